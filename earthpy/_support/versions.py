"""The versions of the saved format, and the way from each to the next."""

from collections.abc import Callable
from typing import Any

from earthpy._support.problems import EarthValueError

FORMAT, VERSION = "earthpy model", 2


def _from_1(state: dict[str, Any]) -> dict[str, Any]:
    """Every kind of model now holds its earth record as ``base``."""
    model = state.get("model")
    if state.get("kind") != "discriminant" or not isinstance(model, dict):
        return state
    return state | {"model": {"base" if key == "fitted" else key: v for key, v in model.items()}}


# For each past version, the function that turns its state into that of the next.
MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {1: _from_1}


def current(state: Any, what: str) -> dict[str, Any]:
    """Check a state's version, and bring it up to date."""
    if not isinstance(state, dict) or state.get("format") != FORMAT:
        raise EarthValueError(f"{what} is not a saved earthpy model.")
    version = state.get("version")
    if type(version) is not int or version < 1:
        raise EarthValueError(f"{what} is damaged: its format version is {version!r}.")
    if version > VERSION:
        raise EarthValueError(
            f"{what} has format version {version}, which is newer than this earthpy's {VERSION}. "
            "Upgrade earthpy."
        )
    for old in range(version, VERSION):
        state = MIGRATIONS[old](state)
    return state
