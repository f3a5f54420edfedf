"""Means of earth models fitted to subsamples."""
