"""A model's predictions as one or two variables vary."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from earthpy._design.collect import collects_dask
from earthpy._design.dates import Zone
from earthpy._design.values import level_label
from earthpy._plots import canvas, statistics
from earthpy._plots.axes import Axis, held_text, typical_row, variable_axis
from earthpy._plots.calendar import on_calendar
from earthpy._plots.canvas import Ends, Panel, Texts
from earthpy._plots.curves import Extras, draw_curve
from earthpy._plots.lettering import is_numbered_in_3d, level_key
from earthpy._plots.slicer import Slicer
from earthpy._plots.surfaces import choose_kind, draw_surface, room_for
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._views.base import View, warn_if_unchosen
from earthpy._views.choose import as_view

PARTIAL_ROWS = 2000  # the most rows that partial dependence averages over


@collects_dask
def plotmo(
    model: Any,
    data: Any = None,
    *,
    y: Any = None,
    type: str | None = None,
    nresponse: int | str | None = None,
    pmethod: Literal["plotmo", "partdep", "apartdep"] = "plotmo",
    degree1: Any = True,
    all1: bool = False,
    degree2: Any = True,
    all2: bool = False,
    type2: Literal["auto", "persp", "contour", "image"] = "auto",
    grid_func: Callable[..., Any] | None = None,
    grid_levels: Mapping[str, Any] | None = None,
    level: float = 0,
    interval: str = "pint",
    pt_col: Any = None,
    smooth_col: Any = None,
    nrug: int | Literal["density"] = 0,
    jitter: float = 0.5,
    npoints: int = 3000,
    func: Callable[[pd.DataFrame], Any] | None = None,
    inverse_func: Callable[[Any], Any] | None = None,
    center: bool = False,
    extend: float = 0,
    ngrid1: int = 50,
    ngrid2: int = 20,
    ndiscrete: int = 5,
    logx: bool | str | Sequence[str] | None = None,
    swapxy: bool = False,
    clip: bool = True,
    ylim: tuple[float, float] | Literal["free"] | None = None,
    main: Texts = None,
    xlab: Texts = None,
    ylab: Texts = None,
    xlim: Ends = None,
    caption: str | None = None,
    trace: float = 0,
    ax: Any = None,
    fig: Any = None,
    draw: bool = True,
) -> Any:
    """Plot a model's predictions against one or two of its original variables at a time.

    Parameters
    ----------
    model : object
        An earth, variance or discriminant model, statsmodels results, or anything with
        ``predict``, such as a scikit-learn estimator.
    data : DataFrame or array, optional
        The rows, for a model that does not keep its own, such as one saved without them.
    y : array or str, optional
        That model's response, or the column of `data` that holds it, or an expression of those.
    type : str, optional
        The scale: "response" (the default), "link" or "earth"; for a variance model "se" or
        "abs.residual"; for a discriminant model "posterior" or "variates".
    nresponse : int or str, optional
        Which of several responses, classes or variates; by default the first, with a warning.
        Several quantiles are by default all drawn, as a band.
    pmethod : {"plotmo", "partdep", "apartdep"}
        The other variables are held at typical values; or averaged over the rows (at most
        2,000, drawn at random); or over `ngrid1` rows spread across the response.
    degree1, degree2 : bool, str or list
        Which main effects and interactions: all, none, by name or regular expression, or by a
        list of positions. Two names in `degree2` pick that pair.
    all1, all2 : bool
        Offer every variable, or every pair of the used ones, not only the model's own terms.
    type2 : {"auto", "persp", "contour", "image"}
        How interactions are drawn. "auto" is a surface for two numbers, or on 3-D Axes. With a
        factor it is a line for each level, or an image if there are more than seven.
    grid_func : callable, optional
        Gives a numeric column's typical value, in place of the median.
    grid_levels : dict, optional
        Values at which to hold particular variables: a slice of the model.
    level : float
        Shade prediction and confidence intervals of this level. A bootstrap always has its band
        for the mean, by default of 0.9.
    interval : {"pint", "conformal"}
        With "conformal", the band is that prediction interval alone.
    pt_col, smooth_col : colour or True, optional
        Draw the observed points, or a smooth through them. `pt_col` may hold a value for each row.
    nrug : int or "density"
        Mark this many quantiles along the axis (True for every point), or the density.
    jitter : float
        How far tied points are moved apart.
    npoints : int
        The most points to draw, besides the outliers; -1 for all.
    func : callable, optional
        Also draw this function of the grid's frame.
    inverse_func : callable, optional
        Applied to the response before drawing, such as `numpy.exp` after ``log(y)``.
    center : bool
        Subtract each curve's mean.
    extend : float
        Widen each axis by this share, to see how the model extrapolates.
    ngrid1, ngrid2 : int
        The points along each axis of a main effect, and of an interaction. Where even ones would
        cut off a peak, some move to it, and more are added if none can be spared.
    ndiscrete : int
        A variable with at most this many whole values is drawn as a factor.
    logx : bool, str or list of str, optional
        Which variables get a log axis: those of which the formula takes a log (True), none, or
        some by name or regular expression. The default draws as True does, unless `xlim` reaches
        below the log's range, but its tables keep the evenly spaced rows of False.
    swapxy : bool
        Swap the axes of interactions.
    clip : bool
        Cut surfaces off a little outside the observed responses, so that one wild corner does
        not flatten them all.
    ylim : (low, high) or "free", optional
        The vertical range. By default the curves share one, and the surfaces another.
    main, xlab, ylab : str or list of str, optional
        The panels' titles and axis labels: one for all, or one for each. The labels are for the
        main effects, or without any for the interactions. One `ylab` also names the response in
        the interactions that follow main effects.
    xlim : (low, high), optional
        The horizontal range of the same panels as `xlab`, in numbers or dates.
    caption : str, optional
        The figure's title.
    trace : float
        Accepted for R's sake, where -1 silences a plot. These print nothing.
    ax, fig : Axes (one for each panel) or Figure, optional
        Where to draw.
    draw : bool
        If False, return the numbers instead.

    Returns
    -------
    Figure, Axes or dict of DataFrame
        What was drawn on; or each panel's table, under "x" or "x:z". Several quantiles have a
        column each. If the model has a prediction for a missing x, that row is in the table's
        ``attrs["missing"]``.
    """
    view = as_view(model, data, y, type, nresponse, needs_response=False).by_calendar_part()
    quantiles = view.responses if view.has_quantiles and nresponse is None else ()
    if not quantiles or level or view.level:  # limits are those of one response
        quantiles = ()
        warn_if_unchosen(nresponse, view.responses)
    type2 = check.abbreviated("type2", type2, ("auto", "persp", "contour", "image"))
    ngrid1, ngrid2 = check.whole("ngrid1", ngrid1, 2, 10_000), check.whole("ngrid2", ngrid2, 2, 500)
    pmethod = check.abbreviated("pmethod", pmethod, ("plotmo", "partdep", "apartdep"))
    if pmethod != "plotmo" and level:
        raise EarthValueError(
            "level needs pmethod='plotmo': an average has no prediction interval."
        )
    background = _background(view, pmethod, ngrid1, grid_func, grid_levels)
    slicer = Slicer(view, background, inverse_func or np.asarray, bool(center), quantiles)

    xlim = canvas.read_range("xlim", xlim, _zone(view))
    extend = check.number("extend", extend, 0)

    @cache
    def axis(name: str) -> Axis:
        plain = variable_axis(view, name, check.whole("ndiscrete", ndiscrete, 0))
        plain = on_calendar(view, plain, background, extend)
        return plain if logx is None and not draw else _logged(view, plain, logx, xlim)

    interval = check.abbreviated("interval", interval, ("pint", "conformal"))
    level = level or view.level * (pmethod == "plotmo")
    level = level and check.number("level", level, 0, 1, strict=True)
    singles, pairs = _singles(view, degree1, all1), _pairs(view, degree2, all2)
    if draw and len(singles) + len(pairs) > canvas.MOST_PANELS:
        canvas.refuse_panels(len(singles) + len(pairs))
    # These go last, and only where the caller has not counted the panels.
    is_counted = ax is not None or any(map(pd.api.types.is_list_like, (main, xlab, ylab)))
    gappy = [name for name in view.gap_singles() if name not in singles]
    gappy = gappy if draw and degree1 is True and not is_counted else []
    along = [*singles, *gappy[: canvas.MOST_PANELS - len(singles) - len(pairs)]]
    curves = [slicer.curve(axis(name), ngrid1, extend, level, interval, func) for name in along]
    planes = [(axis(b), axis(a)) if swapxy else (axis(a), axis(b)) for a, b in pairs]
    surfaces = [slicer.surface(plane, ngrid2) for plane in planes]

    extras = Extras(view, slicer.transform, pt_col, smooth_col, nrug, jitter, npoints, bool(center))
    plain, points = not (center or inverse_func), extras.y if extras.has_points else extras.y[:0]
    missing = (list(table.attrs.get("missing", {}).values()) for table, _ in curves)
    limits = _limits(view, ylim, [points, *(table for table, _ in curves), *missing], plain)
    # A surface cannot be a band, so it is the middle quantile's.
    height = quantiles[(len(quantiles) - 1) // 2] if quantiles else "fit"
    y_label = view.label.rpartition("_")[0] if quantiles else view.label
    z_label = height if quantiles else view.label
    heights = np.concatenate([[], *(table[height] for table, _ in surfaces)])
    if clip and not center and view.observed is not None and len(heights):
        seen = np.asarray(slicer.transform(view.observed))
        heights = np.clip(heights, seen.min() - np.ptp(seen) / 4, seen.max() + np.ptp(seen) / 4)
    z_limits = _limits(view, ylim, [heights], plain)
    of_curves = [
        Panel(
            name,
            table,
            partial(
                draw_curve, axis(name), table, places, y_label, extras, limits, quantiles=quantiles
            ),
            extra_height=axis(name).tick_room,
        )
        for name, (table, places) in zip(along, curves, strict=True)
    ]
    panels = of_curves[: len(singles)]
    keys: dict[str, str] = {}
    for plane, (table, both) in zip(planes, surfaces, strict=True):
        z = table[height].to_numpy().reshape(len(both[0]), -1)
        kind = choose_kind(plane, canvas.listed(ax)[len(panels) :]) if type2 == "auto" else type2
        numbered = (
            side for side in plane if kind == "persp" and is_numbered_in_3d(side.level_names)
        )
        plane_keys = {side.name: level_key(side.name, side.level_names) for side in numbered}
        keys |= plane_keys
        paint = partial(
            draw_surface,
            kind=kind,
            axes=plane,
            places=both,
            z=z,
            z_label=ylab if singles and isinstance(ylab, str) else z_label,
            limits=z_limits,
            key="" if ax is None else " ".join(plane_keys.values()),  # their figure gets no notes
        )
        name = f"{plane[0].name}:{plane[1].name}"
        panels.append(Panel(name, table, paint, kind == "persp", room_for(kind, plane)))

    bands = _quantile_key(quantiles) or _band_key(curves[0][0], level) if curves else ""
    notes = [view.note, bands, *keys.values()]
    if pmethod == "plotmo" and len(view.variables) > 1:
        notes.append(_typical_values(background))
    if caption is None:
        caption = view.caption + _held(pmethod, background, len(view.variables), grid_levels)
    panels = canvas.dressed(panels, main, None, None, None, None)
    count = len(singles) or len(pairs)
    panels[:count] = canvas.dressed(panels[:count], None, xlab, ylab, None, None)
    for k, panel in enumerate(panels[:count] if xlim else []):
        ends = np.array(xlim)
        low, high = planes[k][0].evened(ends) if panel.three_d else ends
        (panels[k],) = canvas.dressed([panel], None, None, None, (low, high), None)
    if gappy:
        panels += canvas.dressed(of_curves[len(singles) :], main, None, ylab, None, None)
    return canvas.render(panels, ax, fig, draw, caption, note="\n".join(filter(None, notes)))


def _logged(view: View, axis: Axis, logx: Any, xlim: Ends) -> Axis:
    """Return `axis` as a log axis, if `logx` asks for that."""
    is_named = _is_names(logx)
    if is_named:
        is_asked = axis.name in statistics.matching("logx", logx, view.variables)
    else:
        is_asked = logx is None or check.flag("logx", logx)
    shift = view.log_shifts().get(axis.name) if is_asked else None
    if not is_asked or (shift is None and not is_named):
        return axis
    is_number = axis.levels is None and axis.values_at(np.zeros(1)).dtype.kind == "f"
    least, positive = np.nanmin(axis.numbers), axis.numbers[axis.numbers > 0]
    if shift is None:  # zeros stand a step short of the least other value
        shift = float(positive.min()) if least == 0 and len(positive) else 0.0
    if not is_number or least + shift <= 0:
        if is_named:
            raise EarthValueError(
                f"logx: {axis.name!r} is not drawn as numbers of 0 or more; leave it out."
            )
        return axis
    if xlim and min(xlim) + shift <= 0:
        if logx is not None:
            raise EarthValueError(
                f"xlim must be above {0.0 - shift:g} for the log axis of {axis.name!r}; "
                "or pass logx=False."
            )
        return axis
    return replace(axis, log_shift=shift)


def _band_key(table: pd.DataFrame, level: float) -> str:
    bands = {
        "lwr": "Pale band: {} prediction limits.",
        "cint_lwr": "Dark band: {} limits for the mean.",
    }
    return " ".join(text.format(f"{100 * level:g}%") for end, text in bands.items() if end in table)


def _quantile_key(names: Sequence[str]) -> str:
    levels = [name.rpartition("_")[2] for name in names]
    bands = [f"{levels[k]} to {levels[~k]}" for k in range(len(levels) // 2)]
    line = f" Bold line: the {levels[len(bands)]} quantile." if len(levels) % 2 else ""
    return f"Band{'s' * (len(bands) > 1)}: quantiles {', and '.join(bands)}.{line}" if bands else ""


def _zone(view: View) -> Zone:
    """Return the time zone of the first variable that has one."""
    zones = (getattr(view.frame[name].dtype, "tz", None) for name in view.variables)
    return next(filter(None, zones), None)


def _typical_values(background: pd.DataFrame, most: int = 12) -> str:
    """Say where the variables stand when they are not on an axis."""
    names = list(background.columns)
    rest = f", and {len(names) - most} more" if len(names) > most else ""
    return f"Held at: {held_text(background, names[:most])}{rest}." if names else ""


def _held(
    pmethod: str, background: pd.DataFrame, count: int, chosen: Mapping[str, Any] | None
) -> str:
    """Say what happens to the variables that are not on an axis."""
    fixed = ", ".join(f"{name} = {level_label(value)}" for name, value in (chosen or {}).items())
    rest = (
        "others at typical values"
        if pmethod == "plotmo"
        else f"averaged over {len(background)} rows"
    )
    return f"   ({'; '.join(filter(None, [fixed, rest]))})" if count > 1 else ""


def _background(
    view: View,
    pmethod: str,
    count: int,
    grid_func: Any,
    grid_levels: Mapping[str, Any] | None,
) -> pd.DataFrame:
    if pmethod == "plotmo":
        return typical_row(view, grid_func, grid_levels)
    n = len(view.frame)
    rows = statistics.sample_rows(n, PARTIAL_ROWS)
    if pmethod == "apartdep":
        order = np.argsort(view.fitted() if view.observed is None else view.observed, kind="stable")
        rows = order[np.linspace(0, n - 1, min(n, count)).round().astype(int)]
    background = view.frame[view.needed].take(rows).reset_index(drop=True)
    if grid_levels:
        for name, value in typical_row(view, None, grid_levels).items():
            if name in grid_levels:
                background[name] = value.array.take(np.zeros(len(rows), int))
    return background


def _picked(argument: str, choice: Any, items: Sequence[Any]) -> list[Any]:
    if np.ndim(choice) == 0 and (isinstance(choice, bool) or not choice):
        return list(items) if choice else []
    return [items[check.whole(argument, k, 0, len(items) - 1)] for k in np.ravel(choice).tolist()]


def _is_names(choice: Any) -> bool:
    return isinstance(choice, str) or (
        isinstance(choice, list | tuple) and any(isinstance(c, str) for c in choice)
    )


def _singles(view: View, degree1: Any, all1: bool) -> list[str]:
    if _is_names(degree1):
        return statistics.matching("degree1", degree1, view.variables)
    offered = view.variables if all1 else view.singles()
    return _picked("degree1", degree1, offered or view.variables[: not view.pairs()])


def _pairs(view: View, degree2: Any, all2: bool) -> list[tuple[str, str]]:
    offered = view.pairs()
    if all2:
        used = {*view.singles(), *itertools.chain(*offered)}
        offered = list(itertools.combinations([v for v in view.variables if v in used], 2))
    if not _is_names(degree2):
        return _picked("degree2", degree2, offered)
    if not isinstance(degree2, str) and len(degree2) == 2:
        first, second = (statistics.matching("degree2", name, view.variables) for name in degree2)
        return [(a, b) for a in first for b in second if a != b]
    names = statistics.matching("degree2", degree2, view.variables)
    return [pair for pair in offered if set(pair) & set(names)]


def _limits(view: View, ylim: Any, shown: list[Any], plain: bool) -> tuple[float, float] | None:
    if isinstance(ylim, str):
        check.choice("ylim", ylim, ["free"])
        return None
    if ylim is not None:
        return canvas.read_range("ylim", ylim)
    if view.is_probability and plain:
        return -0.06, 1.06
    values = np.concatenate([np.asarray(part, float).ravel() for part in shown])
    values = values[np.isfinite(values)]
    if not len(values) or not np.ptp(values):
        return None
    return values.min() - np.ptp(values) / 20, values.max() + np.ptp(values) / 20
