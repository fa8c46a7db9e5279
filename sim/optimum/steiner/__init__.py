"""Minimum Steiner trees: the optimum of a game with one source and constant costs.

Start at `solver`, which lists the methods. Throughout, an instance has n nodes, m edges and k
terminals, and the source counts as a terminal.
"""
