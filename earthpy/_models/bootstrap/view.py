"""A bootstrapped model as a `View`."""

from functools import cached_property
from typing import Any, cast

import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._models.bootstrap.record import BootRecord
from earthpy._records.record import EarthRecord
from earthpy._views.base import View
from earthpy._views.capabilities import HasBands
from earthpy._views.learned import learned_view
from earthpy._views.record import RecordView, SelectedView


class BootView(RecordView, HasBands):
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


class _EarthBootView(BootView, SelectedView):
    """That of an earth model, which also has leverages and a basis."""


class _LearnedBootView(BootView):
    """That of a model with too many terms to draw them all."""

    @cached_property
    def _plain(self) -> View:
        return learned_view(cast(Any, self.record), None, self.number)

    def singles(self) -> list[str]:
        """Return those that the model's own plots show."""
        return self._plain.singles()

    def pairs(self) -> list[tuple[str, str]]:
        """Return those that the model's own plots show."""
        return self._plain.pairs()


def boot_view(boot: BootRecord, scale: str | None, nresponse: int | str | None) -> BootView:
    """Return one response of a bootstrap, on one scale."""
    kind = _EarthBootView if isinstance(boot.base, EarthRecord) else _LearnedBootView
    return kind(boot, scale, nresponse)
