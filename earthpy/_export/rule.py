"""A model's whole scoring rule as trees."""

from dataclasses import dataclass

from earthpy._core.terms import LINEAR, Hinge
from earthpy._design.syntax import Name
from earthpy._export.formulas import Translator, plogis
from earthpy._export.tree import NAN, Tree, apply, join, minus, number, where
from earthpy._fitted import Fitted
from earthpy._naming import display_order
from earthpy._problems import EarthValueError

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
    return apply("hinge", minus(x, hinge.cut) if hinge.direction > 0 else apply("-", hinge.cut, x))


def scoring_rule(fitted: Fitted, scale: str, responses: list[int]) -> Rule:
    """Return the rule for these `responses`, on the "response", "link" or "earth" `scale`."""
    fit, predictors, call = fitted.fit, fitted.predictors, fitted.call
    if "offset" in call.given and call.offset_column is None:
        raise EarthValueError(
            "export: the offset was given as an array. Give it as a column's name."
        )
    translator = Translator(predictors)
    x = {
        j: translator.column(predictors.block_of[j], j - predictors.block_of[j].start)
        for j in fit.columns
    }
    offsets = [translator.numeric(node) for node in predictors.offsets]
    if call.offset_column:
        translator.inputs[call.offset_column] = None
        offsets.append(translator.numeric(Name(call.offset_column, quoted=True)))

    coefficients = fit.coefficients if scale == "earth" else fit.final_coefficients
    linear = {}
    for r in responses:
        terms = [
            join("*", [number(coefficients[k, r]), *(_hinge(h, x[h.column]) for h in fit.terms[k])])
            for k in display_order(fit.terms)
        ]
        linear[fitted.response.names[r]] = join("+", [*terms, *offsets])

    found = {
        t.value: t
        for tree in (*x.values(), *offsets)
        for t in tree.walk()
        if t.operation == "column"
    }
    inputs = {name: found[name] for name in translator.inputs if name in found}
    tests = [
        *(apply("present", column) for column in inputs.values()),
        *translator.known_levels.values(),
    ]
    link = _INVERSE_LINKS[fit.family.link if fit.family and scale == "response" else "identity"]
    return Rule(inputs, linear, link, join("and", tests) if tests else None)
