"""MARS terms and their values."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from earthpy._core.arrays import Floats, Ints, read_only
from earthpy._core.jit import kernel

LINEAR = 2
_CHUNK = 2048


class Hinge(NamedTuple):
    """One factor of a term: max(0, x - cut), max(0, cut - x) or x, by direction 1, -1 or 2."""

    column: int
    direction: int
    cut: float


# A product of hinges in column order. The empty product is the intercept.
Term: TypeAlias = tuple[Hinge, ...]


def extend(parent: Term, hinge: Hinge) -> Term:
    """Return the product of `parent` and `hinge`."""
    return tuple(sorted((*parent, hinge)))


def linear_terms(x: Floats) -> list[Term]:
    """Return the terms of a linear regression on every predictor, the intercept first."""
    return [(), *((Hinge(j, LINEAR, float(values.min())),) for j, values in enumerate(x))]


def used_columns(terms: Iterable[Term]) -> list[int]:
    """Return the predictors that `terms` use, in column order."""
    return sorted({hinge.column for term in terms for hinge in term})


def evaluate(terms: Sequence[Term], x: Floats, rows: slice = slice(None)) -> Floats:
    """Return the terms' values (terms, n) on consecutive `rows`. NaN in a used input gives NaN."""
    start, stop, _ = rows.indices(x.shape[1])
    x, values = read_only(x), np.empty((len(terms), stop - start))
    for term, out in zip(terms, values, strict=True):
        evaluate_into(term, x, out, start)
    return values


def evaluate_into(term: Term, x: Floats, out: Floats, start: int = 0) -> None:
    """Write one term's values to `out`. `x` must be `read_only`."""
    _product(x, np.array([number for hinge in term for number in hinge], np.float64), start, out)


def combine(terms: Sequence[Term], coefficients: Floats, x: Floats) -> Floats:
    """Return ``coefficients.T @ evaluate(terms, x)`` without holding every term's values."""
    total = np.zeros((coefficients.shape[1], x.shape[1]))
    coefficients = np.array(coefficients, order="C")
    _combine(read_only(x), *_pack(terms), coefficients, total, np.empty(_CHUNK))
    return total


def _pack(terms: Sequence[Term]) -> tuple[Floats, Ints]:
    hinges: list[float] = []
    starts = [0]
    for term in terms:
        for hinge in term:
            hinges += hinge
        starts.append(len(hinges))
    return np.array(hinges, np.float64), np.array(starts, np.int64)


@kernel
def _product(x: Floats, hinges: Floats, start: int, out: Floats) -> None:
    """Write one term's values, for the rows from `start`, to `out`. `hinges` is flat."""
    for i in range(len(out)):
        out[i] = 1.0
    for h in range(0, len(hinges), 3):
        values = x[int(hinges[h]), start : start + len(out)]
        direction, cut = hinges[h + 1], hinges[h + 2]
        if direction == LINEAR:
            for i in range(len(out)):
                out[i] *= values[i]
        else:
            for i in range(len(out)):
                rise = direction * (values[i] - cut)
                out[i] *= 0.0 if rise <= 0.0 else rise


@kernel
def _combine(
    x: Floats, hinges: Floats, starts: Ints, coefficients: Floats, out: Floats, scratch: Floats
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
