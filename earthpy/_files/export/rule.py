"""A model's whole scoring rule as trees."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from earthpy._core.terms import LEVELS, LINEAR, MISSING, RAMP, Hinge
from earthpy._design.syntax import Name
from earthpy._design.variables import Variable
from earthpy._files.export.formulas import Translator
from earthpy._files.export.tree import (
    FALSE,
    TRUE,
    Tree,
    apply,
    known,
    minus,
    needed_columns,
    rewritten,
    walk,
    where,
)
from earthpy._files.export.values import Labels, as_labels
from earthpy._fitting.fit import SumOfTerms
from earthpy._fitting.glm.families import PROBABILITY_LINKS
from earthpy._fitting.naming import display_order
from earthpy._fitting.record import EarthRecord
from earthpy._support.problems import EarthValueError

_EPS = float(np.finfo(float).eps)


@dataclass(frozen=True, slots=True)
class Rule:
    """The ``scores`` hold on the ``valid`` rows, in which the ``needed`` columns are known."""

    inputs: dict[str, Tree]  # the columns that it reads, in the model's order
    scores: dict[str, Tree]
    valid: Tree
    needed: frozenset[Tree]

    @property
    def identifiers(self) -> dict[str, str]:
        """A variable for each input: users' names never become identifiers."""
        return {name: f"x{k}" for k, name in enumerate(self.inputs)}


def _double_exponential(eta: Tree) -> Tree:
    return apply("exp", apply("negate", apply("exp", apply("within", eta, -700, 6.5))))


_INVERSE_LINKS: dict[str, Callable[[Tree], Tree]] = {
    "log": lambda eta: apply("exp", eta),
    "logit": lambda eta: apply("plogis", eta),
    "probit": lambda eta: apply("pnorm", eta),
    "cauchit": lambda eta: apply("+", 0.5, apply("/", apply("atan", eta), np.pi)),
    "cloglog": lambda eta: apply("-", 1, _double_exponential(eta)),
    "loglog": lambda eta: _double_exponential(apply("negate", eta)),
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


def _in_order(values: list[Tree]) -> list[Tree]:
    """Sort by insertion, in minima and maxima."""
    values = list(values)
    for k in (k for end in range(1, len(values)) for k in range(end, 0, -1)):
        pair = values[k - 1 : k + 1]
        values[k - 1 : k + 1] = apply("min", *pair), apply("max", *pair)
    return values


def _hinge(hinge: Hinge, x: Tree, limits: Sequence[float] | None) -> Tree:
    def distance(value: Tree) -> Tree:
        return minus(value, hinge.cut) if hinge.direction > 0 else apply("-", hinge.cut, value)

    if hinge.direction == RAMP:
        return apply("clamp", apply("/", minus(x, hinge.cut), hinge.detail[0] - hinge.cut), 0, 1)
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


class _Columns:
    """Gives the trees of the columns of x, with unseen values treated as the model does."""

    def __init__(self, record: EarthRecord) -> None:
        self._predictors, self._unseen = record.predictors, record.options.unseen
        offset = filter(None, [record.call.offset_column])
        self.translator = Translator(record.predictors.memory, [*record.predictors.inputs, *offset])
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
        block = self._predictors.block_of[number]
        position, parts = number - block.start, []
        for variable, full in zip(block.variables, block.full, strict=True):
            count = len(variable.levels or ())
            position, own = divmod(position, count if full else len(variable.suffixes))
            parts.append(self._part(variable, variable.level_values(full, own) if count else own))
        return apply("settle", apply("*", *parts)) if parts[1:] else parts[0]

    def factor(self, fit: SumOfTerms, hinge: Hinge) -> Tree:
        """Return one factor of a term."""
        block = self._predictors.block_of[hinge.column]
        if block.grouped:
            codes = range(len(block.variables[0].levels or ()))
            x = self._part(block.variables[0], [float(code in hinge.detail) for code in codes])
        else:
            x = self.column(hinge.column)
        if hinge.direction == MISSING:
            return where(known(x), 0, 1)
        value = x
        if hinge.direction != LEVELS:
            limits = fit.limits if fit.clamps else None
            own = None if limits is None else limits[fit.columns.index(hinge.column)].tolist()
            value = _hinge(hinge, x, own)
        return where(known(x), value, 0) if hinge.gated else value


def scoring_rule(
    record: EarthRecord,
    scale: str,
    responses: list[int],
    members: Sequence[SumOfTerms] = (),
    classes: Sequence[str] = (),
) -> Rule:
    """Return the rule for these `responses`, on the "response", "link" or "earth" `scale`.

    With `members`, it is the mean of their predictions. With `classes`, the `responses` are among
    those, and their scores are probabilities that sum to 1.
    """
    call, family, columns = record.call, record.fit.family, _Columns(record)
    if call.has_unnamed_offset:
        raise EarthValueError(
            "export: the offset was given as an array or an expression. Give it as a column's "
            "name, or write offset() in the formula."
        )
    named = [Name(name, quoted=True) for name in filter(None, [call.offset_column])]
    offsets = [columns.translator.number(node) for node in (*record.predictors.offsets, *named)]
    columns.refused += columns.translator.unseen
    link = family.link if family and scale == "response" else "identity"

    def linear(fit: SumOfTerms, r: int) -> Tree:
        coefficients = fit.coefficients if scale == "earth" else fit.final_coefficients
        terms = [
            apply("*", coefficients[k, r], *(columns.factor(fit, h) for h in fit.terms[k]))
            for k in display_order(fit.terms)
        ]
        return apply("sum", *terms, *offsets)

    def predicted(fit: SumOfTerms, r: int) -> Tree:
        if link == "softmax" or fit.is_sorted:
            each = [apply("settle", apply("eta", linear(fit, k))) for k in range(len(fit.wp))]
            return _softmax(each, r) if link == "softmax" else _in_order(each)[r]
        if link == "identity":
            return apply("eta", linear(fit, r)) if members[1:] else linear(fit, r)
        return _mean(link, linear(fit, r), len(classes) > 2)

    def score(r: int) -> Tree:
        total = apply("sum", *(predicted(fit, r) for fit in members or [record.fit]))
        return apply("/", total, len(members)) if members[1:] else total

    if classes and link == "softmax":
        scores = {classes[r]: score(r) for r in responses}
    elif classes:
        each = [score(r) for r in range(len(record.response.names))]
        each = each if each[1:] else [apply("-", 1, each[0]), each[0]]
        if link not in PROBABILITY_LINKS:
            each = [apply("clamp", own, 1e-300, 1) for own in each]
        if len(each) > 2 or link not in PROBABILITY_LINKS:
            each = [apply("/", own, apply("sum", *each)) for own in each]
        scores = {classes[r]: each[r] for r in responses}
    else:
        scores = {record.response.names[r]: score(r) for r in responses}
    return _checked(scores, columns)


def _checked(scores: dict[str, Tree], columns: _Columns) -> Rule:
    """Test once, for the whole rule, for the columns that no row can do without."""
    read = {
        tree.value: tree
        for tree in walk([*scores.values(), *columns.refused])
        if tree.operation == "column"
    }
    inputs = {name: read[name] for name in columns.translator.inputs if name in read}
    needed = frozenset.intersection(*map(needed_columns, scores.values()))

    def assumed(tree: Tree) -> Tree:
        return TRUE if tree.operation == "known" and tree.args[0] in needed else tree

    seen, *trees = rewritten(
        [apply("and", *(apply("not", own) for own in columns.refused)), *scores.values()], assumed
    )
    present = apply("and", *(known(tree) for tree in inputs.values() if tree in needed))
    return Rule(
        inputs, dict(zip(scores, trees, strict=True)), apply("given", present, seen), needed
    )
