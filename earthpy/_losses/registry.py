"""The losses by name."""

from dataclasses import replace

from earthpy._losses.deviance import Deviance
from earthpy._losses.families import Family
from earthpy._losses.huber import Huber
from earthpy._losses.loss import Loss
from earthpy._losses.quantile import Quantile
from earthpy._losses.squared import Squared


def make_loss(
    name: str, family: Family | None, tau: tuple[float, ...] | None, tuning: tuple[float, ...]
) -> Loss:
    """Return a loss by its name. `tuning` has a scale for each response."""
    if family:
        waiting = family.estimated and family.theta is None
        return Deviance(replace(family, theta=1.0) if waiting else family)
    if tau:
        return Quantile(tau, tuning)
    return Huber(tuning) if name == "huber" else Squared()
