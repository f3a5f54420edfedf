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
    threads: int = 1,
) -> list[R]:
    """Call `function` on each of the `count` argument tuples in `tasks`.

    So many `threads` share them, unless the caller has chosen a backend with
    `joblib.parallel_config`.
    """
    results = []
    with Progress(title, show_progress) as progress:
        for result in _results(function, tasks, threads):
            results.append(result)
            progress.update(len(results) / count)
    return results


def _results(
    function: Callable[..., R], tasks: Iterable[tuple[Any, ...]], threads: int
) -> Iterable[R]:
    if threads == 1 and "joblib" not in sys.modules:  # so no backend was chosen; it imports slowly
        return itertools.starmap(function, tasks)
    from joblib import Parallel, effective_n_jobs
    from joblib.parallel import get_active_backend

    streams = getattr(get_active_backend()[0], "supports_return_generator", False)
    parallel = Parallel(return_as="generator" if streams else "list")
    if threads > 1 and effective_n_jobs(None) == 1:
        parallel = Parallel(threads, backend="threading", return_as="generator")
    return parallel((function, task, {}) for task in tasks)
