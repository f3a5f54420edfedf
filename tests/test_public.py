"""The public names and signatures. A line of public.txt may gain arguments, but never lose one.

After adding to the interface, rewrite the list with: python tests/test_public.py
"""

import inspect
import pkgutil
import re
from pathlib import Path

import earthpy
from earthpy import datasets, effects, estimators, splines

MODULES = (earthpy, datasets, effects, estimators, splines)
PINNED = Path(__file__).with_name("public.txt")


def signature(function):
    own = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in own.parameters.values() if p.name != "self"]
    return str(own.replace(parameters=bare, return_annotation=own.empty))


def members():
    """Yield each public name and its object. What other libraries lend a class is theirs."""
    for module in MODULES:
        for name in module.__all__:
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            yield path, value
            for owner in value.__mro__ if inspect.isclass(value) else ():
                if owner.__module__.startswith("earthpy"):
                    own = {
                        k: v for k, v in vars(owner).items() if k[0] != "_" and "request" not in k
                    }
                    yield from ((f"{path}.{k}", getattr(value, k)) for k in own)


def surface():
    lines = set()
    for path, value in members():
        is_made_directly = inspect.isclass(value) and "estimators" in path
        lines.add(
            path + (signature(value) if inspect.isfunction(value) or is_made_directly else "")
        )
    return sorted(lines)


def test_the_interface_is_the_pinned_one():
    assert surface() == PINNED.read_text().splitlines()


def test_nothing_is_public_by_accident():
    found = {own.name for own in pkgutil.iter_modules(earthpy.__path__) if own.name[0] != "_"}
    assert found == {"datasets", "effects", "estimators", "splines"}
    for module in MODULES:
        assert {name for name in vars(module) if name[0] != "_"} - found == {
            *module.__all__
        } - found


def test_every_public_name_and_argument_is_documented():
    for path, value in members():
        text = inspect.getdoc(value)
        assert text, path
        if inspect.isfunction(value):
            names = inspect.signature(value).parameters.keys() - {"self"}
            assert [name for name in names if name not in text] == [], path


def test_the_reference_has_every_public_name():
    text = (Path(__file__).parents[1] / "docs" / "api.rst").read_text("utf-8")
    names = (f"{m.__name__}.{k}" for m in MODULES for k in m.__all__ if callable(getattr(m, k)))
    assert sorted(re.findall(r"^\.\. auto\w+:: (\S+)", text, re.MULTILINE)) == sorted(names)


if __name__ == "__main__":
    PINNED.write_text("\n".join(surface()) + "\n")
