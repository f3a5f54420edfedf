"""Coefficients for given terms."""
