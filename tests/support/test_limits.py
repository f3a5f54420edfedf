"""Work past a limit is refused before it starts."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_model, friedman

from earthpy import EarthError, EarthWarning, earth, expand_bpairs, mda
from earthpy._support import memory

WIDE = friedman(300, 200)


@pytest.fixture(autouse=True)
def _little_memory(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 2e9)


@pytest.mark.parametrize(
    ("right", "words"),
    [
        (" + ".join(f"(.^2):I(x0 + {k})" for k in range(300)), "limit of 100,000 terms"),
        (" - ".join([".", *[".:."] * 300]), "limit of 100,000 terms"),
        ("poly(x0, 1e8, raw=TRUE)", "degree passes the limit"),
        ("cut(x0, 1e9)", "breaks passes the limit"),
        ("bs(x0, df=1e8)", "df passes the limit"),
        ("cr(x0, 1e5)", "df passes the limit"),
        ("ordered(x0)", "too many for its contrasts"),
        ("C(x0, Sum, levels=1:9000)", "too many for its contrasts"),
    ],
    ids=lambda text: text[:20],
)
def test_formulas(right, words):
    with pytest.raises(EarthError, match=words):
        earth(f"y ~ {right}", WIDE)


def test_arguments(iris):
    with pytest.raises(EarthError, match="Lower ncross"):
        earth("y ~ x0", WIDE, nfold=2, ncross=10**9)
    with pytest.raises(EarthError, match="A row for each trial"):
        expand_bpairs("a + b ~ x", {"a": [1e12], "b": [1], "x": [0]})
    with pytest.raises(EarthError, match="subclasses must be"):
        mda("Species ~ .", iris, subclasses=10**9)
    with pytest.raises(EarthError, match="30,000 classes"):
        earth(np.arange(30000.0), pd.Categorical(np.arange(30000)))


def test_unused_levels_cost_no_square(monkeypatch):
    codes = np.arange(300) % 5
    frame = WIDE.assign(y=WIDE["y"] + 9 * (codes == 2))
    want = earth("y ~ f", frame.assign(f=pd.Categorical(codes)), nk=3)
    monkeypatch.delattr(np, "eye")
    assert_same_model(
        earth("y ~ f", frame.assign(f=pd.Categorical(codes, range(9000))), nk=3), want
    )


def test_a_long_exhaustive_search_is_announced_first():
    with pytest.raises(EarthWarning, match=r"pruning of \d+ terms has about 10\^\d+ subsets"):
        earth("y ~ .", WIDE, nk=151, thresh=0, pmethod="exhaustive")  # a warning is an error here


@pytest.mark.parametrize(
    ("membership", "mount", "limit", "used"),
    [
        ("0::/jobs/mine", "/ {} rw - cgroup2 none rw", "memory.max", "anon"),
        ("0::/box/jobs/mine", "/box {} rw shared:1 - cgroup2 none rw", "memory.max", "anon"),
        (
            "4:memory:/jobs/mine\n0::/",
            "/ {} rw - cgroup cgroup rw,memory",
            "memory.limit_in_bytes",
            "total_rss",
        ),
    ],
)
def test_the_tightest_cgroup_counts(tmp_path, monkeypatch, membership, mount, limit, used):
    for folder, size in {"": "max", "jobs": 5000, "jobs/mine": 9000, "jobs/other": 2000}.items():
        (own := tmp_path / "top" / folder).mkdir()
        (own / limit).write_text(f"{size}\n")
        (own / "memory.stat").write_text(f"file 7\n{used} 1000\n")
    (tmp_path / "cgroup").write_text(membership)
    (tmp_path / "mountinfo").write_text("33 32 0:30 " + mount.format(tmp_path / "top"))
    monkeypatch.setattr(memory, "_PROCESS", tmp_path)
    assert memory._container_room() == 4000
