"""Every edge's cost function, tabulated as far as a game can reach."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sim.core import limits
from sim.core.errors import located, prefixed
from sim.core.numeric import Floats, Ints
from sim.costs.functions import UNLIMITED, Cost, check_values


class CostTable(NamedTuple):
    """Edge `e` has `length[e]` entries from `start[e]`, for the loads from 1.

    Past them the cost stays as it is, until it turns infinite above `capacity[e]`. So a
    constant cost takes one entry however many play.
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

    def costs(self, loads: Ints) -> Floats:
        """c_e(l_e) for every edge."""
        costs = self.values[self.start + np.minimum(loads, self.length) - 1]
        return np.where(loads > self.capacity, np.inf, np.where(loads > 0, costs, 0.0))

    def cost(self, edge: int, load: int) -> float:
        """c_e(load) for one edge."""
        if load > self.capacity[edge]:
            return np.inf
        entry = self.start[edge] + min(load, self.length[edge]) - 1
        return float(self.values[entry]) if load else 0.0

    def next_marginals(self, loads: Ints) -> Floats:
        """What one more user would add to each edge."""
        steps = self.marginals[self.start + np.minimum(loads, self.length - 1)]
        return np.where(loads >= self.capacity, np.inf, np.where(loads < self.length, steps, 0.0))

    def curve(self, edge: int, max_load: int) -> Floats:
        """c_e(0), ..., c_e(max_load)."""
        curve = np.zeros(max_load + 1)
        entries = np.minimum(np.arange(max_load), self.length[edge] - 1)
        curve[1:] = self.values[self.start[edge] + entries]
        curve[self.capacity[edge] + 1 :] = np.inf
        return curve


def tabulate(
    weights: Floats, varying: Mapping[int, Cost], edge_ids: Sequence[str], max_load: int
) -> CostTable:
    """Tabulate constant `weights`, overridden by the `varying` costs. Equal costs share entries."""
    users: dict[Cost, list[int]] = {}
    for edge, cost in varying.items():
        users.setdefault(cost, []).append(edge)
    limits.COST_ENTRIES.check(sum(cost.entries(max_load) for cost in users), "network")

    start = np.arange(len(weights))
    length = np.ones(len(weights), np.int64)
    capacity = np.where(np.isinf(weights), 0, UNLIMITED)
    values = [np.where(np.isinf(weights), 0.0, weights)]
    marginals = list(values)
    filled = len(weights)
    for cost, edges in users.items():
        with located("network"), prefixed(f"edge {edge_ids[edges[0]]!r}"):
            finite, room = _finite_values(cost, max_load)
        start[edges], length[edges], capacity[edges] = filled, len(finite), room
        values.append(finite)
        marginals.append(cost.marginals(finite))
        filled += len(finite)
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
