"""Records to plain data and back, guided by their type annotations.

A record becomes an object with one key for each field. Decoding builds only the types that the
annotations name, so a file cannot choose what gets built. A field added later needs a default;
any other change to a saved record needs a new format version and a migration (see `saving`).
"""

import dataclasses
import enum
import math
import types
import typing
from collections.abc import Mapping
from functools import cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._design.parser import parse_expression
from earthpy._design.syntax import Node, deparse
from earthpy._design.table import Table
from earthpy._files.frames import decode_table, encode_table
from earthpy._files.labels import FORMS
from earthpy._support.portable import Absent, Portable

_ARRAY_TYPES = {
    "f": "float64",
    "i": "int64",
    "u": "uint64",
    "b": "bool",
    "O": "object",
    "U": "object",
}


_READERS: dict[str, Any] = {
    "float": float,
    "tuple": tuple,
    "dict": dict,
    "long": lambda parts: (parts[0].astype(np.longdouble) + parts[1])[()],
}


class NotPlainError(TypeError):
    """A value has no form as plain data."""


@cache
def _fields(kind: type) -> dict[str, Any]:
    return typing.get_type_hints(kind)


def _is_record(kind: Any) -> bool:
    return dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")


def _without_none(hint: Any) -> Any:
    if typing.get_origin(hint) not in (typing.Union, types.UnionType):
        return hint
    options = [option for option in typing.get_args(hint) if option is not type(None)]
    return options[0] if len(options) == 1 else Node if hint == Node else Any


def _item_hints(hint: Any, count: int) -> list[Any]:
    hints = typing.get_args(hint)
    return (
        list(hints) if typing.get_origin(hint) is tuple and ... not in hints else [hints[0]] * count
    )


def _number(value: float) -> float | str:
    """JSON has no NaN or infinity, so they are written as text."""
    return value if math.isfinite(value) else repr(value)


@dataclasses.dataclass
class Codec:
    """With ``native``, as for a pickle, arrays, frames and users' objects stay as they are."""

    native: bool
    records: list[Any] = dataclasses.field(default_factory=list)  # all that were decoded
    nodes: list[Node] = dataclasses.field(default_factory=list)

    def encode(self, value: Any, hint: Any) -> Any:
        """Return `value`, of type `hint`, as plain data."""
        hint = _without_none(hint)
        if value is None:
            return None
        if hint is Node:
            return deparse(value, exact=True)
        if hint is float:
            return _number(float(value))
        if hint in (Floats, Ints):
            return value if self.native else self.encode_any(np.asarray(value))
        if hint is Portable:
            return self._encode_held(value)
        if hint is Table:
            return (
                [value.frame, dict(value.matrices)]
                if self.native
                else encode_table(value, self.encode_any)
            )
        if _is_record(hint):
            return {name: self.encode(getattr(value, name), h) for name, h in _fields(hint).items()}
        origin = typing.get_origin(hint)
        if origin in (dict, Mapping):
            return {key: self.encode(item, typing.get_args(hint)[1]) for key, item in value.items()}
        if origin in (tuple, frozenset):
            items = sorted(value) if origin is frozenset else value
            return [
                self.encode(*pair)
                for pair in zip(items, _item_hints(hint, len(items)), strict=True)
            ]
        if hint is Any:
            return value if self.native else self.encode_any(value)
        return (
            int(value.value)
            if isinstance(value, enum.Enum)
            else value.item()
            if isinstance(value, np.generic)
            else value
        )

    def _encode_held(self, held: Portable) -> dict[str, Any]:
        if self.native and not isinstance(held.value, Absent):
            return {"pickled": held.pickled()}
        try:
            return {"value": self.encode_any(held.value)}
        except NotPlainError:
            return {"absent": True}

    def _decode_held(self, data: Any) -> Portable:
        if isinstance(data, Portable):  # in a pickle of version 1
            return data
        if self.native and "pickled" in data:
            return Portable.unpickled(data["pickled"])
        return Portable(self.decode_any(data["value"]) if "value" in data else Absent())

    def encode_any(self, value: Any) -> Any:
        """Return a value of no declared type; containers and arrays say what they are."""
        if (
            isinstance(value, np.ndarray | np.generic)
            and value.dtype == np.longdouble != np.float64
        ):
            high = np.asarray(value, np.float64)  # patsy's center and standardize sum in these
            return {
                "long": self.encode_any([high, np.asarray(np.subtract(value, high), np.float64)])
            }
        if isinstance(value, np.generic):
            value = pd.Index([value])[0] if value.dtype.kind in "Mm" else value.item()
        if value is None or isinstance(value, bool | int | str):
            return value
        if isinstance(value, float):
            return value if math.isfinite(value) else {"float": _number(value)}
        if isinstance(value, list | tuple):
            items = [self.encode_any(item) for item in value]
            return items if isinstance(value, list) else {"tuple": items}
        if isinstance(value, dict):
            return {
                "dict": [
                    [self.encode_any(key), self.encode_any(item)] for key, item in value.items()
                ]
            }
        if isinstance(value, np.ndarray) and value.dtype.kind in _ARRAY_TYPES:
            items = value.ravel().tolist()
            if value.dtype.kind == "O" or (
                value.dtype.kind == "f" and not np.isfinite(value).all()
            ):
                items = [self.encode_any(item) for item in items]
            return {
                "array": _ARRAY_TYPES[value.dtype.kind],
                "shape": list(value.shape),
                "values": items,
            }
        for tag, form in FORMS.items():
            if isinstance(value, form.kind):
                return {tag: self.encode_any(form.write(value))}
        raise NotPlainError(f"a value of type {type(value).__name__}")

    def decode(self, data: Any, hint: Any) -> Any:
        """Return the value of type `hint` that `data` stands for."""
        if data is None and (hint is Any or type(None) in typing.get_args(hint)):
            return None
        hint = _without_none(hint)
        origin = typing.get_origin(hint)
        if hint is Node:
            self.nodes.append(parse_expression(_expect(data, str)))
            return self.nodes[-1]
        if hint is float:
            return float(data if data in ("nan", "inf", "-inf") else _expect(data, int, float))
        if hint in (Floats, Ints):
            array = _expect(data if self.native else self.decode_any(data), np.ndarray)
            return array.astype(
                np.float64 if hint == Floats else np.int64, casting="same_kind", copy=False
            )
        if hint is Portable:
            return self._decode_held(data)
        if hint is Table:
            return Table(*data) if self.native else decode_table(data, self.decode_any)
        if _is_record(hint):
            fields = _fields(hint)
            self.records.append(
                hint(**{k: self.decode(v, fields[k]) for k, v in _expect(data, dict).items()})
            )
            return self.records[-1]
        if origin in (dict, Mapping):
            return {
                key: self.decode(item, typing.get_args(hint)[1])
                for key, item in _expect(data, dict).items()
            }
        if origin in (tuple, frozenset):
            hints = _item_hints(hint, len(_expect(data, list)))
            return origin(self.decode(*pair) for pair in zip(data, hints, strict=True))
        if origin is Literal:
            return typing.get_args(hint)[typing.get_args(hint).index(data)]
        if hint is Any:
            return data if self.native else self.decode_any(data)
        return hint(data) if issubclass(hint, enum.Enum) else _expect(data, hint)

    def decode_any(self, data: Any) -> Any:
        """Undo `encode_any`."""
        if isinstance(data, list):
            return [self.decode_any(item) for item in data]
        if not isinstance(data, dict):
            return data
        if "array" in data:
            if data["array"] not in _ARRAY_TYPES.values():
                raise ValueError(f"unknown array type {data['array']!r}")
            items = _expect(self.decode_any(data["values"]), list)
            return np.fromiter(items, data["array"], len(items)).reshape(data["shape"])
        ((tag, content),) = data.items()
        return (_READERS.get(tag) or FORMS[tag].read)(self.decode_any(content))


def _expect(data: Any, *kinds: type) -> Any:
    if not isinstance(data, kinds):
        raise TypeError(f"expected {kinds[0].__name__}, found {type(data).__name__}")
    return data
