"""Uncertainty that includes the search, from refits to resampled rows."""
