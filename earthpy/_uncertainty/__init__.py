"""Variance models, conformal scores and a GLM's limits."""
