"""A sweep in sentences and printed tables."""
