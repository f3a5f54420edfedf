"""Boosting: many small stages of ramps."""
