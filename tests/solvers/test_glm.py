"""GLMs, where statsmodels or R would go wrong unaided."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import LINEAR, assert_close, assert_same_model
from scipy.optimize import minimize

from earthpy import EarthError, EarthWarning, earth, expand_bpairs
from earthpy._solvers.iteration import Iteration
from earthpy.datasets import load_dataset


@pytest.fixture
def budworm():
    dead = np.array([1, 4, 9, 13, 18, 20, 0, 2, 6, 10, 12, 16])  # Venables and Ripley, page 190
    return pd.DataFrame(
        {"dead": dead, "alive": 20 - dead, "dose": [*range(6)] * 2, "male": [1] * 6 + [0] * 6}
    )


def test_pairs_short_and_long_give_the_published_fit(budworm):
    short = earth("cbind(dead, alive) ~ dose + male", budworm, glm="binomial", **LINEAR)
    long = earth("dead ~ .", expand_bpairs("dead + alive ~ .", budworm), glm="binomial", **LINEAR)
    assert short.glm_bpairs == [True, False]
    for model in (short, long):
        assert_close(model.coef()[["(Intercept)", "dose", "male"]], [-3.4732, 1.0642, 1.1007], 1e-4)


def test_a_row_without_trials_counts_for_nothing(budworm):
    padded = pd.concat([budworm, budworm[:1].assign(dead=0, alive=0)], ignore_index=True)
    a, b = (earth("dead + alive ~ .", d, glm="binomial", **LINEAR) for d in (budworm, padded))
    assert_close(b.coef(), a.coef(), 1e-6)
    assert_close(b.glm_stats, a.glm_stats, 1e-6)
    assert_close(b.glm_list[0].bse, a.glm_list[0].bse, 1e-6)


def test_families_by_name_or_from_statsmodels(ozone):
    families = sm.families
    for ours, theirs in [
        ("poisson", families.Poisson),
        ({"family": "gamma", "link": "log"}, families.Gamma(families.links.Log())),
        ({"family": "negative.binomial", "theta": 4}, families.NegativeBinomial(alpha=0.25)),
        ({"family": "tweedie", "var_power": 1.5}, {"family": families.Tweedie(var_power=1.5)}),
    ]:
        model = earth("O3 ~ temp", ozone, glm=theirs)
        assert_same_model(model, earth("O3 ~ temp", ozone, glm=ours))
        assert_close(model.coef(), sm.GLM(ozone["O3"], model.bx, model.family()).fit().params, 1e-4)


def test_offset_in_every_form_reaches_predictions():
    frame = load_dataset("Insurance").assign(exposure=lambda d: np.log(d["Holders"]))
    right, doubled = "District + Group + Age", frame.assign(Holders=2 * frame["Holders"])
    doubled["exposure"] += np.log(2)
    in_formula = earth(f"Claims ~ {right} + offset(log(Holders))", frame, glm="poisson")
    by_name, by_array = (
        earth(f"Claims ~ {right}", frame, glm="poisson", offset=o)
        for o in ("exposure", frame["exposure"])
    )
    want = 2 * in_formula.fitted()
    assert_close(in_formula.predict(doubled, type="response"), want)
    assert_close(by_name.predict(doubled, type="response"), want)
    assert_close(by_array.predict(doubled, type="response", offset=doubled["exposure"]), want)
    with pytest.raises(EarthError, match="need offset="):
        by_array.predict(doubled)


def test_one_two_coding_is_refused(titanic):
    with pytest.raises(EarthError, match="needs values from 0 to 1"):
        earth("I(survived + 1) ~ age", titanic, glm="binomial")


def test_separation_warns_once_and_still_predicts(iris):
    with pytest.warns(EarthWarning, match="separation") as caught:
        model = earth("Species ~ .", iris, glm="binomial", nfold=3, random_state=0)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert model.predict(type="response").stack().between(0, 1).all()
    assert (model.predict(type="class") == iris["Species"]).mean() > 0.95


def test_quasi_separation_is_noticed(titanic):
    titanic["sure"] = (titanic.index % 9 == 0) & (titanic["survived"] == 1)
    with pytest.warns(EarthWarning, match="separation"):
        earth("survived ~ sure + sex", titanic, glm="binomial")


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore::earthpy.EarthWarning")
def test_hard_binomial_fits_stay_finite_and_beat_the_mean(seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_cauchy((150, 4))
    y = x[:, 0] * np.sign(x[:, 1]) + rng.normal(size=150) / 5 > 0
    model = earth(x, y, degree=2, glm="binomial", penalty=0)
    assert np.abs(model.coef()).max() < 1e10
    assert model.glm_stats["devratio"].iloc[0] >= 0


def test_a_link_that_leaves_the_range_is_damped():
    rng = np.random.default_rng(1)
    x = rng.random(300)
    with pytest.warns(EarthWarning, match="shorter steps"):
        model = earth(
            x, rng.random(300) < x**2, glm={"family": "binomial", "link": "log"}, linpreds=True
        )
    assert model.fitted().between(0, 1).all()
    assert_close(model.glm_list[0].params, model.coef())


def test_a_least_deviance_at_the_edge_of_the_range_is_reached():
    rng = np.random.default_rng(0)
    x = rng.random((2500, 2))
    y = rng.random(2500) < 1 / (1 + np.exp(3 - 4 * x[:, 0] - 3 * x[:, 1]))
    with pytest.warns(EarthWarning, match="shorter steps"):
        model = earth(x, y, glm={"family": "binomial", "link": "log"}, linpreds=True)
    basis = model.bx.to_numpy()

    def deviance(coefficients):
        eta = np.minimum(basis @ coefficients, -1e-12)
        return -2 * np.where(y, eta, np.log(-np.expm1(eta))).mean()

    inside = {"type": "ineq", "fun": lambda b: -basis @ b, "jac": lambda b: -basis}
    best = minimize(deviance, [-1.0, 0, 0], constraints=inside, tol=1e-12)
    assert_close(model.glm_stats["dev"].iloc[0], 2500 * best.fun, 1e-4)


def test_too_few_iterations_warn(titanic):
    with pytest.warns(EarthWarning, match="did not converge in 2"):
        model = earth("survived ~ .", titanic, glm={"family": "binomial", "maxit": 2})
    assert not model.glm_stats["converged"].iloc[0]


def test_classes_keep_the_responses_own_values(titanic):
    for left, levels in [
        ("sex", {"female", "male"}),
        ("survived", {0, 1}),
        ("age > 30", {False, True}),
    ]:
        model = earth(f"{left} ~ pclass + sibsp + parch", titanic, glm="binomial", penalty=0)
        second = model.predict(type="response") > 0.55
        predicted = model.predict(type="class", thresh=0.55)
        assert set(predicted) == levels
        assert (predicted == model.levels[1]).equals(second.rename(predicted.name))


FAMILIES = [
    ("survived", "binomial", {}),
    ("survived", {"family": "binomial", "link": "cloglog"}, {"weights": 1.0 + np.arange(1046) % 2}),
    ("cbind(sibsp, parch)", "binomial", {}),
    ("sibsp", "poisson", {"offset": "survived"}),
    ("sibsp", "quasipoisson", {"weights": "parch"}),
    ("sibsp", {"family": "negative.binomial", "theta": 2}, {}),
    ("I(sibsp + 1)", "Gamma", {}),
    ("I(sibsp + 1)", {"family": "gaussian", "link": "log"}, {}),
]


@pytest.mark.parametrize(("left", "glm", "options"), FAMILIES)
def test_our_sums_iterate_as_statsmodels_does(titanic, monkeypatch, left, glm, options):
    formula = f"{left} ~ I(age + 1e4) + sex + pclass"
    monkeypatch.setattr("earthpy._solvers.iteration.MIDDLING", 2000)
    want = earth(formula, titanic, glm=glm, degree=2, **options)
    monkeypatch.setattr("earthpy._solvers.iteration.LARGE", 0)
    monkeypatch.setattr("earthpy._losses.loss.Loss.strip", 300)
    got = earth(formula, titanic, glm=glm, degree=2, **options)
    assert_close(got.coef(), want.coef(), 1e-8)
    assert_close(got.glm_stats, want.glm_stats, 1e-10)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.filterwarnings("ignore::earthpy.EarthWarning")
def test_our_sums_follow_statsmodels_under_separation(monkeypatch, seed):
    rng = np.random.default_rng(seed)
    x = rng.lognormal(size=(400, 3))
    y = (x[:, 0] > 2) | ((x[:, 1] < 1) & (rng.random(400) < 0.5))
    want = earth(x, y, degree=2, glm="binomial")
    monkeypatch.setattr("earthpy._solvers.iteration.LARGE", 0)
    got = earth(x, y, degree=2, glm="binomial")
    np.testing.assert_allclose(got.fitted(), want.fitted(), atol=1e-4)


@pytest.mark.parametrize(("left", "glm", "options"), FAMILIES)
@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.DomainWarning")
@pytest.mark.filterwarnings("ignore:divide by zero", "ignore:invalid value")  # at zero weights
def test_glm_list_is_what_statsmodels_would_give(titanic, left, glm, options):
    model = earth(f"{left} ~ age + sex", titanic, glm=glm, **options)
    got, own = model.glm_list[0], model.glm_list[0].model
    endog = own.data.orig_endog
    want = sm.GLM(endog, model.bx, model.family(), own.offset, var_weights=own.var_weights)
    want.df_resid = own.df_resid
    want = want.fit(tol=1e-13, scale="X2" if glm == "quasipoisson" else None)
    assert got.params.equals(model.coef().rename(None))
    assert_close([got.deviance, got.null_deviance], [want.deviance, want.null_deviance], 1e-6)
    assert_close(got.aic, want.aic, 1e-4)
    assert_close(got.fittedvalues, model.fitted(), 1e-9)
    assert_close(*(results.get_prediction().predicted_mean for results in (got, want)), 1e-3)
    ours, theirs = (
        results.get_influence(observed=False).summary_frame() for results in (got, want)
    )
    assert_close(ours["hat_diag"], theirs["hat_diag"], 1e-3)
    assert model.coef().name in got.summary().as_text()


def test_two_yes_no_responses_need_not_be_a_pair(titanic):
    formula = "survived + I(sex == 'male') ~ age + pclass"
    with pytest.warns(EarthWarning, match="bpairs=False"):
        assert earth(formula, titanic, glm="binomial").glm_bpairs
    model = earth(formula, titanic, glm="binomial", bpairs=False)
    want = sm.GLM(titanic["sex"] == "male", model.bx, sm.families.Binomial()).fit().params
    assert_close(model.coef().iloc[:, 1], want, 1e-6)
    assert model.update(bpairs=True).glm_bpairs
    with pytest.raises(EarthError, match="two responses of whole counts"):
        earth("survived ~ age", titanic, glm="binomial", bpairs=True)


def test_the_first_glm_of_a_process_lets_no_warning_of_statsmodels_through():
    script = (
        "from earthpy import earth\n"
        "earth('y ~ x', {'x': range(20), 'y': range(9, 29)}, glm='Gamma', linpreds=True, n_jobs=1)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert b"Warning" not in done.stderr


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore:The GLM for 'y' did not converge in 2")
def test_two_classes_take_the_steps_of_any_glm(monkeypatch, seed):
    rng, n = np.random.default_rng(seed), 501 + seed
    x = rng.lognormal(size=(n, 3)) * [1, 1e4, 1] + [0, 1e6, 0]
    y = rng.logistic(np.minimum(x[:, 0], 2) * np.minimum(x[:, 2], 1.5) - 1) > 0
    options = {
        "glm": {"family": "binomial", "maxit": 2 if seed == 11 else 25},
        "weights": rng.choice([0, 0.4, 1, 2.6], n) if seed % 2 else None,
        "offset": rng.normal(size=n) / 4 if seed % 3 == 0 else None,
        "endspan": 40,  # a term on a few rows would separate them
    }
    got = earth(x, y, degree=2, **options)
    monkeypatch.setattr("earthpy._solvers.iteration.MIDDLING", 2000)
    want = earth(x, y, degree=2, **options)
    assert_close(got.coef(), want.coef(), 1e-7)
    assert_close(got.glm_stats, want.glm_stats, 1e-10)
    assert_close(got.glm_list[0].bse, want.glm_list[0].bse, 1e-7)
    assert_close(got.glm_list[0].deviance, got.glm_stats["dev"], 1e-9)


@pytest.mark.parametrize("link", ["logit", "probit"])
@pytest.mark.filterwarnings("ignore::earthpy.EarthWarning")
def test_steps_that_diverge_are_left_to_statsmodels(monkeypatch, link):
    rng = np.random.default_rng(1)
    x = rng.lognormal(0, 2, (500, 4))
    y = (x[:, 0] * x[:, 1] > 2) ^ (rng.random(500) < 0.004)
    options = {"degree": 2, "glm": {"family": "binomial", "link": link}}
    tried, slowly = [], Iteration._by_statsmodels
    monkeypatch.setattr(Iteration, "_by_statsmodels", lambda *a: tried.append(1) or slowly(*a))
    got = earth(x, y, **options)
    assert tried
    monkeypatch.setattr("earthpy._solvers.iteration.MIDDLING", 2000)
    assert got.coef().equals(earth(x, y, **options).coef())


@pytest.mark.parametrize("seed", [3, 15, 27])
def test_steps_that_blow_up_and_then_settle_are_taken_again(seed):
    """Plain steps end at coefficients of 1e15, with a few rows on the wrong side for good."""
    x = np.random.default_rng(seed).lognormal(0, 1, (200, 4))
    y = x[:, 0] * x[:, 1] > 1.5
    with pytest.warns(EarthWarning):
        model = earth(x, y, degree=2, glm="binomial")
    chances = np.asarray(model.predict(type="response"))
    assert np.abs(model.coef()).max() < 1e8
    assert -2 * np.log(np.where(y, chances, 1 - chances)).sum() < 30  # one such row costs 72
