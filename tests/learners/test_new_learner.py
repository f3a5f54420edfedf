"""A new learner is one function, and all that models have then comes to it.

The one here puts ramps between the quartiles of each predictor.
"""

import itertools
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
import statsmodels.api as sm
from helpers import assert_close, friedman, rates

from earthpy import importance, load, plotmo, plotres
from earthpy._core.terms import RAMP, Hinge
from earthpy._learners.learner import Learned, Learner
from earthpy._models.learned import SumModel
from earthpy._pipeline.learned import fit_call
from earthpy._records.learned import LearnedRecord


@dataclass(frozen=True)
class Quartiles(Learner, name="quartile", title="Quartile"):
    def learn(self, task):
        knots = np.quantile(task.sample.x, [0, 0.25, 0.5, 0.75, 1], axis=1).T.tolist()
        ramps = [
            (Hinge(j, RAMP, low, (high,)),)
            for j, column in enumerate(knots)
            for low, high in itertools.pairwise(column)
        ]
        return Learned(task.regress([*task.fixed_terms(), *ramps]))


class QuartileModel(SumModel, kind="quartile", record=LearnedRecord, maker="quartile_earth(...)"):
    pass


def quartile_earth(formula, data, **options):
    arguments = {"formula": formula, "data": data, "random_state": 0} | options
    return QuartileModel(fit_call(Quartiles, arguments, {}))


TRAIN, NEW = friedman(400, 5), friedman(1000, 5, seed=1)


@pytest.fixture(scope="module")
def model():
    return quartile_earth("y ~ .", TRAIN)


def test_it_fits_any_loss_with_offsets():
    frame = rates(500)
    fitted = quartile_earth("y ~ a + offset(log(t))", frame, glm="poisson")
    knots = frame["a"].quantile([0, 0.25, 0.5, 0.75, 1]).tolist()
    basis = np.column_stack([np.interp(frame["a"], knots, unit) for unit in np.eye(5)])
    want = sm.GLM(frame["y"], basis, sm.families.Poisson(), np.log(frame["t"])).fit()
    assert_close(fitted.predict(), want.fittedvalues, 1e-6)


def test_it_keeps_a_shape():
    fitted = quartile_earth("y ~ x2", TRAIN, monotone={"x2": 1})
    assert np.diff(fitted.predict({"x2": np.linspace(0, 1, 50)})).min() > -1e-9


def test_it_has_intervals_parts_slopes_and_a_bootstrap(model):
    limits = model.predict(NEW, interval="conformal", level=0.9)
    assert NEW["y"].between(limits["lwr"], limits["upr"]).mean() == pytest.approx(0.9, abs=0.04)
    assert_close(model.contributions(NEW).sum(axis=1), limits["fit"])
    slopes = model.segments().query("variable == 'x3'")["slope"]
    assert slopes.mean() == pytest.approx(10, rel=0.15)
    band = model.bootstrap(19, random_state=0).predict(NEW[:50])
    assert band["fit"].between(band["lwr"], band["upr"]).mean() > 0.9


def test_it_exports_saves_and_updates(model, tmp_path):
    scope = {}
    exec(model.export("python"), scope)
    assert_close(scope["predict"](NEW), model.predict(NEW))
    model.save(tmp_path / "model.json")
    for clone in (load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert clone.contributions(NEW).equals(model.contributions(NEW))
    assert_close(model.update(data=NEW).predict(), quartile_earth("y ~ .", NEW).predict())


def test_it_is_summarised_and_drawn(model):
    assert "Largest parts" in str(model)
    assert "RSq" in str(model.summary(newdata=NEW))
    assert importance(model).index[0] == "x3"
    assert all(figure.axes for figure in (model.plot(), plotmo(model), plotres(model)))
