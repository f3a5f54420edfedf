"""What every model that is made of terms has, whichever learner found them."""

from collections.abc import Sequence
from typing import Any, ClassVar, TypeVar

import numpy as np

from earthpy._files.export.api import Language, export
from earthpy._files.export.languages.sql import Dialect
from earthpy._files.export.languages.sql_source import Keep
from earthpy._models.base import Classifies
from earthpy._models.bootstrap.model import Bootstrap
from earthpy._models.bootstrap.record import resample
from earthpy._models.rating import Tabulates
from earthpy._models.survival import read_type
from earthpy._records.over_time import (
    CURVES,
    OVER_TIME,
    baseline_of,
    read_times,
    warn_if_unfollowed,
)
from earthpy._support.problems import EarthValueError

R = TypeVar("R")


class MadeOfTerms(Tabulates[R], Classifies[R]):
    """The mean of one or more sums of terms, which can be had on some ``_scales``."""

    _scales: ClassVar[tuple[str, ...]] = ("response", "link", "earth")

    def export(
        self,
        language: Language,
        *,
        type: str = "response",
        nresponse: int | str | None = None,
        table: str = "data",
        columns: Sequence[str] | None = None,
        digits: int = 4,
        dialect: Dialect = "standard",
        schema: str | None = None,
        keep: Keep = None,
        times: Any = None,
    ) -> Any:
        """Write the whole scoring rule, from the original columns to the prediction.

        Parameters
        ----------
        language : {"sql", "python", "r", "c", "onnx", "spreadsheet", "latex", "sympy"}
            What a language cannot express is refused by name. ONNX needs the onnx extra, and has
            an input (n, 1) for each column, of doubles or strings, and one output (n, responses).
        type : {"response", "link", "earth"}
            The scale, among those that `predict` has. A Cox model also has "risk", and at one of
            the `times`, "survival" and "cumhaz".
        nresponse : int or str, optional
            One response; by default all. A spreadsheet and sympy take only one.
        table : str
            SQL: the table to select from.
        columns : list of str, optional
            Spreadsheet: the headings, from column A. By default the model's inputs.
        digits : int
            LaTeX: significant digits. The other languages get them all.
        dialect : {"standard", "sqlite", "duckdb", "postgresql"}
            SQL: the engine. "standard" runs in all three, and one's own is shorter.
        schema : str, optional
            SQL: the schema that holds the table.
        keep : list of str, or dict, optional
            SQL: columns of the table, such as its keys, to return before the predictions. A dict
            gives each a new name.
        times : number, optional
            The one time of "survival" or "cumhaz".

        Returns
        -------
        str; bytes for ONNX; or a sympy expression
        """
        scale, time = read_type(self._base, type, self._scales, times, "none"), None
        if scale in OVER_TIME:
            if scale not in CURVES or times is None or np.size(times) != 1:
                raise EarthValueError(
                    "export writes one point of a curve: pass type='survival' or 'cumhaz', with "
                    "one number as times. For the whole curve, export type='risk', and multiply "
                    "baseline_hazard['cumhaz'] by it."
                )
            time = read_times(times)[0]
            warn_if_unfollowed(baseline_of(self._base), baseline_of(self._base).strata, time)
        how = language, scale, nresponse, table, columns, digits, dialect, schema, keep
        return export(self._base, *how, time=time)

    def bootstrap(
        self,
        n_resamples: int = 200,
        *,
        groups: Any = None,
        random_state: Any = None,
        progress: bool | None = None,
    ) -> Bootstrap:
        """Repeat the whole fit on resampled rows, for limits that include the search.

        The refits run through joblib, so `joblib.parallel_config` can share them out.

        Parameters
        ----------
        n_resamples : int
            The number of refits.
        groups : array, Series or str, optional
            A label for each row of the data, or the column of them. Whole groups are resampled.
        random_state : int, RandomState or Generator, optional
            Makes the resamples repeatable.
        progress : bool, optional
            As in `earth`.

        Returns
        -------
        Bootstrap
        """
        return Bootstrap(resample(self._base, n_resamples, groups, random_state, progress))
