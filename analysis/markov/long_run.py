"""The long-run distribution of a chain whose play never stops.

The closed classes are the strongly connected components that no move leaves. The result is each
class's stationary distribution, weighted by the chance of entering that class. A stationary
distribution comes from the first of these that applies:

1. In a small class, the elimination of Grassmann, Taksar and Heyman (1985), in O(states³).
2. For logit players with one beta under a rule by load, the Gibbs distribution of Rosenthal's
   potential (Blume, 1993), in closed form.
3. For logit players under an ordered protocol, power iteration.
4. Otherwise, elimination on the small core that is left without the moves that underflow.

If none does, the scenario is refused with an `InputError`.
"""

from typing import Any, NamedTuple

import numpy as np

from analysis.markov.choices import Choices, magnifies_rounding
from analysis.markov.endings import MOST_ROUNDS, NEGLIGIBLE, absorbed
from analysis.markov.rounds import Round
from sim.core.errors import InputError
from sim.core.numeric import Flags, Floats, Ints

# The largest closed class that is solved as a dense matrix, and the most work to build that.
_DENSE_STATES = 1200
_DENSE_WORK = 4_000_000_000
_SAME_DISTRIBUTION = 1e-9  # in the sum of absolute differences
# A chance under 1e-308 is lost. Over fewer steps than this, it would hardly have been taken.
_LONGEST_WAIT = 1e250


class LongRun(NamedTuple):
    """The limit of many rounds.

    Attributes:
        distribution: The share of activations after which play is in each state.
        between_rounds: The share of rounds after which play is in each state.
        recurrent: Whether play keeps coming back to each state, however rarely.
        depends_on_start: Whether the chain has several closed classes.
    """

    distribution: Floats
    between_rounds: Floats
    recurrent: Flags
    depends_on_start: bool


def long_run(round_: Round, choices: Choices, start: Floats) -> LongRun:
    """Find the closed classes that play enters, and the stationary distribution within each."""
    closed = closed_classes(round_.any_turn.moves)
    entered: Floats | None
    if len(closed) == 1 and _is_logit_or_stubborn(choices):
        # Anyone may pass, so every order of turns leads there, if only after ages.
        entered = _uniform_over(closed[0], len(start))
    else:
        entered = on_entering(round_, start, closed)
    if entered is None:
        raise _too_rare(round_)
    distribution = np.zeros(len(start))
    recurrent = np.zeros(len(start), np.bool_)
    for states in closed:
        if chance := entered[states].sum():
            distribution[states] = chance * _stationary_within(states, round_, choices)
            recurrent[states] = True
    if not _is_logit_or_stubborn(choices) and round_.schedule != "uniform":
        # The order of turns may keep play out of a part of its class.
        recurrent = distribution > 0
    return LongRun(by_activation(round_, distribution), distribution, recurrent, len(closed) > 1)


def by_activation(round_: Round, distribution: Floats) -> Floats:
    """The share of a round's activations after which play is in each state."""
    shares = np.zeros(len(distribution))
    round_.advance(
        distribution, lambda stage, part: np.add.at(shares, round_.states_of(stage), part)
    )
    return np.asarray(shares / shares.sum())


def closed_classes(moves: Any) -> list[Ints]:
    """The sets of states that all lead to each other and nowhere else. Stored zeros count."""
    from scipy.sparse.csgraph import connected_components

    arcs = moves.tocoo(copy=True)
    arcs.data[:] = 1.0
    count, component = connected_components(arcs, connection="strong")
    is_closed = np.ones(count, np.bool_)
    is_closed[component[arcs.col[component[arcs.col] != component[arcs.row]]]] = False
    states = np.flatnonzero(is_closed[component])
    states = states[np.argsort(component[states], kind="stable")]
    return np.split(states, np.flatnonzero(np.diff(component[states])) + 1)


def _is_logit_or_stubborn(choices: Choices) -> bool:
    return all(player_type.kind in ("logit", "stubborn") for player_type in choices.profiles.types)


def _uniform_over(states: Ints, count: int) -> Floats:
    distribution = np.zeros(count)
    distribution[states] = 1 / len(states)
    return distribution


def on_entering(round_: Round, start: Floats, classes: list[Ints]) -> Floats | None:
    """The distribution once play is in one of the classes; None if that takes too long."""
    inside = np.zeros(len(start))
    inside[np.concatenate(classes)] = 1.0
    ending = absorbed(round_, start, inside, MOST_ROUNDS)
    return None if ending.unfinished.any() else ending.distribution


def _stationary_within(states: Ints, round_: Round, choices: Choices) -> Floats:
    """The stationary distribution of one closed class, between rounds."""
    if len(states) == 1:
        return np.ones(1)
    count = choices.profiles.count
    is_small = _is_small(states, round_, count)
    distribution = _solved_directly(states, round_, count) if is_small else None
    if distribution is None:
        distribution = _gibbs_distribution(states, choices)
    if distribution is not None:
        return distribution
    if is_small:
        raise _too_rare(round_)
    if choices.pricer.rule == "marginal" and _is_logit_or_stubborn(choices):
        distribution = _by_power_iteration(states, round_, choices)
    else:
        distribution = _without_rare_moves(states, round_, count)
    if distribution is None:
        raise InputError(
            f"past the limit on states in a long-run distribution of this kind: "
            f"{_DENSE_STATES:,} is the most. Use a smaller instance."
        )
    return distribution


def _is_small(states: Ints, round_: Round, count: int) -> bool:
    return len(states) <= _DENSE_STATES and count * round_.work <= _DENSE_WORK


def _solved_directly(states: Ints, round_: Round, count: int) -> Floats | None:
    return stationary_distribution(after_a_round(states, round_, count)[states].T)


def after_a_round(states: Ints, round_: Round, count: int) -> Floats:
    """A column for each of some states, with the distribution that a round leads to from it."""
    among = np.zeros((count, len(states)))
    among[states, np.arange(len(states))] = 1.0
    return np.asarray(round_.advance(among)[0])


def _gibbs_distribution(states: Ints, choices: Choices) -> Floats | None:
    """The distribution proportional to exp(−beta · potential), or None if it does not apply."""
    if choices.pricer.rule != "by-load" or not _is_logit_or_stubborn(choices):
        return None
    betas = {
        player_type.rule.setting("beta")
        for player_type in choices.profiles.types
        if player_type.rule and player_type.kind == "logit"
    }
    potentials = choices.pricer.potentials(states)
    if len(betas) > 1 or np.isinf(potentials).any():
        return None
    beta = betas.pop()
    least = potentials.min()
    if magnifies_rounding(beta, potentials - least, least):
        return None
    logs = choices.profiles.log_multiplicities(states) - beta * (potentials - least)
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())


def _by_power_iteration(states: Ints, round_: Round, choices: Choices) -> Floats | None:
    """The stationary distribution under an ordered protocol; None if it does not converge.

    Iteration suits this case, since a player forgets the past once those ahead of it have.
    """
    count = choices.profiles.count
    distribution = _fixed_point(round_, _uniform_over(states, count))
    if distribution is None:
        return None
    if np.isinf(choices.social_costs[states]).any():
        # A player whose paths are all full forgets nothing, and may be freed too rarely to see.
        other = _fixed_point(round_, _uniform_over(states[:1], count))
        if other is None or np.abs(distribution - other).sum() > _SAME_DISTRIBUTION:
            raise _too_rare(round_)
    return np.asarray(distribution[states])


def _fixed_point(round_: Round, distribution: Floats) -> Floats | None:
    for _ in range(MOST_ROUNDS):
        before = distribution
        distribution, _ = round_.advance(before)
        if np.abs(distribution - before).sum() < 100 * NEGLIGIBLE:
            return np.asarray(distribution)
    return None


def _without_rare_moves(states: Ints, round_: Round, count: int) -> Floats | None:
    """The stationary distribution of a small core that the whole class soon leads to, or None.

    Moves whose chances underflow do not matter then.
    """
    moves = round_.any_turn.moves[states][:, states]
    moves.eliminate_zeros()
    cores = closed_classes(moves)
    core = states[cores[0]]
    if len(cores) > 1 or not _is_small(core, round_, count):
        return None
    if on_entering(round_, _uniform_over(states, count), [core]) is None:
        return None
    within = _solved_directly(core, round_, count)
    if within is None:
        return None
    distribution = np.zeros(len(states))
    distribution[cores[0]] = within
    return distribution


def _too_rare(round_: Round) -> InputError:
    if round_.schedule == "uniform":
        return InputError(
            "the long-run distribution depends on moves that are too rare to compute with. "
            "Lower beta."
        )
    return InputError(
        "the long-run distribution depends on the order of turns, or on moves that are too rare to "
        "compute with. Use the schedule uniform, or lower beta."
    )


def stationary_distribution(chances: Floats) -> Floats | None:
    """The stationary distribution of a dense transition matrix, whose rows sum to 1.

    This is the elimination of Grassmann, Taksar and Heyman (1985). It takes O(states³) and never
    subtracts, so it is accurate however rare the moves.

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
    distribution = np.ones(len(chances))
    for state in range(1, len(distribution)):
        distribution[state] = distribution[:state] @ chances[:state, state]
        distribution[: state + 1] /= distribution[: state + 1].max()
    return np.asarray(distribution[np.argsort(order)] / distribution.sum())
