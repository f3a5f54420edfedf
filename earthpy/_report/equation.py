"""The model as an expression, in R's five styles."""

from typing import Literal, TypeAlias

from earthpy._core.arrays import Floats
from earthpy._core.terms import LINEAR, Hinge
from earthpy._records.record import EarthRecord
from earthpy._sums.naming import display_order, term_factors
from earthpy._support.numbers import format_number
from earthpy._support.problems import EarthValueError

Style: TypeAlias = Literal["h", "pmax", "max", "C", "bf"]
Decomp: TypeAlias = Literal["anova", "none"]


def formatted(record: EarthRecord, style: str, decomp: str, digits: int, use_names: bool) -> str:
    """Return the expressions that predict uses; for R's model, all that R writes."""
    fit, names = record.fit, record.response.names
    columns, headings = list(fit.final_coefficients.T), [""] * len(names)
    if record.options.is_r_model and fit.glm:
        columns, headings = [*fit.coefficients.T, *columns], headings * 2
    elif len(names) > 1 and not record.options.is_r_model:
        scale = f" ({fit.family.link} link)" if fit.family else ""
        headings = [f"{name}{scale} =\n" for name in names]
    return "".join(
        heading + equation(record, column, style, decomp, digits, use_names)
        for heading, column in zip(headings, columns, strict=True)
    )


def equation(
    record: EarthRecord,
    coefficients: Floats,
    style: str,
    decomp: str,
    digits: int,
    use_names: bool = True,
) -> str:
    """Return the expression for one response's `coefficients`."""
    fit, names = record.fit, list(record.predictors.names)
    dated = record.predictors.dated if use_names else None
    if style == "C" or not use_names:
        names = [f"x[{j}]" if style == "C" else f"x[,{j + 1}]" for j in range(len(names))]
    order = display_order(fit.terms, decomp)[1:]
    legend = ""
    if style in ("h", "bf"):
        named = term_factors(
            fit.all_terms, names, record.call.indicators, record.predictors.grouped, dated=dated
        )
        factors = [named[fit.selected[k]] for k in order]
        if style == "bf":
            short = {name: "" for term in factors for name in term}
            short = {name: f"bf{k}" for k, name in enumerate(short, 1)}
            factors = [[short[name] for name in term] for term in factors]
            legend = "\n" + "".join(f"{alias:>6}  {name}\n" for name, alias in short.items())
        products = [("*" if style == "h" else " * ").join(term) for term in factors]
    else:
        hinges = {hinge for term in fit.terms for hinge in term}
        if not all(hinge.is_basic for hinge in hinges):
            raise EarthValueError(
                f"style={style!r} has no form for ramps, or for cubic, grouped or missing-value "
                "terms. Use style='h', or export."
            )
        text = _spelled_out(hinges, names, "pmax" if style == "pmax" else "max", digits)
        products = [" * ".join(text[hinge] for hinge in fit.terms[k]).rstrip() for k in order]

    sizes = [format_number(abs(coefficients[k]), digits) for k in order]
    width = max(map(len, sizes), default=0)
    lines = [("" if style == "C" else "  ") + format_number(coefficients[0], digits)]
    for k, size, product in zip(order, sizes, products, strict=True):
        lines.append(f"  {'-' if coefficients[k] < 0 else '+'} {size:>{width}} * {product}")
    return "\n".join(lines) + "\n" + legend


def _spelled_out(
    hinges: set[Hinge], names: list[str], function: str, digits: int
) -> dict[Hinge, str]:
    """Return each hinge's text, all equally wide."""
    sides = {h: (names[h.column], format_number(h.cut, digits))[:: h.direction] for h in hinges}
    width = max((len(side) for pair in sides.values() for side in pair), default=0)
    return {
        hinge: pair[0].ljust(len(function) + 2 * width + 8)
        if hinge.direction == LINEAR
        else f"{function}(0, {pair[0]:>{width}} - {pair[1]:>{width}})"
        for hinge, pair in sides.items()
    }
