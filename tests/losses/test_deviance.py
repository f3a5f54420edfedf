"""Terms chosen by deviance, the multinomial, and the negative binomial's theta."""

import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import assert_close, assert_same_model, gappy_titanic, rates, shops, three_classes
from scipy.optimize import minimize
from scipy.special import expit

from earthpy import EarthWarning, boost_earth, earth, short_earth
from earthpy.datasets import load_dataset

RATE = "y ~ a + b + z + offset(log(t))"
TWEEDIE = {"family": "tweedie", "var_power": 1.5}
LOG = sm.families.links.Log()


def test_a_variable_that_only_drives_exposure_is_left_out():
    chosen = {"squared": 0, "deviance": 0}
    for seed, loss in itertools.product(range(10), chosen):
        model = earth(RATE, rates(seed=seed), glm="poisson", loss=loss)
        chosen[loss] += model.evimp()["used"]["z"]
    assert chosen["squared"] == 10
    assert chosen["deviance"] <= 1


def test_r_s_rule_warns_of_an_offset_under_a_log_link():
    with pytest.warns(EarthWarning, match="loss='deviance'"):
        model = earth(RATE, rates(), glm="poisson")
    with pytest.warns(EarthWarning, match="loss='deviance'"):
        earth("y ~ a", rates(), glm="poisson", offset="z")
    assert_same_model(model, earth(RATE, rates(), glm="poisson", loss="squared"))


@pytest.mark.parametrize(
    ("left", "glm", "family"),
    [
        ("y", "poisson", sm.families.Poisson()),
        ("y", "quasipoisson", sm.families.Poisson()),
        (
            "y",
            {"family": "negative.binomial", "theta": 4},
            sm.families.NegativeBinomial(alpha=0.25),
        ),
        ("y", {"family": "tweedie", "var_power": 1.5}, sm.families.Tweedie(var_power=1.5)),
        ("amount", {"family": "Gamma", "link": "log"}, sm.families.Gamma(LOG)),
        ("amount", {"family": "gaussian", "link": "log"}, sm.families.Gaussian(LOG)),
        ("any", {"family": "binomial", "ridge": 0}, sm.families.Binomial()),
    ],
)
def test_every_subset_and_the_last_fit_are_statsmodels(left, glm, family):
    frame = rates(1000, theta=4).assign(w=np.tile([1, 2, 0.5, 1.5], 250))
    frame["amount"] = frame["t"] * frame["rate"] * np.random.default_rng(1).gamma(5, 0.2, 1000)
    frame["any"] = 1.0 * (frame["y"] > 2)
    model = earth(left + RATE[1:], frame, glm=glm, loss="deviance", weights="w")

    def refit(terms):
        design, offset = model.model_matrix(which_terms=terms), np.log(frame["t"])
        return sm.GLM(frame[left], design, family, offset, var_weights=frame["w"]).fit(tol=1e-12)

    assert len(model.selected_terms) > 2
    assert_close(model.coef(), refit(model.selected_terms).params, 1e-3)
    assert_close(model.deviance(), refit(model.selected_terms).deviance)
    assert_close(
        model.loss_per_subset, [refit(k[k >= 0]).deviance for k in model.prune_terms], 1e-4
    )


@pytest.mark.parametrize(
    "glm", ["Gamma", "inverse.gaussian", {"family": "poisson", "link": "identity"}]
)
def test_links_that_can_leave_the_range(ozone, glm):
    model = earth("O3 ~ .", ozone, glm=glm, loss="deviance")
    assert model.glm_stats["devratio"].item() > 0.65
    assert model.fitted().min() > 0


def test_a_pair_has_the_coefficients_of_its_trials():
    frame = load_dataset("Insurance")
    glm = {"family": "binomial", "ridge": 0}
    model = earth("Claims + I(Holders - Claims) ~ Age + Group", frame, glm=glm, loss="deviance")
    pair = np.column_stack([frame["Claims"], frame["Holders"] - frame["Claims"]])
    assert len(model.selected_terms) > 2
    assert_close(model.coef(), sm.GLM(pair, model.bx, sm.families.Binomial()).fit().params, 1e-6)


def test_the_size_is_the_one_that_repays_its_charge():
    model = earth(RATE, rates(), glm="poisson", loss="deviance")
    charged = model.loss_per_subset + (np.log(2000) + 2) * np.arange(len(model.prune_terms))
    assert len(model.selected_terms) == 1 + charged.argmin()
    assert len(model.update(penalty=-1).selected_terms) > len(model.selected_terms)


def test_spread_beyond_poisson_s_and_the_weights_unit_buy_no_terms():
    frame = rates(theta=0.5)
    model = earth(RATE, frame, glm="poisson", loss="deviance")
    assert len(model.selected_terms) <= 5
    for unit in (1e-3, 1e3):
        assert_same_model(model, model.update(weights=np.full(len(frame), unit)), 1e-5)


@pytest.mark.parametrize("pmethod", ["forward", "seqrep", "exhaustive", "none", "cv"])
def test_other_pruning_methods(pmethod):
    frame, folds = rates(), {"nfold": 4, "random_state": 0} if pmethod == "cv" else {}
    model = earth(RATE, frame, glm="poisson", loss="deviance", pmethod=pmethod, **folds)
    assert np.mean((model.predict(frame.assign(t=1.0)) - np.log(frame["rate"])) ** 2) < 0.01
    assert_same_model(model, model.update(pmethod="backward").update(pmethod=pmethod))


def test_folds_are_scored_by_deviance():
    frame = rates().assign(fold=np.arange(2000) % 3)
    model = earth(RATE, frame, glm="poisson", loss="deviance", folds="fold", pmethod="cv")
    test, train = frame[frame["fold"] == 0], frame[frame["fold"] != 0]
    own, poisson = earth(RATE, train, glm="poisson", loss="deviance"), sm.families.Poisson()
    null = poisson.deviance(test["y"], test["t"] * train["y"].sum() / train["t"].sum())
    want = 1 - poisson.deviance(test["y"], own.predict(test, type="response")) / null
    assert_close(model.cv_loss_ratio_tab.iloc[0, 0], want, 1e-3)
    assert_close(model.cv_oof_rsq_tab.iloc[0, len(own.selected_terms) - 1], want, 1e-3)
    assert len(model.selected_terms) == 1 + model.cv_oof_rsq_tab.iloc[-1].argmax()


def test_another_family_searches_again():
    model = earth(RATE, rates(theta=1), glm="poisson", loss="deviance")
    fresh = earth(RATE, rates(theta=1), glm="negative.binomial", loss="deviance")
    assert_same_model(model.update(glm="negative.binomial"), fresh)


@pytest.mark.parametrize("glm", ["binomial", "multinomial"])
def test_threads_change_nothing(glm):
    frame = three_classes(70_000)
    one, two = (earth("y ~ a + b", frame, glm=glm, loss="deviance", n_jobs=k) for k in (1, 2))
    assert one.coef().equals(two.coef())


def test_with_gaps_groups_cubics_and_a_grid():
    options = {"na_action": "model", "group_levels": True, "cubic": True, "degree": 2}
    for grid in (None, 31):
        glm = {"family": "binomial", "ridge": 0}
        model = earth(
            "survived ~ .", gappy_titanic(), glm=glm, loss="deviance", knot_grid=grid, **options
        )
        assert any("missing(" in name for name in model.coef().index)
        want = sm.GLM(gappy_titanic()["survived"], model.bx, sm.families.Binomial()).fit()
        assert_close(model.deviance(), want.deviance)


def test_the_multinomial_is_mnlogit():
    frame = three_classes()
    model = earth("y ~ a + b + z", frame, glm={"family": "multinomial", "ridge": 0})
    want = sm.MNLogit(frame["y"], model.bx).fit(disp=0, tol=1e-12)
    coefficients, stats = model.coef(), model.glm_stats.iloc[0]
    assert_close(coefficients.iloc[:, 1:].sub(coefficients["ant"], axis=0), want.params, 1e-6)
    assert_close(model.predict(type="response"), want.predict(), 1e-6)
    assert_close(
        [stats["dev"], stats["nulldev"], stats["aic"]], [-2 * want.llf, -2 * want.llnull, want.aic]
    )
    assert not model.evimp()["used"]["z"]
    assert list(model.predict(type="class")) == list(model.fitted().idxmax(axis=1))


def test_the_default_ridge_is_small_and_the_stated_one():
    frame = three_classes()
    model = earth("y ~ a + b + z", frame, glm="multinomial")
    assert_close(model.fitted().sum(axis=1), np.ones(len(frame)), 1e-12)
    plain = sm.MNLogit(frame["y"], model.bx).fit(disp=0)
    assert 0 < model.deviance() + 2 * plain.llf < 0.1

    two = earth("I(y == 'bee') ~ a + b", frame, glm="binomial", loss="deviance")
    design, y = two.bx.to_numpy(), (frame["y"] == "bee").to_numpy()
    typical = design.var(axis=0) / (design != 0).mean(axis=0)

    def objective(beta):
        eta = design @ beta
        return 2 * (np.logaddexp(0, eta) - y * eta).sum() + 0.02 * typical @ beta**2

    assert_close(two.fitted(), expit(design @ minimize(objective, 0 * typical).x), 1e-3)


def test_separated_classes_stay_finite_and_calibrated(iris):
    train, test = iris[::2], iris[1::2]
    model = earth("Species ~ .", train, glm="multinomial")  # a warning would fail the test
    p = model.predict(test, type="response").to_numpy()
    assert -np.log(p[np.arange(len(test)), test["Species"].cat.codes]).mean() < 0.2
    setosa = earth("I(Species == 'setosa') ~ .", train, glm="binomial", loss="deviance")
    assert setosa.predict().abs().max() < 30
    assert (setosa.predict(test, type="class") == (test["Species"] == "setosa")).all()


def test_two_classes_are_binomial(titanic):
    one = earth("sex ~ .", titanic, glm="multinomial")
    assert_same_model(one, earth("sex ~ .", titanic, glm="binomial", loss="deviance"))


@pytest.mark.parametrize("loss", ["squared", "deviance"])
def test_theta_is_the_likeliest(loss):
    frame = rates(theta=2)
    model = earth(RATE, frame, glm="negative.binomial", loss=loss)
    start = [*model.coef(), 0.4]
    want = sm.NegativeBinomial(frame["y"], model.bx, exposure=frame["t"])
    want = want.fit(start, method="newton", disp=0)
    assert_close([*model.coef(), 1 / model.theta], want.params, 1e-3)
    assert_close(model.glm_stats["aic"], want.aic)


def test_theta_of_counts_that_hardly_spread():
    frame = pd.DataFrame({"x": np.arange(200), "y": 5 + np.arange(200) // 50})
    with pytest.warns(EarthWarning, match="use glm='poisson'"):
        earth("y ~ x", frame, glm="negative.binomial")


@pytest.mark.parametrize(
    ("formula", "options", "words"),
    [
        ("sibsp ~ age", {"loss": "deviance"}, "needs a family"),
        ("sibsp ~ age", {"loss": "devience", "glm": "poisson"}, "Did you mean 'deviance'"),
        ("sibsp ~ age", {"glm": "multinomial"}, r"factor\(sibsp\)"),
        ("sibsp + parch ~ age", {"glm": "negative.binomial"}, "single response"),
        ("pclass ~ age", {"glm": "multinomial", "loss": "squared"}, "always chosen by deviance"),
        ("pclass ~ age", {"glm": "multinomial", "offset": "age"}, "takes no offset"),
        ("pclass ~ age", {"glm": "multinomial", "wp": [1, 2, 3]}, "wp does not apply"),
        ("sex ~ age", {"glm": {"family": "binomial", "ridge": 1}}, "ridge needs"),
        ("sibsp ~ age", {"glm": "poisson", "loss": "deviance", "scale_y": True}, "scale_y"),
    ],
)
def test_refusals(titanic, formula, options, words):
    with pytest.raises(ValueError, match=words):
        earth(formula, titanic, **options)


@pytest.mark.parametrize("y", [np.zeros(40), np.ones(40), np.arange(40) == 7])
def test_responses_with_nothing_to_learn(y):
    model = earth(np.arange(40.0), 1.0 * y, glm="binomial", loss="deviance")
    assert_close(1 + model.fitted(), np.full(40, 1 + np.mean(y)), 1e-6)


def test_a_glm_whose_means_reach_zero_still_fits():
    frame = pd.DataFrame({"x": np.arange(30.0), "y": np.append(np.zeros(27), [1, 40, 900])})
    with pytest.warns(EarthWarning):
        model = earth("y ~ x", frame, glm="negative.binomial", loss="deviance", penalty=-1)
    assert np.isfinite(model.fitted()).all()


@pytest.mark.parametrize("seed", range(3))
def test_skewed_amounts_reach_the_least_deviance_without_a_warning(seed):
    """R's start overshoots here, which is no concern of a fit that is not R's."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"x": rng.uniform(size=1000), "cost": rng.lognormal(8, 3, 1000)})
    glm = {"family": "Gamma", "link": "log"}
    model = earth("cost ~ x", frame, glm=glm, loss="deviance", nk=1)
    assert_close(model.predict(type="response"), np.full(1000, frame["cost"].mean()), 1e-4)


@pytest.mark.parametrize("glm", ["poisson", "negative.binomial", TWEEDIE])
@pytest.mark.filterwarnings("ignore:The counts spread no more than Poisson's")
def test_small_counts_are_told_apart_beside_large_ones(glm):
    frame = shops([0.2, 2, 2000, 2_000_000])
    model = earth("sold ~ shop + x", frame, glm=glm, loss="deviance")
    means = frame.groupby("shop")["sold"].transform("mean")
    np.testing.assert_allclose(model.predict(type="response"), means, rtol=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_boosting_fits_no_idle_variable_to_the_effect_of_huge_counts(seed):
    frame = shops([0.2, 2, 2e6], 600)
    model = boost_earth("sold ~ shop + x", frame, glm="poisson", degree=1, random_state=seed)
    assert model.held_out["loss"].item() < 1.2  # the truth has about 1


@pytest.mark.parametrize("busiest", [2e4, 2e6])
def test_a_short_formula_tells_small_counts_apart_beside_large_ones(busiest):
    frame = shops([0.2, 2, busiest], 2400)  # so that chance moves the smallest mean by under 10%
    model = short_earth("sold ~ shop + x", frame, glm="poisson", degree=1, terms=4, random_state=0)
    means = frame.groupby("shop")["sold"].transform("mean")
    np.testing.assert_allclose(model.predict(type="response"), means, rtol=0.1)


@pytest.mark.parametrize("fit", [earth, boost_earth, short_earth])
@pytest.mark.parametrize("pair", ["cases + rest", "rest + cases"])
def test_rare_proportions_are_told_apart_beside_common_ones(fit, pair):
    rng, truth = np.random.default_rng(0), np.array([1e-6, 1e-4, 0.2])
    trials, place = rng.integers(10**5, 10**7, 600), np.arange(600) % 3
    cases = rng.binomial(trials, truth[place])
    frame = pd.DataFrame({"place": np.array(list("abc"))[place], "cases": cases})
    frame["rest"] = trials - cases
    model = fit(f"{pair} ~ place", frame, glm="binomial", loss="deviance", random_state=0)
    got = np.ravel(model.predict({"place": list("abc")}, type="response"))
    assert (got if pair.startswith("cases") else 1 - got) == pytest.approx(truth, rel=0.2)


def test_a_monotone_fit_tells_small_counts_apart_beside_large_ones():
    rng, truth = np.random.default_rng(0), np.array([0.3, 5, 1e6])
    shop, x = np.arange(900) % 3, rng.uniform(size=900)
    frame = pd.DataFrame({"shop": np.array(list("abc"))[shop], "x": x})
    frame["sold"] = rng.poisson(truth[shop] * np.exp(x))
    model = earth("sold ~ shop + x", frame, glm="poisson", loss="deviance", monotone={"x": 1})
    got = model.predict({"shop": list("abc"), "x": [0] * 3}, type="response")
    assert np.ravel(got) == pytest.approx(truth, rel=0.2)


def test_two_columns_of_shares_are_a_multinomial():
    x = np.linspace(-2, 2, 50)
    shares = {"x": x, "p": 1 / (1 + np.exp(-x)), "q": 1 / (1 + np.exp(x))}
    model = earth("p + q ~ x", shares, glm={"family": "multinomial", "ridge": 0}, keep="x", nk=1)
    np.testing.assert_allclose(model.coef(), [[0, 0], [0.5, -0.5]], atol=1e-6)
