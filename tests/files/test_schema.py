"""The saved format follows the records' annotations, so their every key and type is pinned here.

After giving a record a new field with a default, run this file to rewrite the list.
Any other difference needs a new format version, with a migration.
"""

import dataclasses
import enum
import typing
from pathlib import Path

from earthpy._core.arrays import Floats, Ints
from earthpy._design.syntax import Node
from earthpy._design.table import Table
from earthpy._files.saving import KINDS
from earthpy._support.portable import Portable
from earthpy._support.versions import VERSION

PINNED = Path(__file__).parents[1] / "saved" / f"v{VERSION}" / "schema.txt"
LEAVES = {Floats: "floats", Ints: "ints", Node: "expression", Table: "table", Portable: "user's"}


def defaults(record):
    if not dataclasses.is_dataclass(record):
        return record._field_defaults
    fields = dataclasses.fields(record)
    return {f.name: f.default for f in fields if f.default is not dataclasses.MISSING}


def schema():
    """Return a line for each key. A record is named by where it first stands, not by its class."""
    lines, places = [], {}

    def describe(hint, path):
        origin, parts = typing.get_origin(hint), typing.get_args(hint)
        if hint in LEAVES:
            return LEAVES[hint]
        if origin is typing.Literal:
            return " | ".join(map(repr, parts))
        if origin:
            inner = [describe(part, path) for part in parts]
            is_union = "Union" in origin.__name__
            return " | ".join(inner) if is_union else f"{origin.__name__}[{', '.join(inner)}]"
        if isinstance(hint, enum.EnumType):
            return " | ".join(f"{member.value} ({member.name})" for member in hint)
        if not (dataclasses.is_dataclass(hint) or hasattr(hint, "_fields")):
            return getattr(hint, "__name__", "...")
        if hint not in places:
            places[hint] = path
            for name, own in typing.get_type_hints(hint).items():
                default = defaults(hint).get(name, ...)
                shown = repr(default) if isinstance(default, int | float | str | None) else "empty"
                text = describe(own, f"{path}.{name}")
                lines.append(f"{path}.{name}: {text}" + f" = {shown}" * (default is not ...))
        return f"<{places[hint]}>"

    for kind in sorted(KINDS, key=lambda kind: (kind != "earth", kind)):
        lines.append(f"{kind}: {describe(KINDS[kind]._record_type, kind)}")
    return sorted(lines)


def test_the_schema_is_the_pinned_one():
    assert schema() == PINNED.read_text().splitlines()


if __name__ == "__main__":
    PINNED.write_text("\n".join(schema()) + "\n")
