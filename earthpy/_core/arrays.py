"""Array types."""

import math
import mmap
from contextlib import suppress
from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]


# A kernel's arguments: the type, dimensions and writability of C-ordered arrays. Any other kind
# would compile the kernel again, and `ahead` compiles it for these without calling it.
Vector: TypeAlias = Annotated[Floats, "float64", 1, True]
Matrix: TypeAlias = Annotated[Floats, "float64", 2, True]
Cube: TypeAlias = Annotated[Floats, "float64", 3, True]
Data: TypeAlias = Annotated[Floats, "float64", 2, False]  # x
Values: TypeAlias = Annotated[Floats, "float64", 1, False]  # one row of x
Patterns: TypeAlias = Annotated[Ints, "int64", 1, False]  # the bits of one row of x
Longs: TypeAlias = Annotated[Ints, "int64", 1, True]
LongMatrix: TypeAlias = Annotated[Ints, "int64", 2, True]
RowVector: TypeAlias = Annotated[Ints, "int32", 1, True]
RowMatrix: TypeAlias = Annotated[Ints, "int32", 2, True]
RowCube: TypeAlias = Annotated[Ints, "int32", 3, True]
BinMatrix: TypeAlias = Annotated[Ints, "uint16", 2, True]
BitWords: TypeAlias = Annotated[Ints, "uint32", 2, True]
Flags: TypeAlias = Annotated[Bools, "bool_", 1, True]


def read_only(x: Floats) -> Floats:
    """Return a C-ordered, read-only view of `x`: kernels compile anew for every other kind."""
    if x.flags.c_contiguous and not x.flags.writeable:
        return x
    view = np.ascontiguousarray(x).view()
    view.flags.writeable = False
    return view


def transient(shape: tuple[int, ...], dtype: type) -> NDArray[Any]:
    """Return an empty array whose memory, if large, goes back to the system when it is dropped.

    The C allocator would keep it for the thread that asked, which adds to the peak.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < 4_000_000:
        return np.empty(shape, dtype)
    memory = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    with suppress(AttributeError, OSError):  # as NumPy does, where the system has large pages
        memory.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(memory, dtype).reshape(shape)


def aligned_fours(count: int) -> Floats:
    """Return zeros (count, 4), of which no row straddles two cache lines."""
    raw = np.full(4 * count + 3, 0.0)  # a page that is read before it is written faults twice
    skip = -raw.ctypes.data // 8 % 4
    return raw[skip : skip + 4 * count].reshape(count, 4)


def aligned_rows(count: int, width: int) -> Floats:
    """Return zeros with so many rows, each of which fills whole cache lines of 8 numbers."""
    width += -width % 8
    raw = np.full(count * width + 7, 0.0)
    skip = -raw.ctypes.data // 8 % 8
    return raw[skip : skip + count * width].reshape(count, width)
