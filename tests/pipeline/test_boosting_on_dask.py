"""Boosted and short models of frames that are many times the size of a draw."""

import pickle
from functools import cache, partial

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, friedman, rates

from earthpy import EarthError, EarthWarning, boost_earth, load, plotmo, short_earth, validate
from earthpy._arguments.options import Options
from earthpy._core.parts import Whole
from earthpy._core.terms import Kinds, combine
from earthpy._learners.boosting.slopes import draw_with_slopes, slopes_of
from earthpy._learners.learner import Task
from earthpy._pipeline import learned
from earthpy._rows import draws
from earthpy._rows.sample import LabelledSample, Sample, Scattered

DRAWN = 1500
OPTIONS = {"knot_grid": 63, "degree": 2, "random_state": 0}
ROWS, NEW = friedman(12_000, 5), friedman(20_000, 5, seed=1)


@pytest.fixture(autouse=True)
def _small_draws(monkeypatch):
    monkeypatch.setattr(draws, "MOST_ROWS", DRAWN)
    with dask.config.set(scheduler="synchronous"):
        yield


def lazy(frame, by=None):
    return dd.from_pandas(frame.sort_values(by).reset_index(drop=True) if by else frame, 3)


def error(model):
    return np.mean((model.predict(NEW) - NEW["y"]) ** 2)


@cache
def fitted(maker):
    return maker(
        "y ~ .", lazy(ROWS, "y"), **OPTIONS, **{"terms": 6} if maker is short_earth else {}
    )


def test_sorted_partitions_give_much_more_than_one_draw_would():
    best, drawn = (error(boost_earth("y ~ .", rows, **OPTIONS)) for rows in (ROWS, ROWS[:DRAWN]))
    assert error(fitted(boost_earth)) - best < (drawn - best) / 2


@pytest.mark.parametrize("maker", [boost_earth, short_earth])
def test_the_model_does_all_that_needs_no_training_rows(maker, tmp_path):
    model, new = fitted(maker), NEW[:4000]
    assert "12000" in str(model).replace(",", "")
    assert model.predict(ROWS).mean() == pytest.approx(ROWS["y"].mean(), rel=1e-9)
    assert_close(model.contributions(new).sum(axis=1), model.predict(new))
    limits = model.predict(new, interval="conformal", level=0.9)
    assert 0.88 < new["y"].between(limits["lwr"], limits["upr"]).mean() < 0.96
    assert plotmo(model, draw=False)
    assert validate(model, new).scores.notna().any(axis=None)
    model.save(tmp_path / "model")
    for again in (load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert again.predict(new, interval="conformal", level=0.9).equals(limits)
        assert str(again) == str(model)
    with pytest.raises(EarthError, match="stayed in the Dask frame"):
        model.predict()


def test_a_model_is_shortened_or_updated_from_the_frame():
    with pytest.raises(EarthError, match="short_earth"):
        fitted(boost_earth).shorten()
    again = fitted(boost_earth).update(data=lazy(ROWS, "y"))
    assert again.coefficients.equals(fitted(boost_earth).coefficients)
    assert error(fitted(short_earth).at_length(3)) > error(fitted(short_earth))


def test_the_slopes_are_those_of_the_loss():
    frame = rates(2500)
    record = boost_earth("y ~ a + b + offset(log(t))", frame, glm="poisson", **OPTIONS)._record
    fit, sample = record.fit, record.data.sample
    nothing = record.task().regress([()])
    nothing.coefficients[:] = 0
    slopes = slopes_of(fit.terms, fit.coefficients, nothing, fit.loss, sample)
    step = 1e-6 * np.random.default_rng(0).normal(size=slopes.shape)

    def deviance(coefficients):
        eta = combine(fit.terms, coefficients, sample.x) + sample.offset
        return fit.loss.values(sample.y, eta, sample.row_weights).sum()

    fall = deviance(fit.coefficients - step) - deviance(fit.coefficients + step)
    assert fall == pytest.approx(4 * (slopes * step).sum(), rel=1e-5)


@pytest.mark.parametrize("maker", [boost_earth, short_earth])
def test_rates_balance_on_all_the_rows_and_keep_their_shape(maker):
    frame = rates(8000).assign(g=["rare"] * 2 + ["p", "q"] * 3999)
    frame.loc[:1, "y"] = 40
    shape = {"monotone": {"z": 1}, "keep": "g", "glm": "poisson"}
    shape |= {"terms": 6} if maker is short_earth else {}
    model = maker("y ~ a + b + z + g + offset(log(t))", lazy(frame, "y"), **shape, **OPTIONS)
    assert model.predict(frame).sum() == pytest.approx(frame["y"].sum(), rel=1e-9)
    assert model.predict(frame[:2]).sum() == pytest.approx(80, rel=0.5)
    assert (model.predict(frame.assign(z=frame["z"] + 0.3)) >= model.predict(frame) - 1e-12).all()


def test_a_rare_class_is_learnt_from_all_its_rows():
    rng = np.random.default_rng(0)
    x = rng.random(60_000)
    chance = 0.002 + 0.02 * (x > 0.8)
    frame = pd.DataFrame({"x": x, "y": np.where(rng.random(60_000) < chance, "yes", "no")})
    model = boost_earth("y ~ x", lazy(frame, "y"), **OPTIONS)
    assert model.predict({"x": [0.4, 0.9]}).tolist() == pytest.approx([0.002, 0.022], rel=0.3)


def test_labelled_groups_do_not_leak():
    """Each person's noise is repeated, so only other people can tell that it is noise."""
    people, labels = friedman(300, 5, noise=3), [f"p{k}" for k in range(300)]
    visits = people.assign(person=labels).loc[people.index.repeat(30)].reset_index(drop=True)
    fit = partial(boost_earth, "y ~ . - person", folds="person", **OPTIONS)
    assert error(fit(lazy(visits))) < 1.2 * error(fit(visits))


@pytest.mark.parametrize("people", [0, 2, 500])
def test_held_out_rows_and_their_groups_have_no_part_in_the_slopes(people):
    ids = np.arange(6000.0)
    rows, labels = Sample(ids[None], ids[None], follows_r=False), ids % (people or 6000)
    rows = LabelledSample(rows.x, rows.y, follows_r=False, labels=labels[None]) if people else rows
    source = draws.Draws(Scattered(Whole(rows), Kinds(), 1), 0, False)
    task = Task(source.draw(0)[0].sample, Options(), ["x"], False, draws=source)

    def which(sample, weights=None):
        return 1.0 * np.isin(ids, sample.x)

    draw, split, summed = draw_with_slopes(task, 1, 0, which)
    train, test = (labels[draw.sample.x[0, side].astype(int)] for side in split)
    assert not np.isin(train, test).any()
    assert not summed[np.isin(labels, test)].any()
    assert summed[np.isin(labels, train)].all()


def test_frequencies_count_as_rows():
    cells = pd.DataFrame({"x": [0.0, 0, 1, 1], "y": [0, 1, 0, 1], "n": [9e8, 1e8, 4e8, 6e8]})
    options = {"glm": "binomial", "weights": "n", "frequency_weights": True}
    model = boost_earth("y ~ x", lazy(cells), **options, **OPTIONS)
    assert model.predict({"x": [0, 1]}).tolist() == pytest.approx([0.1, 0.6], abs=0.02)


def test_progress_counts_the_passes_and_the_rounds(capsys, monkeypatch):
    notes = []
    monkeypatch.setattr("tqdm.tqdm.set_postfix_str", lambda bar, note, refresh: notes.append(note))
    with pytest.warns(EarthWarning, match="max_stages=5"):
        boost_earth("y ~ .", lazy(ROWS), max_stages=5, progress=True, **OPTIONS)
    assert "Passes over the partitions" in capsys.readouterr().err
    assert any(note.startswith("round 2, held-out loss") for note in notes)


def test_collecting_many_rows_is_advised_against(monkeypatch):
    monkeypatch.setattr(learned, "_MANY_COLLECTED", 100)
    with pytest.warns(EarthWarning, match="200 rows were collected. Pass knot_grid"):
        model = boost_earth("y ~ x0", lazy(ROWS[:200]), random_state=0)
    assert len(model.residuals) == 200
