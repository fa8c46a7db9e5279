"""The stationary law of a small chain, given as a dense matrix."""

import numpy as np

from sim.core.numeric import Floats

# A chance under 1e-308 is lost. Over fewer steps than this, it would hardly have been taken.
_LONGEST_WAIT = 1e250


def stationary_law(chances: Floats) -> Floats | None:
    """Grassmann, Taksar and Heyman (1985): O(states³), and accurate however rare the moves.

    Returns:
        None if the chain falls into parts, or would but for chances near underflow.
    """
    chances = chances.copy()
    order = np.arange(len(chances))
    # The expected steps from each state to the next that has not been eliminated.
    waits = np.ones(len(chances))
    for state in range(len(chances) - 1, 0, -1):
        if chances[state, :state].sum() * _LONGEST_WAIT < waits[state]:
            np.fill_diagonal(chances, 0.0)
            left = slice(state + 1)
            quickest = int(np.argmax(chances[left, left].sum(axis=1) / waits[left]))
            for by_state in (chances, chances.T, waits, order):
                by_state[[state, quickest]] = by_state[[quickest, state]]
        leaving = chances[state, :state].sum()
        if leaving * _LONGEST_WAIT < waits[state]:
            return None
        chances[:state, state] /= leaving
        chances[:state, :state] += np.outer(chances[:state, state], chances[state, :state])
        waits[:state] += chances[:state, state] * waits[state]
    law = np.ones(len(chances))
    for state in range(1, len(law)):
        law[state] = law[:state] @ chances[:state, state]
        law[: state + 1] /= law[: state + 1].max()
    return np.asarray(law[np.argsort(order)] / law.sum())
