"""Errors and warnings."""

import difflib
import importlib.util
import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from types import FrameType

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class EarthError(Exception):
    """Base of every error that earthpy raises on purpose.

    Each such error is an `EarthValueError` or an `EarthTypeError`.
    """


class EarthWarning(UserWarning):
    """Category of every warning that earthpy gives."""


class EarthValueError(EarthError, ValueError):
    """An argument or a column has a value that cannot be used."""


class EarthTypeError(EarthError, TypeError):
    """An argument is unknown, or of the wrong kind."""


def outside_frame() -> tuple[FrameType, int]:
    """Return the nearest calling frame outside earthpy, and its distance from the caller."""
    frame, distance = sys._getframe(1), 0
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, distance = frame.f_back, distance + 1
    return frame, distance


def warn(message: str) -> None:
    """Warn at the user's own line."""
    warnings.warn(message, EarthWarning, stacklevel=outside_frame()[1] + 1)


def listing(items: Sequence[object], most: int = 8) -> str:
    """Quote the first few `items`."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(repr, items[:most])) + more


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" if something `known` is near `word`, else ""."""
    folded = {name.strip().casefold(): name for name in known}
    near = difflib.get_close_matches(word.strip().casefold(), folded, n=1)
    return f" Did you mean {folded[near[0]]!r}?" if near else ""


def require_extra(module: str, extra: str) -> None:
    """Say how to install an optional dependency that is absent."""
    if importlib.util.find_spec(module) is None:
        raise ImportError(
            f"This needs {module}. Install earthpy with its {extra} extra: "
            f'pip install ".[{extra}]" in its folder.'
        )
