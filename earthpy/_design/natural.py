"""R's ``ns``: a basis of natural cubic splines, as one of patsy's stateful transforms."""

from functools import lru_cache
from typing import Any

import numpy as np

from earthpy._core.arrays import Floats


class NaturalSpline:
    """Cubic B-splines, combined so that they are straight at and beyond the boundary knots."""

    def memorize_chunk(
        self,
        x: Any,
        df: int | None = None,
        knots: Any = None,
        intercept: bool = False,
        Boundary_knots: Any = None,
    ) -> None:
        """Place the knots, unless they are given, at quantiles of the `x` within the boundary."""
        x = np.asarray(x, float)
        ends = np.sort([x.min(), x.max()] if Boundary_knots is None else Boundary_knots)
        if ends.shape != (2,) or not np.isfinite(ends).all() or ends[0] == ends[1]:
            raise ValueError("it needs two different, finite boundary knots")
        if knots is None:
            count = 0 if df is None else df - 1 - bool(intercept)
            if count < 0 or count % 1:
                raise ValueError(f"df must be a whole number, {1 + bool(intercept)} or more")
            inside = x[(x >= ends[0]) & (x <= ends[1])]
            knots = np.quantile(inside, np.linspace(0, 1, int(count) + 2)[1:-1])
        inner = np.sort(np.ravel(knots).astype(float))
        if not ((inner > ends[0]) & (inner < ends[1])).all():
            raise ValueError("a knot is not inside the boundary; lower df, or give knots")
        self.knots = np.concatenate([ends[:1].repeat(4), inner, ends[1:].repeat(4)]).astype(float)
        self.intercept = bool(intercept)

    def memorize_finish(self) -> None:
        """Do nothing: the one chunk is all the rows."""

    def transform(self, x: Any, *args: Any, **kwargs: Any) -> Floats:
        """Return the basis at `x`. The other arguments were read with the training rows."""
        x, ends = np.asarray(x, float), self.knots[[0, -1]]
        splines, straight = _splines(tuple(self.knots.tolist()), self.intercept)
        within = x.clip(*ends)
        return np.asarray((splines(within) + (x - within)[:, None] * splines(within, 1)) @ straight)


@lru_cache(32)
def _splines(knots: tuple[float, ...], intercept: bool) -> tuple[Any, Floats]:
    """Return the B-splines, and the combinations of them that are straight at the ends."""
    from scipy.interpolate import BSpline

    splines = BSpline(knots, np.eye(len(knots) - 4)[:, 1 - intercept :], 3)
    return splines, np.linalg.qr(splines([knots[0], knots[-1]], 2).T, mode="complete").Q[:, 2:]


def ns(x: Any, *args: Any, **kwargs: Any) -> Floats:
    """Return the basis that `x` itself decides. A formula keeps the knots for new rows."""
    spline = NaturalSpline()
    spline.memorize_chunk(x, *args, **kwargs)
    return spline.transform(x)


ns.__patsy_stateful_transform__ = NaturalSpline  # type: ignore[attr-defined]
