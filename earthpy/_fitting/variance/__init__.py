"""Variance models: regressions of the absolute residuals, reweighted until they settle."""
