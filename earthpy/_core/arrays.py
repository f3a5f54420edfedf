"""Array types."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]


def read_only(x: Floats) -> Floats:
    """Return a C-ordered, read-only view of `x`: kernels compile anew for every other kind."""
    if x.flags.c_contiguous and not x.flags.writeable:
        return x
    view = np.ascontiguousarray(x).view()
    view.flags.writeable = False
    return view
