"""Cost-sharing protocols."""
