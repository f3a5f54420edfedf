"""A formula's numeric functions as trees, and some of them in terms of simpler ones."""

import math
from collections.abc import Callable

from earthpy._files.export.tree import NAN, Tree, apply, is_constant, known, number, where


def _log(x: Tree, base: Tree | None = None) -> Tree:
    if base is None:
        return apply("log", x)
    if is_constant(base) and base.value in (2, 10):
        return apply(f"log{base.value:g}", x)
    return apply(
        "/",
        apply("log", x),
        math.log(base.value) if is_constant(base) and base.value > 0 else apply("log", base),
    )


def _round(x: Tree, digits: Tree | None = None) -> Tree:
    if digits is not None and not is_constant(digits):
        raise TypeError("its digits vary")
    count = 0 if digits is None else int(digits.value)
    there, back = ("*", "/") if count > 0 else ("/", "*")
    scale = 10.0 ** abs(count)
    return (
        apply(back, apply("round", apply(there, x, scale)), scale) if count else apply("round", x)
    )


def _extreme(operation: str) -> Callable[..., Tree]:
    def choose(*items: Tree) -> Tree:
        half = len(items) // 2
        return apply(operation, choose(*items[:half]), choose(*items[half:])) if half else items[0]

    return choose


def _sign(x: Tree) -> Tree:
    chosen = where(apply(">", x, 0), 1, where(apply("<", x, 0), -1, 0))
    return apply("guard", apply("double", chosen), known(x))


def _logistic(x: Tree) -> Tree:
    return apply(
        "/", 1, apply("+", 1, apply("exp", apply("negate", apply("within", x, -700, 700))))
    )


def _same(operation: str) -> Callable[..., Tree]:
    return lambda *args: apply(operation, *args)


_SAME = """abs sqrt exp expm1 log1p log2 log10 floor sin cos tan asin acos atan atan2 sinh cosh tanh
asinh acosh atanh gamma lgamma plogis pnorm qnorm + - * / ^"""
# By R's names. Each takes the keywords that the formula's function takes.
FUNCTIONS: dict[str, Callable[..., Tree]] = {
    **{name: _same(name) for name in _SAME.split()},
    "%%": _same("mod"),
    "%/%": _same("floordiv"),
    "ceiling": _same("ceil"),
    "log": _log,
    "sign": _sign,
    "trunc": lambda x: where(apply("<", x, 0), apply("ceil", x), apply("floor", x)),
    "round": _round,
    "pmin": _extreme("min"),
    "pmax": _extreme("max"),
    "qlogis": lambda x: _log(apply("/", x, apply("-", 1, x))),
}
JUMPS = ("%%", "%/%", "floor", "ceiling", "trunc", "round", "sign")
# NumPy's names for them, where those differ or R has none.
NUMPY_NAMES = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
    "ceil": "ceiling", "minimum": "pmin", "maximum": "pmax", "absolute": "abs", "fabs": "abs",
    "power": "^", "mod": "%%", "floor_divide": "%/%", "rint": "round", "around": "round",
}  # fmt: skip
NUMPY_FUNCTIONS: dict[str, Callable[..., Tree]] = {
    "square": lambda x: apply("^", x, 2),
    "clip": lambda a, a_min, a_max: apply("min", apply("max", a, a_min), a_max),
    "round": lambda a, decimals=None: _round(a, decimals),
}


def _halves(x: Tree) -> tuple[Tree, Tree]:
    """Split a double into two whose products are exact (Veltkamp)."""
    if is_constant(x):
        big = 134217729.0 * x.value
        return number(top := big - (big - x.value), True), number(x.value - top, True)
    spread = apply("*", 134217729.0, x)
    high = apply("-", spread, apply("-", spread, x))
    return high, apply("-", x, high)


def is_short(x: Tree) -> bool:
    """Tell whether `x` is a constant of few binary digits, such as 7 or 0.25."""
    return is_constant(x) and abs(x.value) < 2**31 and (x.value * 1024).is_integer()


def _divide(a: Tree, b: Tree, has_fmod: bool) -> tuple[Tree, Tree]:
    """Return the floored quotient and the remainder. Both are exact, so 1 %/% 0.1 is 9."""
    if has_fmod:
        rest = apply("fmod", a, b)
        whole = apply("floor", apply("+", apply("/", apply("-", a, rest), b), 0.5))
    else:
        whole = apply("floor", apply("/", a, b))
        rest = apply("-", a, product := apply("*", whole, b))
        if not is_short(b):  # what rounding took from the product (Dekker)
            (p, q), (r, s) = _halves(whole), _halves(b)
            lost = apply("-", apply("*", p, r), product)
            for pair in ((p, s), (q, r), (q, s)):
                lost = apply("+", lost, apply("*", *pair))
            rest = apply("-", rest, lost)
        is_exact = apply("<", apply("abs", product if is_short(b) else whole), 2.0**52)
        rest = apply("settle", where(is_exact, rest, NAN))
    over = where(apply(">", b, 0), apply("negate", rest), rest)
    if is_constant(b):
        over = apply("negate", rest) if b.value > 0 else rest
    is_over = apply(">", over, 0)
    whole = apply("guard", where(is_over, apply("-", whole, 1), whole), known(rest))
    if not (is_constant(b) and b.value):
        whole = where(apply("==", b, 0), apply("/", a, b), whole)
    return whole, where(is_over, apply("+", rest, b), rest)


def _to_even(x: Tree) -> Tree:
    low = apply("floor", x)
    part, high = apply("settle", apply("-", x, low)), apply("+", low, 1)
    even = apply("*", 2, apply("floor", apply("/", high, 2)))
    return where(apply(">", part, 0.5), high, where(apply("==", part, 0.5), even, low))


def _logarithm(base: float) -> Callable[[Tree], Tree]:
    """Mend a quotient of logarithms, which misses the whole numbers at exact powers."""

    def lower(x: Tree) -> Tree:
        rough = apply("/", apply("log", x), math.log(base))
        whole = apply("floor", apply("+", apply("within", rough, -300, 300), 0.5))
        return where(apply("==", apply("^", base, whole), x), whole, rough)

    return lower


def _series(x: Tree, second: float, third: float, otherwise: Tree) -> Tree:
    """Use three terms of a series near 0, where adding or subtracting 1 would lose digits."""
    series = apply("*", x, apply("+", 1, apply("*", x, apply("+", second, apply("*", x, third)))))
    return where(apply("<", apply("abs", x), 1e-4), series, otherwise)


# Each operation that some language lacks, from those that it has.
LOWERINGS: dict[str, Callable[..., Tree]] = {
    "floordiv": lambda a, b: _divide(a, b, False)[0],
    "mod": lambda a, b: _divide(a, b, False)[1],
    "round": _to_even,
    "plogis": _logistic,
    "log10": _logarithm(10),
    "log2": _logarithm(2),
    "log1p": lambda x: _series(x, -1 / 2, 1 / 3, apply("log", apply("+", 1, x))),
    "expm1": lambda x: _series(x, 1 / 2, 1 / 6, apply("-", apply("exp", x), 1)),
    "near": lambda x, level, reach: apply("<=", apply("abs", apply("-", x, level)), reach),
    "guard": lambda value, test: where(test, value, NAN),
    "fallback": lambda value, test, other: where(test, other, value),
    "coded": lambda value, other: other,
    "within": _same("clamp"),
    "given": _same("and"),
    **dict.fromkeys(("settle", "double", "edge", "eta"), lambda value: value),
}
WITH_FMOD: dict[str, Callable[..., Tree]] = {
    "floordiv": lambda a, b: _divide(a, b, True)[0],
    "mod": lambda a, b: _divide(a, b, True)[1],
}
