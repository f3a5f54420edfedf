"""Silence the warnings of one thread.

``warnings.catch_warnings`` swaps the whole process's filters, so two threads that overlap in it
restore each other's, and meanwhile nobody else is heard.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np


class _InThisThread(threading.local):
    """Stands for a filter's pattern. ``match`` is built in, so that no thread can cut in on it."""

    match: Any = ().__contains__


_PATTERN = _InThisThread()
_FILTER: Any = ("ignore", _PATTERN, Warning, None, 0)


@contextmanager
def quietly() -> Iterator[None]:
    """Ignore this thread's warnings inside the block, NumPy's included."""
    filters: Any = warnings.filters
    before, _PATTERN.match = _PATTERN.match, id
    filters.insert(0, _FILTER)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _PATTERN.match = before
        if _FILTER in filters:  # unless they were reset meanwhile
            filters.remove(_FILTER)
