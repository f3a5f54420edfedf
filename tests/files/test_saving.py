import hashlib
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import NUMBER, assert_close, assert_same_model, recorded
from kinds import KINDS, behaviour

from earthpy import EarthError, earth, load, read_rds
from earthpy.datasets import load_dataset

HERE = Path(__file__).parents[1]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.json"


@pytest.mark.filterwarnings("ignore:In . rows the confidence interval is wider")
def test_every_kind_is_identical_in_a_new_process(tmp_path):
    want = {}
    for name, build in KINDS.items():
        model, rows = build()
        model.save(tmp_path / f"{name}.json")
        (tmp_path / f"{name}.pickle").write_bytes(pickle.dumps((model, rows)))
        want[name] = [behaviour(model, rows)] * 2
    script = """
import json, pickle, sys
from earthpy import load
from kinds import KINDS, behaviour
found = {}
for name in KINDS:
    model, rows = pickle.load(open(f"{sys.argv[1]}/{name}.pickle", "rb"))
    found[name] = [behaviour(m, rows) for m in (model, load(f"{sys.argv[1]}/{name}.json"))]
print(json.dumps(found))
"""
    paths = f"import sys; sys.path[:0] = {[str(HERE), str(HERE.parent)]!r}"
    done = subprocess.run(
        [sys.executable, "-c", paths + script, tmp_path], capture_output=True, check=True
    )
    assert json.loads(done.stdout) == want


@pytest.mark.parametrize(
    "expected", sorted(HERE.glob("saved/v*/*.expected.json")), ids=lambda p: p.name
)
@pytest.mark.filterwarnings("ignore:In . rows the confidence interval is wider")
def test_committed_files_still_open(expected):
    name, want = expected.name.removesuffix(".expected.json"), json.loads(expected.read_text())
    models = [load(expected.with_name(f"{name}.json"))]
    if name == "transforms" and expected.parent.name == "v1":
        models.append(pickle.loads(expected.with_name("earth.pickle").read_bytes()))
    for model in models:
        got = behaviour(model, KINDS[name]()[1])
        for ours, theirs in zip(got["numbers"], want["numbers"], strict=True):
            assert_close(ours, theirs, 1e-10)
        assert NUMBER.findall(" ".join(got["texts"])) == NUMBER.findall(" ".join(want["texts"]))


def test_every_kind_has_a_committed_file():
    from earthpy._support.versions import VERSION

    assert {f"{name}.json" for name in KINDS} <= {p.name for p in HERE.glob(f"saved/v{VERSION}/*")}


def test_rows_are_saved_only_when_asked(ozone, path):
    frame = ozone.assign(secret="private", O3=ozone["O3"] + 0.123456789).set_axis(
        [f"id{k}" for k in range(330)]
    )
    model = earth("O3 ~ temp + ibh", frame, varmod_method="lm", nfold=2, ncross=2)
    model.save(path)
    assert not any(word in path.read_text() for word in ("id17", ".123456789,", "private"))
    with pytest.raises(EarthError, match="include_data=True"):
        load(path).resid()
    assert_same_model(load(path).update(data=frame), model)
    model.save(path, include_data=True)
    assert "private" not in path.read_text()
    pd.testing.assert_series_equal(load(path).resid("standardize"), model.resid("standardize"))


def test_saved_rows_refit_to_the_same_model(titanic, path):
    from sklearn.model_selection import KFold

    days = pd.date_range("2020-01-01", periods=1046, tz="Europe/Paris")
    frame = titanic.assign(
        day=days, name=titanic["sex"].astype(str), n=titanic["parch"].astype("Int64")
    )
    frame = frame.set_index([days, frame.index])
    model = earth(
        "survived ~ . - sex - parch",
        frame,
        weights=frame["age"],
        subset=frame["sibsp"] < 4,
        folds=KFold(3),
    )
    model.save(path, include_data=True)
    loaded, want = load(path).update(degree=2), model.update(degree=2)
    pd.testing.assert_series_equal(loaded.residuals, want.residuals)
    pd.testing.assert_frame_equal(loaded.cv_rsq_tab, want.cv_rsq_tab)


def test_own_functions_are_passed_back_in(trees, path):
    def root(values):
        return values**0.5

    def allowed(degree, pred, parents):
        return True

    shift = 2  # noqa: F841
    model = earth("Volume ~ root(Girth + shift) + Height", trees, allowed=allowed)
    model.save(path, include_data=True)
    with pytest.raises(EarthError, match=r"functions=\{'root'"):
        load(path)
    loaded = load(path, functions={"root": root})
    assert loaded.predict(trees).equals(model.predict(trees))
    with pytest.raises(EarthError, match="allowed function"):
        loaded.update(nk=5)
    assert len(load(path, functions={"root": root, "allowed": allowed}).update(nk=3).dirs) == 3


def rewrite(path, change):
    """Edit a file's model, and give it a matching checksum, as the format's page describes."""
    state = json.loads(path.read_text())
    change(state["model"])
    text = json.dumps(state["model"], sort_keys=True, separators=(",", ":"))
    path.write_text(json.dumps(state | {"sha256": hashlib.sha256(text.encode()).hexdigest()}))


@pytest.mark.parametrize(
    "call",
    ["np.save({}, Girth)", "Girth.to_csv({})", "open({}, 'w')", "np.where(Girth, np.save, {})"],
)
def test_expressions_off_the_list_are_refused(trees, path, call):
    earth("Volume ~ log(Girth)", trees).save(path)
    target = path.with_name("written")
    text = call.format(json.dumps(str(target)))
    rewrite(path, lambda model: model["predictors"]["blocks"][0]["variables"][0].update(node=text))
    with pytest.raises(EarthError, match="does not allow"):
        load(path).predict(trees)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.pop("fit"),
        lambda model: model["fit"]["forward"]["terms"][1][0].update(column=99),
        lambda model: model["fit"]["coefficients"].update(shape=[2, 2]),
        lambda model: model["fit"]["selected"]["values"].reverse(),
        lambda model: model["options"].update(pmethod="sideways"),
        lambda model: model["predictors"].update(names=7),
    ],
)
def test_inconsistent_files_are_refused(trees, path, change):
    earth("Volume ~ .", trees).save(path)
    rewrite(path, change)
    with pytest.raises(EarthError, match="is damaged"):
        load(path)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text[:-40], "damaged"),
        (lambda text: text.replace("14.2", "14.3", 1), "checksum"),
        (lambda text: text.replace('"version":3', '"version":99'), "newer than this earthpy"),
        (lambda text: "[1, 2]", "not a saved earthpy model"),
        (lambda text: "", "not a saved earthpy model"),
    ],
)
def test_damaged_and_newer_files(trees, path, spoil, words):
    earth("Volume ~ .", trees).save(path)
    path.write_text(spoil(path.read_text()))
    with pytest.raises(EarthError, match=words):
        load(path)


def test_old_versions_go_through_migrations(trees, path, monkeypatch):
    earth("Volume ~ .", trees).save(path)
    path.write_text(path.read_text().replace('"kind":"earth"', '"kind":"old name"'))
    monkeypatch.setattr("earthpy._support.versions.VERSION", 4)
    monkeypatch.setattr(
        "earthpy._support.versions.MIGRATIONS", {3: lambda state: state | {"kind": "earth"}}
    )
    assert load(path).nobs == 31


def test_a_failed_save_leaves_the_old_file(trees, path, monkeypatch):
    earth("Volume ~ .", trees).save(path)
    before = path.read_text()

    def disk_full(descriptor):
        raise OSError("No space left on device")

    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(OSError, match="No space"):
        earth("Volume ~ Girth", trees).save(path)
    assert path.read_text() == before
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("case", recorded("models"), ids=lambda case: case["name"])
def test_read_rds_predicts_what_r_predicts(case, path):
    own = {"halve": lambda x: x / 2}
    model = read_rds(HERE / "r" / "models" / f"{case['name']}.rds", functions=own)
    model.save(path)
    rows = load_dataset(case["data"])[1:30:2]
    for clone in (model, load(path, functions=own)):
        options = {"interval": "pint"} if clone.varmod else {"type": "response"}
        assert_close(clone.predict(rows, **options), case["predict"], 1e-9)
        assert f"{case['gcv']:.7g}"[:4] in str(clone.summary())


def test_read_rds_keeps_classes_and_refuses_other_files(iris, path):
    model = read_rds(HERE / "r" / "models" / "classes.rds")
    assert model.predict(iris, type="class").equals(
        earth("Species ~ .", iris)
        .predict(type="class")
        .rename(model.predict(iris, type="class").name)
    )
    assert np.isfinite(float(model.summary(newdata=iris).tables[0].data[1][1]))
    with pytest.raises(EarthError, match="'halve'"):
        read_rds(HERE / "r" / "models" / "own.rds")
    path.write_bytes((HERE / "r" / "models" / "mars.rds").read_bytes()[:300])
    with pytest.raises(EarthError, match="damaged"):
        read_rds(path)


@pytest.mark.parametrize("name", ["sum", "helmert", "helmert_xy"])
def test_read_rds_refuses_other_contrasts(name):
    with pytest.raises(EarthError, match="not coded by R's default contrasts"):
        read_rds(HERE / "r" / "models" / f"{name}.rds")
