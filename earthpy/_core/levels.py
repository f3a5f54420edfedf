"""The search for the subset of a factor's levels that gains most under one parent."""

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.basis import Basis


class LevelSearch:
    """Keeps the levels' cross-products with the model projected out, as `knots` does for hinges.

    The best of many subsets gains something by chance, and the GCV does not know. So s of L
    levels are charged 2 log C(L, s) error variances. Missing values are one more level, the
    last, which is fitted by itself.
    """

    def __init__(self, codes: Floats, b: Floats, basis: Basis) -> None:
        self._rows, self._basis = b.nonzero()[0], basis
        own = np.nan_to_num(codes[self._rows], nan=np.finfo(float).max)
        self._levels, self._bins = np.unique(own, return_inverse=True)
        self._b, self._absorbed = b[self._rows], 0
        self._sizes = np.bincount(self._bins, self._b**2).astype(float)
        self._gram = np.diag(self._sizes)
        self._dots = np.array([self._by_level(y) for y in basis.vectors[: basis.responses]]).T

    def _by_level(self, vector: Floats) -> Floats:
        return np.bincount(self._bins, self._b * vector[self._rows]).astype(float)

    def best(self) -> tuple[float, tuple[float, ...]]:
        """Return the largest gain after the charge, or -1, and the codes of its levels."""
        basis = self._basis
        for q in range(self._absorbed, basis.size):
            along = self._by_level(basis.vectors[basis.responses + q])
            self._gram -= np.outer(along, along)
            self._dots -= np.outer(along, basis.z[q])
        self._absorbed, gram, dots, gate = basis.size, self._gram, self._dots, 0.0
        count = len(gram) - int(self._levels[-1] == np.finfo(float).max)
        if count < len(gram) and gram[-1, -1] > 1e-9 * self._sizes[-1]:
            gate, share = float(dots[-1] @ dots[-1] / gram[-1, -1]), gram[:, -1] / gram[-1, -1]
            gram, dots = gram - np.outer(share, gram[-1]), dots - np.outer(share, dots[-1])
        if count < 2:
            return gate or -1.0, tuple(self._levels[:count].tolist())
        gram, dots, sizes = gram[:count, :count], dots[:count], self._sizes[:count]
        steps = np.log(np.arange(count, 0, -1) / np.arange(1, count + 1))
        charges = 2 * basis.rss / basis.vectors.shape[1] * np.append(0, steps.cumsum())

        def gains(members: Floats) -> Floats:
            left = (members @ gram * members).sum(axis=1)
            usable = left > 1e-9 * (members @ sizes)
            fit = ((members @ dots) ** 2).sum(axis=1) / np.where(usable, left, 1.0)
            return np.where(usable, fit - charges[members.sum(axis=1).astype(int)], -np.inf)

        # Split the levels in order of mean residual, then move one at a time while that helps.
        main = np.linalg.svd(dots / np.sqrt(sizes)[:, None], full_matrices=False)[2][0]
        ranks = (dots @ main / sizes).argsort(kind="stable").argsort()
        trials = np.vstack([ranks < np.arange(1, count)[:, None], np.eye(count)])
        gain, chosen = 0.0, None
        while (found := gains(trials)).max() > gain * (1 + 1e-10):
            gain, chosen = float(found.max()), trials[found.argmax()]
            trials = np.abs(chosen - np.eye(count))
        if chosen is None:
            return gate or -1.0, ()
        smaller = chosen > 0 if 2 * chosen.sum() <= count else chosen == 0
        return gain + gate, tuple(self._levels[:count][smaller].tolist())
