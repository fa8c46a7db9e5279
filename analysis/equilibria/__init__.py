"""The best and the worst pure Nash equilibrium of a game.

Start at `solving.find_equilibria`. `search` chooses the method that suits the protocol.
"""
