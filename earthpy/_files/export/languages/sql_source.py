"""The table that exported SQL reads, and the columns that it passes through."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from earthpy._files.export.printer import quoted
from earthpy._support.problems import EarthValueError

Keep: TypeAlias = str | Sequence[str] | Mapping[str, str] | None


class Source(NamedTuple):
    """A ``table``, perhaps in a ``schema``. ``keep`` gives columns their names in the result."""

    table: str
    schema: str | None
    keep: dict[str, str]

    @property
    def text(self) -> str:
        """The table's name in SQL."""
        names = [self.table] if self.schema is None else [self.schema, self.table]
        return ".".join(quoted(name, '"') for name in names)

    def check_outputs(self, scores: Sequence[str], is_case_sensitive: bool) -> None:
        """Refuse a kept column whose name in the result is taken."""
        fold = str if is_case_sensitive else str.lower
        taken = set(map(fold, scores))
        for column, name in self.keep.items():
            if fold(name) in taken:
                cure = {column: f"kept_{name}"}
                raise EarthValueError(
                    f"keep: the result would have two columns named {name!r}. "
                    f"Rename the kept one, as in keep={cure}."
                )
            taken.add(fold(name))


def _name(argument: str, name: object) -> str:
    if not isinstance(name, str) or not name or "\0" in name:
        raise EarthValueError(
            f"{argument} takes names as text, neither empty nor with a NUL character; got {name!r}."
        )
    return str(name)


def checked_source(table: str, schema: str | None, keep: Keep) -> Source:
    """Return the arguments of `export` as a `Source`."""
    given = [] if keep is None else keep
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        given = [given]
    kept: dict[str, str] = {}
    for column in given:
        if _name("keep", column) in kept:
            raise EarthValueError(f"keep names {column!r} twice. Give each column once.")
        kept[column] = _name("keep", given[column] if isinstance(given, Mapping) else column)
    return Source(table, None if schema is None else _name("schema", schema), kept)
