"""Sort a model's terms by the variables that they read, and find the rows that each table needs."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import LINEAR, RAMP, Hinge, Term, combine
from earthpy._rating.axes import Axis, Bands, Knots, Levels
from earthpy._rating.link import link_of
from earthpy._rating.variables import Rated, Variables
from earthpy._records.record import AnyRecord
from earthpy._sums.naming import term_names
from earthpy._support.memory import require
from earthpy._support.problems import EarthValueError, listing

_Range = tuple[float, float]
_EVERYWHERE = (-np.inf, np.inf)


class Piece(NamedTuple):
    """A term, its coefficient for each response, and the ``clamps`` on each of its factors."""

    term: Term
    coefficients: Floats
    clamps: tuple[_Range, ...]


class Pieces:
    """A model's terms, in ``groups`` by their one or two variables, and its ``intercepts``."""

    def __init__(self, record: AnyRecord, responses: Sequence[int]) -> None:
        fit, members = record.fit, record.fit.members
        _refuse_bag(record)
        self._record, self.variables = record, Variables(record.predictors, fit.columns)
        self.ranges = _by_column(fit.columns, fit.limits)
        self.groups: dict[tuple[int, ...], list[Piece]] = {}
        for member in members:
            clamps = _by_column(member.columns, member.limits if member.clamps else None)
            coefficients = member.final_coefficients[:, list(responses)] / len(members)
            for term, values in zip(member.terms, coefficients, strict=True):
                ends = tuple(clamps.get(hinge.column, _EVERYWHERE) for hinge in term)
                piece = Piece(term, values, ends)
                self.groups.setdefault(self._reads(piece), []).append(piece)
        constants = (piece.coefficients for piece in self.groups.pop((), []))
        self.intercepts: Floats = sum(constants, np.zeros(len(responses)))

    def _reads(self, piece: Piece) -> tuple[int, ...]:
        """Return the variables of a term, which must be straight between knots in each."""
        rated, parts = self.variables.rated, self.variables.parts
        reads = tuple(sorted({k for hinge in piece.term for k in parts[hinge.column]}))
        if len(reads) > 2:
            names = listing([rated[k].name for k in reads])
            why = f"has {len(reads)} variables, {names}, and a table has at most two"
            raise self._refusal(piece, why, "Fit with degree=2, and no product in the formula")
        slopes: list[tuple[int, _Range]] = []
        for hinge, clamp in zip(piece.term, piece.clamps, strict=True):
            numbers = [k for k, by_level in parts[hinge.column].items() if by_level is None]
            if numbers and hinge.direction < LINEAR and hinge.detail:
                raise self._refusal(piece, "is cubic between its knots", "Fit with cubic=False")
            is_product = len(parts[hinge.column]) > 1
            bends = hinge.knots or (hinge.has_slope and clamp != _EVERYWHERE)
            if is_product and numbers and (hinge.is_step or (len(numbers) > 1 and bends)):
                names = " and ".join(rated[k].name for k in parts[hinge.column])
                cure = "Put them in the formula with + between, and fit with degree=2"
                raise self._refusal(piece, f"bends or steps in the product of {names}", cure)
            if hinge.has_slope:
                slopes += [(k, _EVERYWHERE if is_product else _slope(hinge)) for k in numbers]
        for (k, first), (other, second) in combinations(slopes, 2):
            if k == other and max(first[0], second[0]) < min(first[1], second[1]):
                why = f"multiplies two slopes in {rated[k].name}, which makes a curve"
                raise self._refusal(piece, why, "Fit with degree=1, or as short_earth(steps=True)")
        return reads

    def _refusal(self, piece: Piece, why: str, cure: str) -> EarthValueError:
        predictors = self._record.predictors
        (name,) = term_names([piece.term], predictors.names, grouped=predictors.grouped)
        return EarthValueError(f"No table gives the term {name} exactly: it {why}. {cure}.")

    def _factors(self, k: int, group: tuple[int, ...] | None) -> Iterator[tuple[Hinge, _Range]]:
        """Yield the factors that read variable `k`, in one `group` or in all."""
        for reads, pieces in self.groups.items():
            for piece in pieces if k in reads and group in (None, reads) else ():
                pairs = zip(piece.term, piece.clamps, strict=True)
                yield from (pair for pair in pairs if k in self.variables.parts[pair[0].column])

    def axis(
        self,
        k: int,
        group: tuple[int, ...] | None = None,
        added: Collection[float] = (),
        base: float | None = None,
    ) -> Axis:
        """Return the rows of variable `k` for one `group`, or for all.

        The `added` points are more knots, or more cuts between bands. A `base` is also a knot.
        """
        rated, gap = self.variables.rated[k], None
        if rated.variable.complete and self._record.options.unseen == "typical":
            gap = rated.typical
        elif all(hinge.allows_gaps for hinge, _ in self._factors(k, None)):
            gap = np.nan
        if rated.levels is not None:
            return Levels(rated, gap)
        factors, way = set(self._factors(k, group)), 1 if rated.scale.rises else -1
        steps = {h.cut for h, (low, high) in factors if h.is_step and low <= h.cut < high}
        steps = {cut for cut in steps if np.isfinite(rated.undone(cut))}
        if not any(hinge.has_slope for hinge, _ in factors):
            return Bands(rated, gap, np.array(sorted({*steps, *added}))[::way])
        knots, extends = self._bends(factors)
        points = knots | steps | {float(np.nextafter(cut, np.inf)) for cut in steps}
        points = {*self._completed(rated, points, extends, steps), *added}
        if base is not None:
            points.add(base)
        before, after = extends[::way]
        return Knots(rated, gap, np.array(sorted(points))[::way], (before, after))

    def _bends(self, factors: set[tuple[Hinge, _Range]]) -> tuple[set[float], tuple[bool, bool]]:
        """Return where `factors` bend, and whether any has a slope below and above all that."""
        knots, below, above = set[float](), False, False
        for hinge, clamp in factors:
            if not hinge.has_slope:
                continue
            ends = np.clip(_slope(hinge), *clamp)
            # A number times a factor's coding reaches the knot at one place for each level.
            codings = [v for v in self.variables.parts[hinge.column].values() if v is not None]
            for multiple in set(codings[0].tolist()) - {0.0} if codings else [1.0]:
                low, high = sorted((ends / multiple).tolist())
                knots |= {low, high}
                below, above = below or low == -np.inf, above or high == np.inf
        return knots - set(_EVERYWHERE), (below, above)

    def _completed(
        self, rated: Rated, points: set[float], extends: tuple[bool, bool], steps: set[float]
    ) -> set[float]:
        """Add a row beyond the knots where a line goes on: if it can be, the training rows' end."""
        alone = (j for j, parts in self.variables.parts.items() if list(parts) == [rated.column])
        seen = next((self.ranges[j] for j in alone if j in self.ranges), None)
        if not points:  # a plain line
            return set(seen if seen and seen[0] < seen[1] else (0.0, 1.0))
        width = max(points) - min(points) or abs(min(points)) or 1.0
        needs = extends[0] or bool(steps), extends[1] or bool(steps) or len(points) < 2
        for side, (end, way) in enumerate(((min(points), -1), (max(points), 1))):
            tries = [seen[side]] if seen and way * (seen[side] - end) > 1e-6 * width else []
            tries += [end + way * width / 2**halvings for halvings in range(1, 12)]
            # Where the transform ends, as sqrt does at 0, no row can lie beyond.
            usable = (point for point in tries if np.isfinite(rated.undone(point)))
            if needs[side]:
                points = points | {next(usable, end)}
        return points

    def values(self, group: tuple[int, ...], probes: Sequence[Floats]) -> Floats:
        """Return the sums (responses, *probes) of one `group`, on the grid of the `probes`."""
        pieces, places = self.groups[group], dict[tuple[int, _Range], int]()
        terms = [
            tuple(
                hinge._replace(column=places.setdefault((hinge.column, clamp), len(places)))
                for hinge, clamp in zip(piece.term, piece.clamps, strict=True)
            )
            for piece in pieces
        ]
        shape = tuple(map(len, probes))
        what = f"A table of {' by '.join(map(str, shape))} rows"
        require(16.0 * np.prod(shape) * (len(places) + 4), what, "Merge levels, or use degree=1.")
        grids = (grid.ravel() for grid in np.meshgrid(*probes, indexing="ij"))
        values = dict(zip(group, grids, strict=True))
        x = np.array([self.variables.column(j, values).clip(*clamp) for j, clamp in places])
        coefficients = np.array([piece.coefficients for piece in pieces])
        return combine(terms, coefficients, x).reshape(-1, *shape)


def _slope(hinge: Hinge) -> _Range:
    """Return the stretch on which a hinge, a line or a ramp is not level."""
    if hinge.direction == RAMP:
        return min(hinge.knots), max(hinge.knots)
    if hinge.direction == LINEAR:
        return _EVERYWHERE
    return (hinge.cut, np.inf) if hinge.direction > 0 else (-np.inf, hinge.cut)


def _by_column(columns: Sequence[int], limits: Floats | None) -> dict[int, _Range]:
    if limits is None:
        return {}
    return {j: (low, high) for j, (low, high) in zip(columns, limits.tolist(), strict=True)}


def _refuse_bag(record: AnyRecord) -> None:
    link = link_of(record)
    if len(record.fit.members) > 1 and (link.name != "identity" or link.is_joint):
        after = "sorting of its quantiles" if link.name == "identity" else "link"
        raise EarthValueError(
            f"A bag averages its members after each one's {after}, so no tables give it exactly. "
            "Use short_earth or boost_earth, with degree=2."
        )
