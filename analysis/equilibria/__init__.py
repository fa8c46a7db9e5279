"""The best and the worst pure equilibrium of a game."""
