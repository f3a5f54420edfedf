"""Fits of a Dask frame, whose rows stay where they are."""
