"""A user's column may have a name that earthpy or pandas uses for something else."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close

from earthpy import boost_earth, earth, expand_bpairs, load, plotmo
from earthpy.splines import gam

SHORT = pd.DataFrame({"k": [1, 2], "n": [3, 2], "success": [7, 5]})


def test_a_predictor_may_have_the_name_of_the_successes():
    long = expand_bpairs("cbind(success = k, failure = n - k) ~ success", SHORT, sort=True)
    assert long.to_dict("list") == {
        "success.1": [True, True, False, False, True],
        "success": [5, 5, 7, 7, 7],
    }


def test_pairs_are_sorted_although_the_index_has_a_columns_name():
    long = expand_bpairs("k + n ~ success", SHORT.rename_axis("success"), sort=True)
    assert list(long.index) == [1] * 4 + [0] * 4


def test_a_column_called_self(trees, tmp_path):
    frame = trees.rename(columns={"Girth": "self"})
    got, want = earth("Volume ~ self", frame), earth("Volume ~ Girth", trees)
    assert_close(got.segments()["slope"], want.segments()["slope"])
    earth("Volume ~ . - self", frame).save(tmp_path / "m.json", include_data=True)
    assert list(plotmo(load(tmp_path / "m.json"), draw=False)) == ["Height"]


def test_a_column_with_the_name_of_a_result_does_not_replace_it(trees):
    frame = trees.rename(columns={"Girth": "fit", "Height": "Sizes"})
    (table,) = gam("Volume ~ s(fit)", frame).plot(draw=False).values()
    (want,) = gam("Volume ~ s(Girth)", trees).plot(draw=False).values()
    assert_close(table["fit"], want["fit"])
    with pytest.warns(UserWarning, match="still gaining"):
        model = boost_earth("Volume ~ Sizes", frame, degree=1, max_stages=2, random_state=0)
    tables = model.plot(draw=False)
    assert [list(table) for table in tables.values()] == [["sd"], ["fit"]]
    assert np.isfinite(tables["Sizes"]["sd"]).all()
