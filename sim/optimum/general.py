"""The optimum of any game: which bounds and searches are tried, and for how long.

1. Convex costs without capacities get gradient projection (`convex`), unless the game is small. If
   it is also too large for greedy routing, only the flow model follows.
2. Greedy routing gives an upper end, and shortest paths a lower end.
3. A small game goes straight to branch and bound (`flow_model`). A weighted game with few paths
   first gets a search over its profiles (`profile_search`), which heavy weights do not slow down.
4. Otherwise annealing (`rerouting`) and Lagrangian bounds (`conservation`, `forest`) alternate,
   with twice the steps each time. When the bounds stop rising, branch and bound gets the time left.

With weights, the lower bounds of steps 1, 2 and 4 let a player split its weight among paths. Every
upper end is the cost of a profile, in which none does.

This order and its shares of the time are our own. The deadline bounds the work.
"""

import math

import numpy as np

from sim.core.deadline import Deadline
from sim.core.numeric import Path, less
from sim.costs.shares import curvatures, share_ranges
from sim.game.demand import capacities_bind
from sim.game.game import Game
from sim.graphs.shortest import shortest_forest
from sim.optimum.ascent import VolumeAscent
from sim.optimum.conservation import conservation_ascent
from sim.optimum.convex import convex_optimum
from sim.optimum.flow_model import flow_model_fits, solve_flow_model
from sim.optimum.forest import forest_ascent
from sim.optimum.profile_search import search_profiles
from sim.optimum.rerouting import OPTIMUM, rerouting
from sim.optimum.result import Optimum

_REROUTING_PASSES = 5  # of greedy routing, each with a search for every player
_FEW_COLUMNS = 400  # a flow model this small is solved sooner than anything else is set up
_MOST_GREEDY_WORK = 2_000_000  # players × arcs
_FIRST_STEPS = 100  # of local search; doubled each round
_LEAST_STEPS = 3000  # of local search, before the flow model gets the rest of the time
_MOST_STEPS = 3_000_000  # of local search in a round, past which it stops though time is left
_SEARCH_SHARE = 0.3  # of the time left, while an ascent needs some too
_PROFILE_SHARE = 0.5  # of the time left, for the search over a weighted game's profiles
_ASCENT_SHARE = 0.4  # of the time left, while another ascent waits


def general_optimum(game: Game, deadline: Deadline, *, any_finite: bool = False) -> Optimum:
    """Bound the optimum for any costs. `any_finite` settles for a profile that fits."""
    arcs = len(game.network.outgoing.arc)
    convex, concave = curvatures(game.table, game.total_weight)
    relaxed = None
    if convex and not is_small(game) and not capacities_bind(game):
        relaxed = convex_optimum(game, deadline)
    if relaxed and game.player_count * arcs > _MOST_GREEDY_WORK:
        if game.is_weighted:
            # Weights round less well than whole players do, so the profile needs annealing.
            return _narrowed(game, relaxed, deadline, concave=concave, relaxed=True)
        return solve_flow_model(game, relaxed, deadline)
    best = Optimum.of(game, _greedy_paths(game, deadline), 0.0, "shortest-path bounds")
    if any_finite and best.upper < math.inf:
        return best
    best = best.raised_to(_path_bound(game, deadline), best.method)
    if relaxed:
        best = best.with_profile(game, relaxed.paths).raised_to(relaxed.lower, relaxed.method)
    if game.is_weighted and not best.exact:
        with Deadline(_PROFILE_SHARE * deadline.remaining) as share:
            best = search_profiles(game, best, share, any_finite=any_finite)
    if is_small(game) or any_finite:
        return solve_flow_model(game, best, deadline, any_finite=any_finite)
    return _narrowed(game, best, deadline, concave=concave, relaxed=relaxed is not None)


def is_small(game: Game) -> bool:
    """Whether the flow model is best tried at once."""
    return bool(
        len(game.types) * len(game.network.outgoing.arc) + game.table.length.sum() <= _FEW_COLUMNS
    )


def _greedy_paths(game: Game, deadline: Deadline) -> list[Path]:
    """Route and reroute each player on the path that adds least, in at most 30% of the time."""
    network = game.network
    table = game.table
    paths: list[Path | None] = [None] * game.player_count
    loads = np.zeros(network.edge_count, np.int64)
    unusable = np.where(np.isinf(network.weights), np.inf, 0.0)
    for _ in range(_REROUTING_PASSES):
        changed = False
        for position, old in enumerate(paths):
            if deadline.remaining < 0.7 * deadline.seconds:
                return _completed(game, paths)
            weight = int(game.weights[position])
            if old is not None:
                loads[old] -= weight
            source, terminal = int(game.sources[position]), int(game.terminals[position])
            margins = table.increases(loads, weight)
            forest = shortest_forest(network.outgoing, margins, [source])
            if forest.distance[terminal] == np.inf:
                forest = shortest_forest(network.outgoing, np.isinf(margins) + unusable, [source])
            path = forest.path_to(terminal)
            if old is not None and not less(margins[path].sum(), margins[old].sum()):
                path = old
            changed |= path is not old
            paths[position] = path
            loads[path] += weight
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
    network = game.network
    paths = []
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
    """A lower bound: the costliest path of a lone player, or all paths at the least shares."""
    network = game.network
    per_user, _ = share_ranges(game.table, game.total_weight)
    costliest = shared = 0.0
    for source, terminals in game.terminals_by_source.items():
        alone, averaged = (
            shortest_forest(network.outgoing, weights, [source]).distance[terminals]
            for weights in (network.weights, per_user)
        )
        costliest = max(costliest, alone.max())
        shared += float(averaged @ [game.demands[source, end] for end in terminals])
        if deadline.remaining < 0.3 * deadline.seconds:
            break
    return max(costliest, shared)


def _narrowed(
    game: Game, best: Optimum, deadline: Deadline, *, concave: bool, relaxed: bool
) -> Optimum:
    """Alternate local search and dual ascent, and branch once the ascents have converged.

    `relaxed` says that the lower end comes from the convex relaxation.
    """
    if best.exact or deadline.passed():
        return best
    search = rerouting(game, best.paths, OPTIMUM, together=concave)
    ascents = _ascents(game, concave=concave, relaxed=relaxed)
    steps = _FIRST_STEPS
    has_branched = False
    while not best.exact and not deadline.passed():
        if search:
            with Deadline(deadline.remaining * (_SEARCH_SHARE if ascents else 1.0)) as share:
                best = best.with_profile(game, search.search(steps, share))
        if best.upper < math.inf:
            best = _climbed(best, ascents, 2 * steps, deadline)
        ascents = [ascent for ascent in ascents if not ascent.has_converged]

        can_climb = bool(ascents) and best.upper < math.inf
        if not has_branched and not can_climb and steps > _LEAST_STEPS:
            best = solve_flow_model(game, best, deadline)
            has_branched = True
        # If the flow model is too large to be tried, only the search can use the time left.
        if has_branched and (not search or steps > _MOST_STEPS or flow_model_fits(game, deadline)):
            break
        steps *= 2
    return best


def _ascents(game: Game, *, concave: bool, relaxed: bool) -> list[VolumeAscent]:
    """The duals that apply to the game, and for which it is not too large."""
    ascents = []
    if not relaxed:
        ascents.append(conservation_ascent(game, concave=concave))
    if game.table.is_flat and not game.network.directed:
        ascents.append(forest_ascent(game))
    return [ascent for ascent in ascents if ascent]


def _climbed(best: Optimum, ascents: list[VolumeAscent], steps: int, deadline: Deadline) -> Optimum:
    """The interval after each ascent has had its steps."""
    for ascent in ascents:
        part = 1.0 if ascent is ascents[-1] else _ASCENT_SHARE
        with Deadline(deadline.remaining * part) as share:
            ascent.climb(steps, best.upper, share)
        best = best.raised_to(ascent.bound, ascent.method)
    return best
