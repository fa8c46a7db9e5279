"""The shapes of costs: the range of an equal share, and convexity or concavity.

Each test scans an edge's tabulated loads once. For a formula, the two ends of the range suffice,
except for the shares of a polynomial with a constant term.
"""

import numpy as np

from sim.core.compiled import inlined, kernel
from sim.core.numeric import SEARCH_BELOW, Floats
from sim.costs.table import CostTable, table_cost, table_marginal


@inlined
def share_range(table: CostTable, edge: int, fewest: int, most: int) -> tuple[float, float]:
    """The least and the greatest c(l) / l for l from `fewest`, at least 1, to `most`."""
    # Past its table a cost is flat, so the share falls until the capacity is reached.
    fitting = max(fewest, min(most, table.capacity[edge]))
    low, high = table_cost(table, edge, fitting) / fitting, table_cost(table, edge, most) / most
    last = max(fewest, min(most, table.length[edge]))
    # Of the formulas, only a polynomial with a constant term has a share that falls and rises.
    at = ~table.start[edge]
    is_monotone = at >= 0 and not (table.values[at] and table.values[at + 1])
    for load in range(fewest, last + 1, max(1, last - fewest) if is_monotone else 1):
        share = table_cost(table, edge, load) / load
        low, high = min(low, share), max(high, share)
    return low, high


@kernel
def share_ranges(table: CostTable, players: int) -> tuple[Floats, Floats]:
    """`share_range` for every edge, over all the loads that the players can cause."""
    low, high = np.empty(len(table.start)), np.empty(len(table.start))
    for edge in range(len(low)):
        low[edge], high[edge] = share_range(table, edge, 1, players)
    return low, high


@kernel
def curvature(table: CostTable, edge: int, horizon: int) -> tuple[bool, bool]:
    """Whether an edge's cost is convex, and whether concave, from the load 0 to the horizon."""
    length = table.length[edge]
    capacity = table.capacity[edge]
    convex = True
    concave = capacity >= horizon or capacity == 0
    load = 1
    last = min(length + 1, capacity, horizon)
    while load < last:
        # From the second user on, a formula's marginal costs move one way only.
        following = last if table.start[edge] < 0 and load > 1 else load + 1
        before, after = table_marginal(table, edge, load), table_marginal(table, edge, following)
        convex &= after >= before * SEARCH_BELOW
        concave &= before >= after * SEARCH_BELOW
        load = following
    return convex, concave


@kernel
def curvatures(table: CostTable, horizon: int) -> tuple[bool, bool]:
    """Whether all costs are convex, and whether all are concave."""
    convex = concave = True
    for edge in range(len(table.start)):
        own = curvature(table, edge, horizon)
        convex = convex and own[0]
        concave = concave and own[1]
    return convex, concave
