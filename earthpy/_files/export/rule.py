"""A model's whole scoring rule as trees."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from earthpy._core.terms import LEVELS, LINEAR, MISSING, Hinge
from earthpy._design.predictors import Predictors
from earthpy._design.syntax import Name
from earthpy._files.export.formulas import Translator, plogis
from earthpy._files.export.tree import NAN, Tree, apply, join, minus, number, where
from earthpy._fitting.fit import Fit
from earthpy._fitting.naming import display_order
from earthpy._fitting.record import EarthRecord
from earthpy._support.problems import EarthValueError

ETA = Tree("eta")  # the linear predictor, inside an inverse link


@dataclass(frozen=True, slots=True)
class Rule:
    """Each response is ``link`` of its ``linear`` predictor, on the rows that are ``valid``."""

    inputs: dict[str, Tree]  # the columns that it reads, in the model's order
    linear: dict[str, Tree]
    link: Tree
    valid: Tree | None

    @property
    def identifiers(self) -> dict[str, str]:
        """A variable for each input: users' names never become identifiers."""
        return {name: f"x{k}" for k, name in enumerate(self.inputs)}

    def whole(self, response: str, guarded: bool = True) -> Tree:
        """Return one response as a single tree."""
        value = _substitute(self.link, self.linear[response])
        return where(self.valid, value, NAN) if guarded and self.valid else value


def _substitute(tree: Tree, eta: Tree) -> Tree:
    return (
        eta
        if tree == ETA
        else Tree(
            tree.operation, tuple(_substitute(a, eta) for a in tree.args), tree.value, tree.kind
        )
    )


_INVERSE_LINKS = {
    "identity": ETA,
    "log": apply("exp", ETA),
    "logit": plogis(ETA),
    "probit": apply("pnorm", ETA),
    "cauchit": apply("+", 0.5, apply("/", apply("atan", ETA), 3.141592653589793)),
    "cloglog": apply("-", 1, apply("exp", apply("negate", apply("exp", ETA)))),
    "loglog": apply("exp", apply("negate", apply("exp", apply("negate", ETA)))),
    "sqrt": apply("^", ETA, 2),
    "inverse": apply("/", 1, ETA),
    "1/mu^2": apply("/", 1, apply("sqrt", ETA)),
}


def _hinge(hinge: Hinge, x: Tree) -> Tree:
    if hinge.direction == LINEAR:
        return x
    rise = minus(x, hinge.cut)
    corner = apply("hinge", rise if hinge.direction > 0 else apply("-", hinge.cut, x))
    if not hinge.detail:
        return corner
    low, high = hinge.detail
    width, past, left = high - low, minus(x, low), (hinge.cut - low) / (high - low)
    bend = apply("+", (2 - 3 * left) / width, apply("*", (2 * left - 1) / width**2, past))
    cubic = apply("*", past, past, bend)
    between = apply("and", apply(">", x, low), apply("<", x, high))
    return where(between, cubic if hinge.direction > 0 else apply("-", cubic, rise), corner)


def _columns(trees: Iterable[Tree]) -> dict[str, Tree]:
    return {str(t.value): t for tree in trees for t in tree.walk() if t.operation == "column"}


def _all_present(tree: Tree) -> Tree:
    return join("and", (apply("present", column) for column in _columns([tree]).values()))


class _Factors:
    """Gives the trees of a model's hinges, and notes the columns that must not be missing."""

    def __init__(self, predictors: Predictors) -> None:
        self.predictors, self.translator = predictors, Translator(predictors)
        self.read: dict[str, Tree] = {}
        self.required: dict[str, Tree] = {}

    def note(self, tree: Tree, required: bool = True) -> Tree:
        self.read |= _columns([tree])
        self.required |= _columns([tree] * required)
        return tree

    def tree(self, fit: Fit, hinge: Hinge) -> Tree:
        block = self.predictors.block_of[hinge.column]
        if hinge.direction == LEVELS:
            x = value = self.translator.in_levels(block.variables[0], hinge.detail)
        else:
            x = value = self.translator.column(block, hinge.column - block.start)
        self.note(x, not hinge.allows_gaps)
        if hinge.direction == MISSING:
            return where(_all_present(x), 0, 1)
        if hinge.direction != LEVELS:
            if fit.clamps and fit.limits is not None:
                low, high = fit.limits[fit.columns.index(hinge.column)]
                value = where(apply("<", x, low), low, where(apply(">", x, high), high, x))
            value = _hinge(hinge, value)
        return where(_all_present(x), value, 0) if hinge.gated else value


def scoring_rule(
    record: EarthRecord, scale: str, responses: list[int], members: Sequence[Fit] = ()
) -> Rule:
    """Return the rule for these `responses`, on the "response", "link" or "earth" `scale`.

    With `members`, it is the mean of their predictions.
    """
    predictors, call, family = record.predictors, record.call, record.fit.family
    if "offset" in call.given and call.offset_column is None:
        raise EarthValueError(
            "export: the offset was given as an array. Give it as a column's name."
        )
    factors = _Factors(predictors)
    translator, nodes = factors.translator, list(predictors.offsets)
    if call.offset_column:
        translator.inputs[call.offset_column] = None
        nodes.append(Name(call.offset_column, quoted=True))
    offsets = [factors.note(translator.numeric(node)) for node in nodes]
    link = _INVERSE_LINKS[family.link if family and scale == "response" else "identity"]

    def linear(fit: Fit, r: int) -> Tree:
        coefficients = fit.coefficients if scale == "earth" else fit.final_coefficients
        terms = [
            join("*", [number(coefficients[k, r]), *(factors.tree(fit, h) for h in fit.terms[k])])
            for k in display_order(fit.terms)
        ]
        return join("+", [*terms, *offsets])

    def mean(r: int) -> Tree:
        each = (_substitute(link, linear(fit, r)) for fit in members)
        return join("+", (apply("*", 1 / len(members), value) for value in each))

    scores = {
        record.response.names[r]: mean(r) if members else linear(record.fit, r) for r in responses
    }
    inputs = {name: factors.read[name] for name in translator.inputs if name in factors.read}
    tests = [apply("present", tree) for name, tree in inputs.items() if name in factors.required]
    for known in translator.known_levels.values():
        optional = _columns([known]).keys() - factors.required.keys()
        tests.append(apply("or", apply("not", _all_present(known)), known) if optional else known)
    return Rule(inputs, scores, ETA if members else link, join("and", tests) if tests else None)
