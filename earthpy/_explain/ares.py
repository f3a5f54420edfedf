"""ARES: residuals against fitted values, as a variable is added little by little."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.collect import collects_dask
from earthpy._explain.effect import Cloud, Effect
from earthpy._explain.slices import Slices, read_slices
from earthpy._explain.study import Study
from earthpy._plots import canvas
from earthpy._plots.canvas import Ends, Texts
from earthpy._plots.lettering import label, legend
from earthpy._plots.statistics import thin
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError


class Ares(Effect):
    """The frames of an ARES plot. Its ``variable`` column names the share that has been added."""

    def __init__(self, study: Study, name: str, start: Floats, slices: Slices, frames: int) -> None:
        self._ends, self._slices = (start, study.eta), slices
        self._y, self._weights, self._family = study.y, study.weights, study.family
        clouds = [self._frame(share) for share in np.linspace(0, 1, frames)]
        super().__init__(study.titled(f"ARES: adding {name}"), clouds, study.view.row_labels)

    def _frame(self, share: float) -> Cloud:
        start, end = self._ends
        fitted = start + share * (end - start)
        fitted = self._family.link.inverse(fitted) if self._family else fitted
        return Cloud(
            f"{100 * share:.3g}% added", fitted, self._y - fitted, "Fitted", "Residual",
            self._weights, self._slices, has_line=False,
        )  # fmt: skip

    def _numbers(self) -> dict[str, Any]:
        response = {"y": self._y, "weights": self._weights, "family": self._family}
        return super()._numbers() | response | dict(zip(("start", "eta"), self._ends, strict=True))

    def _restore(self, numbers: dict[str, Any]) -> None:
        super()._restore(numbers)
        self._ends, self._slices = (numbers["start"], numbers["eta"]), self._clouds[0].slices
        self._y, self._weights, self._family = numbers["y"], numbers["weights"], numbers["family"]

    def plot(
        self,
        *,
        layout: str = "overlay",
        same_scale: bool = True,
        main: Texts = None,
        xlab: Texts = None,
        ylab: Texts = None,
        xlim: Ends = None,
        ylim: Ends = None,
        ax: Any = None,
        fig: Any = None,
    ) -> Any:
        """Draw the frames.

        Parameters
        ----------
        layout, same_scale, main, xlab, ylab, xlim, ylim, ax, fig
            As in `Effect.plot`.

        Returns
        -------
        Figure or Axes
        """
        return super().plot(
            layout=layout,
            same_scale=same_scale,
            main=main,
            xlab=xlab,
            ylab=ylab,
            xlim=xlim,
            ylim=ylim,
            ax=ax,
            fig=fig,
        )

    def animate(self, *, frames: int = 30, ax: Any = None, fig: Any = None) -> Any:
        """Move the points from the smaller fit to the full one.

        Parameters
        ----------
        frames : int
        ax, fig
            As in `plotmo`.

        Returns
        -------
        matplotlib.animation.FuncAnimation
            Use its ``save``, or ``to_jshtml`` in a notebook.
        """
        from matplotlib.animation import FuncAnimation

        shares = np.linspace(0, 1, check.whole("frames", frames, 2, 1000))
        first, last = self._frame(0), self._frame(1)
        found: list[Any] = []
        parts = {name: rows[thin(3000, first.y[rows])] for name, rows in first.parts().items()}
        panel = canvas.Panel("ARES", pd.DataFrame(), found.append)
        canvas.render([panel], ax, fig, True, self._title)
        (axes,), marks = found, []
        for k, rows in enumerate(parts.values()):
            style = canvas.point_style(k) if len(parts) > 1 else {}
            marks.append(canvas.scatter(axes, first.x[rows], first.y[rows], **style))
        axes.axhline(0, color=canvas.INK, lw=0.6)
        axes.update_datalim(np.column_stack([last.x, last.y]))
        axes.autoscale_view()
        if len(parts) > 1:
            entries = list(zip(marks, parts, strict=True))
            legend(axes, entries, self._slices.name, loc="upper left")

        def move(share: float) -> None:
            cloud = self._frame(share)
            label(axes, cloud.name, cloud.x_label, cloud.y_label)
            for mark, rows in zip(marks, parts.values(), strict=True):
                mark.set_offsets(np.column_stack([cloud.x[rows], cloud.y[rows]]))

        return FuncAnimation(axes.figure, move, shares, partial(move, 0), interval=100)


@collects_dask
def ares(
    model: Any,
    variable: str | tuple[str, ...],
    *,
    frames: int = 6,
    refit: bool = False,
    by: Any = None,
    slices: Any = 4,
    data: Any = None,
    y: Any = None,
    nresponse: int | str | None = None,
) -> Ares:
    """Show how the residuals shrink as a variable is added.

    Parameters
    ----------
    model, by, slices, data, y, nresponse
        As in `marginal`.
    variable : str or tuple of str
        The variable, term or group to add.
    frames : int
        The steps from the fit without it to the full fit, both included.
    refit : bool
        As in `added_variable`.

    Returns
    -------
    Ares
    """
    study = Study(model, data, y, nresponse)
    if not isinstance(variable, str | tuple | list):
        raise EarthValueError(f"variable must be a name or a tuple of names; got {variable!r}.")
    (target,) = study.targets([variable], most=len(variable), terms=True)
    start, cut = study.reduced(target, refit), read_slices(study.view, by, slices)
    return Ares(study, ", ".join(target), start, cut, check.whole("frames", frames, 2, 64))
