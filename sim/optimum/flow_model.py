"""Any game's optimum as a mixed-integer programme, solved by `programme.branch_and_bound`.

Each commodity is players of one source and weight, and has an integer flow of them on each arc.
Each edge has a column for each step of its cost, and the steps taken must cover its load. That is
the incremental model of piecewise linear costs (Markowitz and Manne, 1957). A solution's flows are
decomposed into the players' paths.

There are O(commodities × edges + cost steps) columns. The time is exponential at worst.
"""

import math
from typing import NamedTuple

import numpy as np

from sim.core.deadline import Deadline
from sim.core.numeric import SEARCH_BELOW, Floats, Ints, Path
from sim.game.game import Game
from sim.graphs.shortest import Forest, search_arcs
from sim.optimum.programme import Programme, branch_and_bound
from sim.optimum.result import Optimum
from sim.optimum.steiner.bounds import in_units

# HiGHS does not look at its clock while it sets up, so the model must suit the time left.
_COLUMNS_PER_SECOND = 8_000


class _Commodity(NamedTuple):
    source: int
    terminals: list[int]
    weight: int


def solve_flow_model(
    game: Game, best: Optimum, deadline: Deadline, *, any_finite: bool = False
) -> Optimum:
    """Narrow `best` from both ends, or return it as it is if the model is too large.

    The lower end becomes infinite if the players cannot fit. With `any_finite`, the search stops at
    the first profile of finite cost.
    """
    table = game.table
    commodities = _commodities(game, deadline)
    if not commodities or best.exact or deadline.passed():
        return best
    model = Programme()
    load_rows = model.add_rows(game.network.edge_count, -np.inf, 0.0)
    in_use = np.array(
        [_add_staircase(model, game, edge, best.upper) for edge in load_rows.tolist()]
    )
    flows = [_add_flow(model, game, commodity, in_use) for commodity in commodities]
    rises = table.marginals[table.marginals > 0]
    _, unit, whole = in_units(rises if len(rises) else np.ones(1))

    def on_solution(values: Floats) -> None:
        nonlocal best
        paths = _paths(
            game, commodities, [np.rint(values[columns]).astype(np.int64) for columns in flows]
        )
        if paths is not None:
            best = best.with_profile(game, paths)

    def cutoff() -> float:
        if any_finite and best.upper < math.inf:
            return -math.inf
        # Costs that are whole numbers of a unit differ by a unit or more.
        tied = best.upper * SEARCH_BELOW
        return min(tied, best.upper / SEARCH_BELOW - unit) if whole else tied

    open_bounds = branch_and_bound(model.relaxation(), cutoff, on_solution, deadline)
    if any_finite and best.upper < math.inf:
        return best
    if all(bound > cutoff() for bound in open_bounds):
        return Optimum.proven(game, best.paths, "mip")
    return best.raised_to(min(open_bounds), "mip")


def flow_model_fits(game: Game, deadline: Deadline) -> bool:
    """Whether the model can be set up in the time left."""
    return bool(_commodities(game, deadline))


def _commodities(game: Game, deadline: Deadline) -> list[_Commodity]:
    """The players of each flow; empty if the model is too large for the time left.

    A flow for each pair of ends gives the tighter relaxation, and one for each source the smaller.
    """
    budget = _COLUMNS_PER_SECOND * max(deadline.remaining, 0.5) - game.table.length.sum()
    most = 0 if game.table.has_formulas else budget / max(1, len(game.network.outgoing.arc))
    if len(game.types) <= most:
        return [_Commodity(source, [terminal], weight) for source, terminal, weight in game.types]
    merged: dict[tuple[int, int], _Commodity] = {}
    for source, terminal, weight in game.types:
        commodity = merged.setdefault((source, weight), _Commodity(source, [], weight))
        commodity.terminals.append(terminal)
    return list(merged.values()) if len(merged) <= most else []


def _add_staircase(model: Programme, game: Game, edge: int, upper_bound: float) -> int:
    """One column for each step of the edge's cost. Return the first, which opens the edge."""
    table = game.table
    entries = slice(table.start[edge], table.start[edge] + table.length[edge])
    affordable = int(np.searchsorted(table.values[entries] * SEARCH_BELOW, upper_bound, "right"))
    most = game.total_weight if affordable == table.length[edge] else affordable
    most = min(most, int(table.capacity[edge]))
    if most == 0:
        return int(model.add_columns([0.0], 0.0, False)[0])
    rises = table.marginals[entries][:affordable]
    starts = np.union1d(0, np.flatnonzero(rises))
    widths = np.diff(starts, append=most)
    rises = rises[starts]
    # Steps of one user that rise in cost are taken in order, and whole, without being forced to.
    convex = (widths == 1).all() and (rises[2:] >= rises[1:-1]).all()
    if convex:
        starts = np.union1d(starts[:2], 1 + np.flatnonzero(np.diff(rises)))
        widths = np.diff(starts, append=most)
        rises = rises[starts] * widths
    steps = model.add_columns(rises, 1.0, (starts == 0) | (not convex))
    model.put(edge, steps, -widths)
    in_order = model.add_rows(len(steps) - 1, -np.inf, 0.0)
    model.put(in_order, steps[1:], 1.0)
    model.put(in_order, steps[0] if convex else steps[:-1], -1.0)
    return int(steps[0])


def _add_flow(model: Programme, game: Game, commodity: _Commodity, in_use: Ints) -> Ints:
    """One integer column for each arc, in the order of the network's outgoing lists."""
    source, terminals, weight = commodity
    network = game.network
    graph = network.outgoing
    edges = network.outgoing.arc >> 1
    demand = np.zeros(network.node_count)
    demand[terminals] = [len(game.types[source, terminal, weight]) for terminal in terminals]
    players = demand.sum()
    demand[source] -= players
    flow = model.add_columns(np.zeros(len(edges)), players, True)
    balance = model.add_rows(network.node_count, demand, demand)
    model.put(balance[graph.neighbour], flow, 1.0)
    model.put(np.repeat(balance, np.diff(graph.first)), flow, -1.0)
    model.put(edges, flow, float(weight))
    opened = model.add_rows(network.edge_count, -np.inf, 0.0)
    model.put(opened[edges], flow, 1.0)
    model.put(opened, in_use, -players)
    return flow


def _paths(game: Game, commodities: list[_Commodity], flows: list[Ints]) -> list[Path] | None:
    """Split flows into simple paths. What is left over is cycles, which can only add cost."""
    graph = game.network.outgoing
    paths = [np.empty(0, np.int32)] * game.player_count
    for (source, terminals, weight), flow in zip(commodities, flows, strict=True):
        left = np.zeros(2 * game.network.edge_count, np.int64)
        left[graph.arc] = flow
        for terminal in terminals:
            waiting = game.types[source, terminal, weight]
            while waiting:
                lengths = np.where(left > 0, 1.0, np.inf)
                forest = Forest(*search_arcs(graph, lengths, np.array([source])))
                if forest.root[terminal] < 0:
                    return None
                path = forest.path_to(terminal)
                heads = game.network.heads[path]
                arcs = 2 * path + (forest.edge[heads] != path)
                users = int(left[arcs].min(initial=len(waiting)))
                left[arcs] -= users
                for position in waiting[:users]:
                    paths[position] = path
                waiting = waiting[users:]
    return paths
