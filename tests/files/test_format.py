"""The format is written down apart from the classes, and the two must still fit each other."""

import dataclasses
import inspect
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import pytest

from earthpy._core.terms import Hinge
from earthpy._files.codec import Codec
from earthpy._files.layouts import BINDINGS, Binding, Type, layouts
from earthpy._support.versions import VERSION


def test_every_object_has_a_class():
    assert BINDINGS.keys() == layouts().keys()


@pytest.mark.parametrize("name", [k for k, found in BINDINGS.items() if found.build is found.kind])
def test_no_field_is_lost(name):
    kind = BINDINGS[name].kind
    assert set(inspect.signature(kind).parameters) == set(layouts()[name].types)


def test_a_class_can_be_reshaped_without_changing_the_file(monkeypatch):
    class Factor(NamedTuple):
        where: tuple
        rest: dict

    def build(column, cut, **rest):
        return Factor((column, cut), rest)

    def write(factor):
        return dict(zip(("column", "cut"), factor.where, strict=True)) | factor.rest

    codec, hinge = Codec(native=False), Type("hinge")
    data = codec.encode(Hinge(3, 1, 2.5), hinge)
    monkeypatch.setitem(BINDINGS, "hinge", Binding(Factor, build, write))
    assert codec.decode(data, hinge).where == (3, 2.5)
    assert codec.encode(codec.decode(data, hinge), hinge) == data


def test_an_absent_key_means_what_the_format_says(monkeypatch):
    """A class's default may change; that of the files already written may not."""
    kind = dataclasses.make_dataclass("Later", [("gaps", set, None), ("factors", set, None)])
    monkeypatch.setitem(BINDINGS, "kinds", Binding(kind, kind, dict))
    assert Codec(native=False).decode({}, Type("kinds")) == kind(frozenset(), frozenset())


def test_a_released_format_is_closed():
    """Raising the version opens it again, until the next release records its copy."""
    released = Path(__file__).parents[1] / "saved" / f"v{VERSION}" / "format.toml"
    texts = (released, files("earthpy._files") / "format.toml")
    if not released.exists():
        pytest.skip("this format is not released yet")
    recorded, current = (tomllib.loads(text.read_text("utf-8")) for text in texts)
    assert current == recorded
