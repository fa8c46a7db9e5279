"""A lower bound for any costs, by Lagrangian relaxation of flow conservation.

A group is the players with one source and terminal. Its conservation constraints get a multiplier,
or potential, at each node. The problem then splits by edge: each takes the load that minimises its
cost less the rise in its users' potentials, admitting groups by their rise per player.
`VolumeAscent` improves the potentials.

With g groups, an evaluation takes O(g) for an edge that stays empty. Any other takes an insertion
sort, O(g²) at worst, and a step for each load unless the costs are concave.
"""

from functools import partial

import numpy as np

from sim.core.compiled import kernel
from sim.core.numeric import Floats, Ints
from sim.costs.table import CostTable, table_cost
from sim.game.game import Game
from sim.optimum.ascent import VolumeAscent

MOST_MULTIPLIERS = 2_000_000  # an ascent keeps four arrays of this length: 64 MB
ROUNDING = 1e-12
"""The fraction of its terms' magnitudes that a bound gives up, to cover rounding in their sum."""


def conservation_ascent(game: Game, *, concave: bool) -> VolumeAscent | None:
    """An ascent on this bound, or None if it would need too many multipliers."""
    network = game.network
    size = len(game.groups) * game.network.node_count
    if size > MOST_MULTIPLIERS:
        return None
    groups = np.array([(*ends, demand) for ends, demand in game.demands.items()])
    dual = partial(
        _dual, network.tails, network.heads, network.directed, game.table, concave, groups
    )
    return VolumeAscent(dual, size, "Lagrangian relaxation")


@kernel
def _dual(
    tails: Ints,
    heads: Ints,
    directed: bool,
    table: CostTable,
    concave: bool,
    groups: Ints,
    multipliers: Floats,
    subgradient: Floats,
) -> float:
    """The bound at some multipliers. Each group's violation of conservation goes to `subgradient`.

    A row of `groups` is a source, a terminal and the total weight of its players.
    """
    count = len(groups)
    potential = multipliers.reshape(-1, count)
    shortfall = subgradient.reshape(-1, count)
    subgradient[:] = 0.0
    bound = magnitude = 0.0
    for group in range(count):
        source, terminal = groups[group, 0], groups[group, 1]
        bound += potential[terminal, group] - potential[source, group]
        magnitude += abs(potential[terminal, group]) + abs(potential[source, group])
        shortfall[terminal, group] += 1.0
        shortfall[source, group] -= 1.0
    gains = np.empty(count)
    order = np.empty(count, np.int64)
    for edge in range(len(tails)):
        tail = tails[edge]
        head = heads[edge]
        candidates = 0
        total = 0.0
        for group in range(count):
            rise = potential[head, group] - potential[tail, group]
            rise = max(rise, 0.0) if directed else abs(rise)
            gains[group] = rise / groups[group, 2]
            total = total + rise
        if total <= table_cost(table, edge, 1):
            continue
        for group in range(count):
            if gains[group] > 0:
                place = candidates
                candidates = candidates + 1
                while place and gains[order[place - 1]] < gains[group]:
                    order[place] = order[place - 1]
                    place = place - 1
                order[place] = group
        least = 0.0
        best_load = 0
        load = 0
        earned = 0.0
        for group in order[:candidates]:
            end = min(load + groups[group, 2], table.capacity[edge])
            while load < end:
                # Where the cost is concave or flat, the best load is at an end of the group.
                more = end - load if concave or load >= table.length[edge] else 1
                load = load + more
                earned = earned + more * gains[group]
                if table_cost(table, edge, load) - earned < least:
                    least = table_cost(table, edge, load) - earned
                    best_load = load
        bound = bound + least
        magnitude = magnitude + total
        for group in order[:candidates]:
            users = min(best_load, groups[group, 2])
            flow = (
                users / groups[group, 2] * np.sign(potential[head, group] - potential[tail, group])
            )
            shortfall[head, group] -= flow
            shortfall[tail, group] += flow
            best_load -= users
    return bound - ROUNDING * magnitude
