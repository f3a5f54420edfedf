"""The view of whatever model a user passes."""

from typing import Any

from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._views.base import SCALES, View, Viewable
from earthpy._views.foreign import EstimatorView, PredictorView
from earthpy._views.statsmodels import is_statsmodels, results_view


def keeps_rows(model: Any) -> bool:
    """Tell whether `model` is of a kind that brings its own data."""
    return isinstance(model, Viewable) or is_statsmodels(model)


def as_view(model: Any, data: Any, y: Any, scale: str | None, nresponse: int | str | None) -> View:
    """Return `model` as a view."""
    scale = scale and check.completed(scale, SCALES)  # each view refuses those that it lacks
    if not keeps_rows(model):
        check.choice("type", scale or "response", ["response"])
        kind = EstimatorView if hasattr(model, "get_params") else PredictorView
        return kind(model, data, y, nresponse)
    if data is not None or y is not None:
        raise EarthValueError("data and y are only for models that do not keep their own rows.")
    if isinstance(model, Viewable):
        return model._view(scale, nresponse)
    return results_view(model, scale)
