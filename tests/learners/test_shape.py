"""monotone, knots, keep and interactions."""

import itertools
from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import assert_close, assert_same_model, friedman, least_squares_rss, rates
from scipy.linalg import null_space
from scipy.optimize import isotonic_regression, minimize
from scipy.special import log_softmax

from earthpy import EarthError, bag_earth, boost_earth, earth, load
from earthpy._core.terms import Hinge, Kinds, combine
from earthpy._rows.shape import Rising, Shape
from earthpy._solvers.cone import Cone
from earthpy.estimators import BoostedEarthRegressor, EarthClassifier

SIGNS = {"a": 1, "b": -1}


def unruly(seed, n=300, gaps=False):
    """Rows whose response is far from monotone, and interacts."""
    rng = np.random.default_rng(seed)
    a, b, c = rng.normal(size=n), rng.lognormal(size=n), rng.uniform(-2, 2, n)
    g = rng.choice(list("pqrs"), n)
    eta = 2 * (a + np.sin(3 * a)) + a * c * (1 + (g == "q")) - np.minimum(b, 2) * (2 + a)
    eta += 2 * (g == "s")
    frame = pd.DataFrame({"a": a, "b": b, "c": c, "g": g})
    frame = frame.mask(rng.random(frame.shape) < 0.08 * gaps)
    return frame.assign(y=eta + rng.normal(size=n), yes=1 * (eta + rng.logistic(size=n) > -1))


def largest_breach(predict, frame, seed=0, signs=SIGNS):
    """Move each constrained variable of random rows, many of them at the ends of the ranges."""
    rng, n = np.random.default_rng(seed), 3000
    rows = frame.sample(n, replace=True, random_state=seed).reset_index(drop=True)

    def within(name):
        low, high = frame[name].min(), frame[name].max()
        return low + (high - low) * np.clip(rng.uniform(-0.2, 1.2, n), 0, 1)

    rows = rows.assign(**{k: rows[k].where(rows[k].isna(), within(k)) for k in "abc"})
    rows["g"] = rng.permutation(rows["g"].to_numpy(object))
    worst = 0.0
    for name, sign in signs.items():
        low = within(name)
        high = np.minimum(low + rng.exponential(0.3, n), frame[name].max())
        before, after = (np.asarray(predict(rows.assign(**{name: own}))) for own in (low, high))
        worst = max(worst, (sign * (before - after)).max())
    return worst


@pytest.mark.parametrize("seed", range(14))
def test_no_breach_anywhere_in_the_ranges(seed):
    left, options = [
        ("y", {}),
        ("y", {"weights": np.tile([1, 3, 0.0], 100), "pmethod": "none"}),
        ("yes", {"glm": "binomial"}),
        ("y", {"loss": "huber", "nk": 11}),
        ("y", {"loss": "quantile", "tau": [0.3, 0.7], "nk": 9}),
        ("y + yes", {"knot_grid": 15, "keep": "b"}),
        ("y", {"pmethod": "cv", "nfold": 2, "random_state": 0, "thresh": 0, "nk": 15}),
    ][seed % 7]
    frame = unruly(seed, gaps=seed % 2)
    options |= {"degree": 1 + (seed + 1) % 4, "na_action": "model", "group_levels": seed % 3 == 0}
    model = earth(f"{left} ~ a + log(b) + c + g", frame, monotone=SIGNS, **options)
    assert len(model.selected_terms) > 2
    assert largest_breach(model.predict, frame) < 1e-8


def graded(seed, gaps=False):
    frame = unruly(seed, gaps=gaps)
    return frame.assign(grade=pd.qcut(frame["y"], 3, ["low", "mid", "high"]))


@pytest.mark.filterwarnings("ignore:Boosting was still gaining")
@pytest.mark.parametrize("glm", ["multinomial", "binomial"])
@pytest.mark.parametrize("boosted", [False, True])
def test_chosen_classes_are_monotone(boosted, glm, tmp_path):
    frame, signs = graded(1, gaps=boosted), {"a": {"high": 1, "low": -1}, "b": {"high": -1}}
    options = {"glm": glm, "degree": 2, "na_action": "model", "random_state": 0}
    learner = partial(boost_earth, max_stages=40) if boosted else partial(earth, nk=13)
    free, held = (
        learner("grade ~ a + b + c + g", frame, monotone=given, **options)
        for given in (None, signs)
    )
    held.save(tmp_path / "model.json")

    def breach(model, grade, signs):
        return largest_breach(lambda f: model.predict(f, type="response")[grade], frame, 0, signs)

    assert breach(free, "high", SIGNS) > 0.01
    assert breach(load(tmp_path / "model.json"), "high", SIGNS) < 1e-8
    assert breach(held, "low", {"a": -1}) < 1e-8
    assert min(breach(held, "mid", {"a": sign}) for sign in (1, -1)) > 0.001  # it rises, then falls
    assert (np.array(held.predict(frame, type="class")) == frame["grade"]).mean() > 0.6


@pytest.mark.filterwarnings("ignore:Boosting was still gaining")
def test_classes_are_multinomial_by_default_in_boosting_and_estimators():
    frame, options = graded(2), {"monotone": {"a": {"mid": 1}}, "random_state": 0}
    x = frame[["a", "b", "c"]]
    boosted = boost_earth("grade ~ a + b + c", frame, max_stages=30, degree=1, **options)
    classifier = EarthClassifier(nk=9, **options).fit(x, frame["grade"])
    for predict in (
        lambda rows: boosted.predict(rows, type="response")["mid"],
        lambda rows: classifier.predict_proba(rows[list(x)])[:, 2],
    ):
        assert largest_breach(predict, frame, signs={"a": 1}) < 1e-8
        assert largest_breach(predict, frame, signs={"a": -1}) > 1e-3
    with pytest.raises(EarthError, match="divides each probability by their sum"):
        classifier.set_params(glm="binomial").fit(x, frame["grade"])


def test_a_monotone_multinomial_has_the_least_deviance():
    frame, glm = graded(0), {"family": "multinomial", "ridge": 0}
    options = {"keep": ["a", "b"], "nk": 1, "monotone": {"a": {"mid": 1}, "b": {"low": 1}}}
    model = earth("grade ~ a + b", frame, glm=glm, **options)
    basis, codes = model.bx.to_numpy(), frame["grade"].cat.codes

    def deviance(flat):
        return -2 * log_softmax(basis @ flat.reshape(3, 3), axis=1)[range(300), codes].sum()

    rising = {"type": "ineq", "fun": lambda b: [b[4] - b[3], b[4] - b[5], b[6] - b[7], b[6] - b[8]]}
    best = minimize(deviance, np.zeros(9), constraints=rising, tol=1e-10)
    assert best.fun > minimize(deviance, np.zeros(9)).fun + 10
    assert_close([model.deviance(), deviance(model.coef().to_numpy())], [best.fun] * 2, 1e-7)
    assert "monotone={'a': {'mid': 1}, 'b': {'low': 1}}" in str(model.summary())


def test_either_of_two_classes_or_one_response_may_be_named():
    frame = unruly(0)
    want = earth("yes ~ a + b", frame, glm="binomial", monotone=SIGNS)
    named = {"a": {0: -1}, "b": {1: -1, 0: 1}}
    assert_same_model(earth("yes ~ a + b", frame, glm="multinomial", monotone=named), want)
    model = earth("y + yes ~ a + b + c", frame, monotone={"a": {"yes": 1}}, nk=13)
    y, yes = (
        largest_breach(lambda f, k=k: model.predict(f)[k], frame, 0, {"a": 1}) for k in ("y", "yes")
    )
    assert yes < 1e-8 < 0.01 < y


@pytest.mark.parametrize(
    ("left", "signs", "options", "words"),
    [
        ("grade", 1, {"glm": "multinomial"}, "cannot all rise"),
        ("grade", {"low": 1, "mid": 1, "high": 1}, {"glm": "binomial"}, "cannot all rise"),
        ("yes", {0: -1, 1: -1}, {}, "cannot all rise"),
        ("grade", {"hihg": 1}, {"glm": "multinomial"}, "Did you mean 'high'"),
        ("grade", {"high": 2}, {}, r"monotone\['a'\]\['high'\] must be"),
        ("y", {"y_0.1": 1}, {"loss": "quantile", "tau": [0.1, 0.9]}, "change places"),
    ],
)
def test_refusals_of_classes(left, signs, options, words):
    with pytest.raises(EarthError, match=words):
        earth(f"{left} ~ a", graded(0), monotone={"a": signs}, **options)


def test_the_property_test_can_fail():
    assert largest_breach(earth("y ~ a + b + c + g", unruly(0), degree=2).predict, unruly(0)) > 0.1


@pytest.mark.filterwarnings("ignore:Boosting was still gaining")
@pytest.mark.parametrize("gaps", [False, True])
def test_bags_boosting_and_estimators(gaps):
    frame, formula = unruly(1, gaps=gaps), "y ~ a + b + c + g"
    options = {"monotone": SIGNS, "na_action": "model", "random_state": 0}
    x = frame[["a", "b", "c", "g"]]
    classifier = EarthClassifier(degree=2, **options).fit(x, frame["yes"])
    brief = options | {"max_stages": 100}
    regressor = BoostedEarthRegressor(degree=3, **brief | {"monotone": {0: 1, 1: -1}})
    regressor.fit(x, frame["y"])
    for predict in (
        bag_earth(formula, frame, n_models=3, extrapolate="linear", **options).predict,
        boost_earth("yes ~ a + b + c + g", frame, glm="binomial", **brief).predict,
        lambda rows: classifier.predict_proba(rows[list(x)])[:, 1],
        lambda rows: regressor.predict(rows[list(x)]),
    ):
        assert np.std(np.asarray(predict(frame))) > 0.1
        assert largest_breach(predict, frame) < 1e-8


@pytest.mark.parametrize("seed", range(4))
def test_the_cone_s_nearest_point_is_that_of_all_the_corners(seed):
    rng, ends = np.random.default_rng(seed), np.tile([0.0, 1.0], (4, 1))

    def hinge(j):
        return Hinge(j, int(rng.choice([-1, 1])), float(rng.choice([0.3, 0.6])))

    scopes = [(), (), (1,), (2,), (1, 2), (2, 3), (1, 3), (1, 2, 3)]
    terms = [(), *dict.fromkeys(tuple(map(hinge, (0, *scope))) for scope in scopes)]
    corners = np.array(list(itertools.product([0.1, 0.4, 0.8], *[[0, 0.3, 0.6, 1]] * 3))).T
    moved = corners + np.array([[0.01], [0], [0], [0]])
    rows = (
        100
        * (
            combine(terms, np.eye(len(terms)), moved) - combine(terms, np.eye(len(terms)), corners)
        ).T
    )
    target, eye = rng.normal(size=len(terms)), np.eye(len(terms))
    cone = Cone(terms, Shape((Rising(0, 1, ()),), ranges=ends), Kinds())
    got = cone.nearest(eye, target, np.arange(len(terms)), np.ones(len(terms)))
    limit = {"type": "ineq", "fun": lambda b: np.unique(rows.round(10), axis=0) @ b}
    want = minimize(lambda b: ((b - target) ** 2).sum(), 0 * target, constraints=limit, tol=1e-12)
    assert got == pytest.approx(want.x, abs=1e-4)


def monotone_rss(basis, slopes, y):
    """Least squares with no negative slope, by trying every set of binding constraints."""
    best = np.inf
    for binding in itertools.product([False, True], repeat=len(slopes)):
        free = null_space(np.vstack([slopes[list(binding)], 0 * slopes[:1]]))
        found = free @ np.linalg.lstsq(basis @ free, y)[0]
        if (slopes @ found).min() > -1e-9:
            best = min(best, ((y - basis @ found) ** 2).sum())
    return best


@pytest.mark.parametrize("pmethod", ["forward", "seqrep", "exhaustive"])
def test_every_method_of_pruning_judges_monotone_fits(pmethod):
    frame, knots = unruly(3), {"a": [-1, 0.5, 1.5]}
    options = {"monotone": {"a": 1}, "knots": knots, "nk": 9, "thresh": 0, "penalty": -1}
    model = earth("y ~ a + b + c", frame, pmethod=pmethod, **options)
    count, rows = len(model.dirs), frame.iloc[[0] * 4].assign(a=[-1.5, 0, 1, 1.6])
    basis, low, high = (
        model.model_matrix(table, which_terms=range(count)).to_numpy()
        for table in (frame, rows, rows.assign(a=rows["a"] + 0.1))
    )

    def rss(terms):
        return monotone_rss(basis[:, terms], (high - low)[:, terms], frame["y"].to_numpy())

    assert count > 5
    last = [0]
    for size in range(2, count + 1):
        kept = [int(k) for k in model.prune_terms[size - 1][:size]]
        unused = [k for k in range(count) if k not in kept]
        rivals = {
            "forward": [[*last, k] for k in range(count) if k not in last],
            "seqrep": [[*(set(kept) - {j}), k] for j in set(kept) - {0} for k in unused],
            "exhaustive": [[0, *s] for s in itertools.combinations(range(1, count), size - 1)],
        }[pmethod]
        assert_close(model.rss_per_subset[size - 1], min(map(rss, [kept, *rivals])), 1e-8)
        last = kept


def test_scaled_responses_are_searched_alike_in_any_units():
    frame, options = unruly(0), {"monotone": SIGNS, "scale_y": True, "pmethod": "none", "nk": 9}
    a, b = (earth("y + yes ~ a + b + c", f, **options) for f in (frame, frame.eval("y = y / 1e3")))
    assert list(a.coef().index) == list(b.coef().index)
    assert largest_breach(a.predict, frame) < 1e-8


def test_terms_are_not_spent_on_wiggles():
    rng = np.random.default_rng(0)
    x, z = np.sort(rng.random(1000)), rng.random(1000)
    y = 2 * x + np.sin(14 * x) + np.abs(z - 0.5) + rng.normal(0, 0.1, 1000)
    model = earth("y ~ x + z", {"x": x, "y": y, "z": z}, monotone={"x": 1}, nk=13)
    best = isotonic_regression(y - np.abs(z - 0.5)).x + np.abs(z - 0.5)
    assert model.rss < 1.06 * ((y - best) ** 2).sum()
    assert model.evimp()["used"]["z"]
    assert model.coef().abs().min() > 1e-6
    assert_close(
        [model.rss, model.rss_per_subset[len(model.selected_terms) - 1]],
        [(model.residuals**2).sum()] * 2,
    )
    assert "monotone={'x': 1}" in str(model.summary())
    assert list(model.anova()) == ["terms", "sd", "gcv_without", "grsq_without"]


def test_a_slack_constraint_leaves_the_glm_s_own_fit():
    frame = rates(4000)
    model = earth("y ~ a + b + offset(log(t))", frame, glm="poisson", monotone={"b": 1})
    want = sm.GLM(frame["y"], model.bx, sm.families.Poisson(), exposure=frame["t"]).fit()
    assert_close(model.coef(), want.params, 1e-6)


def test_a_monotone_truth_is_fitted_no_worse():
    errors = []
    for seed in range(12):
        train, new = friedman(150, seed=seed), friedman(1000, seed=99)
        truth = 3 * np.sqrt(new["x0"]) + 4 * np.maximum(new["x1"] - 0.5, 0)
        train["y"] = 3 * np.sqrt(train["x0"]) + 4 * np.maximum(train["x1"] - 0.5, 0)
        train["y"] += np.random.default_rng(seed).normal(size=150)
        models = (earth("y ~ x0 + x1", train, monotone=own) for own in (None, {"x0": 1, "x1": 1}))
        errors.append([np.mean((model.predict(new) - truth) ** 2) for model in models])
    free, held = np.mean(errors, axis=0)
    assert held < free


@pytest.mark.parametrize("options", [{}, {"loss": "huber"}, {"monotone": {"temp": 1}}])
def test_given_knots_are_the_only_ones(ozone, options):
    model = earth(
        "O3 ~ temp + vis + ibh", ozone, degree=2, knots={"temp": [55.5, 91], "vis": []}, **options
    )
    table = model.term_table()
    assert 55.5 in set(table.query("predictor == 'temp'")["cut"].dropna()) <= {55.5, 91}
    assert table.query("predictor == 'vis'")["cut"].isna().all()


def test_the_best_given_knot_is_chosen(ozone):
    x, cuts = ozone["temp"].to_numpy(), [30.0, 45.5, 60.25, 75.0]
    each = [
        least_squares_rss(np.column_stack([x**0, x, np.maximum(x - cut, 0)]), ozone["O3"])
        for cut in cuts
    ]
    assert_close(
        earth("O3 ~ temp", ozone, knots={"temp": cuts}, nk=3, pmethod="none").rss, min(each)
    )
    boosted = boost_earth("O3 ~ temp", ozone, knots={"temp": cuts}, random_state=0)
    assert set(boosted.segments()["end"]) <= {*cuts, x.max()}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"pmethod": "exhaustive", "nprune": 7},
        {"pmethod": "cv", "nfold": 3, "random_state": 0},
        {"group_levels": True, "weights": "x1", "degree": 2},
        {"loss": "huber"},
        {"glm": "gaussian", "loss": "deviance", "pmethod": "seqrep"},
    ],
)
def test_kept_variables_stay(options):
    frame = friedman(300, 6).assign(arm=np.tile(["a", "b", "c"], 100))
    model = earth("y ~ .", frame, keep=["arm", "x5"], **options)
    assert list(model.selected_terms[:4]) == [0, 1, 2, 3]
    assert [name[:2] for name in model.coef().index[1:4]] == ["x5", "ar", "ar"]
    assert model.rsq > 0.7


def test_pruning_around_kept_terms_finds_the_best_subsets():
    frame = friedman(200, 6)
    model = earth("y ~ .", frame, keep="x5", nk=9, pmethod="exhaustive")
    basis = model.model_matrix(which_terms=range(len(model.dirs))).to_numpy()
    for size in range(2, basis.shape[1] + 1):
        subsets = itertools.combinations(range(2, basis.shape[1]), size - 2)
        best = min(least_squares_rss(basis[:, [0, 1, *own]], frame["y"]) for own in subsets)
        assert_close(model.rss_per_subset[size - 1], best)


def test_interactions_are_allowed_as_plain_data(tmp_path):
    frame, groups = unruly(0, 1000), [["a", "c"], ["c", "g"], ["a", "g"]]
    model = earth("y ~ a + b + c + g", frame, degree=3, interactions=groups)

    def allowed(degree, pred, parents, namesx):
        names = {namesx[j][0] for j in (pred, *np.flatnonzero(parents))}
        return degree == 1 or any(names <= {*group} for group in groups)

    assert_same_model(model, earth("y ~ a + b + c + g", frame, degree=3, allowed=allowed))
    model.save(tmp_path / "model.json")
    assert_same_model(load(tmp_path / "model.json").update(data=frame), model)
    parts = boost_earth("y ~ a + b + c + g", frame, interactions=groups, random_state=0).parts
    assert "a:c" in set(parts.index[parts["degree"] > 1]) <= {"a:c", "c:g", "a:g"}


@pytest.mark.parametrize(
    ("right", "options", "words"),
    [
        ("a", {"monotone": ["a"]}, "must be a dict"),
        ("a", {"monotone": {"a": 2}}, r"monotone\['a'\] must be"),
        ("a", {"monotone": {"A": 1}}, "Did you mean 'a'"),
        ("a + g", {"monotone": {"g": 1}}, "as one number"),
        ("a * c", {"monotone": {"a": 1}}, "as one number"),
        ("I(a^2)", {"monotone": {"a": 1}}, "give it so"),
        ("a", {"monotone": {"a": 1}, "cubic": True}, "cubic=True"),
        ("log(b)", {"knots": {"b": [2]}}, "give it so"),
        ("a", {"knots": {"a": ["2024-01-01"]}}, "not a column of dates"),
        ("a", {"knots": {"a": ["31/01/2024"]}}, "numbers or dates"),
        ("a + g", {"keep": "g", "nprune": 2}, "keep needs 4 terms"),
        ("a + c", {"interactions": ["a", "c"], "degree": 2}, "list of groups"),
        ("a + c", {"interactions": [["a", "c"]]}, "degree=2 or more"),
    ],
)
def test_refusals(right, options, words):
    with pytest.raises(EarthError, match=words):
        earth(f"y ~ {right}", unruly(0), **options)
