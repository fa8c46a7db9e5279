"""Simplifying and rounding a bad game, and proving its ratio.

1. Edges are deleted or contracted, and weights cleared, greedily, while the ratio holds.
2. The weights are scaled and rounded to the smallest whole numbers that keep nearly all of it.
3. The ratio is computed twice: by `find_equilibria` from the game's scenario, and in exact
   fractions over paths that networkx lists. It counts as proven only if the two agree.

Each simplification or scale that is tried costs one exhaustive `evaluate`.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from analysis.equilibria.result import EquilibriaSummary
from analysis.equilibria.solving import find_equilibria
from analysis.worst_case.candidate import Candidate, document_of, protocol_for
from analysis.worst_case.evaluation import (
    Evaluation,
    evaluate,
    goal_of,
    memberships,
    search_options,
    share_loads,
    share_table,
)
from analysis.worst_case.profiles import StrategySets, search_profiles
from analysis.worst_case.question import Question
from scenarios.loading import read_scenario
from sim.core.numeric import BELOW, ties
from sim.dynamics.setup import Setup
from sim.optimum.rerouting import OPTIMUM
from sim.protocols.base import priority_order
from sim.protocols.traits import traits_of

_ROUNDING_LOSS = 5e-4  # the part of the ratio that may be given up for round numbers
# The last digits of a ratio may come from the tolerance of floats, and no proof has those.
_NOISE_LEVELS = (1e-9, 1e-7, 1e-5)
_SCALES = (
    *range(1, 121),
    *(lead * 10**power for power in range(2, 9) for lead in (2, 3, 6, 10, 12)),
)
_FINE_SCALES = tuple(scale for scale in _SCALES if scale >= 10**6)
_PROOF_SECONDS = 60.0
_UNLIMITED_STEPS = 2**62


class Proof(NamedTuple):
    """A game with whole costs, and its ratio by two independent complete searches."""

    ratio: Fraction
    candidate: Candidate
    equilibria: EquilibriaSummary
    optimum: list[list[str]]


def prove(
    question: Question, candidate: Candidate, evaluation: Evaluation, target: float = math.inf
) -> Proof | None:
    """Prove a nearby game with round costs. Rounding tries to keep a `target` that is met."""
    floor = evaluation.ratio * (1 - _ROUNDING_LOSS)
    if evaluation.ratio >= target * BELOW:
        floor = max(floor, target * BELOW)
    return _proven(question, candidate, evaluation, floor, _SCALES)


def prove_unrounded(
    question: Question, candidate: Candidate, evaluation: Evaluation
) -> Proof | None:
    """Prove the game with next to no loss of ratio, in whole numbers as large as that takes."""
    floors = (evaluation.ratio * (1 - loss) for loss in _NOISE_LEVELS)
    proofs = (_proven(question, candidate, evaluation, floor, _FINE_SCALES) for floor in floors)
    return next(filter(None, proofs), None)


def _proven(
    question: Question,
    candidate: Candidate,
    evaluation: Evaluation,
    floor: float,
    scales: Sequence[int],
) -> Proof | None:
    """Simplify, round and prove. None if no rounding is usable, or the two searches differ."""
    candidate, evaluation = _simplest(
        question, candidate, evaluation, evaluation.ratio * (1 - 1e-9)
    )
    rounded = _rounded(question, candidate, evaluation, floor, scales)
    if rounded is None:
        return None
    candidate, evaluation = _simplest(question, *rounded, rounded[1].ratio * (1 - 1e-12))
    candidate = candidate._replace(
        weights=candidate.weights // np.gcd.reduce(candidate.weights.astype(int), None)
    )
    document = document_of(question, candidate)
    protocol = question.with_class(protocol_for(question, candidate))
    scenario = read_scenario(document | {"protocol": protocol.written})
    found = find_equilibria(scenario, _PROOF_SECONDS)
    price = getattr(found, question.measure)
    exact = _exact_ratio(question, candidate, scenario.setup)
    if not (found.exact and price and exact and ties(price.lower, float(exact))):
        return None
    return Proof(
        exact,
        candidate,
        found,
        scenario.game.network.edge_names(evaluation.strategy_sets.paths(evaluation.optimum)),
    )


def _simplest(
    question: Question, candidate: Candidate, evaluation: Evaluation, floor: float
) -> tuple[Candidate, Evaluation]:
    while True:
        for simpler in _simpler(candidate):
            found = evaluate(question, simpler)
            if simpler and found and found.ratio >= floor:
                candidate = simpler
                evaluation = found
                break
        else:
            return candidate, evaluation


def _simpler(candidate: Candidate) -> Iterator[Candidate | None]:
    for edge in range(len(candidate.edges)):
        yield candidate.without(edge).tidied()
        yield candidate.contracted(edge).tidied()
        for other, ends in enumerate(candidate.edges):
            if (
                other != edge
                and set(ends) & set(candidate.edges[edge])
                and candidate.weights[edge].any()
            ):
                # Two edges in series may do as one.
                weights = candidate.weights.copy()
                weights[other] += weights[edge]
                yield candidate._replace(weights=weights).contracted(edge).tidied()
    for place in zip(*np.nonzero(candidate.weights), strict=True):
        weight = float(candidate.weights[place])
        shorter = [float(f"{weight:.{digits}g}") for digits in (1, 2) if weight.is_integer()]
        for value in (0.0, *shorter):
            if value == weight:
                break
            weights = candidate.weights.copy()
            weights[place] = value
            yield candidate._replace(weights=weights)


def _rounded(
    question: Question,
    candidate: Candidate,
    evaluation: Evaluation,
    floor: float,
    scales: Sequence[int],
) -> tuple[Candidate, Evaluation] | None:
    """Whole weights, at the least scale that keeps the floor; failing that, the best of all."""
    weights = candidate.weights / evaluation.optimum_cost
    # Rounding breaks ties, unless the scale clears a programme's denominators.
    common = math.lcm(
        *(Fraction(weight).limit_denominator(10**6).denominator for weight in weights.flat)
    )
    best = None
    for scale in sorted({*scales, min(common, max(scales))}):
        whole = candidate._replace(weights=np.rint(weights * scale))
        found = evaluate(question, whole)
        if found and (best is None or found.ratio > best[1].ratio):
            best = whole, found
            if found.ratio >= floor:
                break
    return best


def _exact_ratio(question: Question, candidate: Candidate, setup: Setup) -> Fraction | None:
    game = setup.game
    protocol = setup.protocol
    order = tuple(priority_order(protocol, game))
    strategy_sets = _independent_strategy_sets(question, candidate)
    curves = np.vectorize(Fraction, [object])(
        (candidate.weights @ question.basis).astype(int).astype(object)
    )
    traits = traits_of(protocol)
    if traits.is_equal_split:
        shares = (curves / np.array([1, *range(1, question.players + 1)], object))[
            :, share_loads(order, False)
        ]
    else:
        values, positions = np.unique(share_table(game, protocol, order), return_inverse=True)
        shares = np.array(list(map(_as_fraction, values.tolist())))[positions].reshape(
            len(curves), -1, question.players
        )
    options = search_options(protocol, order, 1, _UNLIMITED_STEPS)
    profile = np.zeros(question.players, np.int64)
    costs = curves[:, memberships(question.players).sum(axis=1)]
    least = search_profiles(strategy_sets, options, OPTIMUM, costs, shares, profile)
    social = costs if traits.is_refunded else shares.sum(axis=2)
    cost = search_profiles(strategy_sets, options, goal_of(question), social, shares, profile)
    return Fraction(cost, least) if cost >= 0 else None


def _independent_strategy_sets(question: Question, candidate: Candidate) -> StrategySets:
    """The strategy sets as networkx lists them, so that the proof does not rest on our listing."""
    import networkx as nx

    graph = nx.MultiDiGraph() if question.directed else nx.MultiGraph()
    for edge, (tail, head) in enumerate(candidate.edges):
        graph.add_edge(tail, head, key=edge)
    paths_between = {
        ends: [
            np.array([edge for _, _, edge in steps], np.int32)
            for steps in nx.all_simple_edge_paths(graph, *ends)
        ]
        for ends in candidate.ends
    }
    return StrategySets.of(paths_between, candidate.ends, len(candidate.edges))


def _as_fraction(share: float) -> Any:
    """A float share as the fraction that was meant, such as 1/3 for 0.333…."""
    if share == math.inf:
        return Fraction(10**300)
    simple = Fraction(share).limit_denominator(10**6)
    return simple if math.isclose(simple, share, rel_tol=1e-14) else Fraction(share)
