import json
import pickle
from pathlib import Path

import pytest
from helpers import assert_close
from pickled import PICKLED

SAVED = Path(__file__).parents[1] / "saved"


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
