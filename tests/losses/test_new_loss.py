"""A loss answers for itself: a new one is a class and a line, and little else asks which it is."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_close
from scipy.optimize import minimize

import earthpy
from earthpy import EarthError, boost_earth, earth, load
from earthpy._losses.loss import Loss, Point
from earthpy._losses.registry import FAMILY_LOSSES, LOSSES


@dataclass(frozen=True)
class Expectile(Loss):
    """Least squares, with the weight tau above the fit and 1 - tau below it."""

    name = "expectile"
    default_tau = (0.5,)
    tau: float

    @classmethod
    def of(cls, family, tau, tuning):
        return cls(tau[0])

    def at(self, y, eta, weights):
        weights = weights * np.where(y > eta, self.tau, 1 - self.tau)
        return Point(weights * (y - eta) ** 2, weights * (y - eta), weights)


@pytest.fixture
def expectile(monkeypatch):
    monkeypatch.setitem(LOSSES, Expectile.name, Expectile)
    return {"loss": "expectile", "tau": 0.9}


def share_above(residuals):
    """At the expectile tau, 1 - tau of the residuals' total size lies above."""
    return residuals.clip(0).sum() / residuals.abs().sum()


def test_a_new_loss_fits_reports_and_saves(ozone, expectile, tmp_path):
    model = earth("O3 ~ temp + ibh + wind", ozone, nfold=2, random_state=0, **expectile)
    basis, y = model.bx.to_numpy() / np.abs(model.bx.to_numpy()).max(axis=0), ozone["O3"].to_numpy()

    def loss(coefficients):
        residuals = y - basis @ coefficients
        return (np.abs(0.9 - (residuals < 0)) * residuals**2).sum()

    best = minimize(loss, np.zeros(basis.shape[1]))
    assert len(best.x) > 2
    assert_close(model.predict(ozone), basis @ best.x, 1e-4)
    assert_close(model.deviance(), best.fun, 1e-8)
    assert "CVLossRatio" in str(model.summary())
    assert "expectile" in str(model.summary())
    model.save(tmp_path / "model.json")
    assert_close(load(tmp_path / "model.json").predict(ozone), model.predict(ozone))
    with pytest.raises(EarthError, match="loss='expectile' does not go with glm"):
        model.update(glm="poisson")


def test_a_file_with_an_unknown_loss_is_refused(ozone, expectile, monkeypatch, tmp_path):
    earth("O3 ~ temp", ozone, **expectile).save(tmp_path / "model.json")
    monkeypatch.delitem(LOSSES, Expectile.name)
    with pytest.raises(EarthError, match="losses"):
        load(tmp_path / "model.json")


def test_a_new_loss_boosts(ozone, expectile):
    model = boost_earth("O3 ~ temp + ibh", ozone, degree=1, random_state=0, **expectile)
    assert share_above(ozone["O3"] - model.predict(ozone)) == pytest.approx(0.1, abs=0.02)
    assert np.corrcoef(ozone["O3"], model.predict(ozone))[0, 1] > 0.8


def test_few_lines_ask_which_loss_it_is():
    kinds = "|".join(kind.__name__ for kind in (*LOSSES.values(), *FAMILY_LOSSES.values()))
    name = "[\"'](" + "|".join([*LOSSES, *FAMILY_LOSSES]) + ")[\"']"
    asks = re.compile(
        rf"\b(by_loss|is_multinomial|loss_name)\b|\.tau\b|isinstance\(.*\b({kinds}|Robust)\b"
        rf"|(loss|name|family)\W* (==|!=|in|not in) \(?{name}"
    )
    root = Path(earthpy.__file__).parent
    lines = [
        f"{path.relative_to(root)}: {line.strip()}"
        for path in root.rglob("*.py")
        if path.parent.name != "_losses"
        for line in path.read_text(encoding="utf-8").splitlines()
        if asks.search(line)
    ]
    assert 0 < len(lines) <= 15, "\n".join(lines)
