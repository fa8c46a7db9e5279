"""Listing the simple paths that cost no more than a budget.

A depth-first search, pruned by the distance still to go: exponential at worst.
"""

from collections.abc import Iterator

import numpy as np

from sim.core.deadline import Deadline
from sim.core.numeric import BELOW, Floats, Ints, Path
from sim.graphs.network import Network
from sim.graphs.shortest import shortest_forest


class GaveUpError(Exception):
    """A search ran out of time or room before it had seen everything."""


def simple_paths(
    network: Network,
    prices: Floats,
    ends: tuple[int, int],
    budget: float | None,
    deadline: Deadline,
    twins: Ints | None = None,
) -> Iterator[Path]:
    """Yield each path of finite price within the budget; with None, each cheapest path.

    Of parallel edges with the same number in `twins`, only the first is taken.

    Raises:
        GaveUpError: When the deadline passes.
    """
    source, terminal = ends
    if source == terminal:
        yield np.empty(0, np.int32)
        return
    graph = network.outgoing
    to_go = shortest_forest(network.incoming, prices, [terminal]).distance
    limit = min((to_go[source] if budget is None else budget) / BELOW, np.finfo(float).max)

    def ways_on(node: int, spent: float) -> list[tuple[int, int, float]]:
        slots = slice(graph.first[node], graph.first[node + 1])
        edges, others = graph.arc[slots] >> 1, graph.neighbour[slots]
        totals = spent + prices[edges]
        within = np.flatnonzero(totals + to_go[others] <= limit)[::-1]
        steps = zip(
            edges[within].tolist(), others[within].tolist(), totals[within].tolist(), strict=True
        )
        return list({step[0] if twins is None else twins[step[0]]: step for step in steps}.values())

    # A dict, as an ordered set of the nodes on the path with the edges that led to them.
    entered_by, choices = {source: -1}, [ways_on(source, 0.0)]
    while choices:
        if deadline.flag[0]:
            raise GaveUpError
        if not choices[-1]:
            choices.pop()
            entered_by.popitem()
            continue
        edge, node, spent = choices[-1].pop()
        if node == terminal:
            yield np.array([*entered_by.values(), edge][1:], np.int32)
        elif node not in entered_by:
            entered_by[node] = edge
            choices.append(ways_on(node, spent))
