"""Silence the warnings of one thread.

``warnings.catch_warnings`` swaps the whole process's filters, so two threads that overlap in it
restore each other's, and meanwhile nobody else is heard. So this adds an ordinary filter, which
other libraries can read, copy and pickle, for a category that means nothing to other threads.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from operator import attrgetter
from typing import Any

import numpy as np


class _ThreadState(threading.local):
    covers: Any = ().__contains__


class _CoversByThread(type):
    # Only built-ins run here, so that no thread can change the filters while another reads them.
    __subclasscheck__: Any = property(attrgetter("state.covers"))


class QuietThreadWarning(Warning, metaclass=_CoversByThread):
    """The base of every warning in a quiet thread, and of none elsewhere."""

    state = _ThreadState()


_FILTER = ("ignore", None, QuietThreadWarning, None, 0)


@contextmanager
def quietly() -> Iterator[None]:
    """Ignore this thread's warnings inside the block, NumPy's included."""
    filters: Any = warnings.filters
    state = QuietThreadWarning.state
    before, state.covers = state.covers, id
    filters.insert(0, _FILTER)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        state.covers = before
        if _FILTER in filters:  # unless they were reset meanwhile
            filters.remove(_FILTER)
