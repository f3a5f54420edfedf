"""Boosting with products of ramps."""
