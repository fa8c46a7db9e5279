"""Wong's dual ascent: a lower bound on a Steiner tree, with reduced costs that rule edges out.

Direct the tree away from a root. The nodes that reach a terminal over arcs of zero reduced cost
form a set that the tree must enter, unless it holds the root. A step subtracts the least reduced
cost of the entering arcs from them all, and adds it to the bound. Terminals with few entering arcs
go first. Each step brings an arc to zero, so there are O(m) steps of O(m) each; far less in
practice.

Wong, "A dual ascent approach for Steiner tree problems on a directed graph" (1984).
"""

from typing import NamedTuple

import numpy as np

from sim.core.compiled import kernel
from sim.core.heap import HEAP, pop, push
from sim.core.numeric import Flags, Floats, Ints
from sim.graphs.adjacency import Adjacency, arc_ends
from sim.graphs.shortest import search_arcs
from sim.optimum.steiner.instance import Instance

# A terminal keeps its turn until its cut is this much larger than the next smallest.
_PATIENCE = 1.15
# Large, so that a guided tree keeps to arcs of no reduced cost where it can.
_REDUCED_COST_WEIGHT = 100


class Ascent(NamedTuple):
    """A dual solution: a tree directed away from `root` costs `bound` plus its reduced costs.

    `cuts` holds the arcs of the cuts raised, each cut followed by -1, as far as there was room.
    """

    root: int
    bound: float
    reduced_costs: Floats
    cuts: Ints


def dual_ascent(instance: Instance, root: int, stop: Flags, cut_room: int = 0) -> Ascent:
    """Raise the smallest cut around a terminal until all are reached. Valid if stopped early."""
    reduced_costs = instance.arc_weights
    cuts = np.empty(cut_room, np.int64)
    active = instance.is_terminal.copy()
    bound, filled = _ascend(instance.graph, reduced_costs, active, root, cuts, stop)
    return Ascent(root, bound, reduced_costs, cuts[:filled])


def guide_weights(instance: Instance, ascent: Ascent) -> Floats:
    """Arc weights that steer the shortest-path heuristic along a dual solution."""
    return instance.arc_weights + _REDUCED_COST_WEIGHT * ascent.reduced_costs


def reduced_distances(
    instance: Instance, root: int, reduced_costs: Floats
) -> tuple[Floats, Floats]:
    """Under reduced costs, each node's distance from the root and to the next other terminal."""
    graph = instance.graph
    others = instance.terminals[instance.terminals != root]
    from_root = search_arcs(graph, reduced_costs, np.array([root]))[0]
    return from_root, search_arcs(graph._replace(arc=graph.arc ^ 1), reduced_costs, others)[0]


def arc_bounds(instance: Instance, root: int, bound: float, reduced_costs: Floats) -> Floats:
    """For each arc, a lower bound on the trees that use it and whose leaves are all terminals."""
    from_root, to_terminal = reduced_distances(instance, root, reduced_costs)
    to_terminal[root] = np.inf
    starts, ends = arc_ends(instance.tails, instance.heads)
    return np.asarray(bound + from_root[starts] + reduced_costs + to_terminal[ends])


@kernel
def _ascend(
    graph: Adjacency, reduced_costs: Floats, active: Flags, root: int, cuts: Ints, stop: Flags
) -> tuple[float, int]:
    """Lower `reduced_costs` in place. Return the bound, and how much of `cuts` was filled."""
    inside = np.full(len(active), -1)
    queue = np.empty(len(active), np.int64)
    cut_arc = np.empty(len(graph.arc), np.int64)
    cut_start = np.empty(len(graph.arc), np.int64)
    heap = np.empty(len(active) + 1, HEAP)
    waiting = 0
    for node in range(len(active)):
        if active[node] and node != root:
            waiting = push(heap, waiting, float(graph.first[node + 1] - graph.first[node]), node)
    bound = 0.0
    filled = 0
    turn = 0
    while waiting and not stop[0]:
        terminal, waiting = pop(heap, waiting)
        turn += 1
        allowed = _PATIENCE * heap[0].key if waiting else np.inf
        inside[terminal] = turn
        queue[0] = terminal
        scanned = 0
        queued = 1
        size = 0
        while not stop[0]:
            # Take in every node that reaches the terminal over arcs of no reduced cost.
            while scanned < queued and active[terminal]:
                node = queue[scanned]
                scanned += 1
                active[terminal] = node == terminal or not active[node]
                for slot in range(graph.first[node], graph.first[node + 1]):
                    other = graph.neighbour[slot]
                    arc = graph.arc[slot] ^ 1
                    if inside[other] == turn:
                        continue
                    if reduced_costs[arc] > 0:
                        cut_arc[size] = arc
                        cut_start[size] = other
                        size += 1
                    else:
                        inside[other] = turn
                        queue[queued] = other
                        queued += 1
            if not active[terminal]:
                break
            kept = 0
            step = np.inf
            for entry in range(size):
                if inside[cut_start[entry]] != turn:
                    cut_arc[kept] = cut_arc[entry]
                    cut_start[kept] = cut_start[entry]
                    step = min(step, reduced_costs[cut_arc[kept]])
                    kept += 1
            size = kept
            if size == 0:
                return np.inf, filled
            if size > allowed:
                waiting = push(heap, waiting, float(size), terminal)
                break
            bound += step
            for entry in range(size):
                reduced_costs[cut_arc[entry]] -= step
                if reduced_costs[cut_arc[entry]] <= 0 and inside[cut_start[entry]] != turn:
                    inside[cut_start[entry]] = turn
                    queue[queued] = cut_start[entry]
                    queued += 1
            if filled + size < len(cuts):
                for entry in range(size):
                    cuts[filled + entry] = cut_arc[entry]
                cuts[filled + size] = -1
                filled += size + 1
    return bound, filled
