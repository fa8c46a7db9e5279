"""Small networks for tests of scenarios."""

TRIANGLE = [("s", "a", 1), ("a", "b", 1), ("s", "b", 5), ("b", "c", 1)]

GRID = {"network": {"generator": "grid"}, "players": {"sample": 20}, "optimum": {"time_limit": 0}}
