"""`gam`."""

from typing import Any

from earthpy._arguments.request import read_request
from earthpy._arguments.rules import read_options
from earthpy._design.collation import LevelOrder
from earthpy._design.evaluate import caller_scope
from earthpy._models.splines.model import SplineModel
from earthpy._models.splines.record import fit_splines
from earthpy._support.problems import EarthTypeError


def gam(
    formula: str,
    data: Any = None,
    *,
    weights: Any = None,
    subset: Any = None,
    na_action: str = "fail",
    level_order: LevelOrder | None = None,
) -> SplineModel:
    """Fit penalised regression splines by least squares, with each smoothness chosen by GCV.

    Parameters
    ----------
    formula : str
        As in `earth`, with three more kinds of term. ``s(x)`` is a centred cubic spline, mgcv's
        thin plate. ``s(z, by=x)`` is a coefficient of x that varies with z; a factor gets one for
        each level after the first, so add ``s(z)``. ``te(x, z)`` is the main effects of two or
        three variables, and their tensor products under a ridge. ``k=`` is the dimension of each
        basis, by default 10, or 5 in ``te``; ``fx=TRUE`` leaves a term unpenalised.
    data, weights, subset, na_action, level_order
        As in `earth`.

    Returns
    -------
    SplineModel

    Examples
    --------
    >>> from earthpy.datasets import load_dataset
    >>> from earthpy.splines import gam
    >>> round(gam("Volume ~ s(Girth) + Height", load_dataset("trees")).rsq, 2)
    0.98
    """
    if not isinstance(formula, str):
        raise EarthTypeError('gam needs a formula, such as "y ~ s(x) + z".')
    scope = caller_scope()
    request = read_request(formula, data, {"weights": weights, "subset": subset}, scope)
    options = read_options({"na_action": na_action, "level_order": level_order})
    return SplineModel(fit_splines(request, options, scope))
