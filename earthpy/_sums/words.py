"""Terms in plain words, exact enough that a reader can work out a prediction from them."""

import json
import re
from collections.abc import Collection, Iterable, Sequence
from itertools import compress, groupby
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import ABOVE, LINEAR, MISSING, RAMP, Hinge, Term, evaluate
from earthpy._design.calendar import part_arguments, part_labels
from earthpy._design.dates import date_text
from earthpy._design.evaluate import CODERS, evaluate_constant
from earthpy._design.predictors import Predictors
from earthpy._design.scales import Scale, scale_of
from earthpy._design.syntax import Call, Name, deparse, walk

AND = " AND "
_PLAIN_LEVEL = re.compile(r'(?!missing$|not )(?!.* (or|AND) )[^\s,;:"]+( [^\s,;:"]+)*')
_RAMP_ERROR = 5e-5  # of its width, by which a printed end may be out


class Phrase(NamedTuple):
    """What a term says of one ``variable``."""

    variable: str
    text: str


class Wording:
    """The words for terms in some `predictors`, of which the `indicators` hold only 0 and 1."""

    def __init__(self, predictors: Predictors, indicators: Collection[int] = ()) -> None:
        self._predictors, self._indicators = predictors, indicators

    def phrases(self, term: Term) -> list[Phrase]:
        """Return the phrases whose product is `term`."""
        return [
            Phrase(self.variable(column), text)
            for column, hinges in groupby(term, self._source)
            for text in self._texts(column, list(hinges))
        ]

    def variable(self, column: int) -> str:
        """Return what the phrases call a `column` of x: if they can, the data's own column."""
        if not self._levels(column):
            return self._scale(column).name
        variable = self._predictors.block_of[column].variables[0]
        match variable.node:
            case Call(coder, (x, *rest)) if coder in CODERS and (
                not rest or coder in ("C", "relevel")  # which keep the labels
            ):
                if isinstance(x, Name):
                    return x.id
                if x in self._predictors.calendar_parts:
                    return deparse(x)
        return variable.name

    def legend(self, terms: Iterable[Term]) -> list[str]:
        """Return the sentences that a reader needs, to work out these `terms`."""
        terms = list(terms)
        hinges = [hinge for term in terms for hinge in term]
        numeric = [h for h in hinges if not self._values(h.column) and h.direction != MISSING]
        lines = []
        if len(numeric) < len(hinges) or any(hinge.is_step for hinge in hinges):
            lines.append("A statement counts as 1 where it is true, and as 0 where it is not.")
        ramps = [
            [hinge for hinge in same if hinge.direction == RAMP and hinge in numeric]
            for term in terms
            for _, same in groupby(term, self._source)
        ]
        if any(some and not _is_bump(some) for some in ramps):
            lines.append(
                '"Rises (or falls) from a to b" counts as 0 until a, goes evenly to 1 at b, and '
                "stays at 1 beyond."
            )
        if any(map(_is_bump, ramps)):
            lines.append(
                "A phrase that fades counts as 1 where it is true, and goes evenly to 0 outside."
            )
        if any(len(self.phrases(term)) > 1 for term in terms):
            lines.append("AND multiplies.")
        if gappy := self._names(hinge for hinge in hinges if hinge.gated):
            lines.append(
                f"Where {_either(gappy)} is missing, all that is said of it counts as 0, except "
                '"is missing".'
            )
        if flags := self._names(
            h for h in hinges if self._values(h.column) and not self._levels(h.column)
        ):
            lines.append(f"For {_either(flags)}, yes means 1 and no means 0.")
        if made := self._names(hinge for hinge in numeric if self._has_constants(hinge.column)):
            lines.append(
                f"This page lacks the constants with which the formula makes {', '.join(made)}."
            )
        return lines + self._calendar_notes({hinge.column for hinge in hinges})

    def _calendar_notes(self, columns: Collection[int]) -> list[str]:
        """Say how the weekdays in these `columns` are numbered, and whose clock tells the time."""
        predictors, memory, lines = self._predictors, self._predictors.memory, []
        used = {p for j in columns for v in predictors.block_of[j].variables for p in walk(v.node)}
        for call in predictors.calendar_parts:
            if call.function == "wday" and call in used:
                options = part_arguments(call, lambda node: evaluate_constant(node, memory))[1]
                if not options.get("label"):
                    days = part_labels("wday", options | {"label": True, "abbr": False}) or []
                    lines.append(f"{deparse(call)} is 1 on {days[0]} and 7 on {days[-1]}.")
        names = predictors.inputs_of(sorted(columns))
        zones = {name: zone for name in names if (zone := memory.zones.get(name))}
        return lines + [f"The times of {name} are those of {zone}." for name, zone in zones.items()]

    def _has_constants(self, column: int) -> bool:
        """Tell whether a column that is not undone needs what was learned, as poly(x, 2) does."""
        memory, variables = self._predictors.memory, self._predictors.block_of[column].variables
        parts = (deparse(part) for v in variables if not v.levels for part in walk(v.node))
        has_some = any(part in memory.states or part in memory.summaries for part in parts)
        return has_some and not scale_of(self._predictors, column)

    def _names(self, hinges: Iterable[Hinge]) -> list[str]:
        return list(dict.fromkeys(self.variable(hinge.column) for hinge in hinges))

    def _source(self, hinge: Hinge) -> int:
        """Return the first column of a factor, whose dummies are read together, or a number's."""
        column = hinge.column
        return self._predictors.block_of[column].start if self._levels(column) else column

    def _levels(self, column: int) -> Sequence[str]:
        variable, *others = self._predictors.block_of[column].variables
        return () if others else variable.levels or ()

    def _values(self, column: int) -> Sequence[str]:
        """Return the names of a factor's levels, or of an indicator's; a number has none."""
        levels = tuple(self._levels(column))
        is_flag = levels == ("FALSE", "TRUE") or (not levels and column in self._indicators)
        return ("no", "yes") if is_flag else levels

    def _scale(self, column: int) -> Scale:
        scale = None if column in self._indicators else scale_of(self._predictors, column)
        variable, *others = self._predictors.block_of[column].variables
        is_whole = not others and len(variable.suffixes) == 1
        return scale or Scale(variable.name if is_whole else self._predictors.names[column])

    def _scale_over(self, hinges: list[Hinge]) -> Scale:
        """Return the predictor's scale, or itself if a knot is no value that its transform has."""
        scale = self._scale(column := hinges[0].column)
        with np.errstate(all="ignore"):
            undone = [scale.undo(knot) for hinge in hinges for knot in hinge.knots]
        return scale if np.isfinite(undone).all() else Scale(self._predictors.names[column])

    def _texts(self, column: int, hinges: list[Hinge]) -> list[str]:
        name, present = self.variable(column), [h for h in hinges if h.direction != MISSING]
        texts = [f"{name} is missing"] * (len(present) < len(hinges))
        if present and (values := self._values(column)):
            return [*texts, _of_levels(name, values, self._by_level(column, present))]
        if steps := [hinge for hinge in present if hinge.is_step]:
            texts.append(self._band(steps))
        ramps = [hinge for hinge in present if hinge.direction == RAMP]
        lines = [self._line(hinge) for hinge in present if hinge.direction <= LINEAR]
        return (
            texts + ([self._bump(ramps)] if _is_bump(ramps) else [*map(self._ramp, ramps)]) + lines
        )

    def _by_level(self, column: int, hinges: list[Hinge]) -> Floats:
        """Return the product of the `hinges` at each of a factor's or an indicator's values."""
        block = self._predictors.block_of[column]
        x = np.arange(2.0)[None]
        if self._levels(column):
            x = block.variables[0].coding(block.full[0])
        return np.asarray(
            evaluate([tuple(h._replace(column=h.column - column) for h in hinges)], x)[0]
        )

    def _ends(self, scale: Scale, ramp: Hinge) -> list[str]:
        """Return the data's values at which a `ramp` is 0 and 1."""
        step = _RAMP_ERROR * (ramp.detail[0] - ramp.cut)  # inwards, where the scale is defined
        ends = float(scale.undo(ramp.cut)), float(scale.undo(ramp.detail[0]))
        near = scale.undo(ramp.cut + step), scale.undo(ramp.detail[0] - step)
        pairs = zip(ends, near, strict=True)
        return [self._shown(scale, value, abs(value - other)) for value, other in pairs]

    def _on_scale(self, scale: Scale, column: int) -> str:
        return "" if scale.is_straight else f" on the scale of {self._predictors.names[column]}"

    def _ramp(self, ramp: Hinge) -> str:
        scale = self._scale_over([ramp])
        way, (start, end) = (
            "rises" if ramp.rises == scale.rises else "falls",
            self._ends(scale, ramp),
        )
        return f"{scale.name} {way} from {start} to {end}{self._on_scale(scale, ramp.column)}"

    def _bump(self, ramps: list[Hinge]) -> str:
        scale = self._scale_over(ramps)
        up, down = sorted(ramps, key=lambda ramp: ramp.rises != scale.rises)
        (start, low), (end, high) = self._ends(scale, up), self._ends(scale, down)
        top, on_scale = low if low == high else f"{low} to {high}", self._on_scale(scale, up.column)
        return f"{scale.name} is {top} (fading to 0 at {start} and {end}{on_scale})"

    def _band(self, steps: list[Hinge]) -> str:
        """Return one inequality for all the `steps` in a column."""
        scale = self._scale_over(steps)

        def shown(cut: float) -> str:
            value = float(scale.undo(cut))
            if scale.undo is float:
                return self._shown(scale, value, 0.0)
            # Undoing is not exact, and a row at a cut that is not round must stay on its side.
            slack = abs(scale.undo(cut * (1 - 1e-14)) - value) + 1e-14 * abs(value)
            if abs(float(f"{value:.10g}") - value) > slack:
                value += 2 * slack if scale.rises else -2 * slack
            return self._shown(scale, value, slack)

        lows = [hinge.cut for hinge in steps if hinge.direction == ABOVE]
        highs = [hinge.cut for hinge in steps if hinge.direction != ABOVE]
        low, high = shown(max(lows)) if lows else "", shown(min(highs)) if highs else ""
        name = scale.name
        if low and high:
            return f"{low} < {name} <= {high}" if scale.rises else f"{high} <= {name} < {low}"
        above, at_most = (">", "<=") if scale.rises else ("<", ">=")
        return f"{name} {above} {low}" if low else f"{name} {at_most} {high}"

    def _line(self, hinge: Hinge) -> str:
        """Return a kept line or a hinge, whose coefficient is for one unit of the predictor."""
        scale, label = self._scale(hinge.column), self._predictors.names[hinge.column]
        scale = scale if scale.is_straight and scale.rises else Scale(label)
        zero, unit = float(scale.undo(0.0)), float(scale.undo(1.0) - scale.undo(0.0))
        kind = self._kind(scale)
        size = "unit" if unit == 1 else _number(unit, 1e-6 * unit)
        if kind in ("date", "duration"):
            size = "day" if unit == 1 else f"{size} days"
        text = f"each {size} of {scale.name}"
        if hinge.direction == LINEAR:
            has_origin = zero or kind == "date"
            origin = self._shown(scale, zero, 1e-6 * unit)
            return f"{text}, counted from {origin}" if has_origin else text
        cut = float(scale.undo(hinge.cut))
        side = "above" if hinge.direction > 0 else "below"
        return f"{text} {side} {self._shown(scale, cut, 1e-9 * abs(cut))}"

    def _kind(self, scale: Scale) -> str:
        return self._predictors.memory.kinds.get(scale.name, "number")

    def _shown(self, scale: Scale, value: float, error: float) -> str:
        """Return a `value` of the data's column, in the fewest digits that are within `error`."""
        kind = self._kind(scale)
        if kind == "date":
            return date_text(value, self._predictors.memory.zones.get(scale.name), error)
        return _number(value, error) + " days" * (kind == "duration")


def level_text(level: str) -> str:
    """Return a level, in quotes if it could be taken for some of the words around it."""
    is_plain = _PLAIN_LEVEL.fullmatch(level) and level.isprintable()
    return level if is_plain else json.dumps(level, ensure_ascii=False)


def _is_bump(ramps: Sequence[Hinge]) -> bool:
    """Tell whether these are two ramps, of which one has risen before the other falls."""
    if len(ramps) != 2:
        return False
    down, up = sorted(ramps, key=lambda ramp: ramp.rises)
    return up.rises and not down.rises and up.detail[0] <= down.detail[0]


def _either(names: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _of_levels(name: str, levels: Sequence[str], values: Floats) -> str:
    """Say which `levels` count, by the shorter list; or if some count in part, how much."""
    texts, rounded = list(map(level_text, levels)), values.round(12)
    if not np.isin(rounded, (0, 1)).all() or not rounded.any():
        each = (f"{text}: {_number(v, 1e-6)}" for text, v in zip(texts, rounded, strict=True))
        return f"{name} ({'; '.join(each)})"
    inside, outside = (list(compress(texts, rounded == value)) for value in (1, 0))
    if 0 < len(outside) < len(inside):
        return f"{name} is not {_either(outside)}"
    return f"{name} is {_either(inside)}"


def _number(value: float, error: float) -> str:
    """Return `value` whole if it is short, or else in the fewest digits that are within `error`."""
    tries = [float(f"{value:.{digits}g}") for digits in range(1, 18)]
    if abs(tries[5] - value) <= min(error, 1e-12 * abs(value)):
        value = tries[5]
    else:
        value = 0.0 if abs(value) <= error else next(t for t in tries if abs(t - value) <= error)
    # Four digits go without a comma, since they may be a year.
    return (f"{value:,}" if abs(value) >= 10_000 else repr(value + 0.0)).removesuffix(".0")
