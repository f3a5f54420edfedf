"""Spline models to compare an earth model with, and scores to compare them by."""

from earthpy._explain.comparison import compare, loo
from earthpy._models.splines.api import gam
from earthpy._models.splines.model import SplineModel
from earthpy._support.public import publish as _publish

__all__ = ["SplineModel", "compare", "gam", "loo"]


_publish(globals())
