"""Lower bounds on the cost of reaching each node from the source, under prices by load.

They steer every player's search toward the source (A*). An edge's bound on its price is the
lesser of what a newcomer and a present user pay, so one set of lower bounds serves all players.
Bounds must be lowered at once when a price falls. When one rises they merely get less useful,
so they are recomputed only after searches have spent as much as that takes.

A fall near the source lowers nearly every bound, but hardly changes their order. So nodes are swept
in the order of their earlier bounds, and only those that the sweep has passed need a heap.

This incremental update is our own. It falls back on Dijkstra's algorithm where the order is of no
use, and so takes O(m log n) at worst, for n nodes and m edges.
"""

from typing import Any, NamedTuple

import numpy as np

from sim.core.compiled import hot_kernel
from sim.core.heap import pop, push
from sim.core.numeric import SEARCH_BELOW, Flags, Floats, Path
from sim.engine.arrays import StateArrays, Workspace
from sim.engine.state import NO_PATH
from sim.graphs.adjacency import Adjacency

_FEWEST_BEFORE_SORTING = 5000  # nodes through the heap, before sorting again can pay


class _Sweep(NamedTuple):
    """The graph renumbered in sweep order. A node is `waiting` until its arcs are relaxed."""

    first: Path
    neighbour: Path
    prices: Floats
    bounds: Floats
    node: Path
    waiting: Flags
    position: Path
    slots: Path  # by arc: where its price is, or a spare place


class LowerBounds:
    """Keeps the bounds in a workspace valid."""

    def __init__(self, arrays: StateArrays, work: Workspace, outgoing: Adjacency) -> None:
        self._work = work
        self._outgoing = outgoing
        work.nodes["lower_bound"] = np.inf
        self._arrange(arrays)
        arrays.control["searched"] = 3 * len(work.nodes)
        self.update(arrays, NO_PATH, NO_PATH)

    def update(self, arrays: StateArrays, old: Path, new: Any) -> None:
        """Restore the bounds after a player has moved from path `old` to path `new`."""
        self._late += _update(arrays, self._work, self._sweep, old, new)
        if self._late > self._late_limit:
            self._arrange(arrays)

    def _arrange(self, arrays: StateArrays) -> None:
        """Renumber the graph in the order of the bounds, so that a sweep reads memory in turn."""
        graph = self._outgoing
        bounds = self._work.nodes["lower_bound"].copy()
        order = np.argsort(bounds).astype(np.int32)
        position = np.empty_like(order)
        degrees = np.diff(graph.first)[order]
        position[order] = np.arange(len(order))
        first = np.append(0, np.cumsum(degrees)).astype(np.int32)
        former = np.repeat(graph.first[order] - first[:-1], degrees) + np.arange(first[-1])
        arcs = graph.arc[former]
        slots = np.full(2 * len(arrays.edges), len(former), np.int32)
        slots[arcs] = np.arange(len(arcs))
        prices = np.append(
            np.minimum(arrays.edges["join_price"], arrays.edges["stay_price"])[arcs >> 1], np.inf
        )
        self._sweep = _Sweep(
            first,
            position[graph.neighbour[former]],
            prices,
            bounds[order],
            order,
            np.zeros(len(order), np.bool_),
            position,
            slots,
        )
        self._late = 0
        self._late_limit = max(2 * len(order), _FEWEST_BEFORE_SORTING)


@hot_kernel
def _update(arrays: StateArrays, work: Workspace, sweep: _Sweep, old: Path, new: Path) -> int:
    """Lower the bounds after a move. Return how many nodes had to go through the heap."""
    control = arrays.control[0]
    bounds = sweep.bounds
    waiting = sweep.waiting
    cursor = len(bounds)
    last = 0
    for step in range(len(old) + len(new)):
        edge = old[step] if step < len(old) else new[step - len(old)]
        state = arrays.edges[edge]
        ends = arrays.user_lists[edge]
        price = min(state.join_price, state.stay_price)
        for arc, start in ((2 * edge, ends.tail), (2 * edge + 1, ends.head)):
            place = sweep.position[start]
            if price < sweep.prices[sweep.slots[arc]]:
                waiting[place] = True
                cursor = min(cursor, place)
                last = max(last, place)
            sweep.prices[sweep.slots[arc]] = price
    if control.searched > 2 * len(bounds):
        for place in range(len(bounds)):
            bounds[place] = np.inf
            waiting[place] = False
            work.nodes[place].lower_bound = np.inf
        control.searched = 0
        cursor = sweep.position[control.source]
        bounds[cursor] = 0.0
        waiting[cursor] = True
        last = cursor
    late = size = 0
    while size or cursor <= last:
        if size:
            key = work.heap[0].key
            place, size = pop(work.heap, size)
            if key > bounds[place]:
                continue
            late += 1
        else:
            place = cursor
            cursor = cursor + 1
            if not waiting[place]:
                continue
            waiting[place] = False
            # Where the order is of no use, Dijkstra's algorithm finishes from all who wait.
            if late > len(bounds):
                for rest in range(cursor, last + 1):
                    if waiting[rest]:
                        waiting[rest] = False
                        size = push(work.heap, size, bounds[rest], rest)
                cursor = len(bounds)
        bound = work.nodes[sweep.node[place]].lower_bound = bounds[place]
        for slot in range(np.uint64(sweep.first[place]), np.uint64(sweep.first[place + 1])):
            other = np.uint64(sweep.neighbour[slot])
            reached = bound + sweep.prices[slot]
            if reached < bounds[other] * SEARCH_BELOW:
                bounds[other] = reached
                if other < cursor:
                    size = push(work.heap, size, reached, np.int64(other))  # type: ignore[arg-type]
                else:
                    waiting[other] = True
                    last = max(last, np.int64(other))  # type: ignore[assignment]
    return late
