"""The search for the subset of a factor's levels that gains most under one parent."""

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.basis import Basis

GAP = float(np.finfo(float).max)  # the code of the missing level


def _in_steps(values: Floats, step: Floats | float) -> Floats:
    return np.round(values / step) * step if np.all(step) else values


class LevelSums:
    """Keeps the levels' cross-products with the model projected out, as `knots` does for hinges.

    The best of many subsets gains something by chance, and the GCV does not know. So s of L
    levels are charged 2 log C(L, s) error variances. Missing values are one more level, the
    last, which is fitted by itself.
    """

    def __init__(self, levels: Floats, sizes: Floats, dots: Floats) -> None:
        """Start from the rising `levels`, their squares, and their `dots` (levels, responses)."""
        self._levels, self._sizes, self._gram, self._dots = levels, sizes, np.diag(sizes), dots

    def absorb(self, along: Floats, z: Floats) -> None:
        """Project out a column, given its products with the levels and with the responses."""
        self._gram -= np.outer(along, along)
        self._dots -= np.outer(along, z)

    def best(self, variance: float, grain: float = 0.0) -> tuple[float, tuple[float, ...]]:
        """Return the largest gain after the charge, or -1, and the codes of its levels.

        Gains count in whole steps of any `grain`, so that rounding settles no tie.
        """
        gram, dots, gate = self._gram, self._dots, 0.0
        count = len(gram) - int(self._levels[-1] == GAP)
        if count < len(gram) and gram[-1, -1] > 1e-9 * self._sizes[-1]:
            gate, share = float(dots[-1] @ dots[-1] / gram[-1, -1]), gram[:, -1] / gram[-1, -1]
            gram, dots = gram - np.outer(share, gram[-1]), dots - np.outer(share, dots[-1])
        if count < 2:
            return gate or -1.0, tuple(self._levels[:count].tolist())
        gram, dots, sizes = gram[:count, :count], dots[:count], self._sizes[:count]
        steps = np.log(np.arange(count, 0, -1) / np.arange(1, count + 1))
        charges = 2 * variance * np.append(0, steps.cumsum())

        def gains(members: Floats) -> Floats:
            left = (members @ gram * members).sum(axis=1)
            usable = left > 1e-9 * (members @ sizes)
            fit = ((members @ dots) ** 2).sum(axis=1) / np.where(usable, left, 1.0)
            net = _in_steps(fit - charges[members.sum(axis=1).astype(int)], grain)
            return np.where(usable, net, -np.inf)

        # Split the levels in order of mean residual, then move one at a time while that helps.
        main = np.linalg.svd(dots / np.sqrt(sizes)[:, None], full_matrices=False)[2][0]
        sums = dots @ main
        if grain:  # the direction's sign is arbitrary too
            sums = _in_steps(
                sums * np.sign(main @ np.sqrt(2 + np.arange(len(main)))), np.sqrt(grain * sizes)
            )
        ranks = (sums / sizes).argsort(kind="stable").argsort()
        trials = np.vstack([ranks < np.arange(1, count)[:, None], np.eye(count)])
        gain, chosen = 0.0, None
        while (found := gains(trials)).max() > gain * (1 + 1e-10):
            gain, chosen = float(found.max()), trials[found.argmax()]
            trials = np.abs(chosen - np.eye(count))
        if chosen is None:
            return gate or -1.0, ()
        smaller = chosen > 0 if 2 * chosen.sum() <= count else chosen == 0
        return gain + gate, tuple(self._levels[:count][smaller].tolist())


class LevelSearch:
    """`LevelSums` that follow a `Basis` through its rows."""

    def __init__(self, codes: Floats, b: Floats, basis: Basis) -> None:
        self._rows, self._basis = b.nonzero()[0], basis
        row_codes = np.nan_to_num(codes[self._rows], nan=GAP)
        levels, self._bins = np.unique(row_codes, return_inverse=True)
        self._b, self._absorbed = b[self._rows], 0
        dots = np.array([self._by_level(y) for y in basis.vectors[: basis.responses]]).T
        self._sums = LevelSums(levels, np.bincount(self._bins, self._b**2).astype(float), dots)

    def _by_level(self, vector: Floats) -> Floats:
        return np.bincount(self._bins, self._b * vector[self._rows]).astype(float)

    def best(self) -> tuple[float, tuple[float, ...]]:
        """Catch up with the basis, and return `LevelSums.best`."""
        basis = self._basis
        for q in range(self._absorbed, basis.size):
            self._sums.absorb(self._by_level(basis.vectors[basis.responses + q]), basis.z[q])
        self._absorbed = basis.size
        return self._sums.best(basis.rss / basis.vectors.shape[1])
