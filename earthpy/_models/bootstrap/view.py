"""A bootstrapped model as a `View`."""

import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._models.bootstrap.record import BootRecord
from earthpy._views.capabilities import HasBands
from earthpy._views.record import SelectedView


class BootView(SelectedView, HasBands):
    """The model's own predictions, with the replicates' band for the mean."""

    level = 0.9
    scales = ("response", "link")

    def __init__(self, boot: BootRecord, scale: str | None, nresponse: int | str | None) -> None:
        super().__init__(boot.base)
        self._choose_response(scale, nresponse)
        self.boot, self.caption = boot, f"Bootstrapped {self.caption}"

    @property
    def columns(self) -> list[int]:
        """The columns of x that the model or some replicate reads."""
        return self.boot.columns

    def draws(self, frame: pd.DataFrame) -> Floats:
        """Return each replicate's predictions."""
        return self.boot.draws(self.rows(frame), self.scale)[:, self.number]

    def bands(self, frame: pd.DataFrame, level: float) -> dict[str, Floats]:
        """Return the limits for the mean."""
        limits = self.boot.limits(self.rows(frame), self.scale, level)
        return {f"cint_{end}": limits[end][self.number] for end in ("lwr", "upr")}
