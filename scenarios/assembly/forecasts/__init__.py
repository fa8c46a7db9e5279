"""Predictions from earlier periods: one file a method."""
