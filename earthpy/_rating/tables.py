"""What rating tables and scorecards share."""

import os
from abc import ABC, abstractmethod
from typing import Any

import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._rating import page
from earthpy._rating.pricing import Pricing
from earthpy._rating.tariff import Grid, Tariff
from earthpy._report.summary import Summary
from earthpy._support.problems import EarthValueError, listing, require_extra, suggestion


class Tables(ABC):
    """Tables by name, for one response, which is called `name`."""

    def __init__(self, tariff: Tariff, name: str) -> None:
        self._tariff, self._name = tariff, name

    @abstractmethod
    def _columns(self, grid: Grid) -> page.Columns:
        """Return what a table holds besides its counts."""

    @abstractmethod
    def _pricing(self) -> Pricing:
        """Return what a workbook's sheets hold, and what its calculator makes of them."""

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

    def to_excel(
        self, path: str | os.PathLike[str], newdata: Any = None, *, offset: Any = None
    ) -> None:
        """Write a workbook with a sheet for each table, and a calculator that looks them up.

        A value that is edited in a table changes the calculator's results. Those are worked out
        when a spreadsheet opens the file. This needs the excel extra.

        Parameters
        ----------
        path : str or path
            The .xlsx file to write.
        newdata : DataFrame, optional
            Rows to fill the calculator with. By default it has one, at the base levels.
        offset
            As in `predict`.
        """
        require_extra("openpyxl", "excel")
        from earthpy._rating.workbook.write import write_workbook

        if newdata is None and offset is not None:
            raise EarthValueError("offset goes with newdata, the rows for the calculator.")
        if isinstance(path, str | os.PathLike) and not os.fspath(path).lower().endswith(".xlsx"):
            raise EarthValueError(f"path must end in .xlsx; got {os.fspath(path)!r}.")
        rows = None if newdata is None else self._tariff.read(newdata, offset)
        write_workbook(path, self._tariff, self._pricing(), rows)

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
