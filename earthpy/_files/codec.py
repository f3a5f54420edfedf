"""Records to plain data and back, as ``format.toml`` lays them out.

Decoding builds only the types that the format names, so a file cannot choose what gets built.
"""

import dataclasses
import math
from typing import Any

import numpy as np
import pandas as pd

from earthpy._design.parser import parse_expression
from earthpy._design.syntax import Node, deparse
from earthpy._design.table import Table
from earthpy._files.frames import decode_table, encode_table
from earthpy._files.labels import FORMS
from earthpy._files.layouts import BINDINGS, Type, layouts, name_of
from earthpy._support.portable import Absent, Portable

_ARRAY_TYPES = {
    "f": "float64",
    "i": "int64",
    "u": "uint64",
    "b": "bool",
    "O": "object",
    "U": "object",
}


_SCALARS = {"int": int, "str": str, "bool": bool}
_READERS: dict[str, Any] = {
    "float": float,
    "tuple": tuple,
    "dict": dict,
    "long": lambda parts: (parts[0].astype(np.longdouble) + parts[1])[()],
}


class NotPlainError(TypeError):
    """A value has no form as plain data."""


def _item_types(container: Type, count: int) -> list[Type]:
    return list(container.parts) * (1 if container.name == "tuple" else count)


def _number(value: float) -> float | str:
    """JSON has no NaN or infinity, so they are written as text."""
    return value if math.isfinite(value) else repr(value)


@dataclasses.dataclass
class Codec:
    """With ``native``, as for a pickle, arrays, frames and users' objects stay as they are."""

    native: bool
    records: list[Any] = dataclasses.field(default_factory=list)  # all that were decoded
    nodes: list[Node] = dataclasses.field(default_factory=list)

    def encode(self, value: Any, expected: Type) -> Any:
        """Return `value` as plain data."""
        if value is None:
            return None
        match expected.name:
            case "float":
                return _number(float(value))
            case "int" | "str" | "bool" | "one_of":
                return value.item() if isinstance(value, np.generic) else value
            case "list" | "set" | "tuple":
                items = sorted(value) if expected.name == "set" else value
                types = _item_types(expected, len(items))
                return [self.encode(*pair) for pair in zip(items, types, strict=True)]
            case "dict":
                return {key: self.encode(item, *expected.parts) for key, item in value.items()}
            case "floats" | "ints":
                return value if self.native else self.encode_any(np.asarray(value))
            case "any":
                return value if self.native else self.encode_any(value)
            case "expression":
                return deparse(value, exact=True)
            case "borrowed":
                return self._encode_held(value)
            case "table" if self.native:
                return [value.frame, dict(value.matrices)]
            case "table":
                return encode_table(value, self.encode_any)
            case "either":
                return {(name := name_of(type(value))): self.encode(value, Type(name))}
        given = BINDINGS[expected.name].write(value)
        return {
            key: self.encode(given[key] if key in given else getattr(value, key), kind)
            for key, kind in layouts()[expected.name].types.items()
        }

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

    def decode(self, data: Any, expected: Type) -> Any:
        """Return the value that `data` stands for."""
        if data is None and expected.optional:
            return None
        match expected.name:
            case "float":
                return float(data if data in ("nan", "inf", "-inf") else _expect(data, int, float))
            case "int" | "str" | "bool":
                return _expect(data, _SCALARS[expected.name])
            case "one_of":
                return expected.parts[expected.parts.index(data)]
            case "list" | "set" | "tuple":
                pairs = zip(data, _item_types(expected, len(_expect(data, list))), strict=True)
                items = tuple(self.decode(*pair) for pair in pairs)
                return frozenset(items) if expected.name == "set" else items
            case "dict":
                return {k: self.decode(v, *expected.parts) for k, v in _expect(data, dict).items()}
            case "floats" | "ints":
                array = _expect(data if self.native else self.decode_any(data), np.ndarray)
                kind = np.float64 if expected.name == "floats" else np.int64
                return array.astype(kind, casting="same_kind", copy=False)
            case "any":
                return data if self.native else self.decode_any(data)
            case "expression":
                self.nodes.append(parse_expression(_expect(data, str)))
                return self.nodes[-1]
            case "borrowed":
                return self._decode_held(data)
            case "table":
                return Table(*data) if self.native else decode_table(data, self.decode_any)
            case "either":
                ((name, content),) = _expect(data, dict).items()
                return self.decode(content, expected.parts[expected.parts.index(Type(name))])
        types, defaults = layouts()[expected.name]
        fields = {k: self.decode(v, types[k]) for k, v in (defaults | _expect(data, dict)).items()}
        self.records.append(BINDINGS[expected.name].build(**fields))
        return self.records[-1]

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
