"""Computing one set's labels for `pruned`, and dropping those that no optimal tree can contain.

`grow` extends the labels along shortest paths by Dijkstra's algorithm. `prune` then applies the
separator test. The rest of an optimal tree joins a label's node to all the other terminals. It
cannot touch a node at which the set has a cheaper label, nor one nearer to a terminal of the set
than the longest trail on the way there. So a label goes if those nodes cut it off. Opening the
nodes in order of falling cost tests all labels in one O(m) traversal.

Iwata and Shigemura, "Separator-based pruned dynamic programming for Steiner tree" (2019).
"""

from typing import NamedTuple

import numpy as np

from sim.core.compiled import inlined, lean_kernel
from sim.core.heap import HEAP, pop, push
from sim.core.numeric import BELOW, Floats, Ints, Records, record
from sim.optimum.steiner.instance import Instance
from sim.optimum.steiner.labels import LABEL, MOST_TERMINALS, Problem, Tables, holds

_NODE = record(
    seen=np.int64,
    settled=np.int64,
    barred=np.int64,
    blocked=np.int64,
    reached=np.int64,
    valid=np.bool_,
)


class Scratch(NamedTuple):
    """Working memory for one set at a time. Marks hold a stamp, so they need no clearing.

    Attributes:
        drafts: By node, the set's tentative label there.
        order: The nodes in the order in which `grow` settled them.
        longest: By terminal, the distance within which nodes are barred.
    """

    drafts: Records
    nodes: Records
    order: Ints
    queue: Ints
    heap: Records
    longest: Floats
    stack: Records


def new_scratch(instance: Instance) -> Scratch:
    """Working memory that is large enough for any set of the instance's terminals."""
    count = instance.node_count
    heap = np.empty(2 * (len(instance.graph.arc) + count), HEAP)
    order, queue = np.zeros((2, count + 1), np.int64)
    return Scratch(
        np.zeros(count, LABEL),
        np.zeros(count, _NODE),
        order,
        queue,
        heap,
        np.zeros(MOST_TERMINALS),
        np.empty(2 * MOST_TERMINALS, HEAP),
    )


@inlined
def is_affordable(
    problem: Problem, tables: Tables, reduced: float, node: int, has_root: bool
) -> bool:
    """Whether a label with this reduced cost at this node could be part of a better tree."""
    rest = problem.from_root[node] if not has_root else problem.to_terminal[node]
    return bool(problem.bound + reduced + rest <= tables.counts[0].cutoff)


@lean_kernel
def grow(problem: Problem, tables: Tables, scratch: Scratch, number: int, origins: int) -> int:
    """Dijkstra's algorithm from the drafts at the first nodes of `queue`. Count those settled."""
    graph = problem.graph
    drafts = scratch.drafts
    nodes = scratch.nodes
    stamp = tables.counts[0].stamp
    low, high = tables.sets[number].low, tables.sets[number].high
    has_root = holds(low, high, problem.root)
    gap = np.inf
    upper_bound = np.inf
    for inner in range(len(problem.terminals)):
        for outer in range(len(problem.terminals) * holds(low, high, inner)):
            if not holds(low, high, outer):
                gap = min(gap, problem.distance[inner, problem.terminals[outer]])
    size = count = 0
    for node in scratch.queue[:origins]:
        size = push(scratch.heap, size, drafts[node].cost, node)
    while size and scratch.heap[0].key * BELOW <= upper_bound:
        node, size = pop(scratch.heap, size)
        if nodes[node].settled == stamp:
            continue
        here = drafts[node]
        nodes[node].settled = stamp
        scratch.order[count] = node
        count += 1
        # A trail longer than the gap to the other terminals could be replaced.
        nodes[node].valid = here.trail * BELOW <= gap and is_affordable(
            problem, tables, here.reduced, node, has_root
        )
        if problem.terminal_at[node] >= 0 and not holds(low, high, problem.terminal_at[node]):
            upper_bound = min(upper_bound, here.cost)
        elif nodes[node].valid:
            for slot in range(graph.first[node], graph.first[node + 1]):
                other = graph.neighbour[slot]
                arc = graph.arc[slot]
                there = drafts[other]
                weight = problem.weights[arc >> 1]
                if nodes[other].seen != stamp or (
                    here.cost + weight < there.cost and nodes[other].settled != stamp
                ):
                    nodes[other].seen = stamp
                    there.cost = here.cost + weight
                    there.trail = here.trail + weight
                    there.reduced = here.reduced + problem.reduced[arc if has_root else arc ^ 1]
                    there.origin = here.origin
                    there.left = here.left
                    there.right = here.right
                    size = push(scratch.heap, size, there.cost, other)
    return count


@lean_kernel
def _bar_near_terminals(
    problem: Problem, tables: Tables, scratch: Scratch, number: int, count: int
) -> None:
    """Bar the nodes nearer to a terminal than the longest trail to it in every valid label."""
    longest = scratch.longest
    stack = scratch.stack
    stamp = tables.counts[0].stamp
    for terminal in range(len(problem.terminals)):
        longest[terminal] = (
            np.inf if holds(tables.sets[number].low, tables.sets[number].high, terminal) else 0.0
        )
    for node in scratch.order[:count]:
        label = scratch.drafts[node]
        if not scratch.nodes[node].valid or (
            label.origin != node and scratch.nodes[label.origin].valid
        ):
            continue
        trail = label.trail
        size = 0
        while True:
            if label.left < 0:
                longest[problem.terminal_at[label.origin]] = min(
                    longest[problem.terminal_at[label.origin]], trail
                )
            else:
                for part in (label.left, label.right):
                    stack[size].key = max(trail, tables.labels[part].trail)
                    stack[size].entry = part
                    size += 1
            if not size:
                break
            size -= 1
            trail = stack[size].key
            label = tables.labels[stack[size].entry]
    for terminal in range(len(problem.terminals)):
        for node in problem.nearest[terminal]:
            if not problem.distance[terminal, node] < longest[terminal] * BELOW:
                break
            scratch.nodes[node].barred = stamp


@lean_kernel
def _flood(problem: Problem, scratch: Scratch, start: int, stamp: int, sweep: int) -> int:
    """Reach all that is open from a node, and return how many terminals that adds."""
    graph = problem.graph
    nodes = scratch.nodes
    queue = scratch.queue
    nodes[start].reached = sweep
    queue[0] = start
    scanned = 0
    queued = 1
    terminals = 0
    while scanned < queued:
        node = queue[scanned]
        scanned = scanned + 1
        if problem.terminal_at[node] >= 0:
            terminals += 1
        for slot in range(graph.first[node], graph.first[node + 1]):
            other = nodes[graph.neighbour[slot]]
            if other.reached != sweep and other.blocked != sweep and other.barred != stamp:
                other.reached = sweep
                queue[queued] = graph.neighbour[slot]
                queued += 1
    return terminals


@lean_kernel
def prune(
    problem: Problem, tables: Tables, scratch: Scratch, number: int, count: int, sweep: int
) -> int:
    """Invalidate the labels that a separator cuts off. Return how many stay valid."""
    graph = problem.graph
    nodes = scratch.nodes
    order = scratch.order
    stamp = tables.counts[0].stamp
    low, high = tables.sets[number].low, tables.sets[number].high
    _bar_near_terminals(problem, tables, scratch, number, count)
    anchor = staying = 0
    for node in order[:count]:
        nodes[node].blocked = sweep
        nodes[node].valid &= nodes[node].barred != stamp
        staying += nodes[node].valid
    for terminal in range(len(problem.terminals)):
        if not holds(low, high, terminal):
            anchor = problem.terminals[terminal]
            staying *= nodes[anchor].barred != stamp
    if not staying:
        return 0
    # Reaching a terminal of the set itself counts too, which can only keep more labels.
    missing = len(problem.terminals) - tables.sets[number].members
    opened = count
    staying = 0
    if nodes[anchor].blocked != sweep:
        missing -= _flood(problem, scratch, anchor, stamp, sweep)
    for judged in range(count - 1, -1, -1):
        while (
            opened
            and scratch.drafts[order[opened - 1]].cost >= scratch.drafts[order[judged]].cost * BELOW
        ):
            opened -= 1
            node = order[opened]
            nodes[node].blocked = 0
            touches = node == anchor
            for slot in range(graph.first[node], graph.first[node + 1]):
                touches |= nodes[graph.neighbour[slot]].reached == sweep
            if touches and nodes[node].barred != stamp:
                missing -= _flood(problem, scratch, node, stamp, sweep)
        nodes[order[judged]].valid &= missing <= 0 and nodes[order[judged]].reached == sweep
        staying += nodes[order[judged]].valid
    return staying
