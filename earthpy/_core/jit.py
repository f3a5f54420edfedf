"""How kernels are compiled.

Kernels release the GIL and run on ordinary threads: Numba's own ``parallel=True`` breaks after a
fork or under two Python threads, and its sums depend on the thread count. Numba's cache misses
edits to other files, so a kernel calls only kernels of its own module.
"""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])


class _Notice(event.Listener):  # type: ignore[misc]
    """Explains the wait, once, when a kernel is not in the cache."""

    shown = False

    def on_start(self, started: Any) -> None:
        if not self.shown and started.data["dispatcher"].py_func.__module__.startswith("earthpy."):
            self.shown = True
            if sys.stderr:
                print("earthpy: compiling for first use, which takes a moment.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def _compile(function: F, **options: Any) -> F:
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable cache directory
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile `function` on first use, with strict floating-point semantics."""
    return _compile(function)


def summing_kernel(function: F) -> F:
    """Compile `function` on first use, letting it reorder sums so that they vectorise."""
    return _compile(function, fastmath={"reassoc", "contract"})
