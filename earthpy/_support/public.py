"""Public names that say where users find them."""

from typing import Any


def publish(names: dict[str, Any]) -> None:
    """Give what a public module exports that module's name, which is what pickles then hold."""
    for name in names["__all__"]:
        if callable(names[name]):
            names[name].__module__ = names["__name__"]
