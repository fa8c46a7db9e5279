"""Errors, tolerance, limits, random streams, keys and compiling."""
