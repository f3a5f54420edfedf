"""`arms`."""

from typing import Any

from earthpy._arguments.request import read_request
from earthpy._arguments.rules import read_options
from earthpy._design.collation import LevelOrder
from earthpy._design.evaluate import caller_scope
from earthpy._learners.mixing import KEEP, SPLITS
from earthpy._models.arms.model import ArmsModel
from earthpy._models.arms.record import fit_arms
from earthpy._models.earth.model import EarthModel
from earthpy._pipeline.pipeline import fit_linear
from earthpy._support.problems import EarthTypeError


def arms(
    formula: Any,
    data: Any = None,
    *,
    weights: Any = None,
    subset: Any = None,
    na_action: str = "fail",
    level_order: LevelOrder | None = None,
    splits: int = SPLITS,
    keep: int = KEEP,
    random_state: Any = None,
) -> ArmsModel:
    """Average linear submodels by adaptive regression by mixing with screening.

    Each split fits every subset of the columns, of which there may be 22, to half the rows. It
    keeps the best by AIC and by BIC, and weighs them by their likelihood on the other half.

    Parameters
    ----------
    formula : str, EarthModel or array
        A formula, whose columns are mixed; an earth model, whose selected terms are; or x.
    data, weights, subset, na_action, level_order
        As in `earth`. An earth model brings its own.
    splits : int
        The random halvings whose weights are averaged.
    keep : int
        The submodels that each criterion keeps.
    random_state : int, RandomState or Generator, optional

    Returns
    -------
    ArmsModel

    Examples
    --------
    >>> from earthpy import arms
    >>> from earthpy.datasets import load_dataset
    >>> model = arms("Volume ~ .", load_dataset("trees"), random_state=0)
    >>> model.weights.index[0]
    'Girth'
    """
    options = read_options(
        {"na_action": na_action, "level_order": level_order, "random_state": random_state}
    )
    if isinstance(formula, EarthModel):
        if any(given is not None for given in (data, weights, subset, level_order)):
            raise EarthTypeError("An earth model brings its own data, weights, subset and levels.")
        base = formula._record
    else:
        scope = caller_scope()
        request = read_request(formula, data, {"weights": weights, "subset": subset}, scope)
        base = fit_linear(request, options, scope)
    is_linear = not isinstance(formula, EarthModel)
    return ArmsModel(fit_arms(base, is_linear, splits, keep, random_state))
