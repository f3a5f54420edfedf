"""Sums, curves and scores of times to an event."""
