"""How low and how high an equal share of an edge can be."""

import numpy as np

from sim.core.compiled import inlined, kernel
from sim.core.numeric import Floats
from sim.costs.table import CostTable


@inlined
def table_cost(table: CostTable, edge: int, load: int) -> float:
    """c_e(load)."""
    if load > table.capacity[edge]:
        return np.inf
    return table.values[table.start[edge] + min(load, table.length[edge]) - 1] if load else 0.0


@inlined
def share_range(table: CostTable, edge: int, fewest: int, most: int) -> tuple[float, float]:
    """The least and the greatest c(l) / l for l from `fewest`, at least 1, to `most`."""
    # Past its table a cost is flat, so the share falls until the capacity is reached.
    fitting = max(fewest, min(most, table.capacity[edge]))
    low, high = table_cost(table, edge, fitting) / fitting, table_cost(table, edge, most) / most
    for load in range(fewest, max(fewest, min(most, table.length[edge])) + 1):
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
