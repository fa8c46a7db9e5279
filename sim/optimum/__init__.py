"""The least resource cost of a game, as a proven interval."""
