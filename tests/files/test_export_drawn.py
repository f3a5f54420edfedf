"""In every engine, the export of a drawn formula equals predict, or is refused by name."""

import os
import re
from functools import cache

import numpy as np
import pytest
from drawn import drawn, predicted
from engines import ENGINES, OTHER_ERROR, compile_latex, in_tables

from earthpy import EarthError

SEEDS = range(*map(int, os.environ.get("EARTHPY_SEEDS", "0 150").split()))
# The least share of the formulas that a language must not refuse.
EXPORTED = {"python": 0.95, "c": 0.95, "r": 0.95, "sql": 0.8, "spreadsheet": 0.5, "latex": 0.95}
EXPORTED["onnx"] = 0.95


@cache
def expected(seed):
    return predicted(*drawn(seed))


def exportable(**options):
    seeds = []
    for seed in SEEDS:
        try:
            drawn(seed)[0].export(**options)
            seeds.append(seed)
        except EarthError as error:
            assert re.match(r"export: .*(no form of|as a column|characters)", str(error))  # noqa: PT017
    assert len(seeds) >= EXPORTED[options["language"]] * len(SEEDS)
    return seeds


@pytest.mark.parametrize("engine", ENGINES)
def test_drawn_formulas(engine, tmp_path):
    run, options = ENGINES[engine]
    seeds, wrong, errors = exportable(**options), [], 0
    jobs = [(drawn(seed)[0].export, drawn(seed)[1]) for seed in seeds]
    if engine != "libreoffice":  # every fifth is also written as tables
        seeds += seeds[::5]
        jobs += [(in_tables(export), rows) for export, rows in jobs[::5]]
    for seed, got in zip(seeds, run(jobs, tmp_path), strict=True):
        model, got, want = drawn(seed)[0], got[:, 0], expected(seed)
        # A sheet has no infinity: where one arises, it shows an error that is not #N/A.
        errors += (got == OTHER_ERROR).sum()
        same = np.isclose(got, want, 1e-8, 1e-8, equal_nan=True) | (got == OTHER_ERROR)
        if not same.all():
            k = same.argmin()
            wrong.append(f"{seed}, row {k}: {model._base.call.formula}: {got[k]} for {want[k]}")
    assert not wrong, "\n".join(wrong)
    assert errors < 0.02 * 40 * len(seeds)


def test_drawn_formulas_compile_in_latex(tmp_path):
    compile_latex(
        [drawn(seed)[0].export("latex") for seed in exportable(language="latex")], tmp_path
    )
