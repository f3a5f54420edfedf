"""Predicted probabilities against the shares that were observed."""

from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.collect import collects_dask
from earthpy._design.table import as_table
from earthpy._losses.classes import wilson_limits
from earthpy._plots import canvas
from earthpy._plots.canvas import Ends, Panel, Texts
from earthpy._plots.lettering import label, legend
from earthpy._records.prediction import complete_rows
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._views.base import View, Viewable
from earthpy._views.choose import as_view, keeps_rows


@collects_dask
def plot_calibration(
    model: Any,
    data: Any = None,
    *,
    y: Any = None,
    nresponse: int | str | None = None,
    bins: int = 10,
    main: Texts = None,
    xlab: Texts = None,
    ylab: Texts = None,
    xlim: Ends = None,
    ylim: Ends = None,
    caption: str | None = None,
    ax: Any = None,
    fig: Any = None,
    draw: bool = True,
) -> Any:
    """Plot how often a class occurs against its predicted probability.

    A calibrated model follows the diagonal. The bars are Wilson's 95% limits.

    Parameters
    ----------
    model : object
        A classifier of this package, statsmodels results, or anything with ``predict_proba``.
    data : DataFrame, optional
        The rows to judge by, with their true classes. By default the training rows, which flatter
        the model.
    y : array or str, optional
        The classes, for a model from another library.
    nresponse : int or str, optional
        One of three or more classes; by default each has a panel.
    bins : int
        The most groups, of about equally many rows.
    main, xlab, ylab, xlim, ylim
        As in `plotres`.
    caption, ax, fig, draw
        As in `plotmo`.

    Returns
    -------
    Figure, Axes or dict of DataFrame
        What was drawn on; or for each class a table of predicted, observed, lwr, upr and rows.
    """
    bins = check.whole("bins", bins, 1)
    is_new = isinstance(model, Viewable) and keeps_rows(model) and data is not None
    frame, data = (as_table(data, "data").frame, None) if is_new else (None, data)
    is_ordered = isinstance(model, Viewable) and model._response.is_ordered
    # Ordered classes show their latent score unless one of them is chosen.
    first = as_view(model, data, y, None, 0 if is_ordered and nresponse is None else nresponse)
    if first.classes is None and not first.is_probability:
        raise EarthValueError("plot_calibration needs a model of classes, or of a binomial pair.")
    others = range(1, len(first.responses)) if nresponse is None else ()
    views = [first, *(as_view(model, data, y, None, k) for k in others)]
    pairs = [
        (view.response(), view.fitted())
        if frame is None
        else (view.response_of(frame), view.predict(frame))
        for view in views
    ]
    observed, predicted = map(np.array, zip(*pairs, strict=True))
    weights = first.weights if frame is None else first.trials_of(frame)
    weights = np.ones(observed.shape[1]) if weights is None else weights
    used = complete_rows(observed, predicted) & (weights > 0)
    panels = [
        _panel(view, _binned(truth[used], mean[used], weights[used], bins))
        for view, truth, mean in zip(views, observed, predicted, strict=True)
    ]
    note = "" if is_new or data is not None else first.note or "On the training rows"
    caption = first.caption if caption is None else caption
    panels = canvas.dressed(panels, main, xlab, ylab, xlim, ylim)
    return canvas.render(panels, ax, fig, draw, caption, size=(3.3, 3.3), note=note)


def _binned(y: Floats, predicted: Floats, weights: Floats, bins: int) -> pd.DataFrame:
    edges = np.unique(np.quantile(predicted, np.arange(1, bins) / bins, method="inverted_cdf"))
    groups = np.unique(edges.searchsorted(predicted), return_inverse=True)[1]
    total = np.bincount(groups, weights)
    mean, share = (np.bincount(groups, weights * values) / total for values in (predicted, y))
    lwr, upr = wilson_limits(y, weights, groups)
    columns = {"predicted": mean, "observed": share, "lwr": lwr, "upr": upr}
    return pd.DataFrame(columns | {"rows": np.bincount(groups)})


def _panel(view: View, table: pd.DataFrame) -> Panel:
    name = view.label.removeprefix("Probability of ").removesuffix(" (probability, response scale)")

    def paint(ax: Any) -> None:
        ideal = ax.axline((0, 0), slope=1, color=canvas.GREY, ls=":", lw=1)
        ax.vlines(table["predicted"], table["lwr"], table["upr"], color=canvas.SKY, lw=1.5)
        line = ax.plot(table["predicted"], table["observed"], "o-", color=canvas.BLUE, ms=4)[0]
        low = min(0, table["predicted"].min())
        high = max(table["predicted"].max(), table["upr"].max())
        margin = (high - low) / 25
        ax.set(xlim=(low - margin, high + margin), ylim=(low - margin, high + margin))
        label(ax, name, "Predicted probability", "Observed share")
        legend(ax, [(line, "observed, 95% limits"), (ideal, "calibrated")], loc="upper left")

    return Panel(name, table, paint)
