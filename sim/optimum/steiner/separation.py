"""Finding the directed cuts that a fractional solution violates.

With the solution's values as capacities, a flow of less than 1 from the root to a terminal shows a
violated cut. Each terminal takes a maximum flow by shortest augmenting paths (Edmonds and Karp,
1972): O(n·m²) at worst. The cuts are the nested back cuts of Koch and Martin (1998).
"""

import numpy as np

from sim.core.compiled import kernel, lean_kernel
from sim.core.numeric import Flags, Floats, Ints
from sim.graphs.adjacency import Adjacency

_EMPTY = 1e-9  # a residual capacity that counts as none
_VIOLATED_BELOW = 1 - 1e-6  # a flow nearer to 1 may fall short by the solver's tolerance alone
_NESTED_CUTS = 8  # the most for one terminal in one call


@kernel
def violated_cuts(
    graph: Adjacency, usage: Floats, root: int, terminals: Ints, cuts: Ints, stop: Flags
) -> int:
    """Write cuts to `cuts`, each followed by -1, and return how much was filled.

    For each terminal, a maximum flow gives the minimum cut nearest to it. That cut is then
    widened, so that going on gives further cuts that share no arc with it.
    """
    count = len(graph.first) - 1
    seen = np.full(count, -1)
    queue = np.empty(count, np.int64)
    via = np.empty(count, np.int64)
    onward = np.empty(count, np.int64)
    capacity = usage.copy()
    residual = np.empty(len(usage))
    filled = search = 0
    for terminal in terminals:
        if stop[0]:
            break
        for arc in range(len(usage)):
            residual[arc] = capacity[arc]
        flow = 0.0
        found = 0
        while flow < _VIOLATED_BELOW and found < _NESTED_CUTS:
            search += 1
            reached = _search_back(
                graph, residual, terminal, root, search, seen, queue, via, onward
            )
            if seen[root] == search:
                flow += _augment(residual, root, terminal, via, onward, 1.0 - flow)
                continue
            if filled + len(usage) >= len(cuts):
                return filled
            for node in queue[:reached]:
                for slot in range(graph.first[node], graph.first[node + 1]):
                    if seen[graph.neighbour[slot]] != search:
                        arc = graph.arc[slot] ^ 1
                        cuts[filled] = arc
                        residual[arc] += 1.0
                        filled += 1
            cuts[filled] = -1
            filled = filled + 1
            found = found + 1
    return filled


@lean_kernel
def _search_back(
    graph: Adjacency,
    residual: Floats,
    terminal: int,
    root: int,
    search: int,
    seen: Ints,
    queue: Ints,
    via: Ints,
    onward: Ints,
) -> int:
    """Queue the nodes that can still send flow to the terminal, stopping at the root."""
    seen[terminal] = search
    queue[0] = terminal
    scanned = 0
    queued = 1
    while scanned < queued and seen[root] != search:
        node = queue[scanned]
        scanned += 1
        for slot in range(graph.first[node], graph.first[node + 1]):
            other = graph.neighbour[slot]
            arc = graph.arc[slot] ^ 1
            if seen[other] != search and residual[arc] > _EMPTY:
                seen[other] = search
                via[other] = arc
                onward[other] = node
                queue[queued] = other
                queued += 1
    return queued


@lean_kernel
def _augment(
    residual: Floats, root: int, terminal: int, via: Ints, onward: Ints, wanted: float
) -> float:
    """Send up to `wanted` along the path that `_search_back` found. Return the amount sent."""
    node = root
    while node != terminal:
        wanted = min(wanted, residual[via[node]])
        node = onward[node]
    node = root
    while node != terminal:
        residual[via[node]] -= wanted
        residual[via[node] ^ 1] += wanted
        node = onward[node]
    return wanted
