"""Minimum Steiner trees: the optimum of a multicast game."""
