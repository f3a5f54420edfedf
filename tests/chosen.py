"""A learner that fits the terms it is handed, for tests of particular kinds of term."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from earthpy._core.terms import ABOVE, AT_MOST, LEVELS, MISSING, RAMP, Hinge
from earthpy._learners.learner import Learned, Learner
from earthpy._models.learned import SumModel
from earthpy._pipeline.learned import fit_call
from earthpy._records.learned import LearnedRecord

_CHOOSERS = []


@dataclass(frozen=True)
class Chosen(Learner, name="chosen", title="Chosen"):
    def learn(self, task):
        return Learned(task.regress([(), *_CHOOSERS[-1](task.sample.x)]))


class ChosenModel(SumModel, kind="chosen", record=LearnedRecord, maker="chosen_earth(...)"):
    pass


def chosen_earth(formula, data, terms, **options):
    """Fit `terms`, or those that it returns given x. Refits are of the latest such call."""
    _CHOOSERS[:] = [terms if callable(terms) else lambda x: terms]
    arguments = {"formula": formula, "data": data, "random_state": 0} | options
    return ChosenModel(fit_call(Chosen, arguments, {}))


def above(column, cut, gated=False):
    return Hinge(column, ABOVE, float(cut), (), gated)


def at_most(column, cut, gated=False):
    return Hinge(column, AT_MOST, float(cut), (), gated)


def ramp(column, start, end, gated=False):
    return Hinge(column, RAMP, float(start), (float(end),), gated)


JOBS = ["Clerical", "Craft repair", "Executive", "Farming", "Handlers", "Machine operator"]
JOBS += ["Professional", "Protective service", "Sales", "Tech support", "Transport", "Other"]


def people(n=1500, classes=5):
    """Rows whose age, income and occupation have gaps."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "age": rng.integers(18, 70, n).astype(float),
            "annual_income": rng.lognormal(10, 0.6, n).round(-2),
            "hours_per_week": rng.integers(5, 60, n).astype(float),
            "occupation": pd.Series(rng.choice(JOBS, n), dtype=object),
        }
    )
    frame["y"] = 3.0 * (frame["age"] > 25) + frame["hours_per_week"] / 20 + rng.normal(size=n)
    frame["kind"] = pd.qcut(frame["y"] + rng.normal(0, 3, n), classes, labels=False)
    frame["kind"] = "class " + frame["kind"].astype(str)
    for name in ("age", "annual_income", "occupation"):
        frame[name] = frame[name].mask(rng.random(n) < 0.1)
    return frame


def twenty_terms():
    """Return products of three factors of every kind, in the columns of `people`."""
    rng, terms = np.random.default_rng(1), []
    knots = [range(25, 65, 5), range(12500, 40000, 2500), range(10, 55, 5)]

    def factor(j):
        if j == 3:
            return Hinge(3, LEVELS, 0.0, tuple(np.sort(rng.choice(12, 6, False)).tolist()), True)
        a, b = rng.choice(knots[j], 2, replace=False)
        return [
            ramp(j, a, b, j < 2),
            ramp(j, b, a, j < 2),
            above(j, a, j < 2),
            at_most(j, a, j < 2),
        ][rng.integers(4)]

    while len(terms) < 18:
        terms.append(tuple(map(factor, np.sort(rng.choice(4, 3, replace=False)).tolist())))
    band = (above(0, 30, True), at_most(0, 50, True), factor(3))
    return [*terms, band, (Hinge(0, MISSING, 0.0), factor(2), factor(3))]


def twenty_term_model(response, frame, **options):
    formula = f"{response} ~ age + annual_income + hours_per_week + occupation"
    options |= {"na_action": "model", "group_levels": True}
    return chosen_earth(formula, frame, twenty_terms(), **options)
