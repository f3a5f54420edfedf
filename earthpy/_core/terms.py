"""MARS terms and their values."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from earthpy._core.arrays import Data, Floats, Ints, Longs, Matrix, Vector, read_only
from earthpy._core.jit import helper, kernel

LINEAR, LEVELS, MISSING, RAMP, ABOVE, AT_MOST = 2, 3, 4, 5, 6, 7
DIRECTIONS = (-1, 1, LINEAR, LEVELS, MISSING, RAMP, ABOVE, AT_MOST)
_CHUNK = 2048
_MOST_CODES = 1 << 20  # far more than any factor has; a damaged file cannot then fill the memory


class Hinge(NamedTuple):
    """One factor of a term, by ``direction``.

    - 1 or -1: max(0, x - cut) or max(0, cut - x). Side knots in ``detail`` round off the corner.
    - LINEAR: x.
    - LEVELS: 1 if x is one of the rising level codes in ``detail``.
    - MISSING: 1 if x is missing.
    - RAMP: a hinge less a later one, which goes from 0 at the cut to 1 at ``detail[0]``.
    - ABOVE or AT_MOST: a step, which is 1 if x > cut, or 1 if x <= cut.

    A missing x gives NaN, unless the factor is ``gated`` by x being present: then it gives 0.
    """

    column: int
    direction: int
    cut: float
    detail: tuple[float, ...] = ()
    gated: bool = False

    @property
    def is_basic(self) -> bool:
        """Whether R's earth has this kind of factor."""
        return self.direction <= LINEAR and not self.detail and not self.gated

    @property
    def has_slope(self) -> bool:
        """Whether it is a continuous function of a number, and not an indicator or a step."""
        return self.direction <= LINEAR or self.direction == RAMP

    @property
    def is_step(self) -> bool:
        """Whether it jumps between 0 and 1 at the cut."""
        return self.direction in (ABOVE, AT_MOST)

    @property
    def rises(self) -> bool:
        """Whether a ramp or a step goes up with x."""
        return self.cut < self.detail[0] if self.direction == RAMP else self.direction != AT_MOST

    @property
    def knots(self) -> tuple[float, ...]:
        """The values of x at which it bends or jumps, side knots apart."""
        if self.direction == RAMP:
            return self.cut, *self.detail
        return (self.cut,) if self.direction < LINEAR or self.is_step else ()

    @property
    def allows_gaps(self) -> bool:
        """Whether it has a value where x is missing."""
        return self.gated or self.direction == MISSING


# A product of hinges in column order. The empty product is the intercept.
Term: TypeAlias = tuple[Hinge, ...]


class Kinds(NamedTuple):
    """The predictors that may have ``gaps``, and the ``factors`` that hold level codes."""

    gaps: frozenset[int] = frozenset()
    factors: frozenset[int] = frozenset()


def extend(parent: Term, hinge: Hinge) -> Term:
    """Return the product of `parent` and `hinge`."""
    return tuple(sorted((*parent, hinge)))


def degree(term: Term) -> int:
    """Return a term's degree of interaction, to which being present or missing does not count."""
    return len([hinge for hinge in term if hinge.direction != MISSING])


def is_line(term: Term) -> bool:
    """Tell whether `term` is just a predictor, on every row."""
    return len(term) == 1 and term[0].direction == LINEAR and not term[0].gated


def linear_terms(x: Floats) -> list[Term]:
    """Return the terms of a linear regression on every predictor, the intercept first."""
    return [(), *((Hinge(j, LINEAR, float(values.min())),) for j, values in enumerate(x))]


def used_columns(terms: Iterable[Term]) -> list[int]:
    """Return the predictors that `terms` use, in column order."""
    return sorted({hinge.column for term in terms for hinge in term})


def evaluate(terms: Sequence[Term], x: Floats, rows: slice = slice(None)) -> Floats:
    """Return the terms' values (terms, n) on consecutive `rows`."""
    start, stop, _ = rows.indices(x.shape[1])
    x, values = read_only(x), np.empty((len(terms), stop - start))
    for term, out in zip(terms, values, strict=True):
        evaluate_into(term, x, out, start)
    return values


def evaluate_into(term: Term, x: Floats, out: Floats, start: int = 0) -> None:
    """Write one term's values to `out`. `x` must be `read_only`."""
    _product(x, np.array(flat(term), np.float64), start, out)


def combine(terms: Sequence[Term], coefficients: Floats, x: Floats) -> Floats:
    """Return ``coefficients.T @ evaluate(terms, x)`` without holding every term's values."""
    return Packed(terms).combine(coefficients, x)


class Packed:
    """Terms that are evaluated together on many stretches of rows."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self._packed = _pack(terms)

    def evaluate_into(self, x: Floats, start: int, out: Floats) -> None:
        """Write their values, for the rows from `start`, to `out`. `x` must be `read_only`."""
        _tabulate(x, *self._packed, start, out)

    def combine(self, coefficients: Floats, x: Floats) -> Floats:
        """Return the sums (responses, n) of the terms times `coefficients`."""
        total = np.zeros((coefficients.shape[1], x.shape[1]))
        coefficients = np.array(coefficients, order="C")
        _combine(read_only(x), *self._packed, coefficients, total, np.empty(_CHUNK))
        return total


def flat(term: Term) -> list[float]:
    """Return a term's factors as the kernels read them."""
    numbers: list[float] = []
    for column, direction, cut, detail, gated in term:
        detail = _as_bits(detail) if direction == LEVELS else detail
        numbers += (column, direction, cut, gated, len(detail), *detail)
    return numbers


@lru_cache(4096)
def _as_bits(codes: tuple[float, ...]) -> tuple[float, ...]:
    """Return a set of level codes as bits, 32 to a number, so that a row needs no search."""
    bits = sum(1 << int(code) for code in set(codes) if 0 <= code < _MOST_CODES)
    return tuple(float(bits >> k & 0xFFFFFFFF) for k in range(0, bits.bit_length() + 1, 32))


def _pack(terms: Sequence[Term]) -> tuple[Floats, Ints]:
    hinges: list[float] = []
    starts = [0]
    for term in terms:
        hinges += flat(term)
        starts.append(len(hinges))
    return np.array(hinges, np.float64), np.array(starts, np.int64)


@kernel
def _product(x: Data, hinges: Vector, start: int, out: Vector) -> None:
    """Write one term's values, for the rows from `start`, to `out`. `hinges` is `flat`."""
    for i in range(len(out)):
        out[i] = 1.0
    h = 0
    while h < len(hinges):
        values = x[int(hinges[h]), start : start + len(out)]
        direction, cut, gated = hinges[h + 1], hinges[h + 2], hinges[h + 3]
        detail = hinges[h + 5 : h + 5 + int(hinges[h + 4])]
        h += 5 + len(detail)
        if direction == RAMP:
            width, gap = detail[0] - cut, 0.0 if gated else np.nan
            for i in range(len(out)):
                share = (values[i] - cut) / width
                out[i] *= (
                    1.0
                    if share >= 1.0
                    else share
                    if share > 0.0
                    else 0.0
                    if share == share
                    else gap
                )
        elif direction >= ABOVE:
            above, gap = 1.0 if direction == ABOVE else 0.0, 0.0 if gated else np.nan
            for i in range(len(out)):
                out[i] *= above if values[i] > cut else 1.0 - above if values[i] <= cut else gap
        elif direction == LEVELS:
            gap = 0.0 if gated else np.nan
            for i in range(len(out)):
                out[i] *= _is_among(values[i], detail) if values[i] == values[i] else gap
        elif direction > LINEAR or len(detail) or gated:
            for i in range(len(out)):
                out[i] *= _general(values[i], direction, cut, gated, detail)
        elif direction == LINEAR:
            for i in range(len(out)):
                out[i] *= values[i]
        else:
            for i in range(len(out)):
                rise = direction * (values[i] - cut)
                out[i] *= 0.0 if rise <= 0.0 else rise


@kernel
def factor_values(x: Vector, hinges: Vector, out: Vector) -> None:
    """Write the value of each of the `flat` `hinges`, at the one row `x`, to `out`."""
    h = k = 0
    while h < len(hinges):
        value, direction, cut = x[int(hinges[h])], hinges[h + 1], hinges[h + 2]
        gated, size = hinges[h + 3], int(hinges[h + 4])
        if direction < RAMP or value != value:
            out[k] = _general(value, direction, cut, gated, hinges[h + 5 : h + 5 + size])
        elif direction == RAMP:
            share = (value - cut) / (hinges[h + 5] - cut)
            out[k] = min(max(share, 0.0), 1.0)
        else:
            out[k] = (value > cut) == (direction == ABOVE)
        h, k = h + 5 + size, k + 1


@helper
def _is_among(x: float, bits: Floats) -> float:
    """Return 1 if `x` is one of the codes that `_as_bits` was given, or else 0."""
    code = int(min(max(x, 0.0), 32.0 * len(bits) - 1))
    return 1.0 * ((code == x) & (int(bits[np.uint32(code >> 5)]) >> (code & 31)) & 1)


@helper
def _general(x: float, direction: float, cut: float, gated: float, detail: Floats) -> float:
    """Return the value of any kind of factor but a ramp or a step."""
    if direction == MISSING:
        return 1.0 if x != x else 0.0
    if x != x:
        return 0.0 if gated else x
    if direction == LINEAR:
        return x
    if direction == LEVELS:
        return _is_among(x, detail)
    if not (len(detail) and detail[0] < x < detail[1]):
        return max(0.0, direction * (x - cut))
    # The cubic that meets the hinge, in value and slope, at both side knots.
    width = detail[1] - detail[0]
    u, left = (x - detail[0]) / width, (cut - detail[0]) / width
    rising = width * u * u * (2.0 - 3.0 * left + (2.0 * left - 1.0) * u)
    return rising if direction > 0 else rising - (x - cut)


@kernel
def _combine(
    x: Data, hinges: Vector, starts: Longs, coefficients: Matrix, out: Matrix, scratch: Vector
) -> None:
    n = x.shape[1]
    for start in range(0, n, _CHUNK):
        values = scratch[: n - start]
        for t in range(len(coefficients)):
            _product(x, hinges[starts[t] : starts[t + 1]], start, values)
            for r in range(len(out)):
                total, coefficient = out[r, start : start + _CHUNK], coefficients[t, r]
                for i in range(len(values)):
                    total[i] += coefficient * values[i]


@kernel
def _tabulate(x: Data, hinges: Vector, starts: Longs, start: int, out: Matrix) -> None:
    for t in range(len(starts) - 1):
        _product(x, hinges[starts[t] : starts[t + 1]], start, out[t])
