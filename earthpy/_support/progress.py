"""Progress bars for long work."""

import sys
import time
from typing import Any, Self

_PATIENCE = 2.0  # seconds before a bar appears


def is_interactive() -> bool:
    """Tell whether a person is watching: a terminal or a notebook, not a log."""
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return True
    return bool(getattr(sys.stderr, "isatty", bool)())


class Progress:
    """A bar that `show` forces on or off; by default it appears when a person has waited.

    Work of unknown length only `counts`, in its note.
    """

    def __init__(self, title: str, show: bool | None, counts: bool = False) -> None:
        self._title, self._show, self._counts = title, show, counts
        self._start = time.monotonic()
        self._bar: Any = None

    def update(self, share: float, note: str = "") -> None:
        """Report that `share` of the work, from 0 to 1, is done."""
        if self._bar is None:
            waited = time.monotonic() - self._start
            if not (self._show or (self._show is None and waited > _PATIENCE and is_interactive())):
                return
            from tqdm import tqdm

            bar = "" if self._counts else "{percentage:3.0f}%|{bar}| "
            layout = "{desc}: " + bar + "{elapsed}{postfix}"
            self._bar = tqdm(
                desc=self._title, total=100, leave=False, bar_format=layout, miniters=0
            )
            self._bar.start_t -= waited
        self._bar.set_postfix_str(note, refresh=False)
        self._bar.update(100 * min(share, 1.0) - self._bar.n)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()
