"""Compile kernels before they are called, sharing the work with other processes.

Numba compiles one function at a time and mostly in Python, so threads cannot share it. Helper
processes claim kernels from one list and leave them in the cache, where this process finds them.
"""

import json
import os
import subprocess
import sys
import tempfile
import typing
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba

from earthpy._core import (
    basis,
    bins,
    cholesky,
    exchange,
    factors,
    knots,
    moments,
    one_row,
    placement,
    ramps,
    risk_sets,
    runs,
    sorting,
    subsets,
    terms,
)
from earthpy._core.jit import announce

# Kernels that share helpers go together, and the slowest come first.
GROUPS: dict[str, tuple[Any, ...]] = {
    "factors": (factors.best_factors, factors.add_rough_gains),
    "ramps": (ramps.grow, ramps.expand),
    "pruning": (exchange.backward, exchange.regress),
    "other pruning": (exchange.forward, exchange.replace, exchange.branch_and_bound),
    "cholesky": (cholesky.solve_ridged, cholesky.order_by_gain),
    "absorb": (knots.absorb,),
    "bins": (bins.add_bins, bins.find_bins),
    "terms": (terms._product, terms._combine),
    "one row": (terms.factor_values, one_row._add_up),
    "products": (moments.add_products, terms._tabulate),
    "placement": (placement.place_knots,),
    "runs": (runs.place_runs,),
    "sorting": (sorting._sort_keys, sorting._finish_order, sorting._sort_two_values),
    "moments": (moments.add_moments, moments.mix_rows),
    "risk sets": (risk_sets.tally, risk_sets.expect, risk_sets.add_by_time, risk_sets.run_back),
    "concordance": (risk_sets.weigh_below,),
    "contributions": (moments.add_by_place,),
    "start": (knots.start_sums,),
    "sweep": (basis._sweep,),
    "settle": (basis._settle,),
    "subsets": (subsets._descend,),
    "best": (knots.best_knots,),
    "challenge": (knots.challenge,),
    "index": (placement.index_rows,),
}
_MOST_HELPERS = 3
# A helper needs neither the package's own imports, nor SciPy, nor to collect its garbage.
_HELPER = """
import gc, json, sys, types
gc.disable()
sys.path[:], folder, claims, names = json.loads(sys.argv[1])
sys.modules.update(earthpy=types.ModuleType("earthpy"), scipy=None)
sys.modules["earthpy"].__path__ = [folder]
from earthpy._core import ahead
ahead.work_through(names, claims)
ahead.os._exit(0)
"""
_checked: set[str] = set()


def signature(kernel: Any) -> tuple[Any, ...]:
    """Return the Numba types that a kernel's annotations stand for."""
    scalars = {int: numba.int64, float: numba.float64, bool: numba.boolean}

    def typed(hint: Any) -> Any:
        if hint in scalars:
            return scalars[hint]
        name, dimensions, writable = hint.__metadata__
        return numba.types.Array(getattr(numba, name), dimensions, "C", readonly=not writable)

    hints = typing.get_type_hints(kernel.py_func, include_extras=True)
    return tuple(typed(hint) for name, hint in hints.items() if name != "return")


def work_through(names: Sequence[str], claims: str) -> None:
    """Compile each of these groups that no other process has claimed in the folder `claims`."""
    for name in names:
        with suppress(FileExistsError):
            Path(claims, name).mkdir()
            compile_groups([name])


def compile_groups(names: Sequence[str]) -> None:
    """Compile these groups here, or load them from the cache."""
    for kernel in (kernel for name in names for kernel in GROUPS[name]):
        kernel.compile(signature(kernel))


def cache_folder() -> str | None:
    """Return where compiled kernels are kept; None if nowhere is writable."""
    return None if numba.config.DISABLE_JIT else GROUPS["index"][0].stats.cache_path


def share_compiling(names: Sequence[str], threads: int, meanwhile: Callable[[], object]) -> None:
    """Compile those of the groups that were never cached, on up to `threads` processes.

    `meanwhile` is other slow work of a first call, which runs while the helpers start. Whatever
    they fail to do is compiled when it is called, as it would be without them.
    """
    names = [name for name in names if name not in _checked]
    _checked.update(names)
    if not names or threads < 2 or not (folder := cache_folder()):
        return
    with suppress(OSError):
        cached = {file.partition("-")[0].partition(".")[2] for file in os.listdir(folder)}
        names = [name for name in names if GROUPS[name][0].__name__ not in cached]
        if len(names) > 1:
            announce()
            with _helpers(names, min(threads - 1, _MOST_HELPERS)) as claims:
                meanwhile()
                work_through(names, claims)


@contextmanager
def _helpers(names: Sequence[str], count: int) -> Iterator[str]:
    """Start helpers, yield the folder of claims, and wait for them. Ctrl-C stops them."""
    # In an application that embeds Python, the executable is that application.
    is_python = Path(sys.executable or "").name.lower().startswith(("python", "pypy"))
    with ExitStack() as stack:
        claims = stack.enter_context(tempfile.TemporaryDirectory(prefix="earthpy-"))
        job = json.dumps([list(map(str, sys.path)), str(Path(__file__).parents[1]), claims, names])
        environment = os.environ | {"NUMBA_CACHE_DIR": numba.config.CACHE_DIR}
        quiet = subprocess.DEVNULL
        helpers = [
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-P", "-c", _HELPER, job],
                    stdin=quiet, stdout=quiet, stderr=quiet, env=environment,
                )
            )
            for _ in range(count * is_python)
        ]  # fmt: skip
        for helper in helpers:
            stack.callback(helper.kill)
        yield claims
        for helper in helpers:
            with suppress(subprocess.TimeoutExpired):
                helper.wait(60)
