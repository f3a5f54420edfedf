"""The thin-plate regression spline of one variable (Wood 2003), which is mgcv's default."""

from dataclasses import dataclass

import numpy as np

from earthpy._core.arrays import Floats

_MOST_KNOTS = 500


@dataclass(frozen=True, slots=True)
class Smoother:
    """Centred basis functions, stored as their ``values`` (knots, functions) at the ``knots``.

    Each is a natural cubic spline, so interpolation recovers it. The last is the straight line;
    the others are scaled so that their roughness penalty is a plain ridge.
    """

    knots: Floats
    values: Floats

    @property
    def size(self) -> int:
        """The number of basis functions."""
        return int(self.values.shape[1])

    def basis(self, x: Floats) -> Floats:
        """Return the basis (n, functions), continued in straight lines beyond the knots."""
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(self.knots, self.values, bc_type="natural")
        inside = np.clip(x, self.knots[0], self.knots[-1])
        return np.asarray(spline(inside) + (x - inside)[:, None] * spline(inside, 1))


def thin_plate(x: Floats, k: int = 10) -> Smoother:
    """Return a basis for the non-constant `x`, of dimension `k` counting the absent constant."""
    low, span = x.min(), np.ptp(x)
    u = np.unique(np.round((x - low) / span, 6))  # nearly equal knots would spoil interpolation
    if len(u) > _MOST_KNOTS:
        u = u[np.linspace(0, len(u) - 1, _MOST_KNOTS).round().astype(int)]
    values, k = u[:, None], min(k, len(u))
    if k > 2:
        roots, vectors = np.linalg.eigh(np.abs(u[:, None] - u) ** 3 / 12)
        largest = np.argsort(-np.abs(roots))[:k]
        roots, vectors = roots[largest], vectors[:, largest]
        # Coefficients must be orthogonal to straight lines.
        free = np.linalg.qr(vectors.T @ np.vander(u, 2), mode="complete")[0][:, 2:]
        roughness, rotation = np.linalg.eigh(free.T * roots @ free)
        roughness = np.maximum(roughness, 1e-14 * roughness.max())
        values = np.column_stack([vectors * roots @ free @ rotation / np.sqrt(roughness), u])
    uncentred = Smoother(low + span * u, values)
    return Smoother(uncentred.knots, values - uncentred.basis(x).mean(axis=0))
