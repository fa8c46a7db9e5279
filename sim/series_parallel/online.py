"""GoWithTheFlow, the online algorithm whose loads become the thresholds of `predicted-count`.

Let u be the first positive optimum. Level k has the edge loads of the optimum for the most players
who cost less than u·2^k. Each arrival takes a path on which every edge is below its load in the
lowest level that has such a path. The paper allows any of these; we take the cheapest at the
margin, found in one pass over the decomposition tree. So an arrival takes O(edges).

Gkatzelis, Kollias, Sgouritsa and Tan, "Improved Price of Anarchy via Predictions", section 3.1.
"""

from collections.abc import Callable, Iterator

import numpy as np

from sim.core.compiled import kernel
from sim.core.numeric import SEARCH_BELOW, Floats, Ints, less
from sim.costs.table import CostTable, table_marginal
from sim.series_parallel.curve import OptimumCurve
from sim.series_parallel.decompose import EDGE, SERIES, Tree

_STEPS_PER_CALL = 10_000_000  # Ctrl-C is seen between calls of a kernel


def level_sizes(optimum: Callable[[int], float], horizon: int) -> Iterator[int]:
    """The distinct positive n_k: the most players whose optimum is below u·2^k.

    u is the first positive optimum. `optimum(horizon)` must be finite. Bisection keeps the calls
    few, since outside series-parallel networks each one is a solver run.
    """

    def last_below(budget: float, low: int) -> int:
        high = horizon
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if less(optimum(middle), budget) else (low, middle - 1)
        return low

    size = last_below(np.finfo(float).smallest_normal, 0)
    if size:
        yield size
    budget = optimum(size + 1) if size < horizon else 0.0
    while size < horizon:
        while not less(optimum(size + 1), budget):
            budget *= 2
        size = last_below(budget, size + 1)
        yield size


def go_with_the_flow(
    tree: Tree, table: CostTable, curve: OptimumCurve, arrivals: int
) -> tuple[Ints, Floats]:
    """Route arrivals one by one, each within the lowest level that has room for it.

    Returns:
        The final edge loads, and what each arrival added to the cost. The cost of every prefix
        is less than 4 times its optimum.
    """
    loads = np.zeros(len(table.start), np.int64)
    added = np.zeros(arrivals)
    placed = 0
    batch = max(1, _STEPS_PER_CALL // len(tree.kind))
    for size in level_sizes(lambda players: float(curve.costs[players]), curve.capacity):
        if placed == arrivals:
            break
        level = curve.loads(size)
        while filled := _fill_level(tree, table, level, loads, added[placed : placed + batch]):
            placed += filled
    return loads, added


@kernel
def _fill_level(tree: Tree, table: CostTable, level: Ints, loads: Ints, added: Floats) -> int:
    """Route up to `len(added)` arrivals while the level has room. Return how many were routed."""
    parts = len(tree.kind)
    margin = np.empty(parts)
    choice = np.empty(parts, np.int64)
    taken = np.empty(parts, np.bool_)
    for arrival in range(len(added)):
        for part in range(parts - 1, -1, -1):
            children = range(tree.first_child[part], tree.first_child[part + 1])
            edge = tree.edge[part]
            margin[part] = 0.0
            if tree.kind[part] == EDGE:
                if loads[edge] >= level[edge]:
                    margin[part] = np.inf
                else:
                    margin[part] = table_marginal(table, edge, loads[edge] + 1)
            elif tree.kind[part] == SERIES:
                for child in children:
                    margin[part] += margin[child]
            else:
                margin[part] = np.inf
                for child in children:
                    if margin[child] < margin[part] * SEARCH_BELOW:
                        margin[part] = margin[child]
                        choice[part] = child
        if margin[0] == np.inf:
            return arrival
        added[arrival] = margin[0]
        taken[0] = True
        for part in range(parts):
            if taken[part] and tree.kind[part] == EDGE:
                loads[tree.edge[part]] += 1
            for child in range(tree.first_child[part], tree.first_child[part + 1]):
                taken[child] = taken[part] and (tree.kind[part] == SERIES or choice[part] == child)
    return len(added)
