"""All that the tables need to know of a model's link. A new link or family adds its line here."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earthpy._records.record import AnyRecord


class Link(NamedTuple):
    """How a row's total becomes its prediction.

    Where exp(effect) means something, that is the ``ratio``, and the total is a product of them.
    Elsewhere it is a sum of effects. The ``formula`` is a spreadsheet's, of this ``{total}``. If it
    ``is_joint``, it also reads the ``{totals}`` of all the responses, and this one's ``{number}``.
    The ``rule`` is a sentence of the total at the base levels, ``{start}``, and any ``{offset}``.
    """

    name: str
    formula: str
    rule: str
    ratio: str | None = None
    start: str = "intercept"  # what the total at the base levels is called
    is_joint: bool = False
    classes: tuple[tuple[str, str], ...] = ()  # in order, each with a formula of its own


_SUM = "is {start} plus each table's effect{offset}."
_PLAIN = {
    "probit": "NORMSDIST({total})",
    "cauchit": "0.5+ATAN({total})/PI()",
    "cloglog": "1-EXP(-EXP(MIN({total},6.5)))",
    "loglog": "EXP(-EXP(MIN(-{total},6.5)))",
    "sqrt": "{total}^2",
    "inverse": "1/{total}",
    "1/mu^2": "1/SQRT({total})",
}
_LINKS = {
    **{k: Link(k, formula, f"The {k} of the prediction {_SUM}") for k, formula in _PLAIN.items()},
    "identity": Link("identity", "{total}", f"The prediction {_SUM}"),
    "log": Link(
        "log", "{total}", "The prediction is the base value times each table's relativity{offset}.",
        "relativity", "base value",
    ),
    "logit": Link(
        "logit", "{total}/(1+{total})",
        "The odds are {start} times each table's odds ratio{offset}.", "odds_ratio", "base odds",
    ),
    "softmax": Link(
        "softmax", "{total}/SUMPRODUCT({totals})",
        "The class's score is {start} times each table's relativity. Its probability is its share "
        "of all the classes' scores; nresponse= gives the others.",
        "relativity", "base score", is_joint=True,
    ),
}  # fmt: skip
_SORTED = Link(
    "identity", "SMALL({totals},{number})",
    f"The prediction {_SUM} Where quantiles would cross, they are put in order.", is_joint=True,
)  # fmt: skip


def _ordered(names: Sequence[str], thresholds: Sequence[float]) -> Link:
    """Return the link of ordered classes, whose total over a threshold's is the odds above it."""
    scales = np.exp(thresholds).tolist()
    below = ["0", *(f"1/(1+{{total}}/{scale!r})" for scale in scales), "1"]
    formulas = [f"{upper}-{lower}".removesuffix("-0") for lower, upper in itertools.pairwise(below)]
    each = (f"{scale:.6g} for {name}" for name, scale in zip(names, scales, strict=False))
    divisors = ", ".join(each).replace("{", "{{").replace("}", "}}")
    rule = (
        "The score is {start} times each table's odds ratio{offset}. The odds of a higher class "
        f"than one are the score over its divisor: {divisors}."
    )
    classes = tuple(zip(names, formulas, strict=True))
    return Link("cumulative logit", "", rule, "odds_ratio", "base score", classes=classes)


def link_of(record: AnyRecord) -> Link:
    """Return the link of a model."""
    fit, response = record.fit, record.response
    if response.is_ordered:
        return _ordered(response.names_on("response"), fit.loss.tuning)
    if fit.loss.is_sorted and len(fit.wp) > 1:
        return _SORTED
    return _LINKS[fit.family.link if fit.family else "identity"]
