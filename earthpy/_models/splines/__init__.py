"""Additive, varying-coefficient and tensor-product spline models."""
