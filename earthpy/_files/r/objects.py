"""Read an RDS file with rdata, and look into its objects without evaluating anything."""

import bz2
import gzip
import lzma
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from rdata.parser import RObject, RObjectType, parse_data
from rdata.parser._parser import BYTECODE_SPECIAL_SET, DEFAULT_ALTREP_MAP, parse_r_object_info
from rdata.parser._xdr import ParserXDR

_DECOMPRESS = {b"\x1f\x8b": gzip.decompress, b"BZ": bz2.decompress, b"\xfd7": lzma.decompress}
_PACKAGE, _NAMESPACE, _BASE_NAMESPACE, _UNBOUND, _NULL = 248, 249, 250, 252, 254


class _RdsParser(ParserXDR):  # type: ignore[misc]
    """rdata stops at the namespaces and closures inside a GLM's family; this reads on."""

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None
    ) -> Any:
        if info_int is None or RObjectType(info_int) not in BYTECODE_SPECIAL_SET:
            start, kind = self.file.tell(), self.parse_int() & 0xFF
            if kind in (_PACKAGE, _NAMESPACE, _BASE_NAMESPACE, _UNBOUND):
                nothing = RObject(parse_r_object_info(_NULL), None, None)
                if kind in (_PACKAGE, _NAMESPACE):
                    self.parse_int()
                    for _ in range(self.parse_int()):
                        super().parse_R_object(reference_list)
                    reference_list.append(nothing)
                return nothing
            self.file.seek(start)
            info_int = bytecode_rep_list = None  # an ordinary object, even inside byte code
        return super().parse_R_object(reference_list, bytecode_rep_list, info_int)


class R:
    """One R object. A missing element or attribute is an empty one."""

    def __init__(self, raw: Any) -> None:
        while raw is not None and raw.info.type is RObjectType.REF:
            raw = raw.referenced_object
        self._raw, self.kind = raw, "NIL" if raw is None else raw.info.type.name

    def __bool__(self) -> bool:
        return not self.kind.startswith("NIL")

    def pairs(self) -> Iterator[tuple[str, "R"]]:
        """Yield the names and values of a call or a pairlist."""
        rest = self
        while rest.kind in ("LIST", "LANG"):
            yield R(rest._raw.tag).text, R(rest._raw.value[0])
            rest = R(rest._raw.value[1])

    def attr(self, name: str) -> "R":
        """Return an attribute."""
        attributes = R(self._raw.attributes if self else None)
        return dict(attributes.pairs()).get(name, R(None))

    @property
    def items(self) -> list["R"]:
        """The elements of a list or of a character vector."""
        return [R(item) for item in self._raw.value] if self.kind in ("VEC", "STR") else []

    def __getitem__(self, name: str) -> "R":
        return dict(zip(self.attr("names").texts, self.items, strict=False)).get(name, R(None))

    @property
    def text(self) -> str:
        """The text of a symbol or of a single string."""
        if self.kind == "CHAR":
            is_latin1 = self._raw.info.gp & 4
            return (self._raw.value or b"").decode("latin-1" if is_latin1 else "utf-8")
        return R(self._raw.value).text if self.kind == "SYM" else "".join(self.texts[:1])

    @property
    def texts(self) -> list[str]:
        """The strings of a character vector."""
        return [item.text for item in self.items]

    @property
    def numbers(self) -> np.ndarray:
        """The values of a vector, or of a matrix in its own shape."""
        if self.kind not in ("REAL", "INT", "LGL"):
            return np.empty(0)
        values = np.ma.filled(self._raw.value.astype(float), np.nan)
        shape = self.attr("dim").numbers
        return values.reshape(shape.astype(int), order="F") if len(shape) else values

    def dimnames(self, axis: int) -> list[str]:
        """Return a matrix's row or column names."""
        return self.attr("dimnames").items[axis].texts if self.attr("dimnames") else []


def read_object(path: Path) -> R:
    """Return the object in an RDS file."""
    data = path.read_bytes()
    data = _DECOMPRESS.get(data[:2], bytes)(data)
    if not data.startswith(b"X\n"):
        return R(parse_data(data, extension=".rds").object)
    parser = _RdsParser(
        memoryview(data)[2:], expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP
    )
    return R(parser.parse_all().object)
