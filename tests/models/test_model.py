"""The fitted model's fields and methods."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, assert_same_model, friedman, least_squares_rss, weights_for

from earthpy import EarthError, earth, evimp


def test_the_readme_example(ozone):
    model = earth("O3 ~ temp", data=ozone, varmod_method="lm")
    want = {"(Intercept)": 7.5768304, "h(58-temp)": -0.1572930, "h(temp-58)": 0.6090229}
    assert model.coefficients.to_dict() == pytest.approx(want, abs=1e-7)
    assert model.gcv == pytest.approx(22.43818, abs=1e-5)
    assert model.cv_groups.shape == (330, 30)
    assert list(model.predict(ozone.head(3), interval="pint")) == ["fit", "lwr", "upr"]


@pytest.mark.parametrize("seed", range(4))
def test_fields_agree_with_a_regression_on_bx(seed):
    import statsmodels.api as sm

    frame = friedman(150, seed=seed).set_axis([f"r{k}" for k in range(150)])
    weights = weights_for(frame) if seed % 2 else np.ones(150)
    model = earth("y ~ .", frame, degree=2, weights=weights)
    wls = sm.WLS(frame["y"], model.bx, weights).fit()
    pd.testing.assert_series_equal(model.params, wls.params, check_names=False)
    pd.testing.assert_series_equal(model.fittedvalues, wls.fittedvalues, check_names=False)
    assert_close([model.rss, model.rsquared, model.nobs], [wls.ssr, wls.rsquared, 150])
    assert_close(model.residuals, wls.resid)
    assert_close(model.hatvalues(), (wls.model.wexog * wls.model.pinv_wexog.T).sum(axis=1))
    size = len(model.selected_terms)
    assert list(model.prune_terms[size - 1, :size]) == list(model.selected_terms)
    assert model.gcv_per_subset.argmin() == size - 1
    assert_close((model.effects()[1:] ** 2).sum(), wls.ess)


def test_term_table_rebuilds_the_predictions(titanic):
    model = earth("age ~ . - pclass - sex", titanic, degree=2)
    total = 0
    for _, rows in model.term_table().groupby("term"):
        values = rows["coefficient"].iloc[0]
        for row in rows[rows["degree"] > 0].itertuples():
            x = titanic[row.predictor]
            values = values * (x if row.direction == 2 else (row.direction * (x - row.cut)).clip(0))
        total = total + values
    assert_close(total, model.predict())


def test_format_is_a_runnable_expression(ozone):
    model = earth("O3 ~ .", ozone, degree=2)
    text = model.format("pmax", digits=17)
    assert_close(eval(f"({text})", {"pmax": np.maximum}, dict(ozone.items())), model.predict())


def test_bf_style_lists_linear_factors_properly(titanic):
    model = earth("survived ~ .", titanic, degree=2)
    body, legend = model.format("bf").split("\n\n")
    for line in reversed(legend.splitlines()):
        body = body.replace(*line.split())
    assert body.replace(" ", "") == model.format().replace(" ", "").strip()


def test_close_knots_get_distinct_names():
    x = 1e7 + np.arange(300) / 100
    model = earth(x, np.sin(4 * (x - 1e7)))
    assert len(model.dirs) > 5
    assert model.dirs.index.is_unique


def test_model_matrix(ozone):
    model = earth("O3 ~ .", ozone)
    pd.testing.assert_frame_equal(model.model_matrix(ozone), model.bx)
    part = model.model_matrix(ozone[["temp"]], subset=[4, 2], which_terms=[1])
    assert part.to_dict() == {"h(temp-58)": {4: 0, 2: 0}}


def test_anova_is_friedmans_decomposition(ozone):
    model = earth("O3 ~ .", ozone, degree=2)
    table, bx = model.anova(), model.bx
    own = ["h(temp-58)*h(dpg-52)", "h(temp-58)*h(52-dpg)"]
    rss = least_squares_rss(bx.drop(columns=own), ozone["O3"])
    want = [2, (bx[own] @ model.coefficients[own]).std(), rss / 330 / (1 - (10 + 13.5) / 330) ** 2]
    assert_close(table.loc["temp, dpg"].iloc[:3], want)
    assert table["terms"].sum() == len(model.selected_terms) - 1


def test_anova_compares_models(ozone):
    small, large = earth("O3 ~ temp", ozone), earth("O3 ~ .", ozone, nfold=3)
    table = small.anova(large)
    assert list(table["gcv"]) == [small.gcv, large.gcv]
    assert table["cv_rsq"].iloc[1] == large.cv_rsq_tab.iloc[-1, -1]
    with pytest.raises(EarthError, match="same rows"):
        small.anova(earth("O3 ~ temp", ozone[:99]))


def test_evimp_totals_a_factor(titanic):
    model = earth("survived ~ .", titanic, degree=2)
    columns, variables = evimp(model), evimp(model, by_variable=True)
    assert list(variables.index) == ["sex", "pclass", "age", "sibsp"]
    holding = [model.dirs.iloc[row[row >= 0], :2].any(axis=None) for row in model.prune_terms[:8]]
    assert variables.loc["pclass", "nsubsets"] == sum(holding)
    assert variables.loc["age", "rss"] == columns.loc["age", "rss"]
    assert_close(evimp(model, sqrt=False)["gcv"], columns["gcv"] ** 2 / 100)


def test_update_skips_the_forward_pass_only_when_it_may(ozone, capsys):
    model = earth("O3 ~ .", ozone, degree=2)
    for changes, skipped in [({"pmethod": "forward", "glm": "poisson"}, True), ({"nk": 9}, False)]:
        updated = model.update(trace=1, **changes)
        assert ("Skipped the forward pass" in capsys.readouterr().out) == skipped
        assert_same_model(updated, earth("O3 ~ .", ozone, degree=2, **changes))


def test_update_formulas_and_data(trees):
    model = earth("Volume ~ Girth", trees, weights="Height")
    want = earth("log(Volume) ~ Girth + Height", trees[3:], weights="Height")
    assert_same_model(model.update("log(.) ~ . + Height", data=trees[3:]), want)
    x, y = trees[["Girth", "Height"]], trees["Volume"]
    assert_same_model(earth(x, y).update(y=np.log(y)), earth(x, np.log(y)))
    with pytest.raises(EarthError, match="Did you mean 'nprune'"):
        model.update(nprun=2)


def test_pruning_new_data_keeps_the_old_coding(ozone):
    model = earth("O3 ~ scale(temp)", ozone, pmethod="none")
    pruned = model.update(data=ozone[100:], ponly=True)
    assert_close(pruned.bx, model.bx[100:])


@pytest.mark.parametrize("pmethod", ["forward", "seqrep", "exhaustive", "cv"])
def test_every_pruning_method_takes_several_responses(iris, pmethod):
    model = earth("Species ~ .", iris, pmethod=pmethod, nfold=3, random_state=0)
    assert_close(model.rss, least_squares_rss(model.bx, pd.get_dummies(iris["Species"]) * 1.0))
    assert (model.predict(type="class") == iris["Species"]).mean() > 0.9


def test_models_pickle_and_copy_whole(titanic):
    model = earth(
        "survived ~ pclass + poly(age, 2) + sex", titanic, glm="binomial", nfold=3, ncross=2,
        varmod_method="gam", varmod_conv=-2, allowed=lambda degree, pred, parents: pred > 0,
    )  # fmt: skip
    for clone in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert str(clone.summary()) == str(model.summary())
        assert clone.predict(type="earth", interval="pint").equals(
            model.predict(type="earth", interval="pint")
        )
        assert clone.update(nk=5).dirs["pclass2nd"].eq(0).all()


def test_trace_levels(ozone, capsys):
    shown = {}
    for level in (0, 0.3, 0.5, 1, 2, 3):
        earth("O3 ~ temp", ozone, varmod_method="lm", nfold=2, ncross=2, trace=level)
        text = capsys.readouterr().out
        signs = ("weight.ratio", "CVRSq", "Forward pass complete", "DeltaRSq", "chosen")
        shown[level] = sum(sign in text for sign in signs)
    assert shown == {0: 0, 0.3: 1, 0.5: 2, 1: 3, 2: 4, 3: 5}


@pytest.mark.parametrize("options", [{"loss": "deviance"}, {"knot_grid": 15}])
def test_format_of_a_glm_that_is_not_rs_is_the_equation_of_its_link(titanic, options):
    model = earth("survived ~ age + sibsp", titanic, glm="binomial", nprune=3, **options)
    text = model.format("pmax", digits=17)
    values = eval(f"({text})", {"pmax": np.maximum}, dict(titanic.items()))
    assert_close(values, model.predict(type="link"))


def test_format_names_the_class_of_each_equation(titanic):
    lines = earth("pclass ~ age", titanic, glm="multinomial").format().splitlines()
    headings = [line for line in lines if not line.startswith(" ")]
    assert headings == [f"{name} (softmax link) =" for name in ("1st", "2nd", "3rd")]
