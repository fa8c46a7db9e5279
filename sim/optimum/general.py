"""The optimum of any game: cheap bounds first, then a mixed-integer programme."""

import math

import numpy as np

from sim.core.deadline import Deadline
from sim.core.numeric import Path, less
from sim.costs.shares import share_ranges
from sim.game.game import Game
from sim.graphs.shortest import shortest_forest
from sim.optimum.flow_model import solve_flow_model
from sim.optimum.result import Optimum

_REROUTING_PASSES = 5


def general_optimum(game: Game, deadline: Deadline, *, any_finite: bool = False) -> Optimum:
    """Bound the optimum for any costs. `any_finite` settles for a profile that fits."""
    best = Optimum.of(game, _greedy_paths(game, deadline), 0.0, "shortest-path bounds")
    if any_finite and best.upper < math.inf:
        return best
    best = Optimum.of(game, best.paths, _path_bound(game, deadline), best.method)
    if best.exact or deadline.passed():
        return best
    return solve_flow_model(game, best, deadline, any_finite=any_finite)


def _greedy_paths(game: Game, deadline: Deadline) -> list[Path]:
    """Route and reroute each player on the path that adds least. Out of time, the rest copy."""
    network, table = game.network, game.table
    paths: list[Path | None] = [None] * game.player_count
    loads = np.zeros(network.edge_count, np.int64)
    unusable = np.where(np.isinf(network.weights), np.inf, 0.0)
    for _ in range(_REROUTING_PASSES):
        changed = False
        for position, old in enumerate(paths):
            if deadline.remaining < 0.5 * deadline.seconds:
                return _completed(game, paths)
            if old is not None:
                loads[old] -= 1
            source, terminal = int(game.sources[position]), int(game.terminals[position])
            margins = table.next_marginals(loads)
            forest = shortest_forest(network.outgoing, margins, [source])
            if forest.distance[terminal] == np.inf:
                forest = shortest_forest(network.outgoing, np.isinf(margins) + unusable, [source])
            path = forest.path_to(terminal)
            if old is not None and not less(margins[path].sum(), margins[old].sum()):
                path = old
            changed |= path is not old
            paths[position] = path
            loads[path] += 1
        if not changed:
            break
    return _completed(game, paths)


def _completed(game: Game, paths: list[Path | None]) -> list[Path]:
    """Give the players not yet routed any path, at the price of one search if possible."""
    if all(path is not None for path in paths):
        return [path for path in paths if path is not None]
    network = game.network
    if network.directed or game.source is not None:
        spares = game.shortest_paths(network.weights)
    else:
        spares = _tree_paths(game)
    return [spare if path is None else path for path, spare in zip(paths, spares, strict=True)]


def _tree_paths(game: Game) -> list[Path]:
    """Paths within one shortest-path tree for each component of an undirected network."""
    network, paths = game.network, []
    forest = None
    for source, terminal in zip(game.sources.tolist(), game.terminals.tolist(), strict=True):
        if forest is None or forest.root[source] < 0:
            forest = shortest_forest(network.outgoing, network.weights, [source])
        up, down = forest.path_to(source), forest.path_to(terminal)
        common = min(len(up), len(down))
        shared = int((up[:common] == down[:common]).sum())
        paths.append(np.concatenate((up[shared:][::-1], down[shared:])))
    return paths


def _path_bound(game: Game, deadline: Deadline) -> float:
    """The better of the dearest lone path, and everyone's path at the lowest cost per user."""
    network = game.network
    per_user, _ = share_ranges(game.table, game.player_count)
    dearest = shared = 0.0
    for source, terminals in game.terminals_by_source.items():
        alone, averaged = (
            shortest_forest(network.outgoing, weights, [source]).distance[terminals]
            for weights in (network.weights, per_user)
        )
        dearest = max(dearest, alone.max())
        shared += float(averaged @ [len(game.groups[source, end]) for end in terminals])
        if deadline.remaining < 0.3 * deadline.seconds:
            break
    return max(dearest, shared)
