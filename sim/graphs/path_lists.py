"""Listing simple paths: those within a budget, or all of them where they are few.

Both are depth-first searches with backtracking. One shortest-path search back from the terminal
tells which branches cannot reach it, or not within the budget. That test ignores the nodes already
on the path, so a search can take exponential time even for few paths, and both can give up.
"""

import sys
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from sim.core.compiled import kernel
from sim.core.deadline import GaveUpError
from sim.core.numeric import BELOW, Floats, Ints, Path
from sim.graphs.adjacency import Adjacency
from sim.graphs.network import Network
from sim.graphs.shortest import shortest_forest

_STEPS_PER_PATH = 100  # the search's allowance for each path wanted, dead ends included


def simple_paths(
    network: Network,
    prices: Floats,
    ends: tuple[int, int],
    budget: float | None,
    should_stop: Callable[[], bool],
    twins: Ints | None = None,
) -> Iterator[Path]:
    """Yield each path of finite price within the budget; with None, each cheapest path.

    A depth-first search, pruned by the distance still to go: exponential at worst. Of parallel
    edges with the same number in `twins`, only the first is taken.

    Raises:
        GaveUpError: When `should_stop`, which is asked before each step, says so.
    """
    source, terminal = ends
    if source == terminal:
        yield np.empty(0, np.int32)
        return
    graph = network.outgoing
    to_go = shortest_forest(network.incoming, prices, [terminal]).distance
    if budget is None:
        budget = float(to_go[source])
    limit = min(budget / BELOW, sys.float_info.max)

    @cache
    def arcs_from(node: int) -> list[tuple[int, int]]:
        slots = slice(graph.first[node], graph.first[node + 1])
        edges = graph.arc[slots] >> 1
        others = graph.neighbour[slots]
        kept = np.flatnonzero(prices[edges] + to_go[others] <= limit)
        if twins is not None:
            _, firsts = np.unique(twins[edges[kept]], return_index=True)
            kept = kept[np.sort(firsts)]
        return list(zip(edges[kept].tolist(), others[kept].tolist(), strict=True))

    # A dict, as an ordered set of the nodes on the path with the edges that led to them.
    entered_by = {source: -1}
    stack = [(0.0, iter(arcs_from(source)))]
    while stack:
        if should_stop():
            raise GaveUpError
        spent, untried = stack[-1]
        step = next(untried, None)
        if step is None:
            stack.pop()
            entered_by.popitem()
            continue
        edge, node = step
        if node in entered_by or spent + prices[edge] + to_go[node] > limit:
            continue
        if node == terminal:
            yield np.array([*entered_by.values(), edge][1:], np.int32)
        else:
            entered_by[node] = edge
            stack.append((spent + prices[edge], iter(arcs_from(node))))


def all_simple_paths(network: Network, source: int, terminal: int, most: int) -> list[Path] | None:
    """Every simple path of usable edges, in the order of `simple_paths`.

    None if there may be more than `most`: the search gives up after O(most) steps.
    """
    if source == terminal:
        return [np.empty(0, np.int32)]
    to_go = shortest_forest(network.incoming, network.weights, [terminal]).distance
    most_steps = _STEPS_PER_PATH * most + 4 * network.edge_count
    arguments = (network.outgoing, network.weights, to_go, source, terminal, most_steps)
    ends = np.empty(most, np.int64)
    count = _walk_every_path(*arguments, ends, np.empty(0, np.int32))
    if count <= 0:
        return None if count else []
    edges = np.empty(ends[count - 1], np.int32)
    _walk_every_path(*arguments, ends, edges)
    return np.split(edges, ends[: count - 1])


@kernel
def _walk_every_path(
    graph: Adjacency,
    weights: Floats,
    to_go: Floats,
    source: int,
    terminal: int,
    steps: int,
    ends: Ints,
    edges: Path,
) -> int:
    """Count the simple paths, or return -1 if `steps` or the room in `ends` runs out.

    The paths are written one after another to `edges`, unless that is empty. `ends` gets the offset
    at which each stops, so a first call tells how long `edges` must be.
    """
    is_on_path = np.zeros(len(to_go), np.bool_)
    nodes = np.empty(len(to_go), np.int64)
    slots = np.empty(len(to_go), np.int64)
    is_on_path[source] = True
    nodes[0] = source
    slots[0] = graph.first[source] - 1
    depth = count = written = 0
    while depth >= 0:
        slots[depth] += 1
        slot = slots[depth]
        is_exhausted = slot == graph.first[nodes[depth] + 1]
        node = source if is_exhausted else graph.neighbour[slot]
        if not is_exhausted and weights[graph.arc[slot] >> 1] + to_go[node] == np.inf:
            continue
        steps -= 1
        if steps < 0 or (node == terminal and count == len(ends)):
            return -1
        if is_exhausted:
            is_on_path[nodes[depth]] = False
            depth -= 1
        elif node == terminal:
            for level in range(depth + 1 if len(edges) else 0):
                edges[written + level] = graph.arc[slots[level]] >> 1
            written += depth + 1
            ends[count] = written
            count += 1
        elif not is_on_path[node]:
            depth += 1
            is_on_path[node] = True
            nodes[depth] = node
            slots[depth] = graph.first[node] - 1
    return count
