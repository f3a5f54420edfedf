"""What shortness costs: the held-out loss against the number of terms."""

from functools import partial
from typing import Any

import pandas as pd

from earthpy._plots import canvas
from earthpy._plots.canvas import Panel
from earthpy._plots.lettering import label, legend


def length_panel(table: pd.DataFrame, boosted_loss: float, boosted_terms: int) -> Panel:
    """Return the graph of a short model's `table` of lengths."""
    return Panel("Lengths", table, partial(_draw, table, boosted_loss, boosted_terms))


def _draw(table: pd.DataFrame, boosted_loss: float, boosted_terms: int, ax: Any) -> None:
    sizes, loss = table.index.to_numpy(), table["loss"].to_numpy()
    error, chosen = table["error"].to_numpy() * boosted_loss, table["chosen"].argmax()
    band = ax.fill_between(sizes, loss - error, loss + error, **canvas.PALE_BAND)
    (curve,) = ax.plot(sizes, loss, ".-", color=canvas.BLUE, lw=2, zorder=3)
    level = ax.axhline(boosted_loss, color=canvas.RED, ls="--", lw=1.2)
    ring = {"color": canvas.INK, "mfc": "none", "ms": 10, "mew": 1.5, "zorder": 4}
    (mark,) = ax.plot(sizes[chosen], loss[chosen], "o", **ring)
    label(ax, "Loss by length", "Terms besides the intercept", "Mean held-out loss")
    ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    # The plunge over the first terms would flatten the part where the choice is made.
    low, usual = min(boosted_loss, (loss - error).min()), max(boosted_loss, *loss[chosen:])
    if (top := max(usual + 2 * (usual - low), *loss[len(loss) // 6 :])) < loss.max() and top > low:
        ax.set_ylim(low - 0.06 * (top - low), top + 0.06 * (top - low))
    entries = [
        ((band, curve), "short, with a standard error"),
        (mark, f"chosen length: {sizes[chosen]}"),
        (level, f"boosted, of length {boosted_terms:,}"),
    ]
    legend(ax, entries, loc="best")
