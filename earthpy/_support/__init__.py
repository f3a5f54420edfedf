"""Errors, checks, progress, memory and threads, for every other package."""
