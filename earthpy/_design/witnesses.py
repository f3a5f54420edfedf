"""A few rows that stand for a table in parts: a random sample, and one row for each level."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._core.parts import Parts
from earthpy._design.algebra import MAX_TERMS
from earthpy._design.evaluate import Contrasted
from earthpy._design.table import Table
from earthpy._design.values import as_factor, level_label
from earthpy._support.problems import EarthValueError

SAMPLE_ROWS = 10_000


@dataclass(frozen=True, slots=True)
class Witnesses:
    """The first of the `rows` to show each label, and how often each occurs."""

    rows: pd.DataFrame
    counts: pd.Series

    @classmethod
    def of_levels(cls, table: Table, value: Any) -> "Witnesses":
        """Witness each level of an evaluated `value`. More than a model could take are cut off."""
        factor = as_factor(value.factor if isinstance(value, Contrasted) else value)
        codes, first, counts = np.unique(factor.codes, return_index=True, return_counts=True)
        kept = (codes >= 0).nonzero()[0][: MAX_TERMS + 1]
        labels = pd.Index(map(level_label, factor.categories[codes[kept]]), dtype=object)
        return cls(table.frame.take(first[kept]), pd.Series(counts[kept], labels))

    @classmethod
    def of_gaps(cls, table: Table) -> "Witnesses":
        """Witness a gap in each column that has any."""
        missing = table.frame.isna().to_numpy()
        kept = missing.any(axis=0)
        counts = pd.Series(missing[:, kept].sum(axis=0), table.frame.columns[kept])
        return cls(table.frame.take(missing[:, kept].argmax(axis=0)), counts)

    def __add__(self, other: "Witnesses") -> "Witnesses":
        if not len(self.rows) or not len(other.rows):
            return self if len(self.rows) else other
        new = other.rows[~other.counts.index.isin(self.counts.index)]
        counts = pd.concat([self.counts, other.counts]).groupby(level=0, sort=False).sum()
        return Witnesses(
            stacked([self.rows, new]).iloc[: MAX_TERMS + 1], counts.iloc[: MAX_TERMS + 1]
        )

    def __mul__(self, count: int) -> "Witnesses":
        return Witnesses(self.rows, self.counts * count)


@dataclass(frozen=True, slots=True)
class Drawn:
    """The `rows` with the lowest random `keys`, in their own order, out of `n`.

    A row that occurs so many `counts` has its key divided by that (priority sampling).
    """

    rows: pd.DataFrame
    keys: Floats
    counts: Floats
    n: int

    @classmethod
    def of(cls, rows: pd.DataFrame, seed: int) -> "Drawn":
        """Draw from some `rows`."""
        n = len(rows)
        return cls._lowest(rows, np.random.default_rng(seed).random(n), np.ones(n), n)

    @classmethod
    def _lowest(cls, rows: pd.DataFrame, keys: Floats, counts: Floats, n: int) -> "Drawn":
        kept = np.sort(np.argpartition(keys, min(len(keys) - 1, SAMPLE_ROWS))[:SAMPLE_ROWS])
        return cls(rows.take(kept), keys[kept], counts[kept], n)

    def __add__(self, other: "Drawn") -> "Drawn":
        keys, counts = np.append(self.keys, other.keys), np.append(self.counts, other.counts)
        return self._lowest(stacked([self.rows, other.rows]), keys, counts, self.n + other.n)

    def __mul__(self, count: int) -> "Drawn":
        return Drawn(self.rows, self.keys / count, self.counts * count, self.n * count)

    def copies(self) -> Ints:
        """Return how often to repeat each row, for a fair sample of at most `SAMPLE_ROWS`."""
        is_all = self.counts.sum() == self.n
        totals = np.maximum(self.counts, 0 if is_all else 1 / self.keys.max()).cumsum()
        edges = np.round(totals * (min(self.n, SAMPLE_ROWS) / totals[-1]))
        return np.diff(edges, prepend=0).astype(np.int64)


def stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Stack `frames`; an empty one has no say in the columns' types."""
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1])


def with_common_categories(tables: Parts[Table], names: list[str]) -> Parts[Table]:
    """Give these Categorical columns the same levels in every part."""
    if not names:
        return tables
    found = tables.total(_categories, names) or {}
    return tables.each(
        _recoded, {name: _common(name, list(orders)) for name, orders in found.items()}
    )


def _categories(table: Table, names: list[str]) -> dict[str, dict[tuple[Any, bool], None]]:
    columns = {name: pd.Categorical(table[name]) for name in names}
    return {k: {(tuple(v.categories), bool(v.ordered)): None} for k, v in columns.items()}


def _common(name: str, found: list[tuple[Any, bool]]) -> tuple[list[Any], bool]:
    """Keep a part's order if it has every level and the others agree with it; otherwise sort."""
    longest, ordered = max(found, key=lambda order: len(order[0]))
    rank = {level: k for k, level in enumerate(longest)}
    places = [[rank.get(level, -1) for level in levels] for levels, _ in found]
    if all(ranks == sorted(ranks) and -1 not in ranks for ranks in places):
        return list(longest), ordered
    if ordered:
        raise EarthValueError(
            f"The ordered column {name!r} has other levels in some partitions than in others. "
            "Give it one CategoricalDtype with astype."
        )
    return sorted({level for levels, _ in found for level in levels}), False


def _recoded(table: Table, levels: dict[str, tuple[list[Any], bool]]) -> Table:
    frame = table.frame.copy(deep=False)
    for name, (categories, ordered) in levels.items():
        frame[name] = pd.Categorical(frame[name]).set_categories(categories, ordered)
    return Table(frame)
