"""The methods that hand a model over as tables."""

from collections.abc import Mapping
from typing import Any, TypeVar

from earthpy._arguments.options import Extrapolate
from earthpy._design.unseen import Unseen
from earthpy._models.base import Model
from earthpy._rating.rating_table import RatingTable, rating_table
from earthpy._rating.scorecard import Scorecard, read_scaling, scorecard
from earthpy._rating.tariff import Asked
from earthpy._records.prediction import for_new_rows
from earthpy._views.base import response_number, warn_if_unchosen

R = TypeVar("R")


class Tabulates(Model[R]):
    """A model whose terms can be written as tables."""

    def rating_table(
        self,
        *,
        base: Mapping[str, Any] | None = None,
        knots: Mapping[str, Any] | None = None,
        exposure: Any = None,
        data: Any = None,
        nresponse: int | str | None = None,
        extrapolate: Extrapolate | None = None,
        unseen: Unseen | None = None,
    ) -> RatingTable:
        """Write the model as a base value, and a table for each variable and each pair.

        The tables predict what the model does. A model that no tables give exactly is refused.

        Parameters
        ----------
        base : dict, optional
            Base levels in the data's own units, such as ``{"area": "C", "age": 40}``. By default
            each is the level or band with most exposure, or a number in the middle of it.
        knots : dict, optional
            More rows for a number's tables, such as ``{"age": range(18, 91)}``. They are knots, or
            cuts between bands, and change no prediction.
        exposure : str or array, optional
            Each row's exposure. By default it is any weights, times exp(offset) under a log link.
        data : DataFrame, optional
            The rows to count; by default the training rows.
        nresponse : int or str, optional
            Which response or class; by default the first.
        extrapolate, unseen
            As in `predict`. The tables keep these rules.

        Returns
        -------
        RatingTable
        """
        record = for_new_rows(self._base, extrapolate, unseen)
        asked = Asked(base, knots, exposure, data)
        return rating_table(record, self._response_number(nresponse), asked)

    def scorecard(
        self,
        points: float = 600,
        odds: float = 50,
        pdo: float = 20,
        *,
        good: Any = None,
        base: Mapping[str, Any] | None = None,
        knots: Mapping[str, Any] | None = None,
        data: Any = None,
        nresponse: int | str | None = None,
        unseen: Unseen | None = None,
    ) -> Scorecard:
        """Write a binomial model of steps and levels as whole points for each band.

        ``short_earth(..., glm="binomial", steps=True, degree=1)`` fits such a model.

        Parameters
        ----------
        points, odds : float
            A score of `points` stands for `odds` to 1 of the `good` outcome against the other.
        pdo : float
            The points that double the odds.
        good : optional
            The outcome that high scores stand for: one of the two classes, or 0 or 1. By default it
            is a class called "good", or else the first class or 0, so that risk lowers the score.
        base, knots, data, nresponse, unseen
            As in `rating_table`. The cost of rounding is measured on the rows that are counted.

        Returns
        -------
        Scorecard
        """
        record, response = for_new_rows(self._base, None, unseen), self._response_number(nresponse)
        scaling = read_scaling(record, response, points, odds, pdo, good)
        return scorecard(record, response, scaling, Asked(base, knots, None, data))

    def _response_number(self, nresponse: int | str | None) -> int:
        warn_if_unchosen(nresponse, self._base.response.names)
        return response_number(nresponse, self._base.response.names)
