"""A Cox model's curve at one time, in the engines."""

import itertools
from functools import partial

import pytest
from engines import in_one_expression, in_tables, run_c, run_onnx, run_python, run_sqlite
from helpers import assert_close
from outcomes import cancer

from earthpy import earth


@pytest.fixture(scope="module")
def stratified():
    return earth("Surv(months, status) ~ nodes + pgr + strata(meno, hormon)", cancer(), degree=2)


@pytest.mark.parametrize("run", [run_python, run_sqlite, run_c, run_onnx])
def test_a_point_of_the_curve_exports_with_its_strata(stratified, run, tmp_path):
    rows = cancer()[["nodes", "pgr", "meno", "hormon"]][::40].reset_index(drop=True)
    jobs, wanted = [], []
    for kind, form in itertools.product(["survival", "cumhaz"], [in_one_expression, in_tables]):
        jobs.append((form(partial(stratified.export, type=kind, times=24)), rows))
        wanted.append(stratified.predict(rows, type=kind, times=24))
    for got, want in zip(run(jobs, tmp_path), wanted, strict=True):
        assert_close(got, want, 1e-10)
