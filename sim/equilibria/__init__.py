"""The searches for pure Nash equilibria. Start at `search.py`, which chooses among them."""
