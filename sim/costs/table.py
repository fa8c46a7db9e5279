"""Every edge's cost function, tabulated as far as a game can reach."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sim.core import limits
from sim.core.compiled import inlined, kernel
from sim.core.errors import located, prefixed
from sim.core.numeric import Floats, Ints
from sim.costs.formulas import formula_cost, listed_cost, listed_marginal
from sim.costs.functions import UNLIMITED, Cost, check_cost, check_values

MOST_LISTED = 2_000_000
"""Looking a cost up is quicker than evaluating it, until the table outgrows the caches."""

_CANCELLING = 1e-5  # a difference below this fraction of its terms has lost too many digits


class CostTable(NamedTuple):
    """Every edge's cost function c_e, in flat arrays that kernels can read.

    Past an edge's entries its cost stays as it is, until it turns infinite above the capacity. So a
    constant cost takes one entry however many play.

    Attributes:
        start: By edge, the index of its entry for load 1. If negative, the edge has a formula at
            `~start` in place of entries.
        length: By edge, the number of loads that its entries or its formula cover.
        capacity: By edge, the highest load that fits.
        values: The entries, which are total costs, and the formulas.
        marginals: For each entry, how much it exceeds the cost at the load before.

    Example:
        >>> costshare.load("braess").game.table.curve(0, 2).tolist()
        [0.0, 1.0, 100.0]
    """

    start: Ints
    length: Ints
    capacity: Ints
    values: Floats
    marginals: Floats

    @property
    def is_flat(self) -> bool:
        """Whether, in the tabulated range, no cost depends on the load."""
        usable = self.capacity > 0
        return bool((self.length == 1).all() and (self.capacity[usable] == UNLIMITED).all())

    @property
    def has_formulas(self) -> bool:
        """Whether some costs are evaluated instead of listed."""
        return bool(self.start.min() < 0)

    def costs(self, loads: Ints) -> Floats:
        """The cost c_e(l_e) of every edge e, given the load l_e of every edge."""
        if self.has_formulas:
            return _costs(self, np.arange(len(loads)), loads.astype(np.int64))
        costs = self.values[self.start + np.minimum(loads, self.length) - 1]
        return np.where(loads > self.capacity, np.inf, np.where(loads > 0, costs, 0.0))

    def costs_at(self, edges: Ints, loads: Ints) -> Floats:
        """The cost c_e(l) for each pair of an edge in `edges` and its load in `loads`."""
        return _costs(self, edges, loads)

    def marginals_at(self, edges: Ints, loads: Ints) -> Floats:
        """c_e(l) − c_e(l − 1) for each pair of an edge in `edges` and its load in `loads`."""
        return _marginals(self, edges, loads)

    def marginal(self, edge: int, load: int) -> float:
        """c_e(load) − c_e(load − 1) for one edge, and a load of at least 1."""
        return float(_marginals(self, np.array([edge]), np.array([load]))[0])

    def cost(self, edge: int, load: int) -> float:
        """c_e(load) for one edge."""
        if load > self.capacity[edge]:
            return np.inf
        if self.start[edge] < 0 and load:
            return formula_cost(self.values, int(~self.start[edge]), float(load))
        entry = self.start[edge] + min(load, self.length[edge]) - 1
        return float(self.values[entry]) if load else 0.0

    def next_marginals(self, loads: Ints) -> Floats:
        """What one more user would add to the cost of each edge, given the load of every edge."""
        if self.has_formulas:
            return _marginals(self, np.arange(len(loads)), loads.astype(np.int64) + 1)
        steps = self.marginals[self.start + np.minimum(loads, self.length - 1)]
        return np.where(loads >= self.capacity, np.inf, np.where(loads < self.length, steps, 0.0))

    def increase(self, edge: int, load: int, weight: int) -> float:
        """c_e(load + weight) − c_e(load) for one edge; infinite past the capacity."""
        return float(_increases(self, np.array([edge]), np.array([load]), weight)[0])

    def increases(self, loads: Ints, weight: int) -> Floats:
        """What a user of this weight would add to the cost of each edge, given every load."""
        if weight == 1:
            return self.next_marginals(loads)
        return _increases(self, np.arange(len(loads)), loads, weight)

    def curve(self, edge: int, max_load: int) -> Floats:
        """One edge's costs c_e(0), ..., c_e(max_load)."""
        if self.start[edge] < 0:
            return _costs(self, np.full(max_load + 1, edge), np.arange(max_load + 1))
        curve = np.zeros(max_load + 1)
        entries = np.minimum(np.arange(max_load), self.length[edge] - 1)
        curve[1:] = self.values[self.start[edge] + entries]
        curve[self.capacity[edge] + 1 :] = np.inf
        return curve


@inlined
def table_cost(table: CostTable, edge: int, load: int) -> float:
    """c_e(load)."""
    if load > table.capacity[edge]:
        return np.inf
    return (
        listed_cost(table.values, table.start[edge], min(load, table.length[edge])) if load else 0.0
    )


@inlined
def table_marginal(table: CostTable, edge: int, load: int) -> float:
    """c_e(load) − c_e(load − 1), for a load of at least 1."""
    if load > table.capacity[edge]:
        return np.inf
    if load > table.length[edge]:
        return 0.0
    return listed_marginal(table.values, table.marginals, table.start[edge], load)


@inlined
def table_increase(table: CostTable, edge: int, load: int, weight: int) -> float:
    """c_e(load + weight) − c_e(load); infinite past the capacity."""
    after = table_cost(table, edge, load + weight)
    if after == np.inf:
        return after
    increase = after - table_cost(table, edge, load)
    if increase >= after * _CANCELLING:
        return increase
    increase = 0.0
    for unit in range(load + 1, min(load + weight, table.length[edge]) + 1):
        increase += table_marginal(table, edge, unit)
    return increase


@kernel
def _increases(table: CostTable, edges: Ints, loads: Ints, weight: int) -> Floats:
    increases = np.empty(len(edges))
    for position in range(len(edges)):
        increases[position] = table_increase(table, edges[position], loads[position], weight)
    return increases


@kernel
def _costs(table: CostTable, edges: Ints, loads: Ints) -> Floats:
    costs = np.empty(len(edges))
    for position in range(len(edges)):
        costs[position] = table_cost(table, edges[position], loads[position])
    return costs


@kernel
def _marginals(table: CostTable, edges: Ints, loads: Ints) -> Floats:
    steps = np.empty(len(edges))
    for position in range(len(edges)):
        steps[position] = table_marginal(table, edges[position], loads[position])
    return steps


def tabulate(
    weights: Floats, varying: Mapping[int, Cost], edge_ids: Sequence[str], max_load: int
) -> CostTable:
    """Tabulate constant `weights`, overridden by the `varying` costs. Equal costs share entries."""
    users: dict[Cost, list[int]] = {}
    for edge, cost in varying.items():
        users.setdefault(cost, []).append(edge)
    is_large = sum(cost.entries(max_load) for cost in users) > MOST_LISTED
    formulas = {cost: cost.formula() if is_large else None for cost in users}
    limits.COST_ENTRIES.check(
        sum(cost.entries(max_load) for cost in users if formulas[cost] is None), "network"
    )

    start = np.arange(len(weights))
    length = np.ones(len(weights), np.int64)
    capacity = np.where(np.isinf(weights), 0, UNLIMITED)
    values = [np.where(np.isinf(weights), 0.0, weights)]
    marginals = list(values)
    filled = len(weights)
    for cost, edges in users.items():
        with located("network"), prefixed(f"edge {edge_ids[edges[0]]!r}"):
            if (entries := formulas[cost]) is None or not cost.capacity:
                entries, capacity[edges] = _finite_values(cost, max_load)
                start[edges] = filled
                length[edges] = len(entries)
                marginals.append(cost.marginals(entries))
            else:
                top = cost.entries(max_load)
                highest = np.nan_to_num(formula_cost(entries, 0, float(top)))
                check_cost(float(highest), f"the cost at load {top}")
                start[edges] = ~filled
                length[edges] = top
                capacity[edges] = cost.capacity if cost.capacity < max_load else UNLIMITED
                marginals.append(np.zeros(len(entries)))
        values.append(entries)
        filled += len(entries)
    return CostTable(start, length, capacity, np.concatenate(values), np.concatenate(marginals))


def _finite_values(cost: Cost, max_load: int) -> tuple[Floats, int]:
    """The values up to the last rise, and the capacity if `max_load` can exceed it."""
    values = check_values(cost.values(max_load))
    finite = int(np.searchsorted(values, np.inf))
    capacity = min(cost.capacity, finite) if finite < len(values) else cost.capacity
    if capacity == 0:
        return np.zeros(1), 0
    last_rise = int(np.searchsorted(values, values[finite - 1]))
    return values[: last_rise + 1], capacity if capacity < max_load else UNLIMITED
