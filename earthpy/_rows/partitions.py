"""A Dask frame as `Parts`: the only place that builds Dask's graphs.

A task is a pure function of one partition, so Dask can repeat it when a worker dies. Results are
added on the workers, in a fixed tree, and only their total comes back.
"""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, TypeVar

from earthpy._core.parts import Parts, add
from earthpy._rows.spill import SpillFolder, read_part, spill_folder, write_part
from earthpy._support import memory
from earthpy._support.problems import EarthError
from earthpy._support.quiet import quietly

P = TypeVar("P")
R = TypeVar("R")
_FAN = 8  # results added in one task
_KEPT_SHARE = 0.3  # of a worker's memory; Dask starts to spill at 0.6


@dataclass(frozen=True, slots=True)
class _Failure:
    """An error as a result, so that the first partition's is raised, whichever ran first."""

    error: EarthError


class _Steps:
    """Functions to apply in turn, with their arguments. Dask must not look inside them."""

    def __init__(self, steps: Sequence[tuple[Callable[..., Any] | None, tuple[Any, ...]]]) -> None:
        self.steps = steps


def _run(steps: _Steps, number: int, part: Any) -> Any:
    try:
        with quietly():  # the pilot has given any warning once
            for function, args in steps.steps:
                if part is None or isinstance(part, _Failure):
                    break
                part = (number, part) if function is None else function(part, *args)
    except EarthError as error:
        return _Failure(error)
    return part


def _add_up(*results: Any) -> Any:
    failures = [result for result in results if isinstance(result, _Failure)]
    with quietly():
        return failures[0] if failures else reduce(add, results)


@dataclass(frozen=True)
class Partitions(Parts[P]):
    """Dask's delayed `sources`, and the `steps` that every pass applies to them afresh."""

    sources: Sequence[Any]
    on_pass: Callable[[], None]
    steps: tuple[tuple[Callable[..., Any] | None, tuple[Any, ...]], ...] = ()
    folder: SpillFolder | None = None  # which holds the sources, if they are files

    def each(self, function: Callable[..., R | None], *args: Any) -> "Partitions[R]":
        """Add a step."""
        return Partitions(self.sources, self.on_pass, (*self.steps, (function, args)), self.folder)

    def numbered(self) -> "Partitions[tuple[int, P]]":
        """Add the step that pairs a part with its partition's number."""
        return Partitions(self.sources, self.on_pass, (*self.steps, (None, ())), self.folder)

    def _tasks(self) -> list[Any]:
        from dask.delayed import delayed

        steps, run = delayed(_Steps(self.steps), traverse=False), delayed(_run)
        return [run(steps, number, source) for number, source in enumerate(self.sources)]

    def total(self, function: Callable[..., R], *args: Any) -> R:
        """Make one pass, on whichever scheduler Dask would use."""
        from dask.delayed import delayed

        tasks, add_up = self.each(function, *args)._tasks(), delayed(_add_up)
        while len(tasks) > 1:
            tasks = [add_up(*tasks[k : k + _FAN]) for k in range(0, len(tasks), _FAN)]
        result = tasks[0].compute(optimize_graph=False)
        if isinstance(result, _Failure):
            raise result.error
        self.on_pass()
        return result

    def kept(self, size: float, cache_bytes: float) -> "Partitions[P]":
        """Keep the parts in the workers' memory, if their `size` in bytes leaves it ample room.

        Otherwise a cluster keeps them on disk if it can, unless `cache_bytes` is 0.
        """
        from dask.base import persist

        client = _client()
        if size <= sum(min(cache_bytes, _KEPT_SHARE * limit) for limit in _worker_memory(client)):
            return replace(self, sources=persist(*self._tasks(), optimize_graph=False), steps=())
        with suppress(OSError):  # a full disk, say
            if client and cache_bytes and (folder := spill_folder(client, size)):
                paths = self.numbered().total(write_part, folder.path) or {}
                sources = [paths.get(number) for number in range(len(self.sources))]
                return Partitions(sources, self.on_pass, ((read_part, ()),), folder)
        return self


def _client() -> Any:
    """Return the cluster's client, if that is where Dask would compute."""
    from dask.base import get_scheduler

    client, distributed = getattr(get_scheduler(), "__self__", None), sys.modules.get("distributed")
    return client if distributed and isinstance(client, distributed.Client) else None


def _worker_memory(client: Any) -> list[float]:
    """Return each worker's memory; without a cluster, this machine's."""
    if client is None:
        return [memory.available()]
    limits = [worker["memory_limit"] for worker in client.scheduler_info()["workers"].values()]
    # Dask lists only some of a large cluster's workers.
    return [min(limits, default=0) or memory.available()] * len(client.nthreads())
