"""A candidate's price of anarchy or stability, in floating point.

The real protocol is fitted to the game, and every share is tabulated by edge, set of users and
player: edges · 2ⁿ · n entries for n players. Two exhaustive searches of `profiles` then read those
tables, for the optimum and for the extreme equilibrium.
"""

from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from analysis.worst_case.candidate import Candidate, game_of, protocol_for
from analysis.worst_case.profiles import (
    SearchOptions,
    StrategySets,
    compiled_search,
    strategy_sets_of,
)
from analysis.worst_case.question import Question
from scenarios.assembly.protocols import ProtocolRecipe
from scenarios.files.content import Files
from sim.core.numeric import BELOW, Flags, Floats, Ints, less
from sim.engine.charges import price_table
from sim.engine.edge_shares import HypotheticalState
from sim.game.game import Game
from sim.optimum.rerouting import BEST_EQUILIBRIUM, OPTIMUM, WORST_EQUILIBRIUM
from sim.protocols.base import Protocol, error_in, fit, priority_order
from sim.protocols.resource import Resource
from sim.protocols.traits import traits_of
from sim.series_parallel.decompose import series_parallel_tree

_BUDGET = 60_000  # steps of one search; a game that needs more is passed over


class Evaluation(NamedTuple):
    """A game's ratio, with its extreme equilibrium and optimum as a path number for each player."""

    ratio: float
    optimum_cost: float
    equilibrium: Ints
    optimum: Ints
    strategy_sets: StrategySets
    game: Game
    protocol: Protocol
    order: tuple[int, ...]


@cache
def memberships(players: int) -> Flags:
    """For each set of users, as a bit mask, whether each player is in it."""
    return np.asarray(np.arange(1 << players)[:, None] >> np.arange(players) & 1, np.bool_)


@lru_cache(maxsize=1024)
def share_loads(order: tuple[int, ...], ordered: bool) -> Ints:
    """By set of users and player: the load that sets the player's share, or 0 for a non-user."""
    members = memberships(len(order))
    ranks = np.argsort(order)
    counted = ranks[:, None] <= ranks if ordered else np.ones((len(order),) * 2, np.bool_)
    return np.asarray((members.astype(np.int64) @ counted) * members)


def share_table(game: Game, protocol: Protocol, order: tuple[int, ...]) -> Floats:
    """Every share, by edge, set of users and player."""
    traits = traits_of(protocol)
    if not traits.has_known_rule:
        return _quoted_shares(game, protocol, order)
    prices = np.zeros((game.network.edge_count, game.player_count + 1))
    prices[:, 1:] = price_table(game, protocol, np.arange(len(prices)))
    return np.take(prices, share_loads(order, traits.is_incremental), axis=1)


def _quoted_shares(game: Game, protocol: Protocol, order: tuple[int, ...]) -> Floats:
    """The table of shares under a user's rule, which may ask the edge for its load and users."""
    players = game.player_count
    usage = HypotheticalState(game, protocol, [None] * game.player_count)
    shares = np.zeros((game.network.edge_count, 1 << players, players))
    edges = [Resource(usage, edge) for edge in range(len(shares))]
    for mask in range(1, 1 << players):
        usage.edge_users = [player for player in order if mask >> player & 1]
        for player in usage.edge_users:
            shares[:, mask, player] = [edge.quote(player) for edge in edges]
    return shares


def search_options(
    protocol: Protocol, order: tuple[int, ...], below: Any, budget: int
) -> SearchOptions:
    """The shortcuts that the protocol's sharing rule allows."""
    traits = traits_of(protocol)
    rising = traits.has_monotone_social_cost
    return SearchOptions(
        np.array(order), traits.is_incremental, traits.is_anonymous, rising, below, budget
    )


def goal_of(question: Question) -> int:
    """Which equilibrium the measure is about."""
    return WORST_EQUILIBRIUM if question.measure == "price_of_anarchy" else BEST_EQUILIBRIUM


def evaluate(question: Question, candidate: Candidate | None) -> Evaluation | None:
    """The candidate's ratio, or None if the search cannot use it.

    It cannot use a game that is outside the family, is too large, has an optimum of 0, has no
    equilibrium of finite cost, or whose prediction errs by more than the question allows.
    """
    if candidate is None:
        return None
    strategy_sets = strategy_sets_of(candidate.edges, candidate.ends, question.directed)
    if strategy_sets is None or any(source == terminal for source, terminal in candidate.ends):
        return None
    game = game_of(question, candidate)
    if question.game == "series-parallel" and series_parallel_tree(game) is None:
        return None
    if question.game != "parallel-links" and not question.kind.suits(game):
        return None
    choice = question.with_class(protocol_for(question, candidate))
    protocol = fit(
        ProtocolRecipe(choice, "protocol", 0, question.players, Files(Path()))(game), game
    )
    order = tuple(priority_order(protocol, game))
    shares = share_table(game, protocol, order)
    options = search_options(protocol, order, BELOW, _BUDGET)
    costs = np.take(
        candidate.weights @ question.basis, memberships(question.players).sum(axis=1), axis=1
    )
    equilibrium, optimum = np.zeros((2, question.players), np.int64)
    least = compiled_search(strategy_sets, options, OPTIMUM, costs, shares, optimum)
    if least <= 0 or not _within_error(question, game, protocol, least):
        return None
    social = costs if traits_of(protocol).is_refunded else shares @ np.ones(question.players)
    cost = compiled_search(strategy_sets, options, goal_of(question), social, shares, equilibrium)
    if not 0 <= cost < np.inf:
        return None
    return Evaluation(
        cost / least, least, equilibrium, optimum, strategy_sets, game, protocol, order
    )


def _within_error(question: Question, game: Game, protocol: Protocol, optimum: float) -> bool:
    if not question.picks_prediction:
        return True
    error = error_in(game, protocol)
    return (
        not less(question.error * optimum, error.distance or 0.0)
        and (error.outliers or 0) <= question.outliers
    )
