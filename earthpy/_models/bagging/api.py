"""`bag_earth`."""

from dataclasses import replace
from typing import Any

import numpy as np

from earthpy._design.evaluate import caller_scope
from earthpy._fitting.crossval.scores import rsq
from earthpy._fitting.options import OPTION_NAMES, read_options
from earthpy._fitting.pipeline import fit_request
from earthpy._fitting.request import read_request
from earthpy._fitting.variance.conformal import SPREAD_METHODS, calibrate_held_out
from earthpy._models.bagging.members import Plan, fit_members, out_of_bag
from earthpy._models.bagging.model import BaggedModel
from earthpy._models.bagging.record import BagRecord
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError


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
    own = [name for name in OPTION_NAMES if name != "r_seed" and not name.startswith("varmod_")]
    check.refuse_unknown("bag_earth", options, (*own, "x", "y", "weights", "subset", "offset"))
    check.choice("varmod_method", varmod_method, SPREAD_METHODS)
    n_models = check.whole("n_models", n_models, 2, 10_000)
    fraction = check.number("fraction", fraction, 0, 1, strict=True)
    given = {name: value for name, value in options.items() if name in own}
    checked = read_options(given | {"degree": degree, "extrapolate": extrapolate})
    if (checked.nfold > 1 or checked.ncross) and checked.pmethod != "cv":
        raise EarthValueError(
            "bag_earth needs no nfold: read oob_rsq, or cross-validate with splines.compare."
        )
    plan = Plan(n_models, fraction, int.from_bytes(checked.generator.bytes(4)))
    scope = caller_scope()
    base = fit_request(read_request(formula, data, options, scope), checked, scope)
    sample = base.data.sample
    fits = fit_members(sample, checked, base.predictors.names, plan)

    unseen, weights = out_of_bag(fits, sample, plan), sample.prior_weights
    tested = ~np.isnan(unseen[0]) & (True if weights is None else weights > 0)
    y, predicted = sample.y[:, tested], unseen[:, tested]
    weights = None if weights is None else weights[tested]
    errors = np.average((y - predicted) ** 2, axis=1, weights=weights)
    bag = BagRecord(base, fits, plan, errors, rsq(y, predicted, weights))
    if len(y) == 1 and not checked.glm:
        spread, calibration = calibrate_held_out(y[0], predicted[0], varmod_method)
        bag = replace(bag, spread=spread, calibration=calibration)
    return BaggedModel(bag)
