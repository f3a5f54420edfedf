"""Whether a weighted fit keeps the second hinge of a pair as a term."""

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.basis import DEPENDENT, Basis


class PartnerTest:
    """R keeps the partner when the model leaves more than 0.01 of its sum of squares.

    The model that R projects out here has an *unweighted* constant in place of the weighted
    intercept, so a dependent partner often passes, and serves as a parent until the pass ends.
    The test works on coordinates in the `basis`, plus one for the rest of that constant.
    If `least_new` is 0, the 0.01 is of the partner's mean square, and so has no unit.
    """

    def __init__(self, basis: Basis, least_new: float) -> None:
        self._basis, self._least_new = basis, least_new
        capacity = len(basis.z)
        self._terms = np.zeros((capacity, capacity))  # orthonormal rows that span the terms
        self._count = 0
        self._constant: list[float] = []

    def _project_out_terms(self, v: Floats) -> Floats:
        terms = self._terms[: self._count, : len(v)]
        v = v - (terms @ v) @ terms
        return v - (terms @ v) @ terms

    def keep_latest(self) -> None:
        """Count the column last offered to the basis as a term of the model."""
        column = self._basis.latest()
        rest = self._project_out_terms(column)
        norm = np.linalg.norm(rest)
        if norm > DEPENDENT * np.linalg.norm(column):
            self._terms[self._count, : len(rest)] = rest / norm
            self._count += 1

    def latest_passes(self) -> bool:
        """Test the column last offered to the basis."""
        basis = self._basis
        unseen = basis.vectors[basis.responses + len(self._constant) : basis.responses + basis.size]
        self._constant += unseen.sum(axis=1).tolist()
        inside = np.array(self._constant)
        outside = np.sqrt(max(0.0, unseen.shape[1] - inside @ inside))
        constant = np.append(self._project_out_terms(inside), outside)
        rest = np.append(self._project_out_terms(basis.latest()), 0.0)
        if constant.any():
            rest -= constant * (constant @ rest) / (constant @ constant)
        mean_square = basis.latest() @ basis.latest() / unseen.shape[1]
        return bool(rest @ rest > (self._least_new or 0.01 * mean_square))
