"""Find the best formula of each length, by adding, exchanging and dropping terms."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from earthpy._core import factors
from earthpy._core.arrays import Floats, Ints, aligned_rows
from earthpy._core.ramps import NONE, SUBSET
from earthpy._learners.short.draft import Draft
from earthpy._learners.short.pieces import Piece, Pieces, Product

MOST_FACTORS = 3
_ROUGH_ROWS = 1500  # on which pairs of a parent and a predictor are screened
_SCREENED, _RIVALS = 32, 4  # pairs searched for a new term; other predictors tried for a factor
_NEAR = 2  # other terms that are chosen again when one comes or goes
_SWEEP_EVERY = 5  # new terms
_FEW = 6  # terms
_LEVEL_PRICE = 0.3  # of a factor's
_LEAST = 3 - 1e-6  # rows that a term touches


class Found(NamedTuple):
    """A formula's terms after the fixed ones, all its coefficients, and its loss with the price."""

    products: tuple[Product, ...]
    coefficients: Floats
    cost: float


class TermRules(NamedTuple):
    """The most predictors in a term, and what each factor must gain."""

    degree: int
    steps: bool
    price: float


def overshoot(length: int) -> int:
    """Return by how many terms the search grows past a `length`, before it drops the cheapest."""
    return 2 + length // 6


class ExchangeSearch:
    """Changes a `draft`, and keeps the ``best`` formula that it has had of each length."""

    def __init__(self, draft: Draft, pieces: Pieces, rules: TermRules) -> None:
        self._draft, self._pieces, self._rules = draft, pieces, rules
        self._bins = bins = draft.lesson.take(pieces.binned.bins)
        self._products: list[Product] = []
        self.best: dict[int, Found] = {}
        self._rough_rows, self._turn = min(bins.shape[1], _ROUGH_ROWS), 0
        self._listed_rows = np.empty(bins.shape[1] + 1, np.int32)
        self._scratches, self._partners_of = (
            dict[int, tuple[Floats, ...]](),
            dict[frozenset[int], np.ndarray](),
        )
        self._is_grouped = pieces.binned.shape[:, 2:] > 0
        self._values_of = lru_cache(max(16, 2_000_000 // bins.shape[1]))(
            lambda piece: pieces.by_bin(piece).take(bins[piece.column])
        )

    def improve(self, length: int, rounds: int) -> None:
        """Grow past `length` and come back, so many times."""
        for turn in range(1, rounds + 1):
            self._grow_to(length + overshoot(length) * bool(length))
            self._shrink_to(length if turn == rounds else max(0, length - overshoot(length)))
            self._sweep()

    def descend(self) -> None:
        """Drop the terms one by one. Then find the first few afresh, which costs little."""
        few = min(_FEW, len(self._products))
        self._sweep()
        for length in range(few, -1, -1):
            self._shrink_to(length)
            self._sweep()
        self._grow_to(few + 1)
        self._shrink_to(0)

    def start_from(self, earlier: Sequence[Found]) -> None:
        """Go on from the best of some formulas, which may have been found on other rows."""
        costs = np.array([self._load(found) for found in earlier])
        if len(earlier) > 1:
            self._load(earlier[int((costs <= costs.min() + self._slack(0.0)).argmax())])

    def _load(self, found: Found) -> float:
        self._products = list(found.products)
        self._draft.load([self._values(product) for product in found.products], found.coefficients)
        return self.note()

    def note(self) -> float:
        """Fit the present terms, and keep them if they are the best of their length."""
        coefficients, loss = self._draft.settle()
        cost, length = loss + sum(map(self._price, self._products)), len(self._products)
        if length not in self.best or cost < self.best[length].cost - 1e-6 * self._rules.price:
            self.best[length] = Found(tuple(self._products), coefficients, cost)
        return cost

    def _grow_to(self, length: int) -> None:
        while len(self._products) < length and self._add():
            place = self._draft.count - 1
            for near in [*self._draft.nearest(place, _NEAR), place]:
                self._exchange(near)
            if len(self._products) % _SWEEP_EVERY and len(self._products) < length:
                self.note()
            else:
                self._sweep()

    def _shrink_to(self, length: int) -> None:
        draft, products = self._draft, self._products
        while len(products) > length:
            worths = self._worths() - list(map(self._price, products))
            place = draft.fixed + int((worths <= worths.min() + self._slack(worths.min())).argmax())
            nearest = draft.nearest(place, _NEAR)
            draft.drop(place)
            products[place - draft.fixed] = products[-1]
            products.pop()
            for near in nearest:
                self._exchange(place if near == draft.count else near)
            self.note()

    def _add(self) -> bool:
        """Add the best product of a factor and a part of a present term, if it repays its price."""
        draft, parents = self._draft, dict[Product, None]({(): None})
        for product in self._products:
            parents |= dict.fromkeys(itertools.combinations(product, MOST_FACTORS - 1))
            parents |= {
                (p,): None for piece in product for p in (piece, self._pieces.opposite(piece))
            }
        listed = list(parents)
        gains = self._rough_gains(listed, draft.residuals(self._rough_rows)[:, None])
        asked: dict[Product, list[int]] = {}
        for place in _largest(gains.ravel(), _SCREENED).tolist():
            asked.setdefault(listed[place % len(listed)], []).append(place // len(listed))
        mixing = draft.mixing()
        offers = (offer for pair in asked.items() for offer in self._offers(*pair, mixing))
        if (best := self._first_best(offers, 0.0)[1]) is None:
            return False
        self._products.append(best)
        draft.put(draft.count, self._values(best))
        return True

    def _exchange(self, place: int, rivals: Mapping[int | None, list[int]] | None = None) -> None:
        """Choose each factor of one term again, with the rest held.

        With `rivals`, the predictors to try in place of each, a factor may also be dropped, or
        added from those under None.
        """
        draft, old = self._draft, self._products[place - self._draft.fixed]
        product, mixing = old, draft.mixing(place)
        worth = float(self._worths()[place - draft.fixed]) - self._price(product)
        for j in [*(piece.column for piece in old), *([None] if rivals else [])]:
            same, self._turn = [piece for piece in product if piece.column == j], self._turn + 1
            parent = tuple(p for p in product if not same or p != same[self._turn % len(same)])
            if len(parent) == MOST_FACTORS:
                continue
            columns = [*([] if j is None else [j]), *(rivals or {}).get(j, [])]
            offers = self._offers(parent, dict.fromkeys(columns), mixing)
            if j is None and len(parent) == 1:  # either way up, a lone ramp may grow into a bump
                for way in (parent[0], self._pieces.opposite(parent[0])):
                    offers += self._offers((way,), [way.column], mixing)
            if rivals and same and parent:
                offers.append(self._offer(parent, mixing))
            worth, better = self._first_best(offers, worth)
            product = better or product
        if product != old:
            self._products[place - draft.fixed] = product
            draft.put(place, self._values(product))

    def _sweep(self) -> None:
        """Exchange the factors of every term, also for those of other predictors."""
        draft, asked = self._draft, list[tuple[int, int | None, Product]]()
        for place, product in enumerate(self._products, draft.fixed):
            asked += [(place, p.column, tuple(q for q in product if q != p)) for p in product]
            asked += [(place, None, product)] * (len(product) < MOST_FACTORS)
        if asked:
            places, columns, parents = zip(*asked, strict=True)
            # A term that loses a factor gives back its own part of the fit.
            residuals = draft.parts_alone(self._rough_rows).take(places, axis=1)
            residuals[:, [j is None for j in columns]] = 0.0
            residuals += draft.residuals(self._rough_rows)[:, None]
            rivals: dict[int, dict[int | None, list[int]]] = {}
            for (place, j, _), gains in zip(
                asked, self._rough_gains(parents, residuals).T, strict=True
            ):
                rivals.setdefault(place, {})[j] = _largest(gains, _RIVALS).tolist()
            for pair in rivals.items():
                self._exchange(*pair)
        self.note()

    def _rough_gains(self, parents: Sequence[Product], residuals: Floats) -> Floats:
        """Return about what each predictor gains with each parent; 0 if they may not meet."""
        draft, rows, shape = self._draft, self._rough_rows, self._pieces.binned.shape
        values = np.array([self._values(parent, rows) for parent in parents])
        gains, width = np.zeros((len(shape), len(parents))), 2 * len(parents)
        scratch = aligned_rows(rows, width), aligned_rows(self._pieces.free.shape[1] + 2, width)
        for weights, of_response in zip(draft.weights, residuals, strict=True):
            ridge = draft.ridge + _LEAST * draft.row
            factors.add_rough_gains(
                values, weights, of_response, self._bins, shape, ridge, gains, *scratch
            )
        return gains * np.column_stack([self._partners(parent) for parent in parents])

    def _partners(self, parent: Product) -> np.ndarray:
        """Tell which predictors the degree and the groups allow beside `parent`."""
        if (columns := frozenset(piece.column for piece in parent)) not in self._partners_of:
            is_allowed = np.full(len(self._bins), not parent)
            if 0 < len(columns) < self._rules.degree:
                groups = self._is_grouped[list(columns)].all(axis=0)
                is_allowed |= self._is_grouped[:, groups].any(axis=1)
            is_allowed[list(columns)] = True
            self._partners_of[columns] = is_allowed
        return self._partners_of[columns]

    def _offers(
        self, parent: Product, columns: Iterable[int], mixing: Floats
    ) -> list[tuple[float, Product]]:
        """Return the best product of `parent` with each of the `columns`, and its net gain."""
        draft, pieces, is_allowed = self._draft, self._pieces, self._partners(parent)
        asked = [room for j in columns if is_allowed[j] and (room := pieces.room(parent, j))]
        if not asked:
            return []
        bins, part, responses = pieces.free.shape[1], mixing.shape[2], len(mixing)
        found, members = np.empty((len(asked), 4)), np.empty((len(asked), bins))
        price = self._rules.price
        rules = part, draft.ridge, _LEAST * draft.row, self._rules.steps, _LEVEL_PRICE * price
        factors.best_factors(
            self._values(parent), draft.weights, draft.targets, draft.table, mixing, self._bins,
            *pieces.binned[2:], pieces.free, np.array(asked), np.array(rules), found, members,
            self._listed_rows, *self._scratch(part, responses),
        )  # fmt: skip
        offers, price = [], self._price(parent) + price
        for (j, *_), (gain, kind, low, high), inside in zip(
            asked, found.tolist(), members, strict=True
        ):
            levels = (
                inside[: pieces.binned.shape[j, 0]].nonzero()[0].tolist() if kind == SUBSET else ()
            )
            if kind != NONE:
                piece = Piece(j, int(kind), int(low), int(high), tuple(levels))
                product = tuple(sorted((*parent, piece)))
                if not pieces.is_bound(product):
                    offers.append((gain - price, product))
                    continue
                # The kernel knows no signs. The other way up, a factor may gain as much, lawfully.
                ways = (
                    [piece]
                    if any(p.column == j for p in parent)
                    else [piece, pieces.opposite(piece)]
                )
                offers += [self._offer(tuple(sorted((*parent, way))), mixing) for way in ways]
        return offers

    def _offer(self, product: Product, mixing: Floats) -> tuple[float, Product]:
        """Return a product after its net gain. It has none if it goes against a constraint."""
        gain, amounts = self._draft.effect(self._values(product), mixing)
        is_barred = self._pieces.goes_against(product, amounts)
        return -np.inf if is_barred else gain - self._price(product), product

    def _worths(self) -> Floats:
        """Return what each term gains: nothing, if others have turned it against a constraint."""
        draft = self._draft
        worths = draft.costs()[draft.fixed :]
        if self._pieces.monotone:
            amounts = draft.amounts.T[draft.fixed :]
            worths[list(map(self._pieces.goes_against, self._products, amounts))] = 0.0
        return worths

    def _scratch(self, part: int, responses: int) -> tuple[Floats, ...]:
        if part not in self._scratches:
            widths = part, responses * part, responses * part
            bins = self._pieces.free.shape[1] + 2
            arrays = (aligned_rows(bins, width) for width in widths)
            self._scratches[part] = *arrays, np.empty((bins, 3 * responses))
        return self._scratches[part]

    def _first_best(
        self, offers: Iterable[tuple[float, Product]], worth: float
    ) -> tuple[float, Product | None]:
        """Return the offer that is clearly above `worth`. Rounding must not choose among equals."""
        best = None
        for gain, product in offers:
            # A term's twin would gain only by halving the ridge's charge.
            if gain > worth + self._slack(worth) and product not in self._products:
                worth, best = gain, product
        return worth, best

    def _slack(self, worth: float) -> float:
        return 1e-7 * abs(worth) + 1e-4 * self._rules.price

    def _price(self, product: Product) -> float:
        listed = sum(map(self._pieces.listed, product))
        return self._rules.price * (len(product) + _LEVEL_PRICE * listed)

    def _values(self, product: Product, rows: int | None = None) -> Floats:
        values = self._values_of(product[0])[:rows] if product else self._draft.columns[0, :rows]
        for piece in product[1:]:
            values = values * self._values_of(piece)[:rows]
        return values


def _largest(gains: Floats, count: int) -> Ints:
    """Return the places of the largest `gains` above 0. Those equal but for rounding keep order."""
    order = np.argsort(-np.round(gains / (gains.max() or 1.0), 7), kind="stable")[:count]
    return order[gains[order] > 0]
