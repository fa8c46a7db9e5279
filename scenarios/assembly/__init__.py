"""Builds the parts of a game from a scenario's checked keys: about one module for each table."""
