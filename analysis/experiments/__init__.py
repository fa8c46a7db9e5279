"""Grids of runs, stored as they finish."""
