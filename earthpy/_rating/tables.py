"""What rating tables and scorecards share."""

from abc import ABC, abstractmethod
from typing import Any

import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._rating import page
from earthpy._rating.tariff import Grid, Tariff
from earthpy._report.summary import Summary
from earthpy._support.problems import EarthValueError, listing, suggestion


class Tables(ABC):
    """Tables by name, for one response, which is called `name`."""

    def __init__(self, tariff: Tariff, name: str) -> None:
        self._tariff, self._name = tariff, name

    @abstractmethod
    def _columns(self, grid: Grid) -> page.Columns:
        """Return what a table holds besides its counts."""

    @abstractmethod
    def summary(self) -> Summary:
        """Return the page that it prints as."""

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Dict of DataFrame: a copy of each variable's table, and then of each pair's, "a:b"."""
        return {name: self[name] for name in self._tariff.grids}

    @property
    def base_levels(self) -> dict[str, Any]:
        """Dict: each variable's base level, band or knot, as its table labels it."""
        return self._tariff.base_levels

    def __getitem__(self, name: str) -> pd.DataFrame:
        grids = self._tariff.grids
        if name not in grids:
            raise EarthValueError(
                f"There is no table {name!r}.{suggestion(str(name), grids)} "
                f"The tables are {listing(list(grids), 20)}."
            )
        columns = self._columns(grids[name])
        return grids[name].frame({heading: values for heading, (values, _) in columns.items()})

    def __iter__(self) -> Any:
        return iter(self._tariff.grids)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    @staticmethod
    def _labelled(values: Floats, index: Any, name: str) -> Any:
        return values if index is None else pd.Series(values, index, name=name)
