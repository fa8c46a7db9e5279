"""Both ends of the optimum for convex costs without capacities, by gradient projection.

Each group of players with the same ends keeps a list of paths with flows. A sweep adds the group's
shortest path under marginal costs, and shifts flow onto it from the others by Newton steps. It
takes one run of Dijkstra's algorithm for each source.

The flows are fractional at first, for the lower end: any prices λ on the edges give the bound of
everyone's distance under λ, plus each edge's least c(l) − λ·l. For the upper end the flows are
rounded, and sweeps then shift whole players while that helps. Weighted players are instead handed
out, heaviest first, each to the path of its group that has the most flow left.

The fractional sweeps follow Jayakrishnan, Tsai, Prashker and Rajadhyaksha, "A faster path-based
algorithm for traffic assignment" (1994).
"""

import math
from typing import NamedTuple

import numpy as np

from sim.core.compiled import inlined, kernel, lean_kernel
from sim.core.deadline import Deadline
from sim.core.numeric import Flags, Floats, Ints, Path, less
from sim.costs.table import CostTable, table_cost, table_marginal
from sim.game.game import Game
from sim.graphs.adjacency import Adjacency
from sim.graphs.shortest import search_arcs
from sim.optimum.result import Optimum

_METHOD = "convex relaxation"
_ROUNDING = 1e-9  # more than searches and the test of convexity can overlook
_RELATIVE_GAP = 1e-7  # the duality gap at which the fractional flows count as optimal
_SWEEPS_PER_BOUND = 4  # a bound takes as many searches as a sweep
_MOST_STALLS = 8  # bounds in a row that gain next to nothing
_MOST_HALVINGS = 40  # these leave about 1e-12 of a Newton step


class _Demand(NamedTuple):
    """The ends and the total weight of each group of players, sorted by source."""

    sources: Ints
    terminals: Ints
    sizes: Floats
    max_load: int


class _Flows(NamedTuple):
    """Group g has the paths from `first_path[g]`, and path p the edges from `first_edge[p]`."""

    first_path: Ints
    first_edge: Ints
    edges: Ints
    amounts: Floats


def convex_optimum(game: Game, deadline: Deadline) -> Optimum | None:
    """An interval for the optimum, or None if time ran out before everyone was routed."""
    groups = sorted(game.groups.items())
    sources, terminals = np.array([ends for ends, _ in groups]).T.copy()
    demand = _Demand(
        sources,
        terminals,
        np.array([game.demands[ends] for ends, _ in groups], float),
        game.total_weight,
    )
    flows = _Flows(
        np.zeros(len(groups) + 1, np.int64),
        np.zeros(1, np.int64),
        np.empty(0, np.int64),
        np.empty(0),
    )
    lower = 0.0
    stalls = 0
    while stalls < _MOST_STALLS and deadline.remaining > 0.3 * deadline.seconds:
        for _ in range(_SWEEPS_PER_BOUND):
            flows = _swept(game, demand, flows, deadline, whole=False)
        bound, gap = _bound(
            game.network.outgoing, game.table, demand, _loads(game, flows), deadline.flag
        )
        stalls = 0 if bound > lower * (1 + _RELATIVE_GAP / 10) else stalls + 1
        lower = max(lower, bound)
        if gap <= _RELATIVE_GAP * lower:
            break
    if not len(flows.amounts):
        return None
    if game.is_weighted:
        paths = _handed_out(game, [members for _, members in groups], flows)
        return Optimum.of(game, paths, lower, _METHOD)
    flows = flows._replace(amounts=np.diff(np.rint(np.cumsum(flows.amounts)), prepend=0.0))
    cost = math.inf
    while not deadline.passed():
        swept = game.resource_cost(_loads(game, flows).astype(np.int64))
        if not less(swept, cost * (1 - _RELATIVE_GAP / 100)):
            break
        cost = swept
        flows = _swept(game, demand, flows, deadline, whole=True)
    routes = np.split(flows.edges.astype(np.int32), flows.first_edge[1:-1])
    taken = np.empty(game.player_count, np.int64)
    taken[[member for _, members in groups for member in members]] = np.repeat(
        np.arange(len(routes)), flows.amounts.astype(np.int64)
    )
    return Optimum.of(game, [routes[route] for route in taken.tolist()], lower, _METHOD)


def _handed_out(game: Game, groups: list[list[int]], flows: _Flows) -> list[Path]:
    """A path for each weighted player, so that the loads come near the fractional flows."""
    routes = np.split(flows.edges.astype(np.int32), flows.first_edge[1:-1])
    weights = game.weights.tolist()
    paths = [np.empty(0, np.int32)] * game.player_count
    for group, members in enumerate(groups):
        first, stop = flows.first_path[group : group + 2]
        left = flows.amounts[first:stop].copy()
        for member in sorted(members, key=weights.__getitem__, reverse=True):
            fullest = left.argmax()
            left[fullest] -= weights[member]
            paths[member] = routes[first + fullest]
    return paths


def _loads(game: Game, flows: _Flows) -> Floats:
    return np.bincount(
        flows.edges, np.repeat(flows.amounts, np.diff(flows.first_edge)), game.network.edge_count
    ).astype(np.float64)


def _swept(
    game: Game, demand: _Demand, flows: _Flows, deadline: Deadline, *, whole: bool
) -> _Flows:
    """The flows after one sweep, or the old flows if time ran out during it."""
    after = _Flows(
        *_sweep(
            game.network.outgoing,
            game.table,
            demand,
            flows,
            _loads(game, flows),
            whole,
            deadline.flag,
        )
    )
    return flows if deadline.flag[0] else after


@lean_kernel
def _price(table: CostTable, edge: int, load: float, max_load: int) -> tuple[float, float]:
    """The marginal cost at a fractional load, by linear interpolation, and its slope."""
    nearest = int(load + 0.5)
    below = table_marginal(table, edge, min(max(nearest, 1), max_load))
    if below == np.inf:
        return below, 0.0
    above = table_marginal(table, edge, min(nearest + 1, max_load))
    return below + (above - below) * (load + 0.5 - nearest), above - below


@kernel
def _arc_prices(table: CostTable, loads: Floats, max_load: int) -> Floats:
    prices = np.empty(2 * len(loads))
    for edge in range(len(loads)):
        prices[2 * edge] = prices[2 * edge + 1] = _price(table, edge, loads[edge], max_load)[0]
    return prices


@kernel
def _bound(
    graph: Adjacency, table: CostTable, demand: _Demand, loads: Floats, stop: Flags
) -> tuple[float, float]:
    """The lower bound at these loads' prices, and the flow's excess cost over shortest paths."""
    prices = _arc_prices(table, loads, demand.max_load)
    shortest = paid = bound = 0.0
    for edge in range(len(loads)):
        # The price lies between the marginal costs on either side of this load, so it is the least.
        nearest = min(int(loads[edge] + 0.5), demand.max_load)
        if prices[2 * edge] < np.inf:
            bound += table_cost(table, edge, nearest) - prices[2 * edge] * nearest
            paid += prices[2 * edge] * loads[edge]
    distance = prices
    for group in range(len(demand.sizes)):
        if stop[0]:
            return 0.0, np.inf
        if group == 0 or demand.sources[group] != demand.sources[group - 1]:
            distance = search_arcs(graph, prices, demand.sources[group : group + 1])[0]
        shortest += demand.sizes[group] * distance[demand.terminals[group]]
    return bound + shortest * (1 - _ROUNDING), paid - shortest


@kernel
def _sweep(
    graph: Adjacency,
    table: CostTable,
    demand: _Demand,
    old: _Flows,
    loads: Floats,
    whole: bool,
    stop: Flags,
) -> tuple[Ints, Ints, Ints, Floats]:
    """Give each group its shortest path, shift flow onto it, and drop the paths left empty."""
    groups = len(demand.sizes)
    nodes = len(graph.first)
    first_path = np.zeros(groups + 1, np.int64)
    first_edge = np.zeros(len(old.amounts) + groups + 1, np.int64)
    amounts = np.zeros(len(first_edge))
    edges = np.empty(len(old.edges) + nodes, np.int64)
    prices = _arc_prices(table, loads, demand.max_load)
    marks = np.zeros(len(loads), np.int64)
    differing = np.empty(2 * nodes, np.int64)
    signs = np.empty(2 * nodes)
    parent = marks
    via = marks
    paths = 0
    for group in range(groups):
        if stop[0]:
            break
        if group == 0 or demand.sources[group] != demand.sources[group - 1]:
            _, _, parent, via = search_arcs(graph, prices, demand.sources[group : group + 1])
        own = range(old.first_path[group], old.first_path[group + 1])
        used = first_edge[paths]
        if used + nodes * (len(own) + 1) > len(edges):
            edges = np.concatenate((edges, np.empty(len(edges) + nodes * len(own), np.int64)))
        length = 0
        node = demand.terminals[group]
        while parent[node] >= 0:
            differing[length] = via[node]
            length = length + 1
            node = parent[node]
        for step in range(length):
            edges[used + step] = differing[length - 1 - step]
        best = paths
        shortest = edges[used : used + length]
        first_edge[paths + 1] = used + length
        paths += 1
        if not len(own):
            amounts[best] = demand.sizes[group]
            for edge in shortest:
                loads[edge] += amounts[best]
                price = _price(table, edge, loads[edge], demand.max_load)[0]
                prices[2 * edge] = prices[2 * edge + 1] = price
        for path in own:
            route = old.edges[old.first_edge[path] : old.first_edge[path + 1]]
            amount = old.amounts[path]
            count = _difference(route, shortest, marks, differing, signs)
            moved = (
                _shift(
                    table, loads, prices, differing[:count], signs, amount, whole, demand.max_load
                )
                if count
                else amount
            )
            amounts[best] += moved
            if moved < amount:
                for step in range(len(route)):
                    edges[first_edge[paths] + step] = route[step]
                amounts[paths] = amount - moved
                first_edge[paths + 1] = first_edge[paths] + len(route)
                paths += 1
        first_path[group + 1] = paths
    return first_path, first_edge[: paths + 1], edges[: first_edge[paths]], amounts[:paths]


@inlined
def _difference(left: Ints, taken: Ints, marks: Ints, differing: Ints, signs: Floats) -> int:
    """List the edges on one path only, with 1 for those of the path taken and −1 for the others."""
    count = 0
    for edge in taken:
        marks[edge] += 1
    for edge in left:
        marks[edge] -= 1
    for path in (left, taken):
        for edge in path:
            if marks[edge]:
                differing[count] = edge
                signs[count] = marks[edge]
                marks[edge] = 0
                count += 1
    return count


@lean_kernel
def _shift(
    table: CostTable,
    loads: Floats,
    prices: Floats,
    edges: Ints,
    signs: Floats,
    most: float,
    whole: bool,
    max_load: int,
) -> float:
    """Move a Newton step's worth of flow, halved until it does not overshoot. Return how much."""
    saving = slope = 0.0
    for step, edge in enumerate(edges):
        saving -= signs[step] * prices[2 * edge]
    if saving <= 0 or most == 0:
        return 0.0
    for edge in edges:
        slope += _price(table, edge, loads[edge], max_load)[1]
    amount = min(most, saving / slope) if slope > 0 else most
    for _ in range(_MOST_HALVINGS):
        amount = max(1.0, np.rint(amount)) if whole else amount
        excess = 0.0 if whole else -0.5 * saving
        for step, edge in enumerate(edges):
            after = max(0.0, loads[edge] + signs[step] * amount)
            if whole:
                excess += table_cost(table, edge, int(after)) - table_cost(
                    table, edge, int(loads[edge])
                )
            else:
                excess += signs[step] * _price(table, edge, after, max_load)[0]
        if excess < 0:
            for step, edge in enumerate(edges):
                loads[edge] = max(0.0, loads[edge] + signs[step] * amount)
                price = _price(table, edge, loads[edge], max_load)[0]
                prices[2 * edge] = prices[2 * edge + 1] = price
            return amount
        if whole and amount == 1:
            break
        amount /= 2
    return 0.0
