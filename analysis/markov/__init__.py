"""The dynamics of a small game, solved as a Markov chain.

Start at `solving.solve_chain`, whose module lists the steps.
"""
