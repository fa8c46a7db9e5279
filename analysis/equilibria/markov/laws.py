"""How the chain behaves in the long run."""

import numpy as np

from analysis.equilibria.markov.choices import Choices
from analysis.equilibria.markov.endings import MOST_ROUNDS, NEGLIGIBLE, absorbed
from analysis.equilibria.markov.rounds import Round
from sim.core.errors import InputError
from sim.core.numeric import Floats

_DENSE_STATES, _DENSE_WORK = 1200, 400_000_000


def long_run_law(round_: Round, choices: Choices, start: Floats) -> Floats:
    """The share of activations after which play is in each state, in the long run."""
    from scipy.sparse.csgraph import connected_components

    moves = round_.any_turn.moves.tocoo()
    count, component = connected_components(moves, connection="strong")
    is_closed = np.ones(count, np.bool_)
    is_closed[component[moves.col[component[moves.col] != component[moves.row]]]] = False
    work = sum(leg.turn.moves.nnz + leg.turn.stays.nnz for legs in round_.steps for leg in legs)
    largest = int(np.bincount(component)[is_closed].max())
    is_small = largest <= _DENSE_STATES and len(start) * work <= 10 * _DENSE_WORK
    # Chances that underflow to 0 can split the chain, and then only the formula is right.
    if (not is_small or is_closed.sum() > 1) and (gibbs := _gibbs_law(choices)) is not None:
        return gibbs
    ending = absorbed(round_, start, is_closed[component].astype(float), MOST_ROUNDS)
    if ending.unfinished.any():
        raise InputError(f"play has not settled after {MOST_ROUNDS:,} rounds.")
    law = ending.law
    if is_small:
        for states in (np.flatnonzero(component == c) for c in np.unique(component[law > 0])):
            among = np.zeros((len(start), len(states)))
            among[states, np.arange(len(states))] = 1.0
            law[states] = law[states].sum() * _stationary(round_.carry(among)[0][states].T)
    else:
        law = _iterated(round_, choices, law)
    shares = np.zeros(len(law))
    round_.carry(law, lambda stage, part: np.add.at(shares, round_.states_of(stage), part))
    return np.asarray(shares / shares.sum())


def _stationary(chances: Floats) -> Floats:
    """Grassmann, Taksar and Heyman (1985): O(states³), and exact however rare the moves."""
    chances = chances.copy()
    for state in range(len(chances) - 1, 0, -1):
        leaving = chances[state, :state].sum()
        if not leaving:
            raise InputError(
                "the long-run law depends on the order of turns. Use the schedule uniform."
            )
        chances[:state, state] /= leaving
        chances[:state, :state] += np.outer(chances[:state, state], chances[state, :state])
    law = np.ones(len(chances))
    for state in range(1, len(law)):
        law[state] = law[:state] @ chances[:state, state]
        law[: state + 1] /= law[: state + 1].max()
    return np.asarray(law / law.sum())


def _gibbs_law(choices: Choices) -> Floats | None:
    """Under equal split with one beta, every turn keeps the law exp(−beta · potential)."""
    classes = choices.profiles.classes
    betas = {
        each.rule.setting("beta") if each.rule and each.kind == "logit" else None
        for each in classes
    }
    if (
        choices.pricer.rule != "equal"
        or len(betas) > 1
        or np.isinf(potentials := choices.pricer.potentials()).any()
    ):
        return None
    logs = choices.profiles.log_multiplicities() - (betas.pop() or 0.0) * potentials
    for which, each in enumerate(classes):
        outside = each.ways.counts @ [path is None for path in each.paths] > 0
        logs[outside[choices.profiles.local(which, np.arange(len(logs)))]] = -np.inf
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())


def _iterated(round_: Round, choices: Choices, law: Floats) -> Floats:
    """Under an ordered protocol, a player forgets the past once those ahead of it have."""
    forgets = all(each.kind in ("logit", "stubborn") for each in choices.profiles.classes)
    for _ in range(MOST_ROUNDS if choices.pricer.rule == "marginal" and forgets else 0):
        before, (law, _) = law, round_.carry(law)
        if np.abs(law - before).sum() < 100 * NEGLIGIBLE:
            return np.asarray(law)
    raise InputError(
        f"past the limit on states in a long-run law of this kind: {_DENSE_STATES:,} is the most. "
        "Use a smaller instance."
    )
