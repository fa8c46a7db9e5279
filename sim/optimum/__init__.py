"""The least resource cost of a game, as a proven interval.

Start at `solve.find_optimum`, which picks a method and returns a `result.Optimum`.
"""
