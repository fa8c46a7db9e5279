"""The worst edge costs for a fixed network and two fixed profiles, by linear programming.

Shares are mostly linear in the costs, so the equilibrium conditions are too. The programme
maximises the social cost of one profile, subject to its being an equilibrium and to the other's
costing at most 1.

What is not linear is met by cutting planes: each solution is evaluated, and the conditions that it
broke are added. That covers an order that depends on the costs and, for the price of stability, a
cheaper equilibrium. One call solves up to 25 programmes, with a column for each edge and curve of
the basis.

This is a heuristic of our own. A programme only proposes costs: every ratio comes from `evaluate`.
"""

import random
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple, SupportsIndex

import numpy as np

from analysis.worst_case.candidate import Candidate
from analysis.worst_case.evaluation import Evaluation, evaluate, goal_of, share_loads, share_table
from analysis.worst_case.question import Question
from sim.core.numeric import Floats, Ints
from sim.costs.functions import TableCost
from sim.optimum.highs import new_solver
from sim.optimum.rerouting import BEST_EQUILIBRIUM
from sim.protocols.traits import traits_of

_LARGEST_WEIGHT = 1000.0  # times the optimum
_STRICT_GAIN = 1e-4  # of the optimum
_FINEST_GAIN = 1e-6  # ten times the solver's tolerance
_MOST_CUTS = 25


class _LinearForms:
    """Costs and gains as linear forms in the weights, for one order of the players."""

    def __init__(self, question: Question, evaluation: Evaluation) -> None:
        self._strategy_sets = evaluation.strategy_sets
        self._basis = question.basis
        self._bits = 1 << np.arange(question.players)
        self._owners = np.repeat(
            np.arange(question.players), self._strategy_sets.last - self._strategy_sets.first
        )
        self._options = np.concatenate(
            list(map(np.arange, self._strategy_sets.first, self._strategy_sets.last))
        )
        self._edges = np.arange(evaluation.game.network.edge_count)
        self._refunds = traits_of(evaluation.protocol).is_refunded
        self._units = _unit_shares(question, evaluation)

    def resource_cost(self, profile: Ints) -> Floats:
        return np.asarray(self._basis.T[self._strategy_sets.uses[profile].sum(axis=0)].ravel())

    def social_cost(self, profile: Ints) -> Floats:
        if self._refunds:
            return self.resource_cost(profile)
        return np.asarray(
            self._units[self._edges, self._bits @ self._strategy_sets.uses[profile]]
            .sum(axis=1)
            .ravel()
        )

    def gains(self, profile: Ints) -> Floats:
        """A row for each player and each other path: what it would save there."""
        uses = self._strategy_sets.uses
        moves = self._options != profile[self._owners]
        movers = self._owners[moves]
        options = self._options[moves]
        users = (self._bits @ uses[profile]) | self._bits[movers, None]
        signs = uses[profile[movers]].astype(float) - uses[options]
        rows = self._units[self._edges, users, movers[:, None]] * signs[:, :, None]
        return np.asarray(rows.reshape(len(movers), len(self._edges) * len(self._basis)))


def _unit_shares(question: Question, evaluation: Evaluation) -> Floats:
    """The shares if all edges cost one curve of the basis: by edge, users, player and curve."""
    network = evaluation.game.network
    traits = traits_of(evaluation.protocol)
    if traits.is_incremental or traits.is_equal_split:
        loads = np.maximum(np.arange(question.players + 1), 1)
        prices = (
            np.diff(question.basis, prepend=0.0)
            if traits.is_incremental
            else question.basis / loads
        )
        units = prices.T[share_loads(evaluation.order, traits.is_incremental)]
        return np.broadcast_to(units, (network.edge_count, *units.shape))
    tables = []
    for curve in question.basis:
        costs = dict.fromkeys(range(network.edge_count), TableCost(tuple(curve[1:])))
        probe = replace(network, weights=np.full(network.edge_count, curve[1]), varying=costs)
        tables.append(
            share_table(
                replace(evaluation.game, network=probe), evaluation.protocol, evaluation.order
            )
        )
    return np.nan_to_num(np.stack(tables, axis=-1), posinf=_LARGEST_WEIGHT)


@cache
def _solver() -> Any:
    return new_solver(np.zeros(0), np.zeros(0), presolve="off")


class _Programme:
    """Maximise the last column, the ratio, over weights at which one profile costs at most 1."""

    def __init__(self, optimum: Floats) -> None:
        self._solver = _solver()
        columns = len(optimum) + 1
        self._solver.clearModel()
        self._solver.addVars(columns, np.zeros(columns), np.full(columns, _LARGEST_WEIGHT))
        self._solver.changeColCost(columns - 1, -1.0)
        self.require(optimum[None], 1.0)

    def require(self, rows: Floats, most: float, ratio: float = 0.0) -> None:
        """Add `rows @ weights + ratio * the ratio <= most`."""
        matrix = np.column_stack((rows, np.full(len(rows), ratio)))
        at_rows, columns = np.nonzero(matrix)
        starts = np.searchsorted(at_rows, np.arange(len(rows))).astype(np.int32)
        lower, upper = np.full(len(rows), -np.inf), np.full(len(rows), most)
        self._solver.addRows(
            len(rows),
            lower,
            upper,
            len(columns),
            starts,
            columns.astype(np.int32),
            matrix[at_rows, columns],
        )

    def solve(self) -> tuple[float, Floats]:
        self._solver.run()
        values = np.array(self._solver.getSolution().col_value)
        solved = self._solver.getModelStatus().name == "kOptimal"
        return values[-1] if solved else 0.0, np.where(values > 1e-9, values, 0.0)[:-1]


def with_worst_costs(
    question: Question,
    candidate: Candidate,
    evaluation: Evaluation,
    floor: float,
    rng: random.Random,
) -> tuple[Candidate, Evaluation]:
    """The same network with costs that raise its ratio, or as it is if none are found.

    The two profiles are first changed a little at random. The search gives up once the programme
    cannot beat the ratio `floor`.
    """
    equilibrium = evaluation.equilibrium.copy()
    optimum = evaluation.optimum.copy()
    for _ in range(rng.choice((0, 0, 1, 1, 2, 3))):
        player = rng.randrange(question.players)
        rng.choice((equilibrium, optimum))[player] = rng.randrange(
            evaluation.strategy_sets.first[player], evaluation.strategy_sets.last[player]
        )

    def nearly_largest(margins: Floats) -> int:
        spread = rng.choice((0.001, 0.03, 0.2))
        return int(np.argmax(margins + [rng.gauss(0, spread) for _ in margins]))

    objective = _Objective(equilibrium, optimum, floor, _STRICT_GAIN, nearly_largest)
    return _solve_with_cuts(question, candidate, evaluation, objective)


def polished(
    question: Question, candidate: Candidate, evaluation: Evaluation
) -> tuple[Candidate, Evaluation]:
    """The same network with finer costs, for a price of stability.

    That price is approached as some deviations' gains shrink to 0, and the climbs keep those large.
    """
    objective = _Objective(
        evaluation.equilibrium, evaluation.optimum, evaluation.ratio, _FINEST_GAIN, np.argmax
    )
    return _solve_with_cuts(question, candidate, evaluation, objective)


class _Objective(NamedTuple):
    """The two profiles whose costs are to be driven apart, and how to rule out a cheap equilibrium.

    Attributes:
        floor: The ratio that a solution must beat.
        strict_gain: The least gain of a deviation that is to upset an equilibrium.
        choose: Picks a condition to impose, from the margins by which each holds at present.
    """

    equilibrium: Ints
    optimum: Ints
    floor: float
    strict_gain: float
    choose: Callable[[Floats], SupportsIndex]


def _solve_with_cuts(
    question: Question, candidate: Candidate, evaluation: Evaluation, objective: _Objective
) -> tuple[Candidate, Evaluation]:
    best = (candidate, evaluation)
    linear = _LinearForms(question, evaluation)
    equilibrium, optimum, floor = objective.equilibrium, objective.optimum, objective.floor
    programme = _Programme(linear.resource_cost(optimum))
    orders = {evaluation.order}
    programme.require(-linear.social_cost(equilibrium)[None], 0.0, ratio=1.0)
    programme.require(linear.gains(equilibrium), 0.0)
    guide = candidate.weights.ravel() / evaluation.optimum_cost
    for _ in range(_MOST_CUTS):
        promised, weights = programme.solve()
        if promised <= max(floor, best[1].ratio) * (1 + 1e-9):
            break
        proposal = candidate._replace(weights=weights.reshape(candidate.weights.shape))
        found = evaluate(question, proposal)
        if found and found.ratio > best[1].ratio:
            best = proposal, found
        if not found or found.ratio >= promised * (1 - 1e-9):
            break
        if found.order not in orders:
            orders.add(found.order)
            linear = _LinearForms(question, found)
            programme.require(linear.gains(equilibrium), 0.0)
        elif goal_of(question) == BEST_EQUILIBRIUM:
            _rule_out(programme, linear, found.equilibrium, guide, objective)
        else:
            break
    return best


def _rule_out(
    programme: _Programme, linear: _LinearForms, cheap: Ints, guide: Floats, objective: _Objective
) -> None:
    """Require a cheap equilibrium to become costly or unstable, whichever is nearer at `guide`."""
    gains = linear.gains(cheap)
    cost = linear.social_cost(cheap)
    choice = int(
        objective.choose(np.append(gains @ guide, cost @ guide - max(objective.floor, 1.01)))
    )
    if choice < len(gains):
        programme.require(-gains[choice, None], -objective.strict_gain)
    else:
        programme.require(-cost[None], 0.0, ratio=1.0)
