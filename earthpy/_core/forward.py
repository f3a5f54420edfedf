"""The forward pass: add the pair of hinges that lowers the RSS most, until it is not worth it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from earthpy._core import knots
from earthpy._core.arrays import Floats, read_only
from earthpy._core.basis import Basis, Triangle, triangulate
from earthpy._core.extremes import bounded, is_tail, tail_terms
from earthpy._core.gcv import gcv
from earthpy._core.grid.basis import MixedBasis
from earthpy._core.grid.rows import Outline, Part
from earthpy._core.grid.search import GRAIN, GridSearch
from earthpy._core.partner import PartnerTest
from earthpy._core.parts import Parts
from earthpy._core.queue import ParentQueue
from earthpy._core.search import KnotSearch, Rules
from earthpy._core.settings import ForwardSettings, Offer
from earthpy._core.terms import LEVELS, LINEAR, MISSING, Hinge, Term, degree, extend, used_columns
from earthpy._core.workers import Workers

_PAST_R = 2  # times thresh: what a step must gain to go on where R's queue stops it
# A gain or an RSS below this share of the total sum of squares is rounding error.
_ROUNDING = 1e-15


class Stop(IntEnum):
    """Why the pass ended, numbered as R's ``termcond``."""

    TINY_NK = 1
    GRSQ_INFINITE = 2
    GRSQ_POOR = 3
    SMALL_RISE = 4
    FULL_RSQ = 5
    NO_GAIN = 6
    REACHED_NK = 7


class Step(NamedTuple):
    """One kept step, for tracing."""

    slot: int
    added: tuple[Term, ...]
    rsq: float
    grsq: float
    rise: float


@dataclass(frozen=True, slots=True)
class Forward:
    """The independent terms that were found, the intercept first, and their regression."""

    terms: tuple[Term, ...]
    triangle: Triangle
    stop: Stop
    ran_dry: bool  # the queue offered no parent, although the model had some
    fixed: int = 1  # so many of the first terms must stay


class SumsOfSquares(Protocol):
    """What the model leaves of the responses' sum of squares, and what the intercept alone does."""

    rss: float
    tss: float

    def measured_rss(self) -> float:
        """Return the RSS to full precision."""


class StepSearch(Protocol):
    """The rows, as the pass sees them. ``shape`` is (predictors, n)."""

    shape: tuple[int, ...]
    levels: dict[tuple[Term, int], tuple[float, ...]]  # each factor's best subset, by parent

    @property
    def basis(self) -> SumsOfSquares:
        """The model so far."""

    def search(self, terms: Sequence[Term], rules: Rules, only: Mapping[Term, int]) -> list[Floats]:
        """Return, for each parent in `terms`, the table that `knots.best_knots` writes."""

    def add_terms(self, terms: Sequence[Term]) -> list[Term]:
        """Add `terms` to the model, and return the independent ones."""

    def lowest(self, column: int) -> float:
        """Return a predictor's least value."""

    def codes(self, column: int) -> list[float]:
        """Return the level codes that a factor takes."""


def forward_pass(
    x: Floats,
    y: Floats,
    weights: Floats | None,
    scales: Floats,
    settings: ForwardSettings,
    on_step: Callable[[Step], None] | None = None,
) -> Forward:
    """Run the forward pass on the responses `y`, each multiplied by its entry of `scales`."""
    x = read_only(x)
    capacity = settings.nk + settings.nk // 2 * bool(settings.kinds.gaps)
    if settings.resumed:
        capacity = max(capacity, len(settings.resumed.terms))
    tails = [len(bulk.below + bulk.above) for bulk in settings.bulks.values()]
    capacity += sum(tails) + settings.nk * max(tails, default=0) * (settings.degree > 1)
    with Workers(settings.n_jobs, x.size) as workers:
        basis = Basis(y, weights, scales, capacity, workers)
        partner_test = (
            None if weights is None or settings.resumed else PartnerTest(basis, settings.least_new)
        )
        state = _ForwardState(KnotSearch(x, basis, settings, workers), settings, partner_test)
        stop = state.run(on_step)
        terms, independent = state.terms, state.independent
        ran_dry, has_ghosts = state.ran_dry, state.has_ghosts
        del state  # frees the knot cache
        if has_ghosts:
            return Forward(*triangulate(terms, x, y, weights), stop, ran_dry)
        return Forward(tuple(independent), basis.finish(len(independent)), stop, ran_dry)


def grid_pass(
    parts: Parts[Part],
    outline: Outline,
    scales: Floats,
    settings: ForwardSettings,
    on_step: Callable[[Step], None] | None = None,
) -> Forward:
    """Run the same pass with ``knot_grid`` knots for each predictor, on rows in any `parts`."""
    basis = MixedBasis(parts, outline, scales, settings.n_jobs)
    state = _ForwardState(GridSearch(parts, outline, basis, settings), settings)
    stop, terms = state.run(on_step), tuple(state.independent)
    return Forward(terms, basis.finish(len(terms)), stop, state.ran_dry)


class _ForwardState:
    """The state of one forward pass.

    Every step takes two slots, even when it adds one term; ``nk`` limits slots, as in R. The
    indicator of a missing predictor takes none, and is always searched as a parent. In a resumed
    pass, each term takes one slot. The terms of extreme values take none.
    """

    def __init__(
        self, search: StepSearch, settings: ForwardSettings, partner_test: PartnerTest | None = None
    ) -> None:
        self.basis, self.settings, self.search = search.basis, settings, search
        (self.p, self.n), self.partner_test = search.shape, partner_test
        fast_k = 20 if settings.fast_k is None else settings.fast_k
        self.queue = ParentQueue(fast_k, settings.fast_beta)
        self.terms: list[Term] = [()]
        self.usable: dict[int, Term] = {0: ()}  # the terms that can be parents, by slot
        self.indicators: list[Term] = []
        self.favourites: dict[Term, tuple[int, int]] = {}  # by parent: (slot, best predictor)
        self.independent: list[Term] = [()]
        self.count = 1  # of terms, dependent ones included
        self.used: set[int] = set()
        self.discounts = np.full(self.p, 1 / (1 + settings.newvar_penalty))
        self.last_gain = math.inf
        self.queue_empty = self.has_ghosts = False
        self.is_r_pass = settings.follows_r  # so far
        if settings.resumed and len(settings.resumed.terms) > 1:
            self.resume(search.add_terms(settings.resumed.terms[1:]))
        if settings.bulks:
            self.fit_extremes()
        self.null_gcv = gcv(self.basis.tss, 1, self.n, settings.penalty)

    def resume(self, terms: list[Term]) -> None:
        """Take in `terms`, as if earlier steps had added them."""
        self.terms += terms
        self.independent += terms
        terms = [term for term in terms if not is_tail(term, self.settings.bulks)]
        self.count += len(terms)
        self.usable |= {k: t for k, t in enumerate(terms, 1) if degree(t) < self.settings.degree}
        self.used.update(used_columns(terms))
        self.discounts[list(self.used)] = 1.0
        self.queue.advance(len(terms), len(terms))

    def fit_extremes(self) -> None:
        """Add the terms of extreme values, and take what they explain out of the total."""
        basis, settings = self.basis, self.settings
        columns = [j for j in settings.bulks if not settings.allowed or settings.allowed((), j)]
        tails = [t for j in columns for t in tail_terms((), j, settings.bulks, settings.kinds.gaps)]
        explained = basis.tss - basis.rss
        if added := tails and self.search.add_terms(tails):
            self.terms += added
            self.independent += added
            basis.rss = basis.measured_rss()
            basis.tss = explained + basis.rss

    @property
    def ran_dry(self) -> bool:
        """Whether a queue that the user asked for offered no parent."""
        return self.queue_empty and self.settings.fast_k is not None

    def run(self, on_step: Callable[[Step], None] | None) -> Stop:
        """Take steps until a stopping rule holds."""
        basis, settings = self.basis, self.settings
        if settings.nk < 3:
            return Stop.TINY_NK
        if basis.tss == 0 or not self.p:
            return Stop.SMALL_RISE if settings.thresh else Stop.NO_GAIN
        slot = self.count
        while slot < settings.nk - 1:
            rss = basis.rss
            choice = self.choose(slot, only := self.shortcuts(slot))
            if only and (choice is None or choice.gain < self.least_gain(rss)):
                choice = self.choose(slot, {})  # only a full search may end the pass
            if choice is None or (settings.judge and choice.gain < self.least_gain(rss)):
                return self.objection(rss, rss, self.count + 1) or Stop.NO_GAIN
            indicator = self.open_gate(choice)
            added, independent = self.grow(choice)
            independent = indicator + independent
            count = self.count + len(indicator) + (1 if choice.cut is None else len(added))
            if stop := self.objection(
                basis.rss + choice.gain if settings.judge else rss, basis.rss, count
            ):
                # A step that R could not have tried changes nothing, not even the reason given.
                return (self.queue_empty and self.objection(rss, rss, self.count + 1)) or stop

            self.is_r_pass &= not self.queue_empty
            self.terms += indicator + added
            self.indicators += [
                term
                for term in indicator
                if len(term) == degree(term) + 1 and Hinge(choice.column, MISSING, 0.0) in term
            ]
            if degree(added[0]) < settings.degree:
                self.usable.update(enumerate(added, slot))
            self.independent += independent
            self.count, self.last_gain = count, rss - basis.rss
            self.used.add(choice.column)
            self.discounts[choice.column] = 1.0
            self.queue.advance(len(added), slot)
            if on_step:
                on_step(self.report(slot, independent))
            if (
                1 - basis.rss / basis.tss >= 1 - max(settings.thresh, _ROUNDING)
                and not settings.judge
            ):
                return Stop.FULL_RSQ
            slot += len(added) if settings.resumed else 2
        return Stop.REACHED_NK

    def report(self, slot: int, added: list[Term]) -> Step:
        """Describe the latest step. A resumed pass estimates the share of the loss explained."""
        rss, tss, resumed = self.basis.rss, self.basis.tss, self.settings.resumed
        grsq = self.grsq(rss, self.count)
        if resumed and resumed.least_gain is not None:
            rss, tss = max(0.0, resumed.loss - tss + rss), resumed.null_loss or 1.0
        return Step(slot, tuple(added), 1 - rss / tss, grsq, self.last_gain / tss)

    def grsq(self, rss: float, count: int) -> float:
        """Return the GRSq of `count` terms."""
        return 1 - gcv(rss, count, self.n, self.settings.penalty) / self.null_gcv

    def objection(self, before: float, after: float, count: int) -> Stop | None:
        """Return the reason, if any, to discard a step that changes the RSS in this way."""
        if not self.settings.thresh:
            return None
        if (grsq := self.grsq(after, count)) < -10:
            return Stop.GRSQ_INFINITE if grsq < -1000 else Stop.GRSQ_POOR
        return Stop.SMALL_RISE if before - after < self.least_gain(before) else None

    def least_gain(self, rss: float) -> float:
        """Return what a step from this `rss` must gain."""
        thresh, resumed, tss = self.settings.thresh, self.settings.resumed, self.basis.tss
        if resumed is None or resumed.least_gain is None or not thresh:
            return thresh * tss * (_PAST_R if self.queue_empty and self.is_r_pass else 1)
        explained = resumed.null_loss - resumed.loss + tss - rss
        if resumed.most_explained:
            left = min(resumed.null_loss - explained, resumed.most_left)
            explained = min(explained, resumed.most_explained * left)
        return max(resumed.least_gain, thresh * explained)

    def parents(self) -> dict[int, Term]:
        """Return the parents to search in this step, by slot, in queue order."""
        usable = self.usable
        queued = {k: usable[k] for k in self.queue.front(usable)}
        self.queue_empty = not queued
        chosen = usable if self.queue_empty and self.settings.fast_k is None else queued
        return chosen | dict(enumerate(self.indicators, self.settings.nk))

    def shortcuts(self, slot: int) -> dict[Term, int]:
        """Return the best predictor of each parent that is not yet due for a full search."""
        due = slot - 2 * self.settings.fast_h
        return {parent: j for parent, (seen, j) in self.favourites.items() if seen > due}

    def rules(self, slot: int) -> Rules:
        """Return the tests for this step. R drops its numerical guards when there are weights."""
        never_new = next(iter(self.used)) if len(self.used) == 1 else -1
        if self.partner_test:
            margin = 1e-10 if self.settings.follows_r else 1e-10 * self.basis.tss / self.n
            return Rules(never_new, 0.0, knots.NOISE, knots.NOISE, math.inf, margin)
        paired_tol, single_tol = 0.01 if slot + 1 < 15 else 1e-5, 0.01 if slot < 15 else 1e-5
        cap = min(1.01 * self.basis.rss, 10 * self.last_gain)
        # These two are without R's tests that depend on units and on order.
        if self.settings.resumed:
            return Rules(-1, 0.0, 1e-5, 1e-5, 1.01 * self.basis.rss, GRAIN * self.basis.tss)
        if self.settings.knot_grid:
            return Rules(-1, 0.0, paired_tol, single_tol, cap, GRAIN * self.basis.tss)
        return Rules(never_new, self.settings.least_new, paired_tol, single_tol, cap, 0.0)

    def choose(self, slot: int, only: dict[Term, int]) -> Offer | None:
        """Return the first candidate with the largest gain, if any has one."""
        parents, rules = self.parents(), self.rules(slot)
        tables = self.search.search(list(parents.values()), rules, only)
        if self.settings.judge:
            return self.judged(dict(zip(parents.items(), tables, strict=True)), slot)
        choice, leading, paired = None, _ROUNDING * self.basis.tss, False
        for (k, parent), found in zip(parents.items(), tables, strict=True):
            if self.settings.kinds.gaps and len(parent) > degree(parent):
                found = found - self.stand_in_charge()
            if resumed := self.settings.resumed:
                found = found.copy()
                found[found[:, knots.LINE_GAIN] >= 0, knots.KNOT_GAIN] -= resumed.knot_charge
            column, with_knot, leading, parent_best, last_knot = knots.challenge(
                found, self.discounts, leading, rules.margin
            )
            self.queue.record(k, parent_best, slot)
            if self.settings.fast_h > 1 and parent and parent not in only:
                self.favourites[parent] = slot, int(found[:, : knots.CUT].max(axis=1).argmax())
            if last_knot >= 0:
                paired = bool(found[last_knot, knots.LINE_GAIN] >= 0)
            if column >= 0:
                cut = float(found[column, knots.CUT]) if with_knot else None
                choice = parent, column, cut
        # R pairs the winner if the last knot to lead in this step had a new linear column.
        return Offer(*choice, paired, leading) if choice else None

    def judged(self, tables: Mapping[tuple[int, Term], Floats], slot: int) -> Offer | None:
        """Let the judge choose among every parent's and predictor's line and best knot."""
        judge, resumed, tss, offers = self.settings.judge, self.settings.resumed, self.basis.tss, []
        assert judge is not None
        for (k, parent), found in tables.items():
            self.queue.record(k, float(found[:, : knots.CUT].max()), slot)
            stand_in = self.stand_in_charge()[0] * (len(parent) > degree(parent))
            for j, (line, knot, cut) in enumerate(found.tolist()):
                pair = resumed.knot_charge * (line >= 0) if resumed else 0.0
                for gain, place, charge in ((line, None, stand_in), (knot, cut, stand_in + pair)):
                    charge += gain * (1 - self.discounts[j])
                    if gain > charge:
                        offers.append(Offer(parent, j, place, line >= 0, gain / tss, charge / tss))
        best = judge(
            self.independent, offers, lambda offer: self.gate_of(offer) + self.terms_of(offer)
        )
        return best and best._replace(gain=best.gain * tss)

    def stand_in_charge(self) -> Floats:
        """Return what comes off the gains under an indicator: the most that chance would give.

        Such parents are many and small, and their rows are the noisiest.
        """
        charge = 2 * math.log(self.p * self.n) * self.basis.rss / self.n
        return np.array([charge, charge, 0.0])

    def gate_of(self, choice: Offer) -> list[Term]:
        """Return the parent's terms for the rows where the predictor is missing or extreme."""
        parent, column, gaps = choice.parent, choice.column, self.settings.kinds.gaps
        tails = tail_terms(parent, column, self.settings.bulks, gaps) if parent else []
        return [extend(parent, Hinge(column, MISSING, 0.0))] * (column in gaps) + tails

    def open_gate(self, choice: Offer) -> list[Term]:
        """Add any such terms, and return those that are new."""
        gate = self.gate_of(choice)
        return gate and self.search.add_terms(gate)

    def pair_of(self, choice: Offer) -> tuple[Term, Term, bool]:
        """Return a choice's term, its partner, and whether that goes in too."""
        parent, column, cut, paired, *_ = choice
        direction, gated = 1, column in self.settings.kinds.gaps
        if column in self.settings.kinds.factors:
            inside, codes = self.search.levels[parent, column], self.search.codes(column)
            outside = tuple(code for code in codes if code not in inside)
            one, other = (Hinge(column, LEVELS, 0.0, subset, gated) for subset in (inside, outside))
            return extend(parent, one), extend(parent, other), False
        if cut is None:
            cut = self.search.lowest(column)
            # A gated line would put missing rows at x = 0, which may be far from the data.
            if (self.settings.auto_linpreds and not gated) or column in self.settings.linpreds:
                direction, paired = LINEAR, False
        # At the minimum the partner is all zero, but it still takes a place in the queue.
        pair = (extend(parent, Hinge(column, side, cut, (), gated)) for side in (direction, -1))
        first, partner = (bounded(term, self.settings.bulks) for term in pair)
        return first, partner, paired

    def terms_of(self, choice: Offer) -> list[Term]:
        """Return the terms that a choice adds, without R's rules for weights."""
        first, partner, paired = self.pair_of(choice)
        return [first, partner] if paired else [first]

    def grow(self, choice: Offer) -> tuple[list[Term], list[Term]]:
        """Add the chosen terms to the basis; return them all, and the independent ones."""
        parent = choice.parent
        column = choice.column
        first, partner, paired = self.pair_of(choice)
        if column in self.settings.kinds.factors:  # the other levels follow, but are a parent
            independent = self.search.add_terms([first])
            if self.partner_test:
                self.partner_test.keep_latest()
            return [first, partner], independent
        if self.partner_test is None:
            added = [first, partner] if paired else [first]
            return added, self.search.add_terms(added)

        # With weights R always searches on with the partner, even one it does not keep: a ghost.
        independent = self.search.add_terms([first])
        self.partner_test.keep_latest()
        if choice.cut is None:
            return [first], independent
        is_new = bool(self.search.add_terms([partner]))
        if (parent or self.used != {column}) and self.partner_test.latest_passes():
            self.partner_test.keep_latest()
            return [first, partner], independent + [partner] * is_new
        self.has_ghosts |= is_new
        return [first], independent
