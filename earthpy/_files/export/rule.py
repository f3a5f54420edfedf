"""A model's whole scoring rule as trees."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import ABOVE, LEVELS, LINEAR, MISSING, RAMP, Hinge
from earthpy._design.dates import DAY, Zone
from earthpy._design.syntax import Name
from earthpy._design.variables import Variable
from earthpy._files.export.arithmetic import FUNCTIONS
from earthpy._files.export.formulas import Translator
from earthpy._files.export.tables import TermTables, clamps, reach, tabulate
from earthpy._files.export.tree import (
    FALSE,
    TRUE,
    Tree,
    apply,
    column,
    known,
    minus,
    needed_columns,
    number,
    rewritten,
    walk,
    where,
)
from earthpy._files.export.values import Labels, as_labels
from earthpy._losses.families import PROBABILITY_LINKS
from earthpy._records.over_time import baseline_of, survival_of
from earthpy._records.record import AnyRecord
from earthpy._sums.naming import display_order
from earthpy._sums.sum_of_terms import SumOfTerms
from earthpy._support.problems import EarthValueError

_EPS = float(np.finfo(float).eps)


# Beyond so many factors, R and PostgreSQL take seconds to compile one expression.
MOST_FACTORS = 300
_FEW_LEVELS = 16
# Engines agree on arithmetic, but can differ in the last digits of these.
_TRANSCENDENTAL = {
    "exp", "expm1", "log", "log1p", "log2", "log10", "sin", "cos", "tan", "asin", "acos", "atan",
    "atan2", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "gamma", "lgamma", "plogis",
    "pnorm", "qnorm",
}  # fmt: skip
_MARGIN = 1e-13


@dataclass(frozen=True, slots=True)
class _Reads:
    inputs: dict[str, Tree]  # the columns that it reads, in the model's order
    zones: dict[str, Zone] = field(default_factory=dict, kw_only=True)  # of those that are dates

    @property
    def identifiers(self) -> dict[str, str]:
        """A variable for each input: users' names never become identifiers."""
        return {name: f"x{k}" for k, name in enumerate(self.inputs)}


@dataclass(frozen=True, slots=True)
class Rule(_Reads):
    """The ``scores`` hold on the ``valid`` rows, in which the ``needed`` columns are known."""

    scores: dict[str, Tree]
    valid: Tree
    needed: frozenset[Tree]

    @property
    def row_trees(self) -> list[Tree]:
        """All that is computed from a row's columns."""
        return [self.valid, *self.scores.values()]


@dataclass(frozen=True, slots=True)
class LongRule(_Reads):
    """A rule in four steps, of which only the ``tables`` grow with the number of terms.

    1. ``row_trees`` give the tables' inputs. The offset is missing where predict refuses the row.
    2. The ``tables`` give each member's links.
    3. ``means`` are a member's predictions. Their columns are its links, numbered from "0".
    4. The columns of the ``scores`` are those means, averaged over the members.
    """

    row_trees: list[Tree]
    tables: TermTables
    means: list[Tree]
    scores: dict[str, Tree]


def _double_exponential(eta: Tree) -> Tree:
    return apply("exp", apply("negate", apply("exp", apply("within", eta, -700, 6.5))))


_INVERSE_LINKS: dict[str, Callable[[Tree], Tree]] = {
    "log": lambda eta: apply("exp", eta),
    "logit": lambda eta: apply("plogis", eta),
    "probit": lambda eta: apply("pnorm", eta),
    "cauchit": lambda eta: apply("+", 0.5, apply("/", apply("atan", eta), np.pi)),
    "cloglog": lambda eta: apply("-", 1, _double_exponential(eta)),
    "loglog": lambda eta: _double_exponential(apply("negate", eta)),
    "survival": _double_exponential,
    "sqrt": lambda eta: apply("^", eta, 2),
    "inverse": lambda eta: apply("/", 1, eta),
    "1/mu^2": lambda eta: apply("/", 1, apply("sqrt", eta)),
}


def _mean(link: str, linear: Tree, to_the_last_digit: bool) -> Tree:
    """Invert the link. A prediction's floor of 2e-16 matters only where it is divided by."""
    eta = apply("settle", apply("eta", linear))
    mean = _INVERSE_LINKS[link](eta)
    if to_the_last_digit and link == "logit":
        mean = apply("fallback", mean, apply("<", eta, -30), 0)
    is_floored = to_the_last_digit and link in PROBABILITY_LINKS
    return apply("within", mean, _EPS, 1) if is_floored else mean


def _softmax(etas: list[Tree], r: int) -> Tree:
    """Return one class's probability, in a form that cannot overflow."""
    others = (
        apply("within", apply("-", eta, etas[r]), -700, 700) for eta in etas[:r] + etas[r + 1 :]
    )
    return apply("/", 1, apply("sum", 1, *(apply("exp", other) for other in others)))


def _shared_softmax(etas: list[Tree], r: int) -> Tree:
    """Do as `_softmax` with one exponential for each class, not one for each pair of them."""
    top = FUNCTIONS["pmax"](*etas)
    below = (apply("settle", apply("-", eta, top)) for eta in etas)
    sizes = [apply("exp", apply("within", each, -700, 0)) for each in below]
    return apply("/", sizes[r], apply("sum", *sizes))


def _ordered_class(eta: Tree, thresholds: Sequence[float], r: int) -> Tree:
    """Return the chance of class `r`: of none lower, of none higher, and a factor for its width."""
    lower, upper = thresholds[max(r - 1, 0) : r], thresholds[r : r + 1]
    sides = [*(minus(eta, cut) for cut in lower), *(apply("-", cut, eta) for cut in upper)]
    width = [float(-np.expm1(a - b)) for a, b in zip(lower, upper, strict=False)]
    chances = [apply("plogis", apply("settle", side)) for side in sides]
    return apply("*", *width, *chances) if width else chances[0]


def _in_order(values: list[Tree]) -> list[Tree]:
    """Sort by insertion, in minima and maxima."""
    values = list(values)
    for k in (k for end in range(1, len(values)) for k in range(end, 0, -1)):
        pair = values[k - 1 : k + 1]
        values[k - 1 : k + 1] = apply("min", *pair), apply("max", *pair)
    return values


def _hinge(hinge: Hinge, x: Tree, limits: Sequence[float] | None, is_dummy: bool) -> Tree:
    def distance(value: Tree) -> Tree:
        return minus(value, hinge.cut) if hinge.direction > 0 else apply("-", hinge.cut, value)

    if hinge.direction == RAMP:
        width = hinge.detail[0] - hinge.cut
        gone = minus(x, hinge.cut) if width > 0 else apply("-", hinge.cut, x)
        share = gone if abs(width) == 1 else apply("/", gone, abs(width))
        is_whole = is_dummy and set(hinge.knots) == {0, 1} and reach(hinge, limits) == (0, 1)
        return share if is_whole else apply("clamp", share, *reach(hinge, limits))
    if limits is not None and hinge.direction != LINEAR and not hinge.detail:
        ends = sorted(max(0.0, hinge.direction * (end - hinge.cut)) for end in limits)
        return apply("clamp", distance(x), *ends)
    x = x if limits is None else apply("clamp", x, *limits)
    if hinge.direction == LINEAR:
        return x
    corner = apply("hinge", distance(x))
    if not hinge.detail:
        return corner
    low, high = hinge.detail
    width, past, left = high - low, minus(x, low), (hinge.cut - low) / (high - low)
    bend = apply("+", (2 - 3 * left) / width, apply("*", (2 * left - 1) / width**2, past))
    cubic = apply("*", past, past, bend)
    between = apply("and", apply(">", x, low), apply("<", x, high))
    rounded = cubic if hinge.direction > 0 else apply("-", cubic, minus(x, hinge.cut))
    return where(between, rounded, corner)


def _step(hinge: Hinge, x: Tree, limits: Sequence[float] | None, name: str) -> Tree:
    """Return a step in `x`, which is the column `name`."""
    operations, cut = {tree.operation for tree in walk([x])}, hinge.cut
    is_smooth = bool(operations & _TRANSCENDENTAL)
    is_within_second = "days" in operations and round(cut * DAY) / DAY != cut
    if (is_smooth or is_within_second or "^" in operations) and float(f"{cut:.12g}") != cut:
        cut += _MARGIN * abs(cut)  # it is some row's own value, which must stay at most the cut
    test = apply(">" if hinge.direction == ABOVE else "<=", x, number(cut, exact=True))
    if not is_smooth:
        test = apply("edge", test, value=(f"the step in {name}", ">"))
    low, high = reach(hinge, limits)
    test = test if low < high else TRUE if low else FALSE
    if hinge.gated:
        return apply("double", where(apply("given", known(x), test), 1, 0))
    return apply("guard", apply("double", where(test, 1, 0)), known(x))


class _Columns:
    """Gives the trees of the columns of x, with unseen values treated as the model does."""

    def __init__(self, record: AnyRecord) -> None:
        self._predictors, self._unseen = record.predictors, record.options.unseen
        offset = filter(None, [record.call.offset_column])
        inputs = dict.fromkeys([*record.predictors.inputs, *offset, *record.response.strata_inputs])
        self.translator = Translator(record.predictors.memory, list(inputs))
        self._read: dict[str, tuple[Labels | list[Tree], Tree]] = {}
        self.refused: list[Tree] = []  # the tests for rows that predict refuses

    def _variable(self, variable: Variable) -> tuple[Labels | list[Tree], Tree]:
        """Return a variable's labels or columns, and the test that it has an unseen level."""
        if variable.label not in self._read:
            translator, node = self.translator, variable.node
            translator.unseen = []
            value = (
                translator.columns(node, len(variable.suffixes))
                if variable.levels is None
                else translator.closed(as_labels(translator.value(node)), variable.levels)
            )
            self._read[variable.label] = value, apply("or", *translator.unseen)
            if self._unseen == "fail":
                self.refused += translator.unseen
        return self._read[variable.label]

    def _part(self, variable: Variable, choice: int | Sequence[float]) -> Tree:
        """Return a numeric variable's column, or a factor's `choice` of a number for each level."""
        value, unseen = self._variable(variable)
        if isinstance(value, Labels):
            assert not isinstance(choice, int)
            tree, is_known = value.coded(variable.levels or (), choice), value.known
            typical = variable.typical and choice[int(variable.typical[0])]
        else:
            assert isinstance(choice, int)
            tree, is_known = value[choice], apply("and", *map(known, value))
            typical = variable.typical and variable.typical[choice]
        if self._unseen == "missing":
            return apply("guard", tree, apply("not", unseen))
        if self._unseen == "fail" or not isinstance(typical, float):
            return tree
        gap = apply("not", is_known) if variable.complete else FALSE
        return apply("fallback", tree, apply("or", unseen, gap), typical)

    def column(self, number: int) -> Tree:
        """Return one column of x."""
        parts = [self._part(*part) for part in self._predictors.block_of[number].parts(number)]
        return apply("settle", apply("*", *parts)) if parts[1:] else parts[0]

    def code(self, variable: Variable) -> Tree:
        """Return the position of a factor's level."""
        labels, codes = self._variable(variable)[0], range(len(variable.levels or ()))
        if len(codes) <= _FEW_LEVELS or not (isinstance(labels, Labels) and labels.column):
            return self._part(variable, [float(code) for code in codes])
        # One list of levels for each binary digit compiles faster than one test for each level.
        bits = (1 << k for k in range(codes[-1].bit_length()))
        return apply("sum", *(self._part(variable, [float(c & b) for c in codes]) for b in bits))

    def offsets(self, record: AnyRecord, time: float | None = None) -> list[Tree]:
        """Return the offsets, and for a curve at a `time`, the log of its baseline."""
        if record.call.has_unnamed_offset:
            raise EarthValueError(
                "export: the offset was given as an array or an expression. Give it as a column's "
                "name, or write offset() in the formula."
            )
        named = [Name(name, quoted=True) for name in filter(None, [record.call.offset_column])]
        trees = [self.translator.number(node) for node in (*record.predictors.offsets, *named)]
        self.refused += self.translator.unseen
        return trees if time is None else [*trees, self._log_baseline(record, time)]

    def _log_baseline(self, record: AnyRecord, time: float) -> Tree:
        """Return the log of the baseline's cumulative hazard in a row's stratum, at one `time`."""
        survival, baseline = survival_of(record, "times"), baseline_of(record)
        strata = np.unique(baseline.strata)
        logs = np.log(np.maximum(baseline.at(strata, np.array([[time]]))[0], 1e-300)).tolist()
        if not survival.strata:
            return number(logs[0])

        def is_in(stratum: int) -> list[Tree]:
            each = zip(survival.strata, survival.levels_of(stratum), strict=True)
            return [self._part(v, v.level_values(True, code)) for v, code in each]

        members = [apply("*", 1, *is_in(stratum)) for stratum in strata.tolist()]
        total = apply("sum", *(apply("*", *pair) for pair in zip(logs, members, strict=True)))
        return apply("guard", total, apply(">", apply("sum", *members), 0.5))

    @property
    def accepted(self) -> Tree:
        """The test that predict does not refuse a row, for what has been read so far."""
        return apply("and", *(apply("not", test) for test in self.refused))

    def inputs(self, trees: Sequence[Tree]) -> tuple[dict[str, Tree], dict[str, Zone]]:
        """Return the user's columns that `trees` and the refusals read, and the dates' zones."""
        parts = walk([*trees, *self.refused])
        read = {tree.value: tree for tree in parts if tree.operation == "column"}
        inputs = {name: read[name] for name in self.translator.inputs if name in read}
        zones = self._predictors.memory.zones  # earlier releases noted none, and counted in UTC
        return inputs, {k: zones.get(k, UTC) for k, tree in inputs.items() if tree.kind == "date"}

    def _gated_set(self, variable: Variable, hinge: Hinge) -> Tree | None:
        """Return a gated set of levels of plain text, without a list of all the levels."""
        labels = self._variable(variable)[0]
        is_plain = isinstance(labels, Labels) and labels.column and not variable.complete
        if not (hinge.direction == LEVELS and hinge.gated and is_plain):
            return None
        assert isinstance(labels, Labels)
        sides: tuple[list[str], list[str]] = [], []
        for code, level in enumerate(variable.levels or ()):
            sides[code in hinge.detail].append(level)
        outside, inside = map(labels.among, sides)
        value = where(apply("given", labels.known, inside), 1, 0)
        if self._unseen == "typical" and variable.typical and variable.typical[0] in hinge.detail:
            is_inside = apply("given", labels.known, apply("not", outside))  # if unseen, too
            return apply("coded", value, where(is_inside, 1, 0))
        return value

    def factor(self, limits: dict[int, list[float]], hinge: Hinge) -> Tree:
        """Return one factor of a term."""
        block = self._predictors.block_of[hinge.column]
        if block.grouped:
            if (value := self._gated_set(block.variables[0], hinge)) is not None:
                return value
            codes = range(len(block.variables[0].levels or ()))
            x = self._part(block.variables[0], [float(code in hinge.detail) for code in codes])
        else:
            x = self.column(hinge.column)
        if hinge.direction == MISSING:
            return where(known(x), 0, 1)
        if hinge.is_step:
            return _step(hinge, x, limits.get(hinge.column), self._predictors.names[hinge.column])
        value = x
        if hinge.direction != LEVELS:
            value = _hinge(hinge, x, limits.get(hinge.column), block.has_dummies)
        return where(known(x), value, 0) if hinge.gated else value


@dataclass(frozen=True)
class RuleBuilder:
    """What to export: these ``responses``, on the "response", "link" or "earth" ``scale``.

    It is the mean of the predictions of the ``fits``. With ``classes``, the responses are among
    those, and their scores are probabilities that sum to 1. At a ``time``, the scale is "survival"
    or "cumhaz".
    """

    record: AnyRecord
    scale: str
    responses: list[int]
    fits: Sequence[SumOfTerms]
    classes: Sequence[str]
    time: float | None = None

    @property
    def is_long(self) -> bool:
        """Whether one expression would be too long for the engines that compile it."""
        factors = sum(len(term) or 1 for fit in self.fits for term in fit.terms)
        shares_link = not (self._is_ordered and self.fits[1:])  # each has thresholds of its own
        return shares_link and factors * len(self._links) > MOST_FACTORS

    def rule(self) -> Rule:
        """Return one expression for each response."""
        columns = _Columns(self.record)
        offsets = columns.offsets(self.record, self.time)

        def predictions(fit: SumOfTerms) -> dict[int, Tree]:
            coefficients, limits, order = (
                self._coefficients(fit),
                clamps(fit),
                display_order(fit.terms),
            )
            factors = {k: [columns.factor(limits, hinge) for hinge in fit.terms[k]] for k in order}
            linear = {
                r: apply(
                    "sum", *(apply("*", coefficients[k, r], *factors[k]) for k in order), *offsets
                )
                for r in self._links
            }
            return self._means(fit, linear, _softmax)

        each, means = [predictions(fit) for fit in self.fits], {}
        for r in each[0]:
            total = apply("sum", *(member[r] for member in each))
            means[r] = apply("/", total, len(each)) if each[1:] else total
        return _checked(self._scores(means), columns)

    @property
    def has_vector_rule(self) -> bool:
        """Whether it is the probability of a class, from one sum of terms for each."""
        return self._link == "softmax" and len(self.fits) == 1

    def vector_rule(self) -> Rule:
        """Return `rule` with each term written once, times a "vector" over the other classes.

        Its exponentials can overflow, which those of `rule` cannot.
        """
        columns, (fit,) = _Columns(self.record), self.fits
        # An offset is the same for every class, so it matters only where it is missing.
        offsets = [apply("*", 0, offset) for offset in columns.offsets(self.record)]
        limits, order, means = clamps(fit), display_order(fit.terms), {}
        factors = {k: [columns.factor(limits, hinge) for hinge in fit.terms[k]] for k in order}
        for r in self.responses:
            each = self._coefficients(fit)
            odds = np.delete(each - each[:, [r]], r, axis=1).tolist()
            terms = (apply("*", apply("vector", *odds[k]), *factors[k]) for k in order)
            others = apply("total", apply("exp", apply("sum", *terms, *offsets)))
            means[r] = apply("/", 1, apply("+", 1, others))
        return _checked(self._scores(means), columns)

    def long_rule(self) -> LongRule:
        """Return the same rule, with its terms in tables."""
        columns, blocks = _Columns(self.record), self.record.predictors.block_of
        offset = apply("settle", apply("sum", *columns.offsets(self.record, self.time)))
        tables = tabulate(
            self.fits,
            [self._coefficients(fit)[:, self._links] for fit in self.fits],
            [len(block.variables[0].levels or ()) for block in blocks],
        )
        values = [
            columns.code(blocks[j].variables[0]) if blocks[j].grouped else columns.column(j)
            for j in tables.columns
        ]
        values += [columns.factor({}, Hinge(j, ABOVE, cut)) for j, cut in tables.cuts]
        values.insert(0, apply("guard", offset, columns.accepted))
        means = self._means(self.fits[0], _numbered(self._links), _shared_softmax)
        scores = self._scores(_numbered(list(means)))
        inputs, zones = columns.inputs(values)
        return LongRule(inputs, values, tables, list(means.values()), scores, zones=zones)

    @property
    def _link(self) -> str:
        family = self.record.fit.family
        if self.time is not None:
            return "survival" if self.scale == "survival" else "log"
        return family.link if family and self.scale == "response" else "identity"

    @property
    def _is_ordered(self) -> bool:
        return self.record.response.is_ordered and self.scale == "response"

    @property
    def _needs_scaling(self) -> bool:
        """Whether the means are of classes, but do not sum to 1 by themselves."""
        return bool(self.classes) and self._link != "softmax" and not self._is_ordered

    @property
    def _predicted(self) -> list[int]:
        """The responses whose means the scores need."""
        every = list(range(len(self.record.response.names)))
        return every if self._needs_scaling else self.responses

    @property
    def _links(self) -> list[int]:
        """The responses whose linear predictors those means need."""
        fit = self.fits[0]
        is_joint = self._link == "softmax" or fit.loss.is_sorted or self._is_ordered
        return list(range(len(fit.wp))) if is_joint else self._predicted

    def _coefficients(self, fit: SumOfTerms) -> Floats:
        return fit.coefficients if self.scale == "earth" else fit.final_coefficients

    def _means(
        self, fit: SumOfTerms, linear: dict[int, Tree], softmax: Callable[[list[Tree], int], Tree]
    ) -> dict[int, Tree]:
        """Return one fit's predictions, given its `linear` predictors."""
        link, wanted = self._link, self._predicted
        if self._is_ordered:
            eta = apply("settle", apply("eta", linear[0]))
            return {r: _ordered_class(eta, fit.loss.tuning, r) for r in wanted}
        if link == "softmax" or self.fits[0].loss.is_sorted:
            etas = [apply("settle", apply("eta", tree)) for tree in linear.values()]
            return {
                r: softmax(etas, r) if link == "softmax" else _in_order(etas)[r] for r in wanted
            }
        if link == "identity":
            return {r: apply("eta", linear[r]) if self.fits[1:] else linear[r] for r in wanted}
        return {r: _mean(link, linear[r], len(self.classes) > 2) for r in wanted}

    def _scores(self, means: dict[int, Tree]) -> dict[str, Tree]:
        """Name the `means`, and make those of classes sum to 1."""
        link, names = self._link, self.classes or self.record.response.names_on(self.scale)
        if self.time is not None:
            return {f"{self.scale} at {self.time:g}": means[0]}
        if not self._needs_scaling:
            return {names[r]: means[r] for r in self.responses}
        each = list(means.values())
        each = each if each[1:] else [apply("-", 1, each[0]), each[0]]
        if link not in PROBABILITY_LINKS:
            each = [apply("clamp", mean, 1e-300, 1) for mean in each]
        if len(each) > 2 or link not in PROBABILITY_LINKS:
            each = [apply("/", mean, apply("sum", *each)) for mean in each]
        return {names[r]: each[r] for r in self.responses}


def _numbered(responses: list[int]) -> dict[int, Tree]:
    """Return a column for each response, which stands for a result of the step before."""
    return {r: column(str(k), "number") for k, r in enumerate(responses)}


def _checked(scores: dict[str, Tree], columns: _Columns) -> Rule:
    """Test once, for the whole rule, for the columns that no row can do without."""
    inputs, zones = columns.inputs(list(scores.values()))
    needed = frozenset.intersection(*map(needed_columns, scores.values()))

    def assumed(tree: Tree) -> Tree:
        return TRUE if tree.operation == "known" and tree.args[0] in needed else tree

    seen, *trees = rewritten([columns.accepted, *scores.values()], assumed)
    present = apply("and", *(known(tree) for tree in inputs.values() if tree in needed))
    valid = apply("given", present, seen)
    return Rule(inputs, dict(zip(scores, trees, strict=True)), valid, needed, zones=zones)
