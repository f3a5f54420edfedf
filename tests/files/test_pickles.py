import io
import json
import pickle
from pathlib import Path

import pytest
from helpers import assert_close
from pickled import PICKLED

from earthpy import EarthError

SAVED = Path(__file__).parents[1] / "saved"
PUBLIC = SAVED.with_name("public.txt").read_text().splitlines()


def assert_same(got, want):
    assert got.get("texts") == want.get("texts")
    for ours, theirs in zip(got.get("numbers", ()), want.get("numbers", ()), strict=True):
        assert_close(ours, theirs, 1e-9)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize(
    "path", sorted(SAVED.glob("v*/pickles/*.pickle")), ids=lambda p: f"{p.parts[-3]}-{p.stem}"
)
def test_committed_pickles_still_open(path):
    observe = PICKLED[path.stem][1]
    want = json.loads(path.with_suffix(".json").read_text())
    assert_same(observe(pickle.loads(path.read_bytes())), want)


class Noting(pickle.Unpickler):
    def find_class(self, module, name):
        self.names.append(f"{module}.{name}")
        return super().find_class(module, name)


@pytest.mark.parametrize("name", PICKLED)
def test_new_pickles_name_only_public_paths(name):
    build, observe = PICKLED[name]
    reader = Noting(io.BytesIO(pickle.dumps(original := build())))
    reader.names = []
    assert_same(observe(reader.load()), observe(original))
    ours = {path for path in reader.names if path.startswith("earthpy")}
    assert ours
    assert ours <= {line.partition("(")[0] for line in PUBLIC}


@pytest.mark.parametrize("name", ["earth", "summary", "marginal", "unfitted"])
def test_a_newer_pickle_is_refused(name, monkeypatch):
    built = PICKLED[name][0]()
    with monkeypatch.context() as patch:
        patch.setattr("earthpy._support.versions.VERSION", 99)
        pickled = pickle.dumps(built)
    with pytest.raises(EarthError, match="Upgrade earthpy"):
        pickle.loads(pickled)


def test_every_old_path_leads_somewhere():
    from earthpy._old_paths import _MOVED

    for module, names in _MOVED.items():
        for name in names:
            assert callable(pickle.loads(f"cearthpy.{module}\n{name}\n.".encode()))
