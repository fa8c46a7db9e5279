"""The exact distribution of the weight ahead of one user, in a random order of an edge's users.

The order is drawn from the back, each user in proportion to weight^gamma. Of two dynamic
programmes, the one with fewer steps is used. Neither subtracts, so neither loses digits.

- For any gamma, a state says how many other users of each distinct weight are not yet drawn. With
  n_k others of the k-th weight, that takes ∏(n_k + 1) steps for each distinct weight.
- For gamma = 0, a state is the number and the total weight of those ahead. With n others of total
  weight W, that takes n² · W steps at most.
"""

import math
from collections import Counter
from functools import lru_cache

import numpy as np

from sim.core.compiled import kernel
from sim.core.numeric import Floats, Ints

_DISTRIBUTIONS_KEPT = 1024  # a move asks for the same few again, once for each user


@lru_cache(_DISTRIBUTIONS_KEPT)
def steps_needed(others: tuple[int, ...], gamma: float) -> int:
    """The work of `weight_ahead` for other users of these weights."""
    by_weights = _steps_by_weights(others)
    return min(by_weights, len(others) ** 2 * sum(others)) if gamma == 0 else by_weights


def _steps_by_weights(others: tuple[int, ...]) -> int:
    counts = Counter(others).values()
    return len(counts) * math.prod(count + 1 for count in counts)


@lru_cache(_DISTRIBUTIONS_KEPT)
def weight_ahead(own: int, others: tuple[int, ...], gamma: float) -> tuple[Ints, Floats]:
    """The total weights that can be ahead of a user, and the chance of each."""
    weights = np.array(others, np.int64)
    if steps_needed(others, gamma) < _steps_by_weights(others):
        chances = _by_count_and_total(weights)
        loads = np.flatnonzero(chances)
        return loads, chances[loads]
    distinct, counts = np.unique(weights, return_counts=True)
    totals, chances = _by_weights(distinct, counts, (distinct / own) ** float(gamma))
    loads, which = np.unique(totals, return_inverse=True)
    return loads, np.bincount(which, chances).astype(np.float64)


@kernel
def _by_weights(weights: Ints, counts: Ints, rates: Floats) -> tuple[Ints, Floats]:
    """For each state, the weight not yet drawn, and the chance that the user is drawn there.

    A state is a number whose k-th digit, in base counts[k] + 1, counts the undrawn of weights[k].
    `rates` are the others' chances of being drawn next, relative to the user's own.
    """
    place_values = np.ones(len(weights) + 1, np.int64)
    for kind in range(len(weights)):
        place_values[kind + 1] = place_values[kind] * (counts[kind] + 1)
    states = place_values[-1]
    totals = np.zeros(states, np.int64)
    chances = np.zeros(states)  # of reaching a state, until that is visited
    chances[-1] = 1.0
    undrawn = np.empty(len(weights), np.int64)
    for state in range(states - 1, -1, -1):
        all_rates = 1.0
        for kind in range(len(weights)):
            undrawn[kind] = state // place_values[kind] % (counts[kind] + 1)
            totals[state] += undrawn[kind] * weights[kind]
            all_rates += undrawn[kind] * rates[kind]
        chances[state] /= all_rates
        for kind in range(len(weights)):
            if undrawn[kind]:
                chances[state - place_values[kind]] += chances[state] * undrawn[kind] * rates[kind]
    return totals, chances


@kernel
def _by_count_and_total(weights: Ints) -> Floats:
    """For a uniformly random order, the chance of each total weight ahead, from 0.

    The others are inserted one by one, each into a random gap. With k of them ahead of the user,
    k + 1 gaps are ahead of it.
    """
    chances = np.zeros((len(weights) + 1, weights.sum() + 1))
    chances[0, 0] = 1.0
    heaviest = 0
    for inserted in range(len(weights)):
        gaps = inserted + 2
        for ahead in range(inserted, -1, -1):
            goes_ahead = (ahead + 1) / gaps
            goes_behind = (gaps - ahead - 1) / gaps
            for total in range(heaviest + 1):
                chances[ahead + 1, total + weights[inserted]] += chances[ahead, total] * goes_ahead
                chances[ahead, total] *= goes_behind
        heaviest += weights[inserted]
    by_total: Floats = chances.sum(axis=0)
    return by_total
