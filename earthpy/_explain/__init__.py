"""Explanations of any fitted model: effect plots, importance and comparison."""
