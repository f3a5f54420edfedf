"""Adaptive regression by mixing with screening."""
