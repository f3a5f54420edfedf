"""Whole models beside R's, from the fixtures in tests/r."""

import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import (
    assert_close,
    assert_r_model,
    assert_same_text,
    each_case,
    fit_case,
    recorded,
    some,
)

from earthpy import EarthWarning, earth, evimp, expand_bpairs
from earthpy.datasets import load_dataset

METHODS = recorded("methods")
# R's rlm starts from random subsamples and stops early, and its nls stops at 1e-5 of the RSS.
VARIANCE_RTOL = {"rlm": 0.02, "gam": 2e-3, "power": 2e-3, "power0": 2e-3}


@each_case("fits")
def test_fit(case):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*ran dry")
        model, frame = fit_case(case)
    assert_r_model(model, case)
    assert_close(some(model.predict(frame)), case["predict"])
    assert_close(some(model.leverages), case["leverages"])
    importance = evimp(model, trim=False)
    assert list(importance.index) == case["importance"]
    assert list(importance["nsubsets"]) == case["nsubsets"]
    if case["importance_rss"] is not None:
        assert_close(importance["rss"], case["importance_rss"])


@each_case("designs")
def test_design_matrix(case):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*removes the intercept")
        model = earth(case["formula"], data=load_dataset(case["data"]), nk=1)
    assert model.namesx == case["names"]
    assert_close(some(model._record.data.sample.x.T), case["rows"], 1e-9)


@each_case("glms")
def test_glm(case):
    model, frame = fit_case(case)
    assert_r_model(model, case)
    assert_close(model.glm_coefficients, case["glm_coefficients"], 1e-6)
    assert_close(model.glm_stats.dropna(axis=1), case["glm_stats"], 1e-6)
    results = model.glm_list[0]
    assert_close(
        results.params, np.asarray(model.glm_coefficients).reshape(len(results.params), -1)[:, 0]
    )
    assert_close(results.bse, case["stderr"], 1e-3)  # R's dispersion uses the last step's weights
    for kind, want in case["predict"].items():
        assert_close(some(model.predict(frame, type=kind)), want, 1e-6)
    with pytest.warns(EarthWarning, match="These are the terms"):
        assert_close(some(model.predict(frame, type="terms")), case["terms_type"])
    assert list(some(model.predict(frame, type="class"))) == case["classes"]
    for kind, want in case["resid"].items():
        assert_close(some(model.resid(kind)), want, 1e-5)
    partial = model.resid("partial").iloc[:, : len(model.selected_terms) - 1]
    assert_close(some(partial), case["partial"], 1e-5)


@each_case("crossval")
def test_cross_validation(case):
    model, _ = fit_case(case)
    if case["groups"]:  # R does not keep them with pmethod="cv"
        assert "".join(map(str, model.cv_groups.to_numpy().T.ravel())) == case["groups"]
    assert_r_model(model, case)
    for name, want in case["tables"].items():
        assert_close(getattr(model, name), want, 1e-5)


@pytest.mark.filterwarnings("ignore:In . rows the confidence interval is wider")
@each_case("variance")
def test_variance_model(case):
    model, frame = fit_case(case)
    method = case["args"]["varmod_method"].removeprefix("x.")
    rtol = VARIANCE_RTOL.get(method, 1e-7)
    assert_close(some(model.varmod.abs_resids), case["abs_resids"])
    assert_close(model.varmod.min_sd, case["min_sd"], rtol)
    for kind in ("se", "abs.residual"):
        assert_close(some(model.predict(interval=kind)), case["intervals"][kind], rtol)
    assert_close(some(model.predict(interval="cint", level=0.9)), case["intervals"]["cint"])
    got = some(model.predict(frame, interval="pint", level=0.9)).reshape(-1, 3)
    want = np.reshape(case["intervals"]["pint"], (-1, 3))
    assert_close(got - got[:, :1], want - want[:, :1], rtol)
    assert_close(some(model.resid("standardize")), case["standardized"], rtol)
    if method not in VARIANCE_RTOL:
        assert model.varmod.iters == case["iters"]
        assert_same_text(model.summary(layout="r", newdata=frame[100:250]), case["holdout"])


@each_case("texts")
def test_text(case):
    model, _ = fit_case(case)

    def after_call(**options):
        return str(model.summary(layout="r", **options)).split("\n\n", 1)[1]

    assert_same_text(model, case["print"])
    assert_same_text(after_call(), case["summary"])
    assert_same_text(after_call(style="max", decomp="none"), case["summary_max"])
    for style, want in case["format"].items():
        assert_same_text(model.format(style), want)


def test_allowed(ozone):
    def no_humidity(degree, pred, parents, namesx):
        return degree == 1 or not (namesx[pred] == "humidity" or parents[2])

    assert_r_model(earth("O3 ~ .", ozone, degree=2, allowed=no_humidity), METHODS["allowed"])


def test_update(ozone):
    model = earth("O3 ~ .", ozone, degree=2)
    assert_r_model(model.update("O3 ~ . - temp"), METHODS["update_formula"])
    assert_r_model(model.update(nprune=8), METHODS["update_nprune"])
    assert_r_model(model.update(penalty=1, ponly=True), METHODS["update_penalty"])
    pruned_anew = model.update(data=ozone[:200], penalty=-1, nprune=9, ponly=True)
    assert_r_model(pruned_anew, METHODS["update_data"])
    assert_close(model.extractaic(), METHODS["extractaic"])


def test_drop1(titanic):
    table, want = earth("survived ~ .", titanic, degree=2).drop1(), METHODS["drop1"]
    assert list(table.index) == want["names"]
    assert_close(table["df"], want["df"])
    assert_close(table["gcv"], want["gcv"])


@pytest.mark.parametrize("sort", [False, True])
def test_expand_bpairs(sort):
    short = pd.DataFrame({"yes": [1, 0, 2, 3], "no": [2, 0, 0, 1], "dose": [3, 2, 1, 2.5]})
    for call in (
        ("yes + no ~ .", short),
        (short, ["yes", "no"]),
        (short, [0, 1]),
        (short, short[["yes", "no"]]),
    ):
        with pytest.warns(EarthWarning, match="no trials"):
            long = expand_bpairs(*call, sort=sort)
        assert long.to_dict("list") == METHODS["long_sorted" if sort else "long"]


def test_r_shuffle_of_more_than_16_bits():
    from earthpy._held_out.r_random import RShuffler

    shuffled = RShuffler(42).permutation(np.arange(70000))
    assert [*shuffled[:5], *shuffled[-5:]] == METHODS["shuffle"]


def test_smoother_is_mgcvs(ozone):
    from earthpy._solvers.penalised import ridge_by_gcv, with_ridge_rows
    from earthpy._solvers.thin_plate import thin_plate

    columns = [ozone[name].to_numpy(float) for name in ("temp", "ibh", "dpg")]
    design = np.column_stack([np.ones(330), *(thin_plate(x).basis(x) for x in columns)])
    y = ozone["O3"].to_numpy(float)
    ridge = ridge_by_gcv(design, y, [slice(1 + 9 * k, 9 + 9 * k) for k in range(3)])
    coefficients = np.linalg.lstsq(*with_ridge_rows(design, y, ridge.penalties), rcond=None)[0]
    assert_close(some(design @ coefficients), recorded("smooth")["fitted"], 1e-3)
    assert_close(ridge.edf.sum(), recorded("smooth")["edf"], 1e-3)


def test_the_gam_variance_model_stays_in_one_minimum(trees):
    model = earth("Volume ~ Girth", trees, nfold=3, ncross=3, varmod_method="gam", r_seed=1)
    limits = model.predict({"Girth": [8.3, 12, 20]}, interval="pint")
    assert model.varmod.converged
    assert_close(limits["upr"] - limits["fit"], recorded("smooth")["half_widths"], 0.01)
