"""Units in which no column of a matrix passes for rounding."""

import numpy as np

from earthpy._core.arrays import Floats

_UNEVEN = 1e7


def column_units(design: Floats) -> Floats:
    """Return powers of two to divide the columns by, or ones if their norms are near enough.

    A pseudoinverse takes a column in far smaller units than another for rounding.
    """
    norms = np.linalg.norm(design, axis=0)
    if norms.max() <= _UNEVEN * norms.min():
        return np.ones(len(norms))
    return np.asarray(np.ldexp(1.0, np.frexp(norms)[1]))
