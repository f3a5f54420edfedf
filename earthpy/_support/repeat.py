"""Repeated fits, through joblib."""

import itertools
import sys
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from earthpy._support.progress import Progress

R = TypeVar("R")


def repeat(
    function: Callable[..., R],
    tasks: Iterable[tuple[Any, ...]],
    count: int,
    title: str,
    show_progress: bool | None,
) -> list[R]:
    """Call `function` on each of the `count` argument tuples in `tasks`.

    They run one after another, each on its own threads, unless the caller has chosen a backend
    with `joblib.parallel_config`.
    """
    results = []
    with Progress(title, show_progress) as progress:
        for result in _results(function, tasks):
            results.append(result)
            progress.update(len(results) / count)
    return results


def _results(function: Callable[..., R], tasks: Iterable[tuple[Any, ...]]) -> Iterable[R]:
    if "joblib" not in sys.modules:  # so nobody has chosen a backend, and it is slow to import
        return itertools.starmap(function, tasks)
    from joblib import Parallel
    from joblib.parallel import get_active_backend

    streams = getattr(get_active_backend()[0], "supports_return_generator", False)
    parallel = Parallel(return_as="generator" if streams else "list")
    return parallel((function, task, {}) for task in tasks)
