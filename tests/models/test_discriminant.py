import pickle
import re
from functools import partial

import numpy as np
import pytest
from helpers import assert_close, recorded, some, weights_for

from earthpy import EarthError, earth, fda, importance, load, mda

WANT = recorded("discriminant")


@pytest.fixture
def flowers(iris):
    return iris.iloc[20:]


def assert_r_analysis(model, flowers, want, rtol=1e-6):
    signs = np.sign(model.means.iloc[0].to_numpy() * want["means"][: model.dimension])
    assert_close(model.values, want["values"], rtol)
    assert_close(model.percent_explained, want["explained"], rtol)
    assert_close(model.means * signs, want["means"], rtol)
    assert_close(model.coef() * signs, want["coef"], rtol)
    assert_close(some(model.predict(flowers, type="variates") * signs), want["variates"], rtol)
    assert_close(some(model.predict(flowers, type="posterior")), want["posterior"], rtol)
    tilted = model.predict(flowers, type="posterior", prior=[0.1, 0.1, 0.8], dimension=1)
    assert_close(some(tilted), want["tilted"], rtol)
    assert list(model.confusion().to_numpy().ravel()) == want["confusion"]
    assert model.confusion(flowers).equals(model.confusion())


@pytest.mark.parametrize("name", ["linear", "weighted", "earth", "earth2"])
def test_fda_is_rs(flowers, name):
    options = {
        "weighted": {"weights": weights_for(flowers)},
        "earth": {"method": earth},
        "earth2": {"method": "earth", "degree": 2},
    }
    assert_r_analysis(fda("Species ~ .", flowers, **options.get(name, {})), flowers, WANT[name])


@pytest.mark.parametrize(
    ("name", "options"), [("mda", {}), ("mda_earth", {"method": earth, "iter": 2})]
)
def test_mda_is_rs_from_the_same_start(flowers, name, options):
    width = flowers["Sepal.Width"]
    start = width > width.groupby(flowers["Species"], observed=True).transform("median")
    model = mda("Species ~ .", flowers, subclasses=2, start=start, **options)
    assert_r_analysis(model, flowers, WANT[name])
    assert_close(model.deviance, WANT[name]["deviance"], 1e-6)
    assert_close(model.sub_prior, WANT[name]["sub_prior"], 1e-6)


def test_linear_fda_is_lda(iris):
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    x, y = iris.iloc[:, :4], iris["Species"]
    lda = LinearDiscriminantAnalysis(solver="lsqr").fit(x, y)
    assert_close(fda(x, y).predict(x, type="posterior"), lda.predict_proba(x), 1e-6)


def test_mixtures_separate_what_one_normal_cannot():
    rng = np.random.default_rng(0)
    corners = rng.integers(2, size=(400, 2))
    x, y = 4 * corners + rng.normal(size=(400, 2)) / 2, corners.sum(axis=1) % 2
    assert fda(x, y).confusion().attrs["error"] > 0.25
    model = mda(x, y, subclasses=2, random_state=0)
    assert model.confusion().attrs["error"] < 0.01
    assert model.means.equals(mda(x, y, subclasses=2, random_state=0).means)


def test_classes_keep_their_values_and_rows_their_labels(flowers):
    coded = flowers.assign(Species=flowers["Species"].cat.codes * 10, lost=np.nan).iloc[30:]
    model = pickle.loads(pickle.dumps(fda("Species ~ . - lost", coded, method="earth")))
    predicted = model.predict(coded.assign(**{"Petal.Width": coded["Petal.Width"].shift()}))
    assert model.classes == [10, 20]
    assert predicted.index.equals(coded.index)
    assert list(predicted.isna()) == [True] + [False] * 99
    distances = model.predict(type="distances")
    assert (distances.idxmin(axis=1) == model.predict(type="hierarchical")["D1"]).all()
    assert model.fit.fitted_values.name == "Theta1"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda d: fda("Species ~ .", d, degree=2), "no option 'degree'"),
        (lambda d: fda("Species ~ .", d, method="earth", monotone={0: 1}), "sign is arbitrary"),
        (lambda d: mda("Species ~ .", d, glm="binomial"), "mda cannot take glm: .* projection"),
        (lambda d: fda("Species ~ .", d).update(wp=[1, 2]), "wp: .* orthonormal"),
        (lambda d: fda("Species ~ .", d, method="earth", pmethod="c"), "no fold .* held out"),
        (lambda d: fda("Species ~ .", d, method="eart"), "Did you mean 'earth'"),
        (lambda d: fda("Species ~ .", d[:30]), "two or more classes"),
        (lambda d: mda("Species ~ .", d, subclasses=[2, 2]), "1 or 3 numbers"),
        (lambda d: fda("Species ~ .", d).predict(prior=[1, 1, 1]), "sum to 1"),
    ],
)
def test_errors(flowers, call, words):
    with pytest.raises(EarthError, match=words):
        call(flowers)


@pytest.mark.parametrize("analyse", [fda, partial(mda, subclasses=2, tries=1, random_state=0)])
def test_the_regression_has_the_shape_asked_for_and_keeps_it(flowers, analyse, tmp_path):
    flowers = flowers.set_axis(["a", "b", "c", "d", "Species"], axis=1)
    shape = {"knots": {"c": [2.55, 4.85]}, "keep": "a", "interactions": [["b", "d"]]}
    free = analyse("Species ~ .", flowers, method="earth", degree=2, penalty=0)
    model = analyse("Species ~ .", flowers, method="earth", degree=2, penalty=0, **shape)

    def shape_of(fitted):
        names = list(fitted.coef().index)
        hinges = {hinge for name in names for hinge in name.split("*") if "c-" in hinge}
        products = {"".join(sorted(re.findall("[a-d]", name))) for name in names if "*" in name}
        return hinges <= {"h(c-2.55)", "h(c-4.85)"} and bool(hinges), "a" in names, products

    assert shape_of(model) == (True, True, {"bd"})
    assert all(a != b for a, b in zip(shape_of(free), shape_of(model), strict=True))
    model.save(tmp_path / "model.json", include_data=True)
    for same in (free.update(**shape), load(tmp_path / "model.json").update()):
        assert same.coef().index.equals(model.coef().index)
        assert_close(same.fitted_values, model.fitted_values)


def test_kept_lines_alone_are_linear_discriminant_analysis(flowers):
    kept = fda("Species ~ .", flowers, method="earth", keep=[0, 1, 2, 3], nk=1)
    assert_close(kept.fitted_values, fda("Species ~ .", flowers).fitted_values)


@pytest.mark.parametrize("method", ["linear", "earth"])
def test_a_start_is_repeated_with_its_row(flowers, method, tmp_path):
    rng = np.random.default_rng(0)
    counts, start = rng.integers(0, 3, len(flowers)), rng.integers(0, 2, len(flowers))
    fit = partial(mda, "Species ~ .", method=method, subclasses=2, iter=2)
    counted = fit(flowers, weights=counts, frequency_weights=True, start=start)
    repeated = fit(flowers.loc[flowers.index.repeat(counts)], start=start.repeat(counts))
    counted.save(tmp_path / "model.json", include_data=True)
    want = repeated.predict(flowers[counts > 0], type="posterior")
    for model in (counted, load(tmp_path / "model.json").update()):
        assert_close(model.fitted_values, want)
        assert model.residuals.index.equals(want.index)
        assert model.confusion().equals(repeated.confusion())
    shares = [importance(model)["lmg"] for model in (counted, repeated)]  # by refits
    assert_close(*shares)
