"""Drawn formulas, and every common kind of index and column, survive a file and a pickle."""

import datetime
import decimal
import pickle
import uuid

import dateutil.tz
import numpy as np
import pandas as pd
import pytest
from drawn import drawn, predicted

from earthpy import EarthError, EarthWarning, earth, load

K = np.arange(40)
DAYS = pd.date_range("2021-03-20", periods=40)
VALUES = {
    **{
        name: pd.Series(K).astype(name)
        for name in ("int8", "uint64", "float32", "Int64", "Float32")
    },
    "huge": K.astype("uint64") + 2**63,
    "arrow": pd.array(K, "int64[pyarrow]"),
    "sparse": pd.arrays.SparseArray(K % 3),
    "bool": K % 2 == 0,
    "boolean": pd.array(K % 2 == 0, "boolean"),
    "object": pd.Series(np.resize(["a", "é\n"], 40), dtype=object),
    "string": pd.array(np.resize(["a", "b"], 40), "string"),
    "decimal": [decimal.Decimal(int(k)) / 10 for k in K],
    "dates": DAYS,
    "seconds": DAYS.as_unit("s"),
    "date objects": DAYS.date,
    "arrow dates": pd.array(DAYS, "timestamp[us][pyarrow]"),
    "named zone": DAYS.tz_localize("Europe/Paris"),
    "dateutil utc": DAYS.tz_localize(dateutil.tz.tzutc()),
    "dateutil zone": DAYS.tz_localize("dateutil/America/New_York"),
    "offset": DAYS.tz_localize(datetime.timezone(-datetime.timedelta(hours=3.5), "NST")),
    "durations": DAYS - DAYS[0],
    "timedeltas": pd.Series([datetime.timedelta(int(k)) for k in K], dtype=object),
    "periods": DAYS.to_period("W"),
    "ordered": pd.Categorical(K % 3, [2, 0, 1, 7], ordered=True),
    "cut": pd.cut(K, 4),
    "cut of whole numbers": pd.cut(K, [-1, 9, 40]),
    "cut of dates": pd.cut(DAYS.tz_localize("Europe/Paris"), 3),
    "levels of dates": pd.Categorical(DAYS.date[K % 3]),
    "levels of months": pd.Categorical(DAYS.to_period("M")),
    "levels of float32": pd.Categorical(np.float32(K % 3 / 10)),
}
LABELS = {
    "range": pd.RangeIndex(5, 85, 2, name="id"),
    "repeated": K // 2,
    "uuid": [uuid.UUID(int=int(k)) for k in K],
    "bytes": [bytes([k]) for k in K],
    "clock": [datetime.time(0, k) for k in K],
    "mixed": [None, "a", 1.5, *range(37)],
    "tuples": pd.Index([(int(k), "a") for k in K], tupleize_cols=False),
    "intervals": pd.interval_range(0, 40),
    "levels": pd.MultiIndex.from_arrays([DAYS, np.where(K % 2, np.nan, K)], names=["day", 0]),
}


def clones(model, path, **options):
    model.save(path, **options)
    return load(path), pickle.loads(pickle.dumps(model))


@pytest.mark.parametrize("seed", range(150))
def test_drawn_formulas(seed, tmp_path):
    model, rows = drawn(seed)
    for clone in clones(model, tmp_path / "m.json", include_data=seed % 2):
        np.testing.assert_array_equal(predicted(clone, rows), predicted(model, rows))
        assert str(clone.summary()) == str(model.summary())


@pytest.mark.parametrize("name", VALUES)
def test_columns(name, tmp_path):
    frame = pd.DataFrame({"x": VALUES[name], "y": np.sin(K) + K // 9})
    model = earth("y ~ x", frame, pmethod="none", thresh=0, nk=5)
    for clone in clones(model, tmp_path / "m.json", include_data=True):
        assert clone.predict(frame).equals(model.predict(frame))
        assert clone.update(nk=3).coef().equals(model.update(nk=3).coef())


@pytest.mark.parametrize("name", [name for name in VALUES if "cut" in name or "levels" in name])
def test_classes(name, tmp_path):
    model = earth("y ~ x", {"x": K, "y": VALUES[name]})
    for clone in clones(model, tmp_path / "m.json"):
        assert clone.levels == model.levels


@pytest.mark.parametrize("name", [name for name in VALUES | LABELS if name != "sparse"])
def test_row_labels(name, tmp_path):
    frame = pd.DataFrame({"x": K, "y": np.sin(K) + K // 9}).set_axis((VALUES | LABELS)[name])
    model = earth("y ~ x", frame)
    for clone in clones(model, tmp_path / "m.json", include_data=True):
        np.testing.assert_array_equal(clone.residuals, model.residuals)
        assert list(map(str, clone.case_names())) == list(map(str, frame.index))
        assert clone.case_names().names == frame.index.names


def test_save_says_what_load_would_not_take(trees, tmp_path):
    path = tmp_path / "m.json"
    with pytest.raises(EarthError, match=r"'Girth\.rank', which load would not allow"):
        earth("Volume ~ Girth.rank()", trees).save(path)
    with pytest.raises(EarthError, match="a value of type object"):
        earth("Volume ~ .", trees.set_axis([object() for _ in trees.index])).save(
            path, include_data=True
        )
    assert not path.exists()
    with pytest.warns(EarthWarning, match=r"functions=\{'np\.i0'"):
        (model := earth("Volume ~ np.i0(Girth / 9)", trees)).save(path)
    assert load(path, functions={"np.i0": np.i0}).predict(trees).equals(model.predict(trees))
