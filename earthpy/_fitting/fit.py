"""A fitted model without its names or rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.forward import Forward
from earthpy._core.gcv import explained, gcv
from earthpy._core.pruning import Path, solve
from earthpy._core.terms import Term, combine, evaluate, used_columns
from earthpy._fitting.glm.families import Family, inverse_link
from earthpy._fitting.glm.fit import GlmFit
from earthpy._fitting.sample import Sample


@dataclass(frozen=True)
class Fit:
    """A fitted model without its data. Totals over responses are weighted by ``wp``."""

    forward: Forward
    path: Path
    selected: Ints  # positions in forward.terms
    coefficients: Floats  # (selected, responses)
    rss_per_response: Floats
    tss_per_response: Floats  # about each response's mean
    wp: Floats  # (responses,), with mean 1
    n: int
    penalty: float
    family: Family | None = None
    glm: tuple[GlmFit, ...] = ()
    cubic: Forward | None = None  # the selected terms rounded off, and their regression
    limits: Floats | None = None  # (columns, 2): the training range of each used predictor
    clamps: bool = False

    @cached_property
    def terms(self) -> list[Term]:
        """The selected terms."""
        if self.cubic:
            return list(self.cubic.terms)
        return [self.forward.terms[k] for k in self.selected.tolist()]

    @property
    def all_terms(self) -> list[Term]:
        """The forward pass's terms, with the selected ones in their final form."""
        final = dict(zip(self.selected.tolist(), self.terms, strict=True))
        return [final.get(k, term) for k, term in enumerate(self.forward.terms)]

    def solve(self, without: Sequence[int] = ()) -> tuple[Floats, Floats, Floats]:
        """Return the coefficients, RSS and factor R of the selected terms, `without` some."""
        chosen = np.arange(len(self.selected)) if self.cubic else self.selected
        return solve((self.cubic or self.forward).triangle, np.delete(chosen, list(without)))

    def bounded(self, x: Floats) -> Floats:
        """Return `x` as the terms see it: within the training range, if the fit clamps."""
        if not self.clamps or self.limits is None:
            return x
        x = x.copy()
        for j, (low, high) in zip(self.columns, self.limits, strict=True):
            np.clip(x[j], low, high, out=x[j])
        return x

    @property
    def columns(self) -> list[int]:
        """The predictors that the selected terms use."""
        return used_columns(self.terms)

    @property
    def rss(self) -> float:
        """The residual sum of squares."""
        return float(self.rss_per_response @ self.wp)

    @property
    def gcv(self) -> float:
        """The GCV."""
        return self.gcv_of(self.rss, len(self.selected))

    @property
    def rsq(self) -> float:
        """RSq."""
        return explained(self.rss, float(self.path.rss[0]))

    @property
    def grsq(self) -> float:
        """GRSq."""
        return self.grsq_of(self.rss, len(self.selected))

    @property
    def gcv_per_subset(self) -> Floats:
        """The GCV of each subset on the pruning path."""
        return _gcv_by_size(self.path, self.n, self.penalty)

    def size_by_gcv(self, most: int | None) -> int:
        """Return the size, up to `most`, that the GCV prefers."""
        return size_by_gcv(self.path, self.n, self.penalty, most)

    def gcv_of(self, rss: float, size: int) -> float:
        """Return the GCV of a model of `size` terms on the same rows."""
        return gcv(rss, size, self.n, self.penalty)

    def grsq_of(self, rss: float, size: int, tss: float | None = None) -> float:
        """Return the GRSq of a model of `size` terms on the same rows."""
        null = self.gcv_of(float(self.path.rss[0]) if tss is None else tss, 1)
        return explained(self.gcv_of(rss, size), null)

    @property
    def final_coefficients(self) -> Floats:
        """The GLM's coefficients if there is one, else those of least squares."""
        return (
            np.column_stack([g.coefficients for g in self.glm]) if self.glm else self.coefficients
        )

    def predict(self, x: Floats, offset: Floats | None, scale: str = "earth") -> Floats:
        """Return predictions (responses, n) on the "earth", "link" or "response" `scale`."""
        coefficients = self.coefficients if scale == "earth" else self.final_coefficients
        values = combine(self.terms, coefficients, self.bounded(x))
        if offset is not None:
            values += offset
        return inverse_link(self.family, values) if self.family and scale == "response" else values

    def leverages(self, sample: Sample, weights: Floats | None = None) -> Floats:
        """Return the diagonal of the hat matrix for the training `sample`, or new `weights`."""
        inverse = np.linalg.inv(self.solve()[2])
        parts = [slice(start, start + 16384) for start in range(0, len(sample), 16384)]

        def orthonormal(rows: slice) -> Floats:
            return inverse.T @ evaluate(self.terms, sample.x, rows)

        if weights is None:
            weights = sample.least_squares_weights
        else:  # the old orthonormal basis is well enough conditioned to square
            gram = sum((q := orthonormal(rows)) * weights[rows] @ q.T for rows in parts)
            roots, vectors = np.linalg.eigh(gram * (self.n / len(sample)))  # it may be a sample
            inverse = inverse @ vectors / np.sqrt(np.maximum(roots, 1e-15 * roots.max()))
        leverages = np.concatenate([(orthonormal(rows) ** 2).sum(axis=0) for rows in parts])
        return leverages if weights is None else leverages * weights


def _gcv_by_size(path: Path, n: int, penalty: float) -> Floats:
    return np.array([gcv(rss, size, n, penalty) for size, rss in enumerate(path.rss.tolist(), 1)])


def size_by_gcv(path: Path, n: int, penalty: float, most: int | None) -> int:
    """Return the size on `path`, up to `most`, that has the least GCV."""
    return 1 + int(_gcv_by_size(path, n, penalty)[:most].argmin())
