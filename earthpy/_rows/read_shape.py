"""Read the options that name variables into a `Shape`."""

from dataclasses import replace
from typing import Any

import numpy as np

from earthpy._arguments.knots import Knot, as_numbers, warn_if_outside
from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats
from earthpy._core.parts import Span
from earthpy._core.ranks import quantiles
from earthpy._design.predictors import Predictors
from earthpy._design.response import Response
from earthpy._design.syntax import Call, Name, Node
from earthpy._design.table import Table
from earthpy._rows.responses import monotone_contrasts
from earthpy._rows.sample import AnySample, Sample
from earthpy._rows.shape import Rising, Shape
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError, listing, suggestion

_RISING = (
    "log",
    "log2",
    "log10",
    "log1p",
    "sqrt",
    "exp",
    "expm1",
    "scale",
    "center",
    "standardize",
)
_SHARES = np.arange(1, 10) / 10


def read_shape(
    options: Options, predictors: Predictors, response: Response, sample: AnySample, table: Table
) -> Shape:
    """Find the columns that the options mean, and refuse what cannot be promised.

    Some rows of the `table` are enough, since it tells only which columns are dates, and where.
    """
    if sample.follows_r:
        return Shape()
    ranges = ranges_of(sample)
    monotone = read_monotone(options, predictors, response, sample)
    knots = tuple(_knots(*pair, predictors, ranges, table) for pair in options.knots or ())
    keep = {j for key in options.keep or () for j in _columns("keep", key, predictors)}
    groups = tuple(
        frozenset(j for key in group for j in _columns("interactions", key, predictors))
        for group in options.interactions or ()
    )
    is_free = options.interactions is None
    return Shape(monotone, knots, tuple(sorted(keep)), None if is_free else groups, ranges)


def read_monotone(
    options: Options, predictors: Predictors, response: Response, sample: AnySample
) -> tuple[Rising, ...]:
    """Return the ``monotone`` of a `Shape`."""
    signs = {_one_column("monotone", key, predictors): sign for key, sign in options.monotone or ()}
    middles: Any = quantiles(sample.parts.each(_some, list(signs)), _SHARES) if signs else []
    each = zip(signs.items(), middles, strict=True)
    return tuple(
        Rising(j, sign, tuple(np.unique(cuts).tolist()), contrasts)
        for (j, given), cuts in each
        for sign, contrasts in [monotone_contrasts(given, response, options)]
    )


def _knots(
    key: str | int, given: tuple[Knot, ...], predictors: Predictors, ranges: Floats, table: Table
) -> tuple[int, tuple[float, ...]]:
    j = _one_column("knots", key, predictors)
    name, node = predictors.names[j], predictors.block_of[j].variables[0].node
    column = table[node.id] if isinstance(node, Name) and node.id in table.names else None
    cuts = as_numbers(name, given, column)
    warn_if_outside(name, cuts, ranges[j, 0], ranges[j, 1], column)
    return j, cuts


def as_saved(options: Options, shape: Shape) -> Options:
    """Return `options` as a model keeps them: with a plain seed, and knots that are numbers."""
    if not options.knots and options.random_state is options.seed:
        return options
    pairs = zip(options.knots or (), shape.knots, strict=True)
    knots = tuple((key, cuts) for (key, _), (_, cuts) in pairs) or None
    return replace(options, random_state=options.seed, knots=knots)


def ranges_of(sample: AnySample) -> Floats:
    """Return the ``ranges`` of a `Shape`: each predictor's least and greatest value."""
    span = sample.parts.total(_span)
    return np.nan_to_num(np.column_stack([span.low, span.high]))


def _span(sample: Sample) -> Span:
    return Span.of(sample.x)


def _some(sample: Sample, columns: list[int]) -> Floats:
    return sample.x[columns]


def _columns(option: str, key: str | int, predictors: Predictors) -> list[int]:
    """Return the columns of a data column, a term of the formula, or a column of x."""
    everything = range(len(predictors.names))
    inputs = predictors.inputs_of(everything)
    if isinstance(key, int):
        key = inputs[check.whole(f"A position in {option}", key, 0, len(inputs) - 1)]
    for found in (
        [j for j in everything if key in predictors.inputs_of([j])],
        [j for j in everything if key in (predictors.block_of[j].label, predictors.names[j])],
    ):
        if found:
            return found
    hint = suggestion(key, [*inputs, *predictors.names]) or f" They are {listing(inputs)}."
    raise EarthValueError(f"{option}: {key!r} is not among the formula's variables.{hint}")


def _one_column(option: str, key: str | int, predictors: Predictors) -> int:
    """Return the one column that is the variable, or for monotone a rising function of it."""
    found = _columns(option, key, predictors)
    # A date's own column is its trend, whatever parts of it the formula takes.
    parted = predictors.with_parts_as_inputs() if predictors.calendar_parts else predictors
    j, *others = [k for k in found if key in parted.inputs_of([k])] or found
    block, name = predictors.block_of[j], predictors.names[j]
    if others or block.grouped or len(block.variables) > 1:
        raise EarthValueError(
            f"{option}: {key!r} must enter the formula once, as one number; it makes "
            f"{listing([predictors.names[k] for k in (j, *others)])}. For a factor in its own "
            "order use as.numeric(), and leave products to degree=."
        )
    node = block.variables[0].node
    is_same = isinstance(node, Name) or key in (name, block.label)
    if not (is_same or (option == "monotone" and _rises(node))):
        raise EarthValueError(f"{option}: {key!r} enters the formula as {name!r}; give it so.")
    return j


def _rises(node: Node) -> bool:
    if isinstance(node, Call):
        is_plain = len(node.args) == 1 and not any(node.keywords)
        return is_plain and node.function.removeprefix("np.") in _RISING and _rises(node.args[0])
    return isinstance(node, Name)
