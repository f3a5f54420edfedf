"""Spline models to compare an earth model with, and scores to compare them by."""

from earthpy._additive.api import gam
from earthpy._additive.model import SplineModel
from earthpy._explain.comparison import compare, loo

__all__ = ["SplineModel", "compare", "gam", "loo"]
