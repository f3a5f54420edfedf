"""The components of a spline model, and their penalised fit. All on the columns of x."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Moments
from earthpy._core.terms import Term
from earthpy._losses.squared import Squared
from earthpy._rows.sample import Sample
from earthpy._solvers.penalised import ridge_by_gcv
from earthpy._solvers.thin_plate import Smoother, thin_plate
from earthpy._sums.sum_of_terms import Predictor


@dataclass(frozen=True, slots=True)
class Component:
    """A function of some ``columns``, times the column ``by``.

    With no columns it is a plain term, or the intercept. With several it is their pure
    interaction. ``k`` is the dimension of each column's basis.
    """

    label: str
    columns: tuple[int, ...] = ()
    by: int | None = None
    k: int = 10
    penalised: bool = True
    bases: tuple[Smoother, ...] = ()
    centre: Floats | None = None

    @property
    def reads(self) -> list[int]:
        """The columns of x that it depends on."""
        return [*self.columns, *([] if self.by is None else [self.by])]

    @property
    def width(self) -> int:
        """The number of its coefficients."""
        return math.prod(basis.size for basis in self.bases) + bool(
            self.columns and self.by is not None
        )

    def learned(self, x: Floats) -> "Component":
        """Return it with bases that suit the rows `x`."""
        bases = tuple(thin_plate(x[j], self.k) for j in self.columns)
        if len(bases) < 2:
            return replace(self, bases=bases)
        uncentred = replace(self, bases=tuple(map(_balanced, bases)), centre=None)
        return replace(uncentred, centre=uncentred.curve_basis(x).mean(axis=0))

    def curve_basis(self, x: Floats) -> Floats:
        """Return the basis (n, width) before it is multiplied by ``by``."""
        ones: Floats = np.ones((x.shape[1], 1))
        each = [basis.basis(x[j]) for basis, j in zip(self.bases, self.columns, strict=True)]
        values = reduce(_row_products, each, ones)
        if self.centre is not None:
            values = values - self.centre
        return np.hstack([values, ones]) if self.columns and self.by is not None else values

    def basis(self, x: Floats) -> Floats:
        """Return its columns (n, width) of the design."""
        return self.curve_basis(x) * (1.0 if self.by is None else x[self.by][:, None])


def _row_products(a: Floats, b: Floats) -> Floats:
    return (a[:, :, None] * b[:, None]).reshape(len(a), a.shape[1] * b.shape[1])


def _balanced(smoother: Smoother) -> Smoother:
    """Make the straight line twice the size of the largest bend, as one ridge holds them both."""
    sizes = smoother.values.std(axis=0)
    bends = np.full(smoother.size - 1, 2 * sizes[:-1].max(initial=0))
    return Smoother(smoother.knots, smoother.values / np.append(bends, sizes[-1]))


@dataclass(frozen=True)
class SplineFit(Predictor):
    """``inverse`` is that of the penalised cross-products, and ``edf`` is for each coefficient."""

    components: tuple[Component, ...]
    coefficients: Floats
    inverse: Floats
    edf: Floats
    rss: float
    n: int
    tss: Floats  # of the one response

    def __post_init__(self) -> None:
        vars(self).update(wp=np.ones(1), family=None, loss=Squared(), limits=None)

    @cached_property
    def terms(self) -> list[Term]:
        """None: its bases are not products of hinges."""
        return []

    @property
    def members(self) -> tuple[()]:
        """None, likewise."""
        return ()

    @property
    def places(self) -> list[slice]:
        """Each component's coefficients."""
        return _places(self.components)

    @cached_property
    def columns(self) -> list[int]:
        """The columns of x that are read."""
        return sorted({j for component in self.components for j in component.reads})

    @property
    def variance(self) -> float:
        """The errors' variance."""
        return self.rss / max(self.n - float(self.edf.sum()), 1e-8)

    def design(self, x: Floats) -> Floats:
        """Return the design (n, coefficients)."""
        return _design(self.components, x)

    def predict(self, x: Floats, offset: Floats | None, scale: str = "response") -> Floats:
        """Return the fitted values (1, n), which are the same on every scale."""
        return (self.design(x) @ self.coefficients + (0 if offset is None else offset))[None]

    def spread(self, basis: Floats, place: slice = slice(None)) -> Floats:
        """Return the variances of ``basis @ coefficients[place]``, over that of the errors."""
        return np.maximum((basis @ self.inverse[place, place] * basis).sum(axis=1), 0)


def _places(components: Sequence[Component]) -> list[slice]:
    ends = itertools.accumulate((component.width for component in components), initial=0)
    return [slice(start, stop) for start, stop in itertools.pairwise(ends)]


def _design(components: Sequence[Component], x: Floats) -> Floats:
    return np.hstack([component.basis(x) for component in components])


def fit_components(components: Sequence[Component], sample: Sample) -> SplineFit:
    """Learn the bases, choose the penalties by GCV, and fit. A constant column has no curve."""
    x, weights = sample.x, sample.least_squares_weights
    learned = tuple(c.learned(x) for c in components if all(np.ptp(x[j]) for j in c.columns))
    groups = []
    for component, place in zip(learned, _places(learned), strict=True):
        if component.penalised and len(component.columns) > 1:
            groups.append(place)
        elif component.penalised and component.columns and component.bases[0].size > 1:
            groups.append(slice(place.start, place.start + component.bases[0].size - 1))
    root = np.ones(len(sample)) if weights is None else np.sqrt(weights)
    level = float(sample.target[0].mean())  # taken out, so that a large mean costs no precision
    design, y = _design(learned, x) * root[:, None], (sample.target[0] - level) * root
    penalties = ridge_by_gcv(design, y, groups).penalties
    sizes = np.sqrt((design**2).sum(axis=0) + penalties)
    sizes[sizes == 0] = 1.0
    stacked = np.vstack([design, np.diag(np.sqrt(penalties))]) / sizes
    solver = np.linalg.pinv(stacked, 1e-9) / sizes[:, None]
    coefficients, edf = solver[:, : len(y)] @ y, (solver[:, : len(y)] * design.T).sum(axis=1)
    rss = float(((y - design @ coefficients) ** 2).sum())
    coefficients[0] += level
    tss = Moments.of(sample.target, weights).squares
    return SplineFit(learned, coefficients, solver @ solver.T, edf, rss, len(y), tss)
