"""The sinks of best or better response: the closed classes in which play goes round for ever.

Goemans, Mirrokni and Vetta, "Sink equilibria and convergence" (2005), define them for a mover who
is drawn uniformly. Under a schedule that gives everyone one turn a round, some orders of moves
cannot happen, and so the classes are those of the chain that also knows who has yet to move.

Finding them is linear in the transitions. Each one's stationary distribution takes O(states³).
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from analysis.markov.choices import Choices
from analysis.markov.endings import MOST_ROUNDS
from analysis.markov.long_run import (
    after_a_round,
    by_activation,
    closed_classes,
    on_entering,
    stationary_distribution,
)
from analysis.markov.rounds import Round
from sim.core import limits
from sim.core.errors import InputError
from sim.core.numeric import Floats, Ints
from sim.dynamics.setup import Setup

_BATCH_ENTRIES = 20_000_000  # of the dense matrix that is advanced through a round


class Sink(NamedTuple):
    """The states that play visits in a sink, the chance of entering it, and its long-run cost."""

    states: Ints
    probability: float
    mean_cost: float


class Sinks(NamedTuple):
    """A chain's sinks, the likeliest first.

    Attributes:
        limit: The long-run share of activations in each state; None if no sink can be entered.
        depends_on_start: Whether play has more than one sink or profile to end in.
    """

    classes: list[Sink]
    limit: Floats | None = None
    depends_on_start: bool = False


def find_sinks(setup: Setup, round_: Round, choices: Choices, start: Floats) -> Sinks:
    """The closed classes of more than one profile. There are none to tell if someone is noisy."""
    if choices.profiles.is_noisy or setup.traits.always_converges or not _has_cycle(round_):
        return Sinks([])
    closed = _closed_between_rounds(round_, choices.profiles.count)
    cycling = [states for states in closed if not choices.satisfied[states[0]]]
    if not cycling:
        return Sinks([])
    entered = on_entering(round_, start, closed)
    if entered is None:
        raise InputError(
            f"play may take more than {MOST_ROUNDS:,} rounds to reach an equilibrium or a sink, "
            "the most that are solved. Use a smaller instance."
        )
    limit = np.where(choices.satisfied, entered, 0.0)
    sinks = []
    for states in cycling:
        shares = _shares_within(states, round_, choices.profiles.count)
        visited = np.flatnonzero(shares)
        probability = min(1.0, float(entered[states].sum()))
        limit += probability * shares
        mean_cost = float(shares[visited] @ choices.social_costs[visited])
        sinks.append(Sink(visited, probability, mean_cost))
    sinks.sort(key=lambda sink: -sink.probability)
    return Sinks(sinks, limit if sinks[0].probability else None, len(closed) > 1)


def _has_cycle(round_: Round) -> bool:
    """Whether some order of turns leads back to a profile that play has left."""
    from scipy.sparse.csgraph import connected_components

    moves = round_.any_turn.moves
    return bool(connected_components(moves, connection="strong")[0] < moves.shape[0])


def _closed_between_rounds(round_: Round, count: int) -> list[Ints]:
    """For each closed class, the states in which play can be as a round begins."""
    from scipy.sparse import csr_array

    if round_.schedule == "uniform":
        return closed_classes(round_.any_turn.moves)
    # One node for each activation, stage and state. Those of the round's beginning come first.
    steps = round_.steps
    first_node: dict[tuple[int, Hashable], int] = {(0, steps[0][0].before): 0}
    nodes = count
    sources = []
    targets = []
    for activation, transitions in enumerate(steps):
        for before, after, _, turn in transitions:
            arcs: Any = (turn.stays + turn.moves).tocoo()
            following = activation + 1, after
            if activation + 1 < len(steps) and following not in first_node:
                first_node[following] = nodes
                nodes += arcs.shape[0]
            sources.append(first_node[activation, before] + arcs.col)
            targets.append(first_node.get(following, 0) + arcs.row)
    ends = np.concatenate(targets), np.concatenate(sources)
    staged = csr_array((np.ones(len(ends[0]), np.float32), ends), shape=(nodes, nodes))
    return [states[states < count] for states in closed_classes(staged)]


def _shares_within(states: Ints, round_: Round, count: int) -> Floats:
    """The long-run share of activations in each state, once play is in one closed class."""
    limits.SINK_STATES.check(len(states))
    is_uniform = round_.schedule == "uniform"
    if is_uniform:
        # A whole round would split a class in which every turn is a move.
        turn = round_.any_turn
        chances = (turn.stays + turn.moves)[states][:, states].toarray()
    else:
        chances = np.hstack(
            [after_a_round(part, round_, count)[states] for part in _batches(states, round_)]
        )
    within = stationary_distribution(chances.T)
    assert within is not None
    distribution = np.zeros(count)
    distribution[states] = within
    return distribution if is_uniform else by_activation(round_, distribution)


def _batches(states: Ints, round_: Round) -> list[Ints]:
    widest = max(sum(one.turn.stays.shape[0] for one in step) for step in round_.steps)
    return np.array_split(states, min(len(states), 1 + len(states) * widest // _BATCH_ENTRIES))
