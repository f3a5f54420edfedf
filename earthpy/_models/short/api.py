"""`short_earth`."""

from typing import Any

from earthpy._design.evaluate import caller_scope
from earthpy._learners.short.fit import Shortening
from earthpy._models.boosting.api import REASONS, refuse_options
from earthpy._models.short.model import ShortModel
from earthpy._pipeline.learned import fit_call

_NO_PASSES = "It has no forward pass or pruning: terms= is its greatest length"
_REASONS = REASONS | {
    "cubic": "Its ramps are straight, so that a reader can work them out",
}


def short_earth(
    formula: Any = None,
    data: Any = None,
    *,
    terms: int = 20,
    steps: bool = False,
    round_knots: bool = True,
    x: Any = None,
    y: Any = None,
    degree: int | None = None,
    glm: Any = None,
    loss: str | None = None,
    tau: Any = None,
    monotone: Any = None,
    knots: Any = None,
    keep: Any = None,
    interactions: Any = None,
    weights: Any = None,
    frequency_weights: bool = False,
    wp: Any = None,
    subset: Any = None,
    offset: Any = None,
    bpairs: bool | None = None,
    na_action: str = "fail",
    unseen: str = "fail",
    group_levels: bool = True,
    knot_grid: int | None = None,
    folds: Any = None,
    max_stages: int = 3000,
    varmod_method: str = "const",
    random_state: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **unknown: Any,
) -> ShortModel:
    """Find a formula that fits on a page, and predicts nearly as well as boosting.

    It needs no tuning. Printing the model shows all of it in plain words, and what its shortness
    cost on held-out rows.

    Parameters
    ----------
    formula, data, x, y
        As in `earth`.
    terms : int
        The most terms besides the intercept. Held-out rows choose fewer if that is as good.
    steps : bool
        Use steps, such as ``age > 25``, in place of ramps, so that each variable falls into bands.
    round_knots : bool
        Move knots to round numbers in the data's units, where that costs nothing.
    degree : int, optional
        The most variables in one term, up to 3. By default held-out rows choose it.
    glm, loss, tau, monotone, knots, keep, interactions
        As in `boost_earth`. Several classes or responses share the terms.
    weights, frequency_weights, wp, subset, offset, bpairs, na_action, unseen, group_levels
        As in `earth`.
    knot_grid : int, optional
        The most knots that it tries for each predictor, up to 127, and that the boosted model has
        from which it learns. With it, the rows of a Dask frame stay where they are.
    folds : labels, str, splitter or list of (train, test), optional
        The inner folds, which choose the length and measure its cost. As in `boost_earth`.
    max_stages : int
        The most stages of the boosted model that it learns from.
    varmod_method, random_state, n_jobs, progress
        As in `boost_earth`.
    **unknown
        Refused, with the nearest real option.

    Returns
    -------
    ShortModel

    Examples
    --------
    >>> from earthpy import short_earth
    >>> from earthpy.datasets import load_dataset
    >>> model = short_earth("Volume ~ Girth", load_dataset("trees"), terms=1, random_state=0)
    >>> model.terms["variables"].tolist()
    ['', 'Girth']
    """
    arguments = dict(locals())
    refuse_options(Shortening, unknown, _REASONS, _NO_PASSES)
    return ShortModel(fit_call(Shortening, arguments, caller_scope()))
