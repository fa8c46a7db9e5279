"""The loads of a weighted game, kept beside the arrays that count each edge's users.

`moving.switch_path` moves a player in those arrays, and `shift_weight` then moves its weight. That
takes O(the two paths) and, under an order, O(the users of the edges changed) more.
"""

from typing import NamedTuple, Self

import numpy as np

from sim.core.compiled import hot_kernel, inlined
from sim.core.numeric import Ints, Path, Records
from sim.costs.table import CostTable, table_cost
from sim.engine.arrays import STAMP_STEP, TOTAL, StateArrays
from sim.engine.moving import add_term, total_of
from sim.game.game import Game
from sim.protocols.traits import Traits

PROPORTIONAL, PER_USER, IN_ORDER, IN_PYTHON = range(4)
_RULES = {"proportional": PROPORTIONAL, "per-user": PER_USER, "marginal": IN_ORDER}


class WeightedLoads(NamedTuple):
    """What the kernels need to price weighted players.

    Attributes:
        rule: How an edge's users share its cost.
        weights: By player number.
        loads: By edge.
        cumulative: Under an order, for each of `StateArrays.entries`: the weight of that user and
            of all who are ahead of it on the edge.
        resource_cost: One running total.
    """

    rule: int
    table: CostTable
    weights: Ints
    loads: Ints
    cumulative: Ints
    resource_cost: Records

    def with_room_for(self, entries: int) -> Self:
        """The same loads, for user lists that have grown to this length."""
        cumulative = np.zeros(entries, np.int64)
        cumulative[: len(self.cumulative)] = self.cumulative
        return self._replace(cumulative=cumulative)


def no_loads(game: Game, traits: Traits, arrays: StateArrays) -> WeightedLoads:
    """The loads of a weighted game that nobody has entered."""
    assert game.weight_by_number is not None
    return WeightedLoads(
        rule=_RULES.get(str(traits.rule), IN_PYTHON),
        table=game.table,
        weights=game.weight_by_number,
        loads=np.zeros(game.network.edge_count, np.int64),
        cumulative=np.zeros(len(arrays.entries), np.int64),
        resource_cost=np.zeros(1, TOTAL),
    )


@inlined
def _add_load(arrays: StateArrays, weighted: WeightedLoads, edge: int, change: int) -> None:
    before = table_cost(weighted.table, edge, weighted.loads[edge])
    weighted.loads[edge] += change
    after = table_cost(weighted.table, edge, weighted.loads[edge])
    if after != before:
        add_term(weighted.resource_cost, 0, after, 1)
        add_term(weighted.resource_cost, 0, before, -1)
    if weighted.rule == IN_ORDER:
        start = arrays.user_lists[edge].start
        total = 0
        for slot in range(start, start + arrays.edges[edge].load):
            total += weighted.weights[arrays.players[arrays.entries[slot] >> 1].ranked_here]
            weighted.cumulative[slot] = total


@hot_kernel
def shift_weight(
    arrays: StateArrays, weighted: WeightedLoads, player: int, old: Path, new: Path
) -> float:
    """Move a player's weight from one path to another, and return the resource cost."""
    control = arrays.control[0]
    control.stamp += STAMP_STEP
    on_old = control.stamp
    on_both = control.stamp + 1
    for edge in old:
        arrays.edges[edge].mark = on_old
    for edge in new:
        if arrays.edges[edge].mark == on_old:
            arrays.edges[edge].mark = on_both
        else:
            _add_load(arrays, weighted, edge, weighted.weights[player])
    for edge in old:
        if arrays.edges[edge].mark == on_old:
            _add_load(arrays, weighted, edge, -weighted.weights[player])
    return total_of(weighted.resource_cost, 0)
