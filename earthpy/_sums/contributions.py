"""Split a sum of products into a constant, and a centred part for each set of variables.

Write each variable's factor f in a term as its training mean plus the rest, and multiply out. What
then varies with one variable alone is that variable's part, and so on. So an interaction's part
holds nothing that a main effect could, were the variables independent.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, Ints, read_only
from earthpy._core.moments import add_by_place
from earthpy._core.parts import Moments, add
from earthpy._core.terms import Packed, Term
from earthpy._design.predictors import Predictors
from earthpy._rows.sample import Sample
from earthpy._sums.sum_of_terms import SumOfTerms
from earthpy._support.memory import require
from earthpy._support.problems import EarthValueError


@dataclass(frozen=True, slots=True)
class Centring:
    """The training means of the factors, and the parts' means and spreads (responses, parts)."""

    factors: Floats
    means: Floats
    spreads: Floats


class _Products(NamedTuple):
    """Products of equally many centred factors: see `add_by_place`."""

    factors: Ints
    places: Ints
    amounts: Floats


class Decomposition:
    """The parts of one fit. ``variables`` and ``columns`` tell what each reads."""

    def __init__(self, fit: SumOfTerms, predictors: Predictors, source: Centring | Sample) -> None:
        """Take the centring from a saved `source`, or measure it on the training rows."""
        self._fit, self._predictors = fit, predictors
        numbers: dict[Term, int] = {}
        by_block = (
            itertools.groupby(t, lambda h: predictors.block_of[h.column].start) for t in fit.terms
        )
        self._terms = [
            [numbers.setdefault(tuple(hinges), len(numbers)) for _, hinges in t] for t in by_block
        ]
        self._factors, self._packed = list(numbers), Packed(list(numbers))
        self._means = source.factors if isinstance(source, Centring) else self._factor_means(source)
        if self._means.shape != (len(numbers),):
            raise EarthValueError("The saved model is damaged: its means do not match its terms.")
        self.variables: list[tuple[str, ...]] = []
        self.columns: list[set[int]] = []
        self._constant, self._products = self._multiply_out()
        self.centring = source if isinstance(source, Centring) else self._measure(source)

    @property
    def names(self) -> list[str]:
        """The parts' names, as a formula writes interactions."""
        return [":".join(labels) for labels in self.variables]

    @property
    def constant(self) -> Floats:
        """What each response's parts are added to."""
        return self._constant + self.centring.means.sum(axis=1)

    def _strips(self, x: Floats) -> Iterator[tuple[slice, Floats]]:
        x, size = read_only(self._fit.bounded(x)), 256 if len(self._factors) > 200 else 4096
        for start in range(0, x.shape[1], size):
            values = np.empty((len(self._factors), min(size, x.shape[1] - start)))
            self._packed.evaluate_into(x, start, values)
            yield slice(start, start + size), values

    def _factor_means(self, sample: Sample) -> Floats:
        weights = sample.row_weights / sample.row_weights.sum()
        each = (np.einsum("ij,j", values, weights[rows]) for rows, values in self._strips(sample.x))
        return sum(each, np.zeros(len(self._factors)))

    def _multiply_out(self) -> tuple[Floats, list[_Products]]:
        coefficients, pieces = self._fit.final_coefficients, dict[int, list[tuple[Ints, Floats]]]()
        sizes, constant = np.array(list(map(len, self._terms))), np.zeros(coefficients.shape[1])
        for size in np.unique(sizes).tolist():
            chosen = (sizes == size).nonzero()[0]
            factors = np.array([self._terms[k] for k in chosen.tolist()], np.int64)
            require(
                64 * 2**size * factors.size, f"Splitting terms of degree {size}", "Lower degree."
            )
            for mask in map(np.array, itertools.product((False, True), repeat=size)):
                kept = mask.astype(bool)
                amounts = (
                    coefficients[chosen] * self._means[factors[:, ~kept]].prod(axis=1)[:, None]
                )
                if kept.any():
                    pieces.setdefault(int(kept.sum()), []).append((factors[:, kept], amounts))
                else:
                    constant += amounts.sum(axis=0)
        places: dict[frozenset[str], int] = {}
        return constant, [self._gathered(pieces[size], places) for size in sorted(pieces)]

    def _gathered(
        self, pieces: Sequence[tuple[Ints, Floats]], places: dict[frozenset[str], int]
    ) -> _Products:
        """Merge equal products, and give each set of variables a place."""
        factors, amounts = map(np.concatenate, zip(*pieces, strict=True))
        factors, which = np.unique(factors, axis=0, return_inverse=True)
        totals: Floats = np.column_stack(
            [np.bincount(which.ravel(), column) * 1.0 for column in amounts.T]
        )
        firsts = np.array([factor[0].column for factor in self._factors])
        combinations, which = np.unique(firsts[factors], axis=0, return_inverse=True)
        found = []
        for columns in combinations.tolist():
            blocks = [self._predictors.block_of[j] for j in columns]
            labels = tuple(dict.fromkeys(v.label for block in blocks for v in block.variables))
            found.append(places.setdefault(frozenset(labels), len(places)))
            if len(places) > len(self.variables):
                self.variables.append(labels)
                self.columns.append(set())
            self.columns[found[-1]].update(columns)
        return _Products(np.ascontiguousarray(factors), np.array(found)[which.ravel()], totals)

    def _uncentred(self, x: Floats, wanted: Ints) -> Iterator[tuple[slice, Floats]]:
        """Yield the `wanted` parts (responses, wanted, rows) on each strip of rows."""
        places = np.full(len(self.variables), -1)
        places[wanted] = np.arange(len(wanted))
        products = [
            (
                product.factors[is_wanted],
                places[product.places][is_wanted],
                product.amounts[is_wanted],
            )
            for product in self._products
            for is_wanted in [places[product.places] >= 0]
        ]
        for rows, values in self._strips(x):
            values -= self._means[:, None]
            out = np.zeros((len(self._constant), len(wanted), values.shape[1]))
            for product in products:
                add_by_place(values, *product, np.empty(values.shape[1]), out)
            yield rows, out

    def _measure(self, sample: Sample) -> Centring:
        weights, shape = sample.row_weights, (len(self._constant), len(self.variables))
        if not self.variables:
            return Centring(self._means, np.zeros(shape), np.zeros(shape))
        total = None
        with np.errstate(all="ignore"):
            for rows, parts in self._uncentred(sample.x, np.arange(shape[1])):
                total = add(total, Moments.of(parts.reshape(-1, parts.shape[2]), weights[rows]))
        assert total is not None
        spreads = np.sqrt(total.squares / total.weight)
        return Centring(self._means, total.mean.reshape(shape), spreads.reshape(shape))

    def ranking(self, response: int) -> Ints:
        """Return the parts' places, from the widest spread down."""
        return np.argsort(-self.centring.spreads[response], kind="stable")

    def values(self, x: Floats, wanted: Ints, response: int | None = None) -> Floats:
        """Return the `wanted` parts (responses, wanted, n), of one `response` or all."""
        which = slice(None) if response is None else slice(response, response + 1)
        shape = len(self._constant[which]), len(wanted), x.shape[1]
        what = f"A table of {shape[1]:,} parts by {shape[2]:,} rows"
        require(16.0 * np.prod(shape), what, "Ask for fewer rows, or for fewer parts with most=.")
        found = np.empty(shape)
        for rows, parts in self._uncentred(x, wanted):
            found[..., rows] = parts[which] - self.centring.means[which, wanted, None]
        return found

    def strips(self, x: Floats) -> Iterator[tuple[slice, Floats]]:
        """Yield all the parts (responses, parts, rows), on a few rows at a time."""
        for rows, parts in self._uncentred(x, np.arange(len(self.variables))):
            yield rows, parts - self.centring.means[..., None]

    def split(self, x: Floats, wanted: Ints, response: int) -> tuple[Floats, Floats]:
        """Return each row's constant, and its `wanted` parts, for one response's prediction."""
        fit, rows = self._fit, np.arange(x.shape[1])
        if not fit.loss.is_sorted:
            return np.full(len(rows), self.constant[response]), self.values(x, wanted, response)[0]
        # Where quantiles would cross, a row takes whichever curve has this rank there.
        taken = fit.sums(x).argsort(axis=0, kind="stable")[response]
        return self.constant[taken], self.values(x, wanted)[taken, :, rows].T
