"""The distribution of where play ends, and the rounds and moves that it takes.

The end of play is absorption in a Markov chain. The distribution over states is advanced round by
round, and the part that stops is set aside, until the chance that play goes on is below 1e-15.
Iterating, unlike solving a linear system, also gives the distribution when `max_rounds` cuts play
off. Each round costs `Round.work` multiplications.
"""

import math
from typing import NamedTuple

import numpy as np

from analysis.markov.choices import Choices
from analysis.markov.rounds import Round
from sim.core.errors import InputError
from sim.core.numeric import Floats
from sim.dynamics.setup import Setup

NEGLIGIBLE = 1e-15  # a chance that is lost in rounding beside 1
MOST_ROUNDS = 20_000  # no distribution is advanced further, since play may never end


class Ending(NamedTuple):
    """The distribution at the end of play, and the expected rounds and moves.

    Attributes:
        unfinished: The part of the distribution that was still in play when the rounds ran out.
    """

    distribution: Floats
    rounds: float
    moves: float
    unfinished: Floats


def end_of_play(setup: Setup, round_: Round, choices: Choices, start: Floats) -> Ending:
    """The outcome of play that stops at `max_rounds`, or once all are satisfied and stay put."""
    stopping = choices.satisfied.astype(float)
    if choices.profiles.is_noisy:
        stopping *= round_.quiet_chances()
    ending = absorbed(round_, start, stopping, min(setup.max_rounds, MOST_ROUNDS))
    if ending.unfinished.any() and setup.max_rounds > MOST_ROUNDS:
        raise InputError(
            f"play may never end: with chance {ending.unfinished.sum():.3g} it goes on past "
            f"{MOST_ROUNDS:,} rounds, the most that are solved. Lower it.",
            "dynamics.max_rounds",
        )
    if setup.stop == "max-rounds":
        return ending._replace(rounds=float(setup.max_rounds))
    return ending


def absorbed(round_: Round, start: Floats, stopping: Floats, most_rounds: int) -> Ending:
    """Advance a distribution until the chance that play goes on is negligible.

    Args:
        round_: The transitions of one round.
        start: The distribution before the first round.
        stopping: By state, the chance that the next round changes nothing and is the last.
        most_rounds: The rounds after which whatever still goes on is `unfinished`.
    """
    distribution = start
    ended = np.zeros(len(start))
    rounds = moves = 0.0
    may_go_on = stopping < 1
    for _ in range(most_rounds):
        rounds += float(distribution.sum())
        stopped = distribution * stopping
        ended += stopped
        distribution = distribution * may_go_on
        if distribution.sum() < NEGLIGIBLE:
            return Ending(ended, rounds, moves, np.zeros(len(start)))
        distribution, moved = round_.advance(distribution)
        moves += moved
        # What stopped was carried along with the rest, and is still where it was.
        distribution = np.maximum(distribution - stopped * may_go_on, 0.0)
    return Ending(ended + distribution, rounds, moves, distribution)


def longest_play(round_: Round, start: Floats, max_rounds: int) -> float:
    """The most moves that play can take; infinite if they still grow after `MOST_ROUNDS`."""
    most = np.where(start > 0, 0, -1)
    for played in range(max_rounds):
        longer = np.maximum(most, round_.longest(most))
        if (longer == most).all():
            break
        if played == MOST_ROUNDS:
            return math.inf
        most = longer
    return int(most.max())
