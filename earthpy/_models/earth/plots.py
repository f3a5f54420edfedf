"""Plots that take whole earth models: their comparison, and the learning curve."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._arguments.options import Options
from earthpy._arguments.rules import read_options
from earthpy._learners.earth.passes import fit_sample
from earthpy._losses.words import Words
from earthpy._models.earth.model import EarthModel, earth_record
from earthpy._plots import canvas
from earthpy._plots.canvas import Ends, Panel, Texts
from earthpy._plots.lettering import label, legend
from earthpy._plots.models import comparison_panels
from earthpy._rows.sample import Sample
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._support.repeat import repeat

_DEFAULT_ROWS = 10_000


def plot_earth_models(
    models: EarthModel | Sequence[EarthModel] | Mapping[str, EarthModel],
    *,
    which: int | Sequence[int] = (1, 2),
    legend_text: Sequence[str] | None = None,
    main: Texts = None,
    xlab: Texts = None,
    ylab: Texts = None,
    xlim: Ends = None,
    ylim: Ends = None,
    caption: str = "",
    trace: float = 0,
    ax: Any = None,
    fig: Any = None,
    draw: bool = True,
) -> Any:
    """Compare earth models: their least-squares fits, unless another loss chose their terms.

    Parameters
    ----------
    models : list or dict of EarthModel
        A dict's keys name the models.
    which : int or list of int
        1 for GRSq against the number of terms, 2 for the distribution of the residuals.
    legend_text : list of str, optional
        The models' names; by default their numbers and formulas.
    main, xlab, ylab, xlim, ylim
        As in `plotres`.
    caption, trace, ax, fig, draw
        As in `plotmo`.

    Returns
    -------
    Figure, Axes or dict of DataFrame
    """
    if isinstance(models, Mapping):
        legend_text, models = legend_text or list(models), list(models.values())
    listed = models if isinstance(models, Sequence) else [models]
    records = [earth_record(model, "plot_earth_models") for model in listed]
    names = legend_text or [f"{k}: {record.call.formula}" for k, record in enumerate(records)]
    if not records or len(set(names)) != len(records):
        raise EarthValueError(f"There must be one or more models, each with a name; got {names!r}.")
    panels = comparison_panels(dict(zip(names, records, strict=True)), which)
    panels = canvas.dressed(panels, main, xlab, ylab, xlim, ylim)
    return canvas.render(panels, ax, fig, draw, caption)


def plot_learning_curve(
    model: EarthModel,
    *,
    sizes: Sequence[int] | None = None,
    nfold: int = 5,
    random_state: Any = 0,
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
    """Plot RSq against the number of training rows, to see whether more data would help.

    Parameters
    ----------
    model : EarthModel
        Its terms are chosen again, with its own options and loss, at each size in each fold.
    sizes : list of int, optional
        The numbers of training rows. By default eight, up to all of a fold's or 10,000.
    nfold : int
        The folds.
    random_state : int, RandomState or Generator
        Chooses the folds and the rows.
    main, xlab, ylab, xlim, ylim
        As in `plotres`.
    caption, ax, fig, draw
        As in `plotmo`.

    Returns
    -------
    Figure, Axes or dict of DataFrame
        What was drawn on; or under "Learning curve" each fit's RSq, GRSq and held-out RSq.
    """
    record = earth_record(model, "plot_learning_curve")
    sample, n = record.data.sample, record.fit.n
    nfold = check.whole("nfold", nfold, 2, max(2, n // 2))
    order = read_options({"random_state": random_state}).generator.permutation(n)
    most = n - -(-n // nfold)
    if sizes is None:
        top = min(most, _DEFAULT_ROWS)
        sizes = np.unique(
            np.linspace(min(top, max(10, top // 8)), top, 8).round().astype(int)
        ).tolist()
    counts = [check.whole("sizes", size, 2, most) for size in sizes]
    pmethod = "backward" if record.options.pmethod == "cv" else record.options.pmethod
    options = replace(record.options, pmethod=pmethod, progress=False)
    options = record.fit.selection.refit_options(options)
    folds = [
        (np.delete(order, slice(k, None, nfold))[: max(counts)], order[k::nfold][:_DEFAULT_ROWS])
        for k in range(nfold)
    ]
    tasks = (
        (sample.take(np.sort(train[:count])), sample.take(test), options, record.predictors.names)
        for train, test in folds
        for count in counts
    )
    rows = repeat(_score, tasks, nfold * len(counts), "Learning curve", record.options.progress)
    index = pd.MultiIndex.from_product([range(nfold), counts], names=["fold", "rows"])
    *_, share, charged = record.fit.words.columns
    table = pd.DataFrame(rows, index, [share, charged, f"heldout_{share}"])
    panel = Panel("Learning curve", table, lambda ax: _draw_learning(ax, table, record.fit.words))
    panels = canvas.dressed([panel], main, xlab, ylab, xlim, ylim)
    return canvas.render(
        panels, ax, fig, draw, str(record.call.formula) if caption is None else caption
    )


def _score(
    train: Sample, test: Sample, options: Options, names: Sequence[str]
) -> tuple[float, ...]:
    selection = fit_sample(train, options, names).selection
    return *selection.shares[::-1], selection.held_out_share(test)


def _draw_learning(ax: Any, table: pd.DataFrame, words: Words) -> None:
    by_size, entries = table.groupby("rows"), []
    low, middle, high = (by_size.quantile(share) for share in (0.25, 0.5, 0.75))
    trained, charged, held_out = table.columns
    texts = {held_out: f"held-out {words.share}", trained: f"training {words.share}"}
    for k, (name, text) in enumerate((texts | {charged: words.charged_share}).items()):
        style = canvas.line_style(k) | canvas.point_style(k)
        entries.append((ax.plot(middle.index, middle[name], ms=4, **style)[0], text))
        if name != charged:
            ax.fill_between(
                middle.index, low[name], high[name], color=style["color"], alpha=0.15, lw=0
            )
    floor = np.nanmin([max(low.min().min(), -0.1), middle.iloc[-1].min(), 1.0])
    top = np.nanmax([high.max().max(), floor + 0.01])
    ax.set_ylim(floor - 0.05 * (top - floor), top + 0.05 * (top - floor))
    label(ax, "Learning curve", "Training rows", f"{words.share} (median, quartiles)")
    legend(ax, entries, loc="lower right")
