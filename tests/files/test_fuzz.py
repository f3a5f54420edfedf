"""Any formula, and any file, gives a model or an EarthError."""

import hashlib
import json
import os
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from drawn import awkward, expand

from earthpy import EarthError, earth, load, read_rds

pytestmark = pytest.mark.filterwarnings("ignore")
HERE = Path(__file__).parents[1]
SEEDS = range(*map(int, os.environ.get("EARTHPY_SEEDS", "0 8").split()))
WORDS = [
    *"~+-*/:^|&!()[],=.%`'\"\\$#{ \n\0é", "%in%", "%%", "**", "1e999", "0", "1", "-1", "99", "NA",
    "NULL", "TRUE", "y", "words", "kind", "flag", "whole", "''", "c()", "1:3", "C(", "Q(", "I(",
    "cbind(", "offset(", "poly(", "bs(", "cr(", "te(", "cut(", "factor(", "mean(", "np.", "len(",
    "Treatment", "signed.abs()", "center(",
]  # fmt: skip
JUNK = [None, True, -1, 0, 2, 10**30, 1.5, "", "x(", "nan", [], [[]], [0], {}, {"array": "bool"}]


@pytest.mark.parametrize("seed", SEEDS)
def test_formulas(seed):
    random, fitted = np.random.RandomState(seed), 0
    frame = awkward(random, 30, False).assign(y=random.normal(size=30))
    for _ in range(150):
        tokens = re.findall(
            r"[\w.]+|.", f"y ~ {expand('term', random, 2)} + {expand('term', random, 3)}"
        )
        for _ in range(random.randint(1, 3)):
            at, word = random.randint(len(tokens)), WORDS[random.randint(len(WORDS))]
            tokens[at : at + random.randint(2)] = [word] * (random.rand() < 0.9)
        options = {"na_action": ["fail", "omit", "model"][random.randint(3)], "nk": 5}
        with suppress(EarthError):
            print(repr(text := "".join(tokens)))
            model = earth(text, frame, **options)
            fitted += 1
            model.predict(frame)
            model.export("python")
    assert fitted


@pytest.mark.parametrize(
    "term", ["offset(cbind(whole, 1))", "offset(C(kind))", "C(kind, np.eye(2))"]
)
def test_formulas_of_the_wrong_shape(term):
    with pytest.raises(EarthError, match="formula: "):
        earth(f"signed ~ {term}", awkward(np.random.RandomState(0), 30, False))


def spoil(data, random):
    """Replace, drop or repeat one value somewhere in `data`."""
    while True:
        keys = list(data) if isinstance(data, dict) else range(len(data))
        key = keys[random.randint(len(keys))]
        if not (isinstance(data[key], dict | list) and data[key] and random.rand() < 0.85):
            break
        data = data[key]
    if (way := random.rand()) < 0.2:
        del data[key]
    elif way < 0.3 and isinstance(data, list):
        data.append(data[key])
    else:
        data[key] = JUNK[random.randint(len(JUNK))]


@pytest.mark.parametrize("seed", SEEDS)
def test_saved_files(seed, tmp_path):
    random, path, refused = np.random.RandomState(seed), tmp_path / "m.json", 0
    files = [own for own in sorted(HERE.glob("saved/v*/*.json")) if "expected" not in own.name]
    for _ in range(100):
        state = json.loads(files[random.randint(len(files))].read_text())
        spoil(state if random.rand() < 0.1 else state["model"], random)
        text = json.dumps(state.get("model"), sort_keys=True, separators=(",", ":"))
        text = json.dumps(state | {"sha256": hashlib.sha256(text.encode()).hexdigest()})
        path.write_text(text[: random.randint(len(text))] if random.rand() < 0.05 else text)
        try:
            load(path)
        except EarthError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize("seed", SEEDS)
def test_r_files(seed, tmp_path):
    import lzma

    random, path, refused = np.random.RandomState(seed), tmp_path / "m.rds", 0
    whole = lzma.decompress((HERE / "r" / "models" / "several.rds").read_bytes())
    for _ in range(12):
        data = np.frombuffer(whole, np.uint8).copy()
        data[random.randint(len(data), size=3)] = random.randint(256, size=3)
        path.write_bytes(data.tobytes())
        try:
            read_rds(path)
        except EarthError:
            refused += 1
    assert refused
