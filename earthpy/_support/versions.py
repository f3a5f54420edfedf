"""The versions of the saved format, and the way from each to the next."""

from collections.abc import Callable
from typing import Any

from earthpy._support.problems import EarthValueError

FORMAT, VERSION = "earthpy model", 3


def _from_1(state: dict[str, Any]) -> dict[str, Any]:
    """Rename a discriminant model's earth record to ``base``, and effects' panels to ``clouds``."""
    model = state.get("model")
    if state.get("kind") == "discriminant" and isinstance(model, dict):
        model = {"base" if key == "fitted" else key: value for key, value in model.items()}
    elif state.get("kind") in ("effect", "summary") and isinstance(model, dict):
        model = {key.lstrip("_"): value for key, value in model.items()}
        if "views" in model:
            model["clouds"] = list(map(vars, model.pop("views")))
        if "study" in model:  # of an ARES plot
            model |= {key: vars(model["study"])[key] for key in ("eta", "y", "weights", "family")}
    return state | {"model": model}


def _from_2(state: dict[str, Any]) -> dict[str, Any]:
    """Give bagged, boosted and spline models the design of the earth model that they held."""
    kind, model = state.get("kind"), state["model"]
    if kind == "bootstrap":
        fits = [{"earth_fit": fit} for fit in model["fits"]]
        return state | {"model": model | {"base": {"earth": model["base"]}, "fits": fits}}
    if kind not in ("bag", "boost", "splines"):
        return state
    model = dict(model)
    base = model.pop("base")
    model |= {key: base[key] for key in ("call", "options", "predictors", "response", "training")}
    if kind == "splines":
        return state | {
            "model": model | {"fit": model["fit"] | {"tss": base["fit"]["tss_per_response"]}}
        }
    settings, rows = dict(model.pop("plan")), {"n": base["fit"]["n"]}
    model["learner"] = {"name": kind, "seed": settings.pop("seed"), "settings": settings}
    if kind == "bag":
        model["fit"] = {
            "bag": {key: model.pop(key) for key in ("fits", "oob_mse", "oob_rsq")} | rows
        }
    else:
        model["fit"] = {"boosted": model["fit"] | rows}
        model["digest"] = {"centring": model.pop("centring")}
    return state | {"model": model}


# For each past version, the function that turns its state into that of the next.
MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {1: _from_1, 2: _from_2}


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
        try:
            state = MIGRATIONS[old](state)
        except (KeyError, TypeError, ValueError) as error:
            raise EarthValueError(f"{what} is damaged: {type(error).__name__}: {error}.") from None
    return state


def stamped(kind: str, model: Any) -> dict[str, Any]:
    """Return the state of an object of this `kind`, for a file or a pickle."""
    return {"format": FORMAT, "version": VERSION, "kind": kind, "model": model}


def unpickled(kind: str, state: dict[str, Any]) -> Any:
    """Undo `stamped`. Version 1 stamped only models, and pickled the rest as their attributes."""
    whole = state if "format" in state else stamped(kind, state) | {"version": 1}
    return current(whole, "The pickle")["model"]
