"""The saved form of every kind of model: a versioned state, as a JSON file or in a pickle."""

import hashlib
import json
import os
import secrets
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar

from earthpy._arguments.options import Options
from earthpy._design.evaluate import Memory
from earthpy._design.formula import Formula
from earthpy._design.predictors import Predictors
from earthpy._design.response import Response
from earthpy._files import audit
from earthpy._files.codec import Codec, NotPlainError
from earthpy._files.layouts import Type, name_of
from earthpy._files.packing import stored
from earthpy._records.record import AnyRecord, Record
from earthpy._support.portable import Absent, Portable
from earthpy._support.problems import EarthTypeError, EarthValueError, listing, warn
from earthpy._support.versions import FORMAT, VERSION, current, stamped, unpickled
from earthpy._views.base import Viewable

KINDS: dict[str, type["Pickled[Any]"]] = {}
R = TypeVar("R")


class Pickled(Viewable, Generic[R]):
    """A model that is one frozen record, and pickles as that record's versioned state."""

    _kind: ClassVar[str]
    _record_type: ClassVar[type]
    _layout: ClassVar[Type]
    _maker: ClassVar[str]

    def __init_subclass__(cls, kind: str = "", record: type = object, maker: str = "") -> None:
        """Register a `kind` of model under its name in files. `maker` is the way to get one."""
        super().__init_subclass__()
        if kind:
            cls._kind, cls._record_type, cls._maker = kind, record, maker
            cls._layout, KINDS[kind] = Type(name_of(record)), cls

    def __init__(self, record: R) -> None:
        if not isinstance(record, self._record_type):
            raise EarthTypeError(f"{type(self).__name__} is not made directly; use {self._maker}.")
        self._record: R = record

    @property
    def _base(self) -> AnyRecord:
        """The record that reads the data: the model's own, or the one that it is built on."""
        record: Any = self._record
        return record if isinstance(record, Record) else record.base

    def _stored(self, include_data: bool | None) -> R:
        """Return the record for a file, with or without rows; for None, that for a pickle."""
        return self._with_base(stored(self._base, include_data))._record

    def _with_base(self, base: AnyRecord) -> Self:
        record: Any = self._record
        record = base if record is self._base else replace(record, base=base)
        return type(self)(record)

    def _state(self, include_data: bool | None) -> dict[str, Any]:
        model = Codec(native=include_data is None).encode(self._stored(include_data), self._layout)
        return stamped(self._kind, model)

    def __getstate__(self) -> dict[str, Any]:
        return self._state(None)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._record = Codec(native=True).decode(unpickled(self._kind, state), self._layout)

    def __deepcopy__(self, memo: object) -> Self:
        return type(self)(self._stored(None))  # nothing can change a record, so it can be shared


class Saved(Pickled[R]):
    """A model that can also be saved to a file."""

    def save(self, path: str | os.PathLike[str], *, include_data: bool = False) -> None:
        """Write the model to a JSON file, which `earthpy.load` reads.

        Parameters
        ----------
        path : str or path
            The file. It is replaced in one step, so a failure leaves any old one whole.
        include_data : bool
            Also save the training rows of the columns that the model reads. Predictions,
            intervals and the summary do not need them; residuals, plots and `update` do.
        """
        try:
            state = self._state(bool(include_data))
        except NotPlainError as error:
            raise EarthValueError(
                f"The model's levels or labels hold {error}, which JSON cannot. "
                "Convert them to text or numbers, or pickle the model."
            ) from None
        state = {"format": FORMAT, "version": VERSION, "sha256": _checksum(state["model"])} | state
        text = json.dumps(state, allow_nan=False, separators=(",", ":"))
        _rehearse(json.loads(text))
        _write_atomically(Path(path), text)


def _rehearse(state: dict[str, Any]) -> None:
    """Refuse now what `load` would refuse, and say what it will need that is not the user's own."""
    try:
        codec = _decoded(state, "The file")[1]
    except EarthValueError as error:
        raise EarthValueError(f"The model cannot be saved; pickle it. {error}") from None
    users, foreign, methods = _lacking(codec.records, codec.nodes)
    if methods:
        raise EarthValueError(
            f"The formula calls {listing(methods)}, which load would not allow. Compute it as a "
            "column, write it as a function of your own, or pickle the model."
        )
    if others := [name for name in foreign if name not in users]:
        warn(
            f"The formula uses {listing(others)}, which load allows only if it is passed in: "
            f"load(path, functions={{{others[0]!r}: ...}})."
        )


def _checksum(model: Any) -> str:
    return hashlib.sha256(
        json.dumps(model, sort_keys=True, separators=(",", ":")).encode()
    ).hexdigest()


def _write_atomically(path: Path, text: str) -> None:
    path = path.resolve()
    if not path.parent.is_dir():
        raise FileNotFoundError(f"Cannot save to {path}: the folder {path.parent} does not exist.")
    temporary = path.with_name(f".earthpy-{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("x", encoding="ascii") as file:
            if path.exists():
                temporary.chmod(path.stat().st_mode)
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def load(path: str | os.PathLike[str], *, functions: Mapping[str, Any] | None = None) -> Any:
    """Read a model that ``save`` wrote. No code in the file is run.

    Parameters
    ----------
    path : str or path
    functions : dict, optional
        Your own functions, by the names that the formula calls them: a file holds only their
        names. The key "allowed" restores that option, which only refitting needs.

    Returns
    -------
    EarthModel, or whichever kind of model was saved
    """
    what = repr(os.fspath(path))
    try:
        raw = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise EarthValueError(
            f"{what} is damaged, or not a saved earthpy model: {error}."
        ) from None
    state = current(raw, what)
    if raw.get("sha256") != _checksum(raw.get("model")):
        raise EarthValueError(f"{what} is damaged: its contents do not match its checksum.")
    model, codec = _decoded(state, what)
    lend_functions(codec.records, codec.nodes, functions or {}, what)
    return model


def _decoded(state: dict[str, Any], what: str) -> tuple[Any, Codec]:
    codec = Codec(native=False)
    try:
        kind = KINDS[state["kind"]]
        record = codec.decode(state["model"], kind._layout)
        for part in codec.records:
            audit.check_part(part)
        return kind(record), codec
    except Exception as error:  # whatever NumPy or pandas make of the wrong data
        raise EarthValueError(f"{what} is damaged: {type(error).__name__}: {error}.") from None


def _lacking(records: list[Any], nodes: list[Any]) -> tuple[list[str], list[str], list[str]]:
    """Return the user's objects that a file lacks, other names off the list, and such methods."""
    columns = {name for r in records if isinstance(r, Predictors | Response) for name in r.inputs}
    columns |= {name for record in records if isinstance(record, Formula) for name in record.dot}
    held = [
        pair for memory in records if isinstance(memory, Memory) for pair in memory.borrowed.items()
    ]
    absent = [name for name, portable in held if isinstance(portable.value, Absent)]
    foreign = audit.foreign_names(nodes, columns)
    # A column's method is looked up on the column, so passing a function cannot stand in for it.
    return absent, foreign, [name for name in foreign if name.rpartition(".")[0] in columns]


def lend_functions(
    records: list[Any], nodes: list[Any], functions: Mapping[str, Any], what: str
) -> None:
    """Give the caller's `functions` to the records; refuse any other that is not on the list."""
    memories = [record for record in records if isinstance(record, Memory)]
    absent, foreign, methods = _lacking(records, nodes)
    needed = list(dict.fromkeys([*absent, *foreign]))
    if missing := [name for name in needed if name not in functions or name in methods]:
        raise EarthValueError(
            f"The formula in {what} uses {listing(missing)}, which loading does not allow. If it "
            f"is your own function, pass it in: functions={{{missing[0]!r}: ...}}."
        )
    for memory in memories:
        memory.borrowed.update({name: Portable(functions[name]) for name in needed})
    for record in records:
        if isinstance(record, Options) and record.allowed and "allowed" in functions:
            record.allowed.value = functions["allowed"]
