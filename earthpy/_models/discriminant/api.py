"""`fda` and `mda`."""

from collections.abc import Mapping, Sequence
from typing import Any

from earthpy._arguments.options import OPTION_NAMES
from earthpy._arguments.request import read_request
from earthpy._arguments.rules import read_options
from earthpy._design.collect import collected
from earthpy._design.evaluate import caller_scope
from earthpy._models.discriminant.model import DiscriminantModel
from earthpy._models.discriminant.record import fit_discriminant
from earthpy._models.discriminant.search import ScoringPlan, read_search, refuse_meaningless
from earthpy._support import checks as check


def fda(
    formula: Any = None,
    data: Any = None,
    *,
    method: Any = "linear",
    weights: Any = None,
    dimension: int | None = None,
    theta: Any = None,
    eps: float = 1e-12,
    **options: Any,
) -> DiscriminantModel:
    """Fit a flexible discriminant analysis: a regression on optimal scores for the classes.

    Parameters
    ----------
    formula, data, weights
        As in `earth`, with the classes as the response.
    method : "linear", "earth" or earth
        The regression. The linear one, R's polyreg, gives linear discriminant analysis.
    dimension : int, optional
        The most discriminant variates to keep.
    theta : array (classes, scores), optional
        The class scores to start from.
    eps : float
        Variates whose squared correlation is below this are dropped.
    **options
        x, y, subset, na_action and frequency_weights; and with ``method="earth"``, the forward and
        pruning options of `earth`, and its knots, keep and interactions. R's keep_fitted is
        accepted, and has no effect.

    Returns
    -------
    DiscriminantModel
    """
    searching = {"method": method, "dimension": dimension, "theta": theta, "eps": eps}
    return _analyse("fda", formula, data, searching, options | {"weights": weights})


def mda(
    formula: Any = None,
    data: Any = None,
    *,
    method: Any = "linear",
    subclasses: int | Sequence[int] = 3,
    dimension: int | None = None,
    iter: int = 5,
    tries: int = 5,
    start: Any = None,
    random_state: Any = None,
    eps: float = 1e-12,
    **options: Any,
) -> DiscriminantModel:
    """Fit a mixture discriminant analysis, in which each class is a mixture of normals.

    Parameters
    ----------
    formula, data, method, dimension, eps, **options
        As in `fda`; `options` also takes case weights.
    subclasses : int or sequence of int
        The normals in every class, or in each.
    iter : int
        The most EM iterations.
    tries : int
        Random k-means starts. The one that classifies the training rows best is kept.
    start : array, optional
        Each fitted row's subclass within its class, from 0, in place of random starts.
    random_state : int, RandomState or Generator, optional
        Makes the starts repeatable.

    Returns
    -------
    DiscriminantModel
    """
    searching = {"method": method, "subclasses": subclasses, "dimension": dimension, "eps": eps}
    searching |= {"iter": iter, "tries": tries, "start": start, "random_state": random_state}
    if start is not None:  # a value for each row, by position
        rows = collected({"formula": formula, "data": data, "start": start, **options})
        formula, data, searching["start"] = (
            rows.pop(name) for name in ("formula", "data", "start")
        )
        options = rows
    return _analyse("mda", formula, data, searching, options)


def _analyse(
    kind: str, formula: Any, data: Any, searching: Mapping[str, Any], given: Mapping[str, Any]
) -> DiscriminantModel:
    search = read_search(searching, ScoringPlan())
    given = {name: value for name, value in given.items() if name != "keep_fitted"}
    refuse_meaningless(kind, given)
    check.refuse_unknown(f"{kind} with method={search.method!r}", given, search.arguments)
    options = read_options({name: value for name, value in given.items() if name in OPTION_NAMES})
    scope = caller_scope()
    request = read_request(formula, data, given, scope)
    return DiscriminantModel(fit_discriminant(kind, search, request, options, scope))
