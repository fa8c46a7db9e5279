"""The dynamics of a small game, solved as a Markov chain."""
