"""Functions that onnxruntime lacks in double precision, from those that it has.

Its Min and Max are among them, because some releases lose a NaN there.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from earthpy._files.export.arithmetic import LOWERINGS, WITH_FMOD
from earthpy._files.export.dates import FROM_DAYS
from earthpy._files.export.tree import NAN, Tree, apply, number, where

_HUGE = 1e8  # beyond which adding 1 to a square changes nothing
_CENTRE = 4.0
# These add up to pi / 2. The first two have 33 bits, so that their multiples are exact.
_QUARTER_TURN = (1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21)


def _polynomial(x: Tree, coefficients: Sequence[float]) -> Tree:
    total = number(coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total = apply("+", apply("*", total, x), coefficient)
    return total


def _odd(x: Tree, size: Tree) -> Tree:
    """Return an odd function of `x`, given its value at abs(x)."""
    return where(apply("<", x, 0), apply("negate", size), size)


def _hypotenuse(x: Tree) -> Tree:
    return apply("sqrt", apply("+", 1, apply("*", x, x)))


def _floor(x: Tree) -> Tree:
    nearest = apply("round", x)
    return where(apply(">", nearest, x), apply("-", nearest, 1), nearest)


def _wave(x: Tree, quarters: int, if_large: Tree) -> Tree:
    """Return the sine of x and so many quarter turns. onnxruntime's loses digits at its zeros."""
    halves = apply("round", apply("+", apply("/", x, math.pi), quarters / 2))
    count, rest = apply("-", apply("*", 2, halves), quarters), x
    for part in _QUARTER_TURN:
        rest = apply("-", rest, apply("*", count, part))
    sign = apply("-", 1, apply("*", 2, apply("abs", apply("fmod", halves, 2))))
    is_small = apply("<", apply("abs", x), 1e6)
    return where(is_small, apply("*", sign, apply("rough sin", rest)), if_large)


def _cos(x: Tree) -> Tree:
    half = apply("rough sin", apply("/", x, 2))
    return _wave(x, 1, apply("-", 1, apply("*", 2, half, half)))


def _atan(x: Tree) -> Tree:
    """Reflect the angle to below 45 degrees and halve it twice, so that its series is short."""
    size = apply("abs", x)
    is_steep = apply(">", size, 1)
    slope = where(is_steep, apply("/", 1, size), size)
    for _ in range(2):
        slope = apply("/", slope, apply("+", 1, _hypotenuse(slope)))
    series = [4 * (-1) ** k / (2 * k + 1) for k in range(12)]
    angle = apply("*", slope, _polynomial(apply("*", slope, slope), series))
    return _odd(x, where(is_steep, apply("-", math.pi / 2, angle), angle))


def _atan2(y: Tree, x: Tree) -> Tree:
    def is_negative(value: Tree) -> Tree:  # as -0 is
        return apply("or", apply("<", value, 0), apply("<", apply("/", 1, value), 0))

    rise, run = apply("abs", y), apply("abs", x)
    tie = where(apply("==", rise, 0), 0, math.pi / 4)  # for 0 / 0 and inf / inf
    angle = where(apply("==", rise, run), tie, apply("atan", apply("/", rise, run)))
    angle = where(is_negative(x), apply("-", math.pi, angle), angle)
    return where(is_negative(y), apply("negate", angle), angle)


def _asin(x: Tree) -> Tree:
    run = apply("sqrt", apply("*", apply("-", 1, x), apply("+", 1, x)))
    return apply("atan", apply("/", x, run))


def _acos(x: Tree) -> Tree:
    half = apply("atan", apply("sqrt", apply("/", apply("-", 1, x), apply("+", 1, x))))
    return apply("*", 2, half)


def _sinh(x: Tree) -> Tree:
    return apply("/", apply("-", apply("expm1", x), apply("expm1", apply("negate", x))), 2)


def _cosh(x: Tree) -> Tree:
    return apply("/", apply("+", apply("exp", x), apply("exp", apply("negate", x))), 2)


def _log_of_twice_if_huge(x: Tree, less_one: Tree) -> Tree:
    huge = apply("+", apply("log", x), math.log(2))
    return where(apply(">", x, _HUGE), huge, apply("log1p", less_one))


def _asinh(x: Tree) -> Tree:
    size, excess = apply("abs", x), apply("/", apply("*", x, x), apply("+", 1, _hypotenuse(x)))
    return _odd(x, _log_of_twice_if_huge(size, apply("+", size, excess)))


def _acosh(x: Tree) -> Tree:
    past = apply("-", x, 1)
    root = apply("*", apply("sqrt", past), apply("sqrt", apply("+", x, 1)))
    return _log_of_twice_if_huge(x, apply("+", past, root))


def _atanh(x: Tree) -> Tree:
    return apply("/", apply("-", apply("log1p", x), apply("log1p", apply("negate", x))), 2)


@cache
def _tail_coefficients() -> list[float]:
    """Interpolate (z + c) exp(z^2 / 2) pnorm(-z), which is smooth in (z - c) / (z + c)."""
    from scipy.special import erfcx

    def scaled_tail(t: Any) -> Any:
        z = _CENTRE * (1 + t) / (1 - t)
        return (z + _CENTRE) * erfcx(z / math.sqrt(2)) / 2

    chebyshev = np.polynomial.chebyshev
    return chebyshev.cheb2poly(chebyshev.chebinterpolate(scaled_tail, 22)).tolist()


def _pnorm(x: Tree) -> Tree:
    z = apply("clamp", apply("abs", x), 0, 40)  # where the tail has underflowed
    shifted = apply("+", z, _CENTRE)
    scaled = _polynomial(apply("/", apply("-", z, _CENTRE), shifted), _tail_coefficients())
    tail = apply("*", apply("/", scaled, shifted), apply("exp", apply("*", -0.5, z, z)))
    return where(apply("==", x, 0), 0.5, where(apply("<", x, 0), tail, apply("-", 1, tail)))


def _extreme(first: str, second: str) -> Callable[[Tree, Tree], Tree]:
    return lambda a, b: where(apply(first, a, b), a, where(apply(second, a, b), b, NAN))


ONNX_LOWERINGS: dict[str, Callable[..., Tree]] = LOWERINGS | WITH_FMOD | FROM_DAYS | {
    "!=": lambda a, b: apply("not", apply("==", a, b)),
    "hinge": lambda x: where(apply("<", x, 0), 0, x),
    "clamp": lambda x, low, high: where(
        apply("<", x, low), low, where(apply(">", x, high), high, x)
    ),
    "min": _extreme("<=", ">"), "max": _extreme(">=", "<"),
    "floor": _floor, "ceil": lambda x: apply("negate", apply("floor", apply("negate", x))),
    "sin": lambda x: _wave(x, 0, apply("rough sin", x)),
    "cos": _cos, "tan": lambda x: apply("/", apply("sin", x), apply("cos", x)),
    "atan": _atan, "atan2": _atan2, "asin": _asin, "acos": _acos,
    "sinh": _sinh, "cosh": _cosh, "asinh": _asinh, "acosh": _acosh, "atanh": _atanh,
    "pnorm": _pnorm,
}  # fmt: skip
