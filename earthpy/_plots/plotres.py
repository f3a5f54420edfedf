"""A model's residuals, and for an earth model its selection graph."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._core.gcv import explained
from earthpy._design.collect import collects_dask
from earthpy._plots import canvas, statistics
from earthpy._plots.axes import Axis, plain_axis, read_axis, variable_axis
from earthpy._plots.canvas import Ends, Panel, Texts
from earthpy._plots.residuals import SPREADS, Residuals, cumulative_panel, qq_panel, spread_panel
from earthpy._plots.selection import selection_panel
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._views.base import RESIDUALS, View, warn_if_unchosen
from earthpy._views.capabilities import (
    HasBasis,
    HasGlm,
    HasHeldOut,
    HasIntervals,
    HasLeverages,
    HasPruning,
)
from earthpy._views.choose import as_view


@collects_dask
def plotres(
    model: Any,
    data: Any = None,
    *,
    y: Any = None,
    which: int | Sequence[int] | str | None = None,
    info: bool = False,
    versus: int | str | Sequence[str] = 1,
    standardize: bool = False,
    delever: bool = False,
    level: float = 0,
    type: str = "response",
    nresponse: int | str | None = None,
    id_n: int = 3,
    labels_id: Sequence[Any] | None = None,
    smooth_col: Any = True,
    jitter: float = 0,
    npoints: int = 3000,
    infold: bool = False,
    main: Texts = None,
    xlab: Texts = None,
    ylab: Texts = None,
    xlim: Ends = None,
    ylim: Ends = None,
    caption: str | None = None,
    trace: float = 0,
    ax: Any = None,
    fig: Any = None,
    draw: bool = True,
) -> Any:
    """Plot a model's residuals.

    Parameters
    ----------
    model, data, y, nresponse
        As in `plotmo`.
    which : int, list of int or "glm"
        By R's codes, 1 to 4 by default: 1 model selection (earth models only), 2 cumulative
        distribution, 3 residuals, 4 QQ, 5 absolute residuals, 6 their square roots, 7 absolute
        residuals against log x, 8 the cube roots of their squares against log x, 9 their logs
        against log x. "glm" gives the four diagnostics of R's ``plot.glm``.
    info : bool
        Add densities, quantiles, RSq, the rank correlation and a robust slope.
    versus : int, str or list of str
        The horizontal axis: 1 fitted values, 2 their ranks, 3 the response, 4 leverage; variables
        by name or regular expression ("" for all); or "b:" and a pattern for the model's terms.
        Except with 1, `which` defaults to 3.
    standardize, delever : bool
        Divide the residuals by sqrt(1 - leverage); `standardize` also by their modelled sd.
    level : float
        Shade prediction and confidence intervals of this level.
    type : {"response", "earth", "deviance", "pearson", "working"}
        Which residuals of a GLM.
    id_n : int
        Label this many of the largest residuals; -1 all; below that, as many at each end.
    labels_id : sequence, optional
        The labels, in place of the index.
    smooth_col : colour or bool
        The colour of the smooth; False for none.
    jitter, npoints, caption, trace, ax, fig, draw
        As in `plotmo`.
    main, xlab, ylab : str or list of str, optional
        The panels' titles and axis labels: one for all, or one for each.
    xlim, ylim : (low, high), optional
        The ranges of every panel.
    infold : bool
        Add the folds' in-fold RSq to the selection graph.

    Returns
    -------
    Figure, Axes or dict of DataFrame
        What was drawn on; or each panel's table, under its title.
    """
    type = check.completed(type, RESIDUALS)
    view = as_view(model, data, y, "earth" if type == "earth" else None, nresponse)
    caption = view.caption if caption is None else caption
    if which is None or set(np.ravel(which)) != {1}:  # the selection graph is of all responses
        warn_if_unchosen(nresponse, view.responses)
    if view.number or nresponse is not None or len(view.responses) > 1:
        caption += f"   ({view.label})"
    labels = view.row_labels if labels_id is None else pd.Index(labels_id)
    values, fitted = view.residuals(type), view.fitted()
    if len(labels) != len(values):
        raise EarthValueError(f"labels_id has {len(labels)} labels for {len(values)} rows.")

    name = "residuals" if type in ("response", "earth") else f"{type} residuals"
    scale = np.ones(len(values))
    if standardize or delever:
        free = 1 - HasLeverages.of(view).leverages()
        scale = np.sqrt(np.where(free > 1e-10, free, np.nan)) * (
            HasIntervals.of(view).error_sd() if standardize else 1
        )
        name = f"{'standardized' if standardize else 'delevered'} {name}"
    bands = None
    if level:
        level = check.number("level", level, 0, 1, strict=True)
        wide, narrow = HasIntervals.of(view).half_widths(None, level)
        bands = wide / scale, narrow / scale
    out_of_fold = view.out_of_fold() if isinstance(view, HasHeldOut) else None
    rsq = None
    if (observed := view.observed) is not None:
        rsq = explained(float(np.mean((observed - fitted) ** 2)), float(np.var(observed)))
    residuals = Residuals(
        values / scale,
        name,
        labels,
        _flagged(values / scale, id_n),
        check.whole("npoints", -1 if npoints is True else npoints, -1),
        bool(info),
        smooth_col,
        check.number("jitter", jitter, 0),
        rsq,
        bands,
        level,
        None if out_of_fold is None else (out_of_fold - fitted) / scale,
        robust=view.classes is None and observed is not None,
    )
    if isinstance(which, str):
        check.choice("which", which, ["glm"])
        panels = _glm_panels(view, residuals, id_n)
    else:
        panels = _numbered_panels(view, residuals, which, versus, bool(infold))
    panels = canvas.dressed(panels, main, xlab, ylab, xlim, ylim)
    return canvas.render(panels, ax, fig, draw, caption, note=view.note)


def _numbered_panels(
    view: View, residuals: Residuals, which: Any, versus: Any, infold: bool
) -> list[Panel]:
    default = [3] if versus != 1 else [1, 2, 3, 4][not isinstance(view, HasPruning) :]
    panels = []
    for code in default if which is None else np.ravel(which).tolist():
        if check.whole("which", code, 1, 9) == 1:
            record = HasPruning.of(view).record
            panels.append(selection_panel(record.fit, record, infold))
        elif code in (2, 4):
            panels.append(cumulative_panel(residuals) if code == 2 else qq_panel(residuals))
        else:
            axes = _horizontal(view, versus, view.fitted())
            panels += [spread_panel(residuals, code, axis, _title(code, axis)) for axis in axes]
    return panels


def _title(code: int, axis: Axis) -> str:
    pattern, _, logged = SPREADS[code]
    against = axis.name.lower() if axis.column.name is None else axis.name
    return f"{pattern.format('residuals').capitalize()} vs {'log ' * logged}{against}"


def _flagged(values: Floats, id_n: int) -> Ints:
    count = check.whole("id_n", -1 if id_n is True else id_n)
    if count == -1 and len(values) > 1000:
        raise EarthValueError(f"id_n=-1 would label {len(values)} points; give a number instead.")
    if count < -1:
        return np.union1d(statistics.largest(values, -count), statistics.largest(-values, -count))
    return statistics.largest(np.abs(values), len(values) if count < 0 else count)


def _horizontal(view: View, versus: Any, fitted: Floats) -> list[Axis]:
    if isinstance(versus, str) and versus.startswith("b:"):
        basis = HasBasis.of(view).basis()
        return [
            read_axis(basis[name])
            for name in statistics.matching("versus", versus[2:], list(basis))
        ]
    if isinstance(versus, str | list | tuple):
        view = view.by_calendar_part()
        names = statistics.matching("versus", versus, view.variables)
        return [variable_axis(view, name) for name in names]
    code = check.whole("versus", versus, 1, 4)
    if code == 2:
        return [plain_axis("Rank of fitted", pd.Series(fitted).rank(method="first").to_numpy())]
    if code == 1:
        return [plain_axis("Fitted", fitted)]
    return [
        plain_axis("Response", view.response())
        if code == 3
        else plain_axis("Leverage", HasLeverages.of(view).leverages())
    ]


def _glm_panels(view: View, dress: Residuals, id_n: int) -> list[Panel]:
    link, leverage, dispersion = HasGlm.of(view).glm_diagnostics()
    pearson = view.residuals("pearson")
    standard = pearson / np.sqrt(dispersion * np.where(leverage < 1 - 1e-10, 1 - leverage, np.nan))
    raw, scaled = (
        replace(dress, values=v, name=name, flagged=_flagged(v, id_n), bands=None, fold_shift=None)
        for v, name in ((pearson, "Pearson residuals"), (standard, "std. Pearson residuals"))
    )
    linear = plain_axis("Linear predictor", link)
    return [
        spread_panel(raw, 3, linear, "Residuals vs linear predictor"),
        qq_panel(scaled),
        spread_panel(scaled, 6, linear, "Scale-location"),
        spread_panel(scaled, 3, plain_axis("Leverage", leverage), "Residuals vs leverage"),
    ]
