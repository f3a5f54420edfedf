"""What the user knows of the model's form, by columns of x."""

from dataclasses import dataclass, replace

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import LEVELS, LINEAR, MISSING, Hinge, Kinds, Term


@dataclass(frozen=True, slots=True)
class Rising:
    """A predictor with which the model rises, or with ``sign`` -1 falls.

    That holds of every response, or else of the ``contrasts``, each a weighted sum of responses.
    """

    column: int
    sign: int
    quantiles: tuple[float, ...]
    contrasts: tuple[tuple[float, ...], ...] = ()

    def rising_sums(self, responses: int) -> Floats:
        """Return the weights (any, responses) of the sums of responses that may not fall."""
        return self.sign * np.array(self.contrasts or np.eye(responses))


@dataclass(frozen=True, slots=True)
class Shape:
    """The options monotone, knots, keep and interactions.

    ``ranges`` (predictors, 2) are those of all the rows, so that a fit to some keeps its shape
    over them all.
    """

    monotone: tuple[Rising, ...] = ()
    knots: tuple[tuple[int, tuple[float, ...]], ...] = ()
    keep: tuple[int, ...] = ()
    groups: tuple[frozenset[int], ...] | None = None
    ranges: Floats | None = None

    @property
    def has_contrasts(self) -> bool:
        """Whether the responses differ in their constraints, or share some."""
        return any(rising.contrasts for rising in self.monotone)

    def mixed(self, mixing: Floats) -> "Shape":
        """Return the same constraints on new responses, which are `mixing` times the old."""
        if not self.has_contrasts:
            return self
        undoing = np.linalg.pinv(mixing)
        sums = ((each, each.rising_sums(len(undoing)) @ undoing) for each in self.monotone)
        moved = (replace(each, sign=1, contrasts=tuple(map(tuple, rows))) for each, rows in sums)
        return replace(self, monotone=tuple(moved))

    def joins(self, parent: Term, column: int) -> bool:
        """Tell whether `column` may multiply `parent`."""
        columns = {column, *(hinge.column for hinge in parent)}
        return self.groups is None or not parent or any(columns <= group for group in self.groups)

    def kept_terms(self, kinds: Kinds) -> list[Term]:
        """Return the terms of the predictors that stay: a line, or one for each later level."""
        hinges = []
        for j in self.keep:
            assert self.ranges is not None
            (low, high), gated = self.ranges[j].tolist(), j in kinds.gaps
            hinges += [Hinge(j, MISSING, 0.0)] * gated
            if j in kinds.factors:
                codes = range(int(low) + 1, int(high) + 1)
                hinges += [Hinge(j, LEVELS, 0.0, (float(code),), gated) for code in codes]
            else:  # a gated line would put missing rows at x = 0
                hinges.append(Hinge(j, 1 if gated else LINEAR, low, (), gated))
        return [(hinge,) for hinge in hinges]

    def with_columns(self, kept: list[int]) -> "Shape":
        """Return the same for only these predictors."""
        new = {j: k for k, j in enumerate(kept)}
        return Shape(
            tuple(
                replace(each, column=new[each.column])
                for each in self.monotone
                if each.column in new
            ),
            tuple((new[j], cuts) for j, cuts in self.knots if j in new),
            tuple(new[j] for j in self.keep if j in new),
            self.groups
            and tuple(frozenset(new[j] for j in group & new.keys()) for group in self.groups),
            None if self.ranges is None else self.ranges[kept],
        )
