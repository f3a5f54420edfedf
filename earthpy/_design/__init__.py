"""Frames and formulas to matrices. This is the only place that knows patsy."""
