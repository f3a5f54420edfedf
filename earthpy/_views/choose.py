"""The view of whatever model a user passes."""

from typing import Any

from earthpy._records.supplied import holds_response, with_rows
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._views.base import SCALES, View, Viewable
from earthpy._views.foreign import EstimatorView, PredictorView
from earthpy._views.statsmodels import is_statsmodels, results_view


def keeps_rows(model: Any) -> bool:
    """Tell whether `model` brings its own data: all of it, or a sample from Dask."""
    if isinstance(model, Viewable):
        return model._base.for_plots.has_rows
    return is_statsmodels(model)


def as_view(
    model: Any,
    data: Any,
    y: Any,
    scale: str | None,
    nresponse: int | str | None,
    needs_response: bool = True,
) -> View:
    """Return `model` as a view. Ours take `data` if they do not hold their training rows."""
    scale = scale and check.completed(scale, SCALES)  # each view refuses those that it lacks
    if isinstance(model, Viewable) and data is not None and not model._base.has_rows:
        base = with_rows(model._base, model._response, data, y, needs_response)
        view = model._with_base(base)._view(scale, nresponse)
        view.is_supplied = True
        if not holds_response(base.data.request.table, model._response):
            view.observed = None
        return view
    if not keeps_rows(model):
        if isinstance(model, Viewable):
            raise model._base.lacks_rows(takes_rows=True)
        check.choice("type", scale or "response", ["response"])
        kind = EstimatorView if hasattr(model, "get_params") else PredictorView
        return kind(model, data, y, nresponse)
    if data is not None or y is not None:
        raise EarthValueError("data and y are only for models that do not keep their own rows.")
    if isinstance(model, Viewable):
        return model._view(scale, nresponse)
    return results_view(model, scale)
