"""A network with players on it."""
