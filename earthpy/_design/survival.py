"""``Surv()`` and ``strata()``: how long each row was followed, and whether its event came."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeGuard

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._design.evaluate import Evaluator
from earthpy._design.syntax import Call, Constant, Node, deparse
from earthpy._design.values import as_factor, as_numbers
from earthpy._design.variables import Variable, describe
from earthpy._support.problems import EarthTypeError, EarthValueError

# The rows of a follow-up. A row is at risk at the event times numbered above ENTRY, up to EXIT.
EVENT, STOP, START, STRATUM, EXIT, ENTRY = range(6)
FROM_THE_OUTSET = -1.0  # the START of a row that has none, since a time of 0 is allowed
_SAME_TIME = 1e-10  # of itself: what subtracting one date from another can leave of a tie
_FORMS = "Surv(time, event) or Surv(start, stop, event)"


def is_survival(left: Node) -> TypeGuard[Call]:
    """Tell whether the left side of a formula is a time to an event."""
    return isinstance(left, Call) and left.function == "Surv"


def is_strata(node: Node) -> TypeGuard[Call]:
    """Tell whether a part of such a formula's right side is ``strata()``."""
    return isinstance(node, Call) and node.function == "strata"


def is_structured(y: Any) -> bool:
    """Tell whether `y` is as scikit-survival has it: a field of truth values, and one of times."""
    names = isinstance(y, np.ndarray) and y.ndim == 1 and y.dtype.names
    kinds = sorted(y.dtype[name].kind for name in names or ())
    return len(kinds) == 2 and kinds[0] == "b" and kinds[1] in "fium"


def survival_frame(y: np.ndarray) -> pd.DataFrame:
    """Return the times and then the events of a structured `y`."""
    frame = pd.DataFrame(y)
    return frame[sorted(frame, key=lambda name: frame[name].dtype == bool)]


class Fault(NamedTuple):
    """What is wrong with one ``row``, as a message with a place for the row's name."""

    row: int
    before: str
    after: str

    def error(self, where: str) -> EarthValueError:
        """Return the error, given the row's name."""
        return EarthValueError(f"{self.before} in {where}. {self.after}")


@dataclass(frozen=True)
class Survival:
    """The parts of ``Surv()``. An ``event`` is one more than the code for ``censored``."""

    stop: Variable
    event: Variable | None
    start: Variable | None
    strata: tuple[Variable, ...]
    censored: float

    def follow_up(self, evaluator: Evaluator) -> Floats:
        """Return the matrix (6, n). A row that lacks any part has NaN for its EVENT."""

        def numbers(variable: Variable | None, otherwise: float) -> Floats:
            if variable is None:
                return np.full(len(evaluator.table), otherwise)
            return variable.read(evaluator.value(variable.node))[:, 0]

        stop, start = numbers(self.stop, 0.0), numbers(self.start, FROM_THE_OUTSET)
        strata = self.strata_of(evaluator)
        is_gap = np.isnan(stop) | np.isnan(start) | (strata < 0)
        events = np.where(is_gap, np.nan, numbers(self.event, 1.0) - self.censored)
        places = _among_event_times(events == 1, stop, start if self.start else None, strata)
        return np.array([events, stop, start, strata, *places], float)

    def strata_of(self, evaluator: Evaluator) -> Ints:
        """Return a number for each row's combination of levels, or -1 if one is missing."""
        numbers = np.zeros(len(evaluator.table), np.int64)
        for variable in self.strata:
            codes = variable.read(evaluator.value(variable.node))
            combined = numbers * len(variable.levels or ()) + codes
            numbers = np.where((numbers < 0) | (codes < 0), -1, combined)
        return numbers

    def levels_of(self, stratum: int) -> list[int]:
        """Return the code of each variable's level in a `stratum`."""
        sizes = [len(variable.levels or ()) for variable in self.strata]
        return list(map(int, np.unravel_index(stratum, sizes))) if sizes else []

    def stratum_name(self, stratum: int) -> str:
        """Return R's name for a `stratum`, such as "sex=male, site=2"."""
        each = zip(self.strata, self.levels_of(stratum), strict=True)
        return ", ".join(f"{v.name}={(v.levels or ())[code]}" for v, code in each)

    def first_fault(self, follow_up: Floats) -> Fault | None:
        """Look for a row that cannot be right. Missing values are the caller's to deal with."""
        events, stop, start = follow_up[:STRATUM]
        for variable, times in ((self.start, start), (self.stop, stop)):
            if variable and (is_wrong := (times < 0) | np.isinf(times)).any():
                row = int(is_wrong.argmax())
                what = "a negative" if times[row] < 0 else "an infinite"
                return Fault(
                    row, f"Column {variable.name!r} has {what} time, {times[row]:g},",
                    "Times run from 0, and a censored row stops when it was last seen. Correct "
                    "it, or drop the row.",
                )  # fmt: skip
        if self.start and (is_wrong := (stop <= start * (1 + _SAME_TIME))).any():
            row = int(is_wrong.argmax())
            return Fault(
                row,
                f"Column {self.stop.name!r} is {stop[row]:g}, which is not after the "
                f"{start[row]:g} of {self.start.name!r},",
                "In Surv(start, stop, event) a row must stop after it starts. Correct it, or drop "
                "the row.",
            )
        if self.event and (is_wrong := (events != 0) & (events != 1) & ~np.isnan(events)).any():
            row, code = int(is_wrong.argmax()), self.censored
            return Fault(
                row, f"Column {self.event.name!r} has the code {events[row] + code:g}",
                f"An event has two codes, here {code:g} for censored and {code + 1:g} for the "
                "event. They may be 0 and 1, 1 and 2, or false and true. For one kind of event "
                f"among several, write {self.event.label} == 2, say, in its place.",
            )  # fmt: skip
        return None


def without_strata(follow_up: Floats) -> Floats:
    """Return a follow-up with all its rows in one stratum."""
    if not follow_up[STRATUM].any():
        return follow_up
    (events, stop, start), strata = follow_up[:STRATUM], np.zeros(follow_up.shape[1], np.int64)
    places = _among_event_times(events == 1, stop, start if start.max() >= 0 else None, strata)
    return np.array([events, stop, start, strata, *places])


def _among_event_times(
    is_event: Any, stop: Floats, start: Floats | None, strata: Ints
) -> tuple[Ints, Ints]:
    """Return the EXIT and ENTRY of each row. Each stratum's numbers begin with a spare one.

    They are found once, so that no sum over the risk sets, of these rows or some, needs a sort.
    """
    times, ranks = np.unique(stop if start is None else np.append(stop, start), return_inverse=True)
    with np.errstate(invalid="ignore"):
        ranks = np.append(True, np.diff(times) > _SAME_TIME * times[1:]).cumsum()[ranks]
    n, outsets = len(stop), np.zeros(len(stop), np.int64)
    if strata.any():
        outsets = np.unique(strata, return_inverse=True)[1] * (len(times) + 1)
        keys = np.append(outsets, ranks + np.resize(outsets, len(ranks)))
        outsets, ranks = np.split(np.unique(keys, return_inverse=True)[1], [n])
    is_numbered = np.zeros(ranks.max(initial=0) + 1, bool)
    is_numbered[outsets] = is_numbered[ranks[:n][is_event]] = True
    numbers = is_numbered.cumsum() - 1
    return numbers[ranks[:n]], numbers[outsets if start is None else ranks[n:]]


def _arguments(call: Call) -> dict[str, Node]:
    """Return the start, stop and event that are given, matched as R matches them."""
    pairs = list(zip(call.keywords, call.args, strict=True))
    named = {keyword: node for keyword, node in pairs if keyword}
    if named.pop("type", Constant("right")) not in (Constant("right"), Constant("counting")):
        raise EarthValueError(
            f"formula: {deparse(call)} must be {_FORMS}. Cox's likelihood needs the order of the "
            "events, which times that are censored on the left or in an interval do not give."
        )
    free = [name for name in ("time", "time2", "event") if name not in named]
    given = named | dict(zip(free, (node for keyword, node in pairs if not keyword), strict=False))
    is_known = given.keys() <= {"time", "time2", "event"} and "time" in given
    if not is_known or len(given) < len(pairs) - ("type" in call.keywords):
        raise EarthValueError(f"formula: {deparse(call)} must be {_FORMS}.")
    nodes = [given[name] for name in ("time", "time2", "event") if name in given]
    return dict(zip(("start", "stop", "event")[len(nodes) < 3 :], nodes, strict=False))


def learn_survival(left: Call, strata: Sequence[Node], evaluator: Evaluator) -> Survival:
    """Fit the coding of ``Surv()`` and of the variables of any `strata`."""
    parts, censored = {}, 0.0
    for role, node in _arguments(left).items():
        variable, value = Variable(node, deparse(node), ("",)), evaluator.value(node)
        if role == "event":
            codes = _event_codes(variable, value)
            censored = float(np.isin((0, 2), codes).tolist() == [False, True])
        parts[role] = variable
    factors = []
    for node in strata:
        variable = describe(node, as_factor(evaluator.value(node)).as_unordered(), "code")[0]
        factors.append(variable)
    if np.prod([float(len(variable.levels or ())) for variable in factors]) > 2**53:
        raise EarthValueError("formula: strata() has too many combinations of levels; use fewer.")
    return Survival(parts["stop"], parts.get("event"), parts.get("start"), (*factors,), censored)


def _event_codes(variable: Variable, value: Any) -> Floats:
    try:
        return as_numbers(value, variable.name)
    except EarthTypeError:
        example = as_factor(value).categories[-1]
        raise EarthTypeError(
            f"Column {variable.name!r} holds text, which does not tell which rows had the event. "
            f'Write a test in its place, such as {variable.label} == "{example}".'
        ) from None
