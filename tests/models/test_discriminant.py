import pickle

import numpy as np
import pytest
from helpers import assert_close, recorded, some, weights_for

from earthpy import EarthError, earth, fda, mda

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
        (lambda d: fda("Species ~ .", d, method="eart"), "Did you mean 'earth'"),
        (lambda d: fda("Species ~ .", d[:30]), "two or more classes"),
        (lambda d: mda("Species ~ .", d, subclasses=[2, 2]), "1 or 3 numbers"),
        (lambda d: fda("Species ~ .", d).predict(prior=[1, 1, 1]), "sum to 1"),
    ],
)
def test_errors(flowers, call, words):
    with pytest.raises(EarthError, match=words):
        call(flowers)
