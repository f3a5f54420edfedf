"""Boosted earth."""
