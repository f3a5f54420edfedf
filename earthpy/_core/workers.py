"""A thread pool that lives for one fit, so that a fork never inherits it."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self

# Below this many row visits, waking a thread costs more than it saves.
_WORTH_A_THREAD = 60_000


def thread_count(n_jobs: int | None) -> int:
    """Resolve `n_jobs`: None and -1 mean every usable core, -2 all but one, and so on."""
    if n_jobs is not None and n_jobs > 0:
        return n_jobs
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, (cores or 1) + 1 + (n_jobs or -1))


class Workers:
    """Map functions over tasks, on threads when the data have enough `cells` to repay them."""

    def __init__(self, n_jobs: int | None, cells: int) -> None:
        self.count = thread_count(n_jobs) if cells >= _WORTH_A_THREAD else 1
        self._pool = ThreadPoolExecutor(self.count - 1, "earthpy") if self.count > 1 else None

    def map(self, function: Callable[..., None], tasks: Sequence[object], *shared: object) -> None:
        """Call ``function(task, *shared)`` for every task, and wait for them all."""
        if self._pool is None or len(tasks) < 2:
            for task in tasks:
                function(task, *shared)
            return
        left = deque(tasks)

        def work() -> None:
            try:
                while True:
                    try:
                        task = left.popleft()
                    except IndexError:
                        return
                    function(task, *shared)
            finally:
                left.clear()  # after Ctrl-C or an error, only the running tasks are waited for

        # The caller works too, and waits for no thread that was too slow to wake.
        helpers = [self._pool.submit(work) for _ in range(min(self.count, len(tasks)) - 1)]
        work()
        for helper in helpers:
            if not helper.cancel():
                helper.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
