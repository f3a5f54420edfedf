"""Plots of what each predictor does, for earth models and for others."""

from earthpy._explain.added import added_variable
from earthpy._explain.ares import Ares, ares
from earthpy._explain.components import component_residual
from earthpy._explain.effect import Effect
from earthpy._explain.marginal import marginal, marginal_residual, model_check
from earthpy._support.public import publish as _publish

__all__ = [
    "Ares",
    "Effect",
    "added_variable",
    "ares",
    "component_residual",
    "marginal",
    "marginal_residual",
    "model_check",
]


_publish(globals())
