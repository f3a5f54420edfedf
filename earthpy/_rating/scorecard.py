"""A binomial model of steps as whole points."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._losses.classes import Ranked
from earthpy._losses.families import EPS
from earthpy._rating import page
from earthpy._rating.axes import Knots
from earthpy._rating.book import Book
from earthpy._rating.pieces import Pieces
from earthpy._rating.pricing import Pricing
from earthpy._rating.tables import Tables
from earthpy._rating.tariff import Asked, Grid, Tariff, tabulate
from earthpy._records.prediction import observed
from earthpy._records.record import AnyRecord
from earthpy._report.section import Section
from earthpy._report.summary import Summary
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError, listing

_COSTS = ("largest_possible", "largest", "mean", "deviance_exact", "deviance", "auc_exact", "auc")


class Scaling(NamedTuple):
    """So many ``points`` stand for ``odds`` of the ``good`` outcome, and ``pdo`` more double them.

    ``way`` is 1 if the model gives the probability of the good outcome, and -1 if of the ``bad``.
    """

    points: float
    odds: float
    pdo: float
    way: int
    good: str
    bad: str

    @property
    def slope(self) -> float:
        """The points for each unit of the model's log odds."""
        return self.way * self.pdo / float(np.log(2))

    @property
    def even(self) -> float:
        """The points at even odds."""
        return self.points - self.pdo * float(np.log2(self.odds))

    def scores(self, card: Tariff, values: Floats, offset: Floats | None) -> Floats:
        """Return the whole points of some rows, those of any `offset` among them."""
        return card.sums(values)[0] + (0.0 if offset is None else np.round(self.slope * offset))

    def links(self, scores: Floats) -> Floats:
        """Return the model's log odds that `scores` stand for."""
        return (scores - self.even) / self.slope


class Scorecard(Tables):
    """Base points, and a table of whole points for each variable and each pair.

    Get one from `EarthModel.scorecard`. ``card["age"]`` is one table, with the columns ``rows``,
    any ``exposure``, and ``points``.
    """

    def __init__(self, card: Tariff, name: str, scaling: Scaling, costs: dict[str, float]) -> None:
        super().__init__(card, name)
        self._scaling, self._costs = scaling, costs

    @property
    def base_points(self) -> int:
        """Int: the score at the `base_levels`, to which each table's points are added."""
        return int(self._tariff.base[0])

    @property
    def rounding(self) -> pd.Series:
        """Series: what rounding to whole points cost.

        ``largest_possible`` bounds the points by which any score is off. ``largest`` and ``mean``
        are those of the counted rows. The mean ``deviance`` and the ``auc`` of their scores stand
        beside the model's own, ``deviance_exact`` and ``auc_exact``. Without rows, or without their
        responses, what needs them is NaN.
        """
        return pd.Series(self._costs, list(_COSTS), float, name="rounding")

    def predict(self, newdata: Any, *, type: str = "points", offset: Any = None) -> Any:
        """Add up each row's points.

        Parameters
        ----------
        newdata, offset
            As in `EarthModel.predict`. An offset adds whole points of its own.
        type : {"points", "response", "link"}
            The score; or the probability or the log odds that it stands for, of the outcome that
            the model predicts.

        Returns
        -------
        Series or array
            A Series of points holds integers. A row that the model cannot predict is missing.
        """
        scale = check.abbreviated("type", type, ("points", "response", "link"))
        rows = self._tariff.read(newdata, offset)
        scores = self._scaling.scores(self._tariff, rows.x, rows.offset)
        if scale != "points":
            links = self._scaling.links(scores)
            values = _probabilities(links) if scale == "response" else links
            return self._labelled(values, rows.labels, self._name)
        points = self._labelled(scores, rows.labels, "points")
        return points if rows.labels is None or np.isinf(scores).any() else points.astype("Int64")

    def _columns(self, grid: Grid) -> page.Columns:
        return {"points": (grid.effects[0].astype(np.int64), ",d")}

    def summary(self) -> Summary:
        """Return the page that it prints as, on which long tables are cut short.

        Returns
        -------
        Summary
        """
        facts = [["Base points:", f"{self.base_points:,}", "High scores mean:", self._scaling.good]]
        tables = page.sections(self._tariff, self._columns)
        notes = [self._rule(), self._cost(), *page.footnotes(self._tariff)]
        return Summary([Section("Scorecard", None, facts), *tables], notes)

    def _pricing(self) -> Pricing:
        scaling = self._scaling
        likely = scaling.good if scaling.way > 0 else scaling.bad
        log_odds = f"({{total}}-({scaling.even!r}))/({scaling.slope!r})"
        results = {"score": "{total}", f"probability of {likely}": f"1/(1+EXP(-{log_odds}))"}
        return Pricing(
            "Scorecard", "points", False, "base points", "0", [self._name], 0,
            f"ROUND({scaling.slope!r}*({{offset}}),0)", results,
            [self._rule(), self._cost(), *page.notes(self._tariff)],
        )  # fmt: skip

    def _rule(self) -> str:
        points, odds, pdo, _, good, bad = self._scaling
        offset = f", plus {self._scaling.slope:.6g} times the offset, rounded"
        return (
            f"The score is the base points plus each table's{offset * self._tariff.has_offset}. "
            f"{points:g} points are odds of {odds:g} to 1 for {good} against {bad}, and each "
            f"{pdo:g} more double the odds."
        )

    def _cost(self) -> str:
        costs = self._costs
        text = f"Rounding moves no score by more than {costs['largest_possible']:.2f} points"
        if "mean" in costs:
            text += f", and the counted rows' by {costs['mean']:.2f} on average"
        if "auc" in costs:
            text += (
                ". It takes their mean deviance from {deviance_exact:.5f} to {deviance:.5f}, and "
                "their AUC from {auc_exact:.4f} to {auc:.4f}"
            ).format(**costs)
        return text + "."


def _probabilities(links: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return (1 / (1 + np.exp(-links))).clip(EPS, 1 - EPS)


def read_scaling(
    record: AnyRecord, response: int, points: Any, odds: Any, pdo: Any, good: Any
) -> Scaling:
    """Check the arguments that set a scorecard's scale, and that the model gives log odds."""
    family, classes = record.fit.family, record.response.classes
    if not (family and family.is_binomial and family.link == "logit"):
        has = f"is {family.name}, with the {family.link} link" if family else "has no glm="
        raise EarthValueError(
            f"A scorecard's points are log odds of two outcomes, and this model {has}. "
            "Fit with glm='binomial', or use rating_table()."
        )
    outcomes = list(classes) if classes and len(classes) == 2 else [0, 1]
    if good is None:
        good = outcomes[str(outcomes[1]).casefold() == "good"]
    if np.ndim(good) or pd.isna(good) or good not in outcomes:
        raise EarthValueError(f"good must be one of {listing(outcomes)}; got {good!r}.")
    way, name = 1 if good == outcomes[1] else -1, record.response.names[response]
    variable = name if name not in outcomes else record.response.variables[0].name
    words = [f"{variable} = {outcome}" for outcome in outcomes]
    return Scaling(
        check.number("points", points, -1e9, 1e9), check.number("odds", odds, 0, strict=True),
        check.number("pdo", pdo, 0, 1e9, strict=True), way, *words[::-way],
    )  # fmt: skip


def scorecard(record: AnyRecord, response: int, scaling: Scaling, asked: Asked) -> Scorecard:
    """Return the rating tables of one `response`, scaled and rounded."""
    pieces = Pieces(record, [response])
    variables = pieces.variables.rated.items()
    if sloped := [rated.name for k, rated in variables if isinstance(pieces.axis(k), Knots)]:
        raise EarthValueError(
            f"A scorecard has points for each band, and this model has slopes in {listing(sloped)}."
            " Fit short_earth(..., steps=True, degree=1), or band them in the formula with cut() "
            "or factor(). rating_table() takes slopes."
        )
    exact, book = tabulate(record, pieces, asked)
    base = scaling.even + scaling.slope * exact.base
    points = {name: scaling.slope * grid.effects for name, grid in exact.grids.items()}
    grids = {k: replace(grid, effects=points[k].round() + 0.0) for k, grid in exact.grids.items()}
    card = replace(exact, base=base.round(), grids=grids)
    errors = [values.round() - values for values in (base, *points.values())]
    furthest = max(sum(each.max() for each in errors), -sum(each.min() for each in errors))
    costs = {"largest_possible": float(furthest) + 0.5 * card.has_offset}
    if book is not None:
        costs |= _costs(record, response, scaling, exact, card, book)
    return Scorecard(card, record.response.names[response], scaling, costs)


def _costs(
    record: AnyRecord, response: int, scaling: Scaling, exact: Tariff, card: Tariff, book: Book
) -> dict[str, float]:
    """Compare the `card` with the `exact` tables, on the rows of the `book`."""
    before = exact.sums(book.values)[0] + (0.0 if book.offset is None else book.offset)
    after = scaling.links(scaling.scores(card, book.values, book.offset))
    weights = np.ones(len(before)) if book.weights is None else book.weights
    if not (scored := np.isfinite(before) & (weights > 0)).any():
        return {}
    errors = np.abs(scaling.slope * (after[scored] - before[scored]))
    costs = {"largest": errors.max(), "mean": np.average(errors, weights=weights[scored])}
    lacks_offset = card.has_offset and book.offset is None
    if lacks_offset or not all(name in book.table.names for name in record.response.inputs):
        return costs
    y = observed(record, book.table)[response]
    if not (scored := scored & ~np.isnan(y)).any():
        return costs
    y, weights = y[scored], weights[scored]
    for suffix, links in (("_exact", before[scored]), ("", after[scored])):
        deviances = record.fit.loss.values_of_means(y[None], _probabilities(links)[None], weights)
        costs["deviance" + suffix] = deviances.sum() / weights.sum()
        tied = links.round(10)  # equal scores may differ by the rounding of the tables' sums
        costs["auc" + suffix] = Ranked.of(tied, weights * y, weights * (1 - y)).auc
    return costs
