"""How kernels are compiled.

Kernels release the GIL and run on ordinary threads: Numba's own ``parallel=True`` breaks after a
fork or under two Python threads, and its sums depend on the thread count. Numba's cache misses
edits to other files, so a kernel calls only kernels of its own module.

Kernels allocate nothing: their callers pass scratch arrays. That lets Numba leave out reference
counting, which takes much of the time to compile, and some of the time to run.
"""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler import Compiler

F = TypeVar("F", bound=Callable[..., Any])


@cache
def announce() -> None:
    """Explain the wait, once."""
    if sys.stderr:
        print("earthpy: compiling for first use, which takes a moment.", file=sys.stderr)


class _Announcing(Compiler):  # type: ignore[misc]
    """Numba makes a compiler only for a kernel that is not in its cache."""

    def __init__(self, *args: Any, **options: Any) -> None:
        announce()
        super().__init__(*args, **options)


def _compile(function: F, **options: Any) -> F:
    if numba.config.DISABLE_JIT:  # compiled code divides by zero and overflows in silence
        return np.errstate(all="ignore")(function)
    options |= {"nogil": True, "error_model": "numpy", "pipeline_class": _Announcing}
    options |= {"no_cfunc_wrapper": True, "no_rewrites": True, "_nrt": False}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable cache directory
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile `function` on first use, with strict floating-point semantics."""
    return _compile(function)


def helper(function: F) -> F:
    """Compile a `function` that only kernels call, so that it needs no way in from Python."""
    return _compile(function, no_cpython_wrapper=True)


def summing_kernel(function: F) -> F:
    """Compile `function` on first use, letting it reorder sums so that they vectorise."""
    return _compile(function, fastmath={"reassoc", "contract"})


def summing_helper(function: F) -> F:
    """Compile a `function` that only summing kernels call."""
    return _compile(function, fastmath={"reassoc", "contract"}, no_cpython_wrapper=True)
