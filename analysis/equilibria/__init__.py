"""The best and the worst pure Nash equilibrium of a game.

Start at `solving.find_equilibria`. The searches themselves are in `sim.equilibria`.
"""
