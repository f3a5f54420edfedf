"""`boost_earth`."""

from collections.abc import Mapping
from typing import Any

from earthpy._arguments.options import OPTION_NAMES
from earthpy._design.evaluate import caller_scope
from earthpy._learners.boosting.fit import Boosting
from earthpy._learners.learner import Learner
from earthpy._models.boosting.model import BoostedModel
from earthpy._pipeline.learned import arguments_of, fit_call
from earthpy._support import checks as check
from earthpy._support.problems import EarthTypeError

_NO_PASSES = "It has no forward pass or pruning: held-out rows choose its length"
REASONS = {
    "cubic": "Its ramps meet at nearly every knot of the grid, which leaves no room to round them",
    "extrapolate": "Its ramps are flat beyond the data; keep= carries a trend on",
    "level_order": "Its terms hold sets of levels, so it has no baseline",
} | dict.fromkeys(("nfold", "ncross", "stratify", "r_seed"), "It has inner folds; see folds=")


def refuse_options(
    kind: type[Learner], unknown: Mapping[str, Any], reasons: Mapping[str, str], otherwise: str
) -> None:
    """Refuse the `unknown` arguments of a learner's function; those of earth, with a reason."""
    function = f"{kind.name}_earth"
    for name in unknown.keys() & OPTION_NAMES:
        raise EarthTypeError(
            f"{name} is an option of earth, which {function} does not take. "
            f"{reasons.get(name, otherwise)}."
        )
    check.refuse_unknown(function, unknown, arguments_of(kind))


def boost_earth(
    formula: Any = None,
    data: Any = None,
    *,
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
) -> BoostedModel:
    """Boost small products of ramps into one accurate, readable sum. It needs no tuning.

    A ramp is a hinge less a later one. It is flat beyond the data, so no prediction runs away.

    Parameters
    ----------
    formula, data, x, y
        As in `earth`.
    degree : int, optional
        The most variables in one term. By default the lowest, up to 4, that predicts best.
    glm, loss, tau
        As in `earth`, but a family is always fitted by its deviance. A factor or boolean response
        is binomial or multinomial, unless `glm` or `loss` is given. Gamma and inverse.gaussian
        have the log link unless another is given, so that their means stay above 0.
    monotone, knots, keep, interactions
        As in `earth`. Boosting starts from the fit of what is kept, which it does not shrink.
        Given knots are where ramps may start and end, besides the range's ends.
    weights, frequency_weights, wp, subset, offset, bpairs, na_action, unseen, group_levels
        As in `earth`.
    knot_grid : int, optional
        The most knots for each predictor; by default 127 to 511, as the rows allow. With it, the
        rows of a Dask frame stay where they are.
    folds : labels, str, splitter or list of (train, test), optional
        The inner folds, which choose the degree and when to stop. Give your own if rows come in
        groups or in order of time. More than 10 groups are dealt into a few folds. By default the
        folds are random, and the repeats of a row share one.
    max_stages : int
        The most stages on the inner folds. It warns if more would have helped.
    varmod_method : {"const", "lm", "rlm", "earth", "gam"}
        How the width of conformal intervals depends on the prediction.
    random_state : int, RandomState or Generator, optional
        Makes the model repeatable.
    n_jobs, progress
        As in `earth`.
    **unknown
        Refused, with the nearest real option.

    Returns
    -------
    BoostedModel

    Examples
    --------
    >>> from earthpy import boost_earth
    >>> from earthpy.datasets import load_dataset
    >>> model = boost_earth("O3 ~ .", load_dataset("ozone1"), random_state=0)
    >>> model.parts.index[0]
    'temp'
    """
    arguments = dict(locals())
    refuse_options(Boosting, unknown, REASONS, _NO_PASSES)
    return BoostedModel(fit_call(Boosting, arguments, caller_scope()))
