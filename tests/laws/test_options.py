"""An accepted option has its effect. Otherwise it is refused, or a warning names it."""

import inspect
import warnings

import numpy as np
import pandas as pd
import pytest
from cases import CASES, every_case, table

from earthpy import EarthError, EarthWarning, boost_earth, earth, short_earth

NEW = table(1, 60).assign(a=lambda rows: 1.5 * rows["a"])
# Values so strong that any model of the table must change.
STRONG = {
    "weights": "w",
    "subset": "a > 3",
    "nk": 1,
    "nprune": 1,
    "thresh": 0.9,
    "penalty": 5000,
    "minspan": -1,
    "linpreds": True,
    "allowed": lambda degree, pred, parents: pred > 0,
    "knot_grid": 1,
    "knots": {"a": [1.5]},
    "monotone": {"a": -1},
    "max_stages": 2,
    "terms": 1,
}
# Options that leave some models of this table as they are, and that other files test.
ELSEWHERE = """formula data x y unknown glm loss tau degree wp bpairs frequency_weights na_action
unseen level_order group_levels interactions keep cubic extrapolate endspan adjust_endspan scale_y
newvar_penalty fast_k fast_beta fast_h auto_linpreds pmethod nfold ncross stratify folds r_seed
random_state varmod_method varmod_exponent varmod_conv varmod_clamp varmod_minspan force_weights
force_xtx_prune trace n_jobs progress cache_gb keepxy use_beta_cache get_leverages exhaustive_tol
steps round_knots"""


def test_every_option_is_accounted_for():
    known = {*STRONG, "offset", *ELSEWHERE.split()}
    functions = earth, boost_earth, short_earth
    assert {name for f in functions for name in inspect.signature(f).parameters} == known


@every_case()
def test_an_option_changes_the_model_or_says_why_not(case):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        before = case.predict(case.fitted(), NEW)
        for name in filter(case.takes, STRONG):
            heard.clear()
            try:
                fitted = case.fit(table(), **{name: STRONG[name]})
            except EarthError as refusal:
                said = str(refusal)
            else:
                if np.abs(case.predict(fitted, NEW) - before).max() > 1e-6:
                    continue
                said = " ".join(str(each.message) for each in heard)
            assert name in said


@every_case(lambda case: case.takes("offset") and case.left != "grade")
@pytest.mark.filterwarnings("ignore:.* inverse link allows")
def test_an_offset_is_fitted_around(case):
    frame = table().assign(shift=lambda rows: rows["b"] ** 2 / 50)
    fitted = case.fit(frame, offset="shift")
    without = np.asarray(fitted.predict(frame.assign(shift=0.0)))
    assert not np.allclose(without, fitted.predict(frame))
    assert not np.allclose(without, case.fitted().predict(frame))


@pytest.mark.parametrize(
    ("name", "options", "idle"),
    [
        ("R", {"varmod_clamp": 0.5}, "varmod_clamp"),
        ("R", {"varmod_conv": 5}, "varmod_conv"),
        ("R", {"varmod_exponent": 2}, "varmod_exponent"),
        ("R", {"varmod_method": "lm", "ncross": 2, "varmod_minspan": 9}, "varmod_minspan"),
        ("huber", {"force_xtx_prune": True}, "force_xtx_prune"),
        ("grid", {"force_weights": True}, "force_weights"),
        ("binomial", {"glm": {"family": "binomial", "maxit": 2}}, "maxit"),
        ("boosted poisson", {"glm": {"family": "poisson", "epsilon": 0.1}}, "epsilon"),
        ("boosted poisson", {"varmod_method": "lm"}, "varmod_method"),
        ("boosted quantiles", {"varmod_method": "lm"}, "varmod_method"),
        ("bag binomial", {"varmod_method": "lm"}, "varmod_method"),
    ],
)
@pytest.mark.filterwarnings("ignore:Boosting was still gaining")
def test_an_option_that_the_others_leave_idle_is_named(name, options, idle):
    with pytest.warns(EarthWarning, match=f"{idle}.* no effect"):
        CASES[name].fit(table(), **options)


def test_adjust_endspan_reaches_a_robust_fit():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.uniform(size=(400, 2)), columns=["a", "b"])
    frame["y"] = 30 * (frame["a"] - 0.3).clip(0) * (frame["b"] - 0.7).clip(0) + rng.normal(
        0, 0.1, 400
    )
    free, held = (
        earth("y ~ a + b", frame, degree=2, loss="huber", **more)
        for more in ({}, {"adjust_endspan": 6})
    )
    assert len(free.coefficients) < len(held.coefficients)  # which cannot have the true knot
