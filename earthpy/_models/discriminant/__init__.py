"""Flexible and mixture discriminant analysis."""
