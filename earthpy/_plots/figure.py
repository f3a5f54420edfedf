"""The figures that earthpy creates."""

from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine


class NotebookFigure(Figure):  # type: ignore[misc]
    """A pyplot figure that a notebook shows once, even when it is also the cell's value."""

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        # IPython is about to show it. Once closed, it is not shown again when the cell ends.
        if "inline" in plt.get_backend():
            plt.close(self)
        return {}


def new_figure(width: float, height: float) -> Any:
    """Return an empty figure of this size in inches."""
    return plt.figure(
        figsize=(width, height),
        layout=ConstrainedLayoutEngine(h_pad=0.07, w_pad=0.07),
        FigureClass=NotebookFigure,
    )
