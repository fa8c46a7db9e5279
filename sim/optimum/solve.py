"""Choosing a method for the optimum. The first that applies is used.

1. Constant costs, one source and one terminal: a shortest path.
2. Constant costs and one source, unless the game is directed and small: `steiner`.
3. An unweighted symmetric series-parallel game, if its curve fits the limits and the time:
   `OptimumCurve`.
4. Any other game: `general`.

Weights change nothing where costs are constant, and are then left out.
"""

import math
from dataclasses import replace

from sim.core.deadline import Deadline, GaveUpError
from sim.core.errors import InputError
from sim.game.demand import OVER_CAPACITY_MEND, capacities_bind
from sim.game.game import Game
from sim.optimum.general import general_optimum, is_small
from sim.optimum.result import Optimum
from sim.optimum.steiner.solver import steiner_tree
from sim.series_parallel.curve import OptimumCurve
from sim.series_parallel.decompose import series_parallel_tree

_FEASIBILITY_SECONDS = 10.0  # a game that is not shown infeasible by then is accepted


def find_optimum(game: Game, time_limit: float) -> Optimum:
    """Bound the least resource cost from both sides, as tightly as the time allows.

    Up to the point where time runs out, the result depends on the game alone.
    """
    if not game.player_count:
        return Optimum(0.0, 0.0, "no players", [])
    if game.is_weighted and (game.table.is_flat or game.total_weight == game.player_count):
        game = replace(game, weight_by_number=None)
    with Deadline(time_limit) as deadline:
        if game.table.is_flat and game.source is not None:
            if game.terminal is not None:
                paths = game.shortest_paths(game.network.weights)
                return Optimum.proven(game, paths, "shortest path")
            if not (game.network.directed and is_small(game)):
                return steiner_tree(game, deadline)
        return _series_parallel_optimum(game, deadline) or general_optimum(game, deadline)


def _series_parallel_optimum(game: Game, deadline: Deadline) -> Optimum | None:
    tree = None if game.is_weighted else series_parallel_tree(game)
    if tree is None:
        return None

    def should_stop() -> bool:
        # Leave the general method time for its bounds.
        return deadline.remaining < 0.2 * deadline.seconds

    try:
        curve = OptimumCurve(tree, game.table, game.player_count, should_stop)
    except (GaveUpError, InputError):
        return None
    return Optimum.proven(game, curve.paths(game.player_count), "series-parallel")


def check_joint_demand(game: Game) -> None:
    """Raise `InputError` if weighted players, or those of several sources, provably cannot fit."""
    if (game.source is None or game.is_weighted) and capacities_bind(game):
        with Deadline(_FEASIBILITY_SECONDS) as deadline:
            optimum = general_optimum(game, deadline, any_finite=True)
        if optimum.lower == math.inf:
            raise InputError(
                "the demand does not fit the capacities: every way to route all the players "
                f"overloads some edge. {OVER_CAPACITY_MEND}"
            )
