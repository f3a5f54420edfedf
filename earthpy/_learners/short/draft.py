"""A lesson's loss near a formula, as a weighted sum of squares for each response.

It tells exactly what a new term would gain of those sums, and what a present one is worth.
"""

from collections.abc import Sequence

import numpy as np

from earthpy._core.arrays import Floats, aligned_rows
from earthpy._core.factors import LANES, PULL
from earthpy._core.moments import BLOCK, add_moments, mix_rows
from earthpy._learners.short.lessons import Lesson
from earthpy._losses.loss import Point

_TAUGHT_SHARE = 0.3  # of the curvature; the formula's own vanishes where it is sure and wrong
_LEAST_CURVATURE = 0.02  # of a usual row's
_SLIGHT_ROWS = 4.0  # a usual row has at most the curvature of so many of the least telling
_OVERLAP = 1.3  # each class's step is taken as if the others were held, and so must be shorter


class Draft:
    """Up to `most` ``columns``. The `fixed` ones come first, and the `ridge` does not shrink them.

    The ridge is in rows. ``loss`` is the lesson's, with the ridge, where the draft last `settle`d.
    """

    def __init__(self, lesson: Lesson, wp: Floats, fixed: Floats, most: int, ridge: float) -> None:
        self.lesson, self._wp, self.fixed, self.count = lesson, wp[:, None], len(fixed), len(fixed)
        (responses, n), total = lesson.curvatures.shape, lesson.weights.sum()
        self.columns, self.table = np.zeros((most, n)), aligned_rows(n, most)
        self.columns[: self.fixed], self.table[:, : self.fixed] = fixed, fixed.T
        self._grams, self._pulls = np.zeros((responses, most, most)), np.zeros((responses, most))
        # A few very large counts may decide the mean, and the small ones must still be told apart.
        mean = lesson.curvatures.sum(axis=1, keepdims=True) / total
        self._usual = np.minimum(mean, _SLIGHT_ROWS * lesson.loss.slight_curvature(lesson.y))
        self.row = float((self._usual * self._wp).mean()) * float(np.median(lesson.weights))
        self.ridge = max(ridge * lesson.unit * float((self._usual * self._wp).mean()), 1e-300)
        self._ridges = self.ridge * np.where(np.arange(most) < self.fixed, 1e-6, 1.0)
        self._ridges[: self.fixed] *= fixed.var(axis=1)  # a kept line has the data's units
        self._ridges[0] = 1e-300
        self._overlap = 1.0 if lesson.loss.free_responses(responses) == responses else _OVERLAP

    def start_at(self, eta: Floats) -> None:
        """Take the sums of squares about these linear predictors, less the offset."""
        lesson = self.lesson
        with np.errstate(all="ignore"):
            point = lesson.loss.at(lesson.y, eta + lesson.offset, lesson.weights)
        self._linearise(eta, point.slopes, point.curvatures)

    def _linearise(self, eta: Floats, slopes: Floats, curvatures: Floats) -> None:
        lesson, count, self._eta = self.lesson, self.count, eta
        if not lesson.loss.is_quadratic:
            mixed = (1 - _TAUGHT_SHARE) * curvatures + _TAUGHT_SHARE * lesson.curvatures
            curvatures = self._overlap * (mixed + _LEAST_CURVATURE * self._usual * lesson.weights)
        curvatures = np.maximum(curvatures, 1e-300)
        # The targets are centred, or a large mean would leave the gains no digits.
        targets = eta + slopes / curvatures
        self._centres = np.einsum("ri,ri->r", targets, curvatures) / curvatures.sum(axis=1)
        self.targets, self.weights = targets - self._centres[:, None], curvatures * self._wp
        self.weights += 1e-300
        sums = np.zeros((len(eta), count, count + 1))
        for weights, target, out in zip(self.weights, self.targets, sums, strict=True):
            add_moments(self.columns[:count], weights, target, np.empty((2, BLOCK)), out)
        lower, self._pulls[:, :count] = sums[..., :-1], sums[..., -1]
        self._grams[:, :count, :count] = lower + np.tril(lower, -1).swapaxes(1, 2)
        self._solve()

    def _solve(self) -> None:
        grams = self._grams[:, : self.count, : self.count].copy()
        diagonals = np.einsum("rkk->rk", grams)
        diagonals += self._ridges[: self.count] + 1e-12 * diagonals
        self._whitening = np.linalg.inv(np.linalg.cholesky(grams))
        self._fit = self._whitening @ self._pulls[:, : self.count, None]  # in whitened terms
        self.amounts = (self._fit * self._whitening).sum(axis=1)

    def put(self, place: int, values: Floats) -> None:
        """Replace one column, or add one after the last."""
        count = self.count = max(self.count, place + 1)
        self.columns[place] = self.table[:, place] = values
        weighted = self.weights * values
        products = np.einsum("ri,ki->rk", weighted, self.columns[:count])
        self._grams[:, place, :count] = self._grams[:, :count, place] = products
        self._pulls[:, place] = np.einsum("ri,ri->r", weighted, self.targets)
        self._solve()

    def drop(self, place: int) -> None:
        """Remove one column. The last takes its place."""
        last = self.count = self.count - 1
        self.columns[place] = self.table[:, place] = self.columns[last]
        self._grams[:, place], self._pulls[:, place] = self._grams[:, last], self._pulls[:, last]
        self._grams[:, :, place] = self._grams[:, :, last]
        self._solve()

    def load(self, columns: Sequence[Floats], coefficients: Floats) -> None:
        """Take other `columns` after the fixed ones, and start at their `coefficients`."""
        self.count = self.fixed + len(columns)
        for place, values in enumerate(columns, self.fixed):
            self.columns[place] = self.table[:, place] = values
        self.start_at(self._sums(coefficients))

    def _sums(self, coefficients: Floats) -> Floats:
        eta = np.empty(self.lesson.curvatures.shape)
        mix_rows(np.array(coefficients.T, order="C"), self.columns[: self.count], eta)
        return eta

    def settle(self, steps: int = 1) -> tuple[Floats, float]:
        """Take Newton's steps. Return the coefficients (terms, responses), and the loss there.

        The loss has the ridge, and lacks a constant. A step that overshoots is cut back.
        """
        lesson = self.lesson
        for _ in range(1 if lesson.loss.is_quadratic else steps):
            coefficients = self.amounts.T.copy()
            coefficients[0] += self._centres
            eta = self._sums(coefficients)
            with np.errstate(all="ignore"):
                point = lesson.loss.at(lesson.y, eta + lesson.offset, lesson.weights)
                loss = (point.values * self._wp).sum() + (
                    self._ridges[: self.count] @ coefficients**2
                ).sum()
                if not lesson.loss.is_quadratic:
                    self._move_towards(eta, point)
        return coefficients, float(loss) if np.isfinite(loss) else np.inf

    def _move_towards(self, eta: Floats, point: Point) -> None:
        """Go to `eta`, or if the loss rises steeply there, part of the way."""
        lesson = self.lesson
        for _ in range(30):
            change = eta - self._eta
            uphill = -(point.slopes * change * self._wp).sum()
            if np.isfinite(point.values).all() and uphill <= 0.5 * (self.weights * change**2).sum():
                self._linearise(eta, point.slopes, point.curvatures)
                return
            eta = self._eta + change / 2
            point = lesson.loss.at(lesson.y, eta + lesson.offset, lesson.weights)

    def costs(self) -> Floats:
        """Return how much the sums of squares would rise without each column."""
        return (self.amounts**2 / (self._whitening**2).sum(axis=1)).sum(axis=0)

    def mixing(self, without: int | None = None) -> Floats:
        """Return the `mixing` of `factors.best_factors`, as if one column were absent."""
        whitening = self._whitening
        if without is not None:
            way = whitening[:, :, without, None]
            along = (way * whitening).sum(axis=1, keepdims=True)
            whitening = whitening - way * along / (way * way).sum(axis=1, keepdims=True)
        mixing = np.zeros((len(whitening), self.count, (1 - -self.count // LANES) * LANES))
        mixing[..., : self.count] = whitening.swapaxes(1, 2)
        mixing[..., PULL] = (self._fit * whitening).sum(axis=1)
        return mixing

    def gain(self, values: Floats, mixing: Floats) -> float:
        """Return how much a new column would lower the sums of squares."""
        return self.effect(values, mixing)[0]

    def effect(self, values: Floats, mixing: Floats) -> tuple[float, Floats]:
        """Return a new column's `gain`, and its coefficient for each response."""
        weighted = self.weights * values
        sums = np.einsum("ri,ki->rk", weighted, self.columns[: self.count])
        mixed = (sums[:, None] @ mixing)[:, 0]
        pulls = np.einsum("ri,ri->r", weighted, self.targets) - mixed[:, PULL]
        squares = np.einsum("ri,i", weighted, values) - (mixed[:, : self.count] ** 2).sum(axis=1)
        squares = np.maximum(squares, 0) + self.ridge
        return float((pulls**2 / squares).sum()), pulls / squares

    def residuals(self, rows: int) -> Floats:
        """Return the residuals of the first `rows`."""
        return self.targets[:, :rows] - np.einsum(
            "rk,ki->ri", self.amounts, self.columns[: self.count, :rows]
        )

    def parts_alone(self, rows: int) -> Floats:
        """Return what each column adds that no other can (responses, columns, first `rows`)."""
        inverse = self._whitening.swapaxes(1, 2) @ self._whitening
        amounts = inverse * (self.amounts / np.einsum("rkk->rk", inverse))[..., None]
        out = np.empty((amounts.size // self.count, rows))
        mix_rows(amounts.reshape(-1, self.count), self.columns[: self.count, :rows].copy(), out)
        return out.reshape(-1, self.count, rows)

    def nearest(self, place: int, count: int) -> list[int]:
        """Return the columns, not fixed, whose coefficients hang most on that of one."""
        inverse = (self._whitening.swapaxes(1, 2) @ self._whitening)[0]
        scales = np.sqrt(inverse.diagonal())
        order = np.argsort(
            -np.round(np.abs(inverse[place]) / scales / scales[place], 6), kind="stable"
        )
        return [k for k in order.tolist() if k >= self.fixed and k != place][:count]
