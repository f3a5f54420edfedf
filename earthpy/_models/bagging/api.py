"""`bag_earth`."""

from typing import Any

from earthpy._design.evaluate import caller_scope
from earthpy._learners.bagging import Bagging
from earthpy._models.bagging.model import BaggedModel
from earthpy._pipeline.learned import arguments_of, fit_call
from earthpy._support import checks as check
from earthpy._support.problems import EarthTypeError


def bag_earth(
    formula: Any = None,
    data: Any = None,
    *,
    n_models: int = 50,
    fraction: float = 0.7,
    degree: int = 2,
    extrapolate: str = "clamp",
    varmod_method: str = "const",
    **options: Any,
) -> BaggedModel:
    """Average earth models that are fitted to random subsamples.

    Parameters
    ----------
    formula, data
        As in `earth`.
    n_models : int
        The number of members.
    fraction : float
        The share of the rows that each member sees, drawn without replacement.
    degree, extrapolate
        As in `earth`, with defaults that suit a mean. Each member clamps to its own rows.
    varmod_method : {"const", "lm", "rlm", "earth", "gam"}
        How the width of conformal intervals depends on the prediction.
    **options
        Other arguments of `earth`; `random_state` also fixes the subsamples. The rows that a
        member does not see take the place of folds, so `nfold` serves only ``pmethod="cv"``.

    Returns
    -------
    BaggedModel

    Examples
    --------
    >>> from earthpy import bag_earth
    >>> from earthpy.datasets import load_dataset
    >>> bag = bag_earth("O3 ~ .", load_dataset("ozone1"), random_state=0)
    >>> bag.oob_rsq > 0.75
    True
    """
    arguments = locals() | options
    if "folds" in options:
        raise EarthTypeError(
            "bag_earth takes no folds: each member is tested on the rows that it did not draw. "
            "Read oob_rsq, or pass folds to splines.compare."
        )
    check.refuse_unknown("bag_earth", options, arguments_of(Bagging))
    return BaggedModel(fit_call(Bagging, arguments, caller_scope()))
