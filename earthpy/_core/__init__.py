"""The MARS algorithm on plain arrays.

Matrices are stored one variable per row: ``x`` is (predictors, n) and ``y`` is (responses, n),
both float64.
"""
