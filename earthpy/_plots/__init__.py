"""Plots. Each panel is worked out as a table first, and matplotlib is imported only to draw."""
