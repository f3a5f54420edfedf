"""Keep BLAS to one thread while a submodel is fitted.

Its idle threads spin and slow the next fold's knot search, they gain little on narrow matrices,
and their sums would differ between this process and a joblib worker.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_LARGE = 2000  # rows; BLAS does not start its threads for fewer


class _Limit:
    """The limit is process-wide, so the last Python thread to leave lifts it."""

    lock = threading.Lock()
    holders = 0
    controller: Any = None
    limiter: Any = None


@contextmanager
def one_blas_thread(rows: int) -> Iterator[None]:
    """Limit BLAS inside the block, if there are enough `rows` for it to matter."""
    if rows < _LARGE:
        yield
        return
    from threadpoolctl import ThreadpoolController

    with _Limit.lock:
        if not _Limit.holders:
            _Limit.controller = _Limit.controller or ThreadpoolController()
            _Limit.limiter = _Limit.controller.limit(limits=1, user_api="blas")
        _Limit.holders += 1
    try:
        yield
    finally:
        with _Limit.lock:
            _Limit.holders -= 1
            if not _Limit.holders:
                _Limit.limiter.restore_original_limits()
