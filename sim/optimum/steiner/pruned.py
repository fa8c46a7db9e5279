"""An exact Steiner tree by a dynamic programme over sets of terminals, with pruning.

As in `subsets`, a set's labels come from merging those of two smaller sets at a node, and growing
them along shortest paths. But `growing` drops the labels that separators or reduced costs rule out,
and a set is formed only from two whose surviving labels meet. Some node splits an optimal tree into
three parts with at most half of the terminals each, so larger sets are never grown. The time is
exponential at worst; in nearly planar graphs few sets survive.

After Iwata and Shigemura, "Separator-based pruned dynamic programming for Steiner tree" (2019).
"""

import numpy as np

from sim.core.compiled import inlined, kernel, lean_kernel
from sim.core.deadline import Deadline
from sim.core.numeric import BELOW, Flags, Ints
from sim.graphs.shortest import shortest_forest
from sim.optimum.steiner.bounds import Bounds
from sim.optimum.steiner.dual_ascent import dual_ascent
from sim.optimum.steiner.growing import Scratch, grow, is_affordable, new_scratch, prune
from sim.optimum.steiner.instance import Instance
from sim.optimum.steiner.labels import (
    MOST_TERMINALS,
    WORD,
    Problem,
    Tables,
    empty_tables,
    find_or_add_set,
    holds,
    problem_of,
    slot_of,
)
from sim.optimum.steiner.trees import tree_on

_MOST_DISTANCES = 5_000_000  # terminals × nodes, the size of the table of distances


def solve_by_pruned_sets(instance: Instance, root: int, bounds: Bounds, deadline: Deadline) -> None:
    """Close the bounds, unless time or memory runs out first."""
    count = len(instance.terminals)
    if count > MOST_TERMINALS or count * instance.node_count > _MOST_DISTANCES:
        return
    problem = problem_of(instance, dual_ascent(instance, root, deadline.flag))
    tables = empty_tables(bounds.cutoff / BELOW)
    finished = _solve(problem, tables, new_scratch(instance), instance.fixed_cost, deadline.flag)
    waiting = [label for label in tables.winner.tolist() if label >= 0]
    nodes = np.zeros(instance.node_count, np.bool_)
    while waiting:
        label = tables.labels[waiting.pop()]
        trail = shortest_forest(instance.graph, instance.weights, [label["origin"]]).path_to(
            int(label["node"])
        )
        nodes[instance.tails[trail]] = nodes[instance.heads[trail]] = True
        waiting += [part for part in (int(label["left"]), int(label["right"])) if part >= 0]
    if nodes.any():
        bounds.try_tree(instance, tree_on(instance, nodes))
    if finished:
        bounds.prove("pruned dynamic programme")


@kernel
def _solve(
    problem: Problem, tables: Tables, scratch: Scratch, fixed_cost: float, stop: Flags
) -> bool:
    """Process the sets in order of size. Return whether time and memory sufficed."""
    counts = tables.counts[0]
    total = len(problem.terminals)
    # By node, the label there of the set in hand.
    label_at = np.full(len(problem.terminal_at), -1)
    for terminal in range(total):
        find_or_add_set(
            tables,
            (terminal < WORD) << terminal % WORD,
            (terminal >= WORD) << terminal % WORD,
            min(total, 1),
        )
    for members in range(1, total // 2 + 1):
        number = tables.by_size[members]
        while number:
            if stop[0] or counts.full or counts.labels + len(label_at) > len(tables.labels):
                return False
            counts.stamp += 2
            count = grow(
                problem,
                tables,
                scratch,
                number,
                _draft_origins(problem, tables, scratch, number, label_at),
            )
            staying = prune(problem, tables, scratch, number, count, counts.stamp)
            if staying and 2 * staying < count and members > 1:
                staying = prune(problem, tables, scratch, number, count, counts.stamp + 1)
            if staying:
                _finish(problem, tables, scratch, number, count, label_at, fixed_cost)
            number = tables.sets[number].following
    return not counts.full


@inlined
def _mark(tables: Tables, number: int, label_at: Ints, present: bool) -> None:
    """Enter a set's labels in `label_at` by node or, unless `present`, clear them from it."""
    for label in range(tables.sets[number].first, tables.sets[number].last):
        label_at[tables.labels[label].node] = label if present else -1


@lean_kernel
def _draft_origins(
    problem: Problem, tables: Tables, scratch: Scratch, number: int, label_at: Ints
) -> int:
    """Queue the nodes at which two parts of the set meet, each with its cheapest such label."""
    stamp = tables.counts[0].stamp
    pair = tables.sets[number].pair
    count = 0
    if not pair:
        node = problem.terminals[number - 1]
        draft = scratch.drafts[node]
        draft.cost = draft.reduced = draft.trail = 0.0
        draft.left = draft.right = -1
        draft.origin = node
        scratch.queue[0] = node
        scratch.nodes[node].seen = stamp
        return 1
    while pair:
        parts = tables.pairs[pair]
        _mark(tables, parts.one, label_at, True)
        for right in range(tables.sets[parts.other].first, tables.sets[parts.other].last):
            node = tables.labels[right].node
            left = label_at[node]
            draft = scratch.drafts[node]
            is_new = scratch.nodes[node].seen != stamp
            if left >= 0 and (
                is_new or tables.labels[left].cost + tables.labels[right].cost < draft.cost
            ):
                scratch.queue[count] = node
                scratch.nodes[node].seen = stamp
                count += is_new
                draft.cost = tables.labels[left].cost + tables.labels[right].cost
                draft.reduced = tables.labels[left].reduced + tables.labels[right].reduced
                draft.trail = 0.0
                draft.origin = node
                draft.left = left
                draft.right = right
        _mark(tables, parts.one, label_at, False)
        pair = parts.following
    return count


@lean_kernel
def _finish(
    problem: Problem,
    tables: Tables,
    scratch: Scratch,
    number: int,
    count: int,
    label_at: Ints,
    fixed_cost: float,
) -> None:
    """Keep the set's valid labels, and pair it with each finished set that it meets."""
    counts = tables.counts[0]
    own = tables.sets[number]
    entry = tables.finished[tables.counts[0].finished]
    own.first = counts.labels
    entry.low = own.low
    entry.high = own.high
    entry.number = number
    for node in scratch.order[:count]:
        if scratch.nodes[node].valid:
            label = tables.labels[counts.labels]
            draft = scratch.drafts[node]
            label.cost = draft.cost
            label.reduced = draft.reduced
            label.trail = draft.trail
            label.node = node
            label.origin = draft.origin
            label.left = draft.left
            label.right = draft.right
            entry.near |= 1 << node * WORD // len(label_at)
            entry.scattered |= 1 << (node >> 3) % WORD
            counts.labels += 1
    own.last = counts.labels
    total = len(problem.terminals)
    _mark(tables, number, label_at, True)
    low = entry.low
    high = entry.high
    near = entry.near
    scattered = entry.scattered
    for place in range(counts.finished):
        other = tables.finished[place]
        if (
            ((other.low & low | other.high & high) == 0)
            & (other.near & near != 0)
            & (other.scattered & scattered != 0)
        ):
            if 2 * (own.members + tables.sets[other.number].members) > total:
                _complete(tables, total, number, other.number, label_at, fixed_cost)
            else:
                _pair(problem, tables, number, other.number, label_at)
    counts.finished += 1
    _mark(tables, number, label_at, False)


@lean_kernel
def _pair(problem: Problem, tables: Tables, one: int, other: int, label_at: Ints) -> None:
    """Record two sets as a split of their union, if they meet at an affordable node."""
    counts = tables.counts[0]
    first = tables.sets[one]
    second = tables.sets[other]
    low, high = first.low | second.low, first.high | second.high
    counts.full |= counts.sets == len(tables.sets) or counts.pairs == len(tables.pairs)
    for place in range(second.first, second.first if counts.full else second.last):
        label = tables.labels[place]
        left = label_at[label.node]
        if left >= 0 and is_affordable(
            problem,
            tables,
            tables.labels[left].reduced + label.reduced,
            label.node,
            holds(low, high, problem.root),
        ):
            union = tables.sets[find_or_add_set(tables, low, high, first.members + second.members)]
            pair = tables.pairs[counts.pairs]
            pair.one = one
            pair.other = other
            pair.following = union.pair
            union.pair = counts.pairs
            counts.pairs += 1
            return


@lean_kernel
def _complete(
    tables: Tables, total: int, one: int, other: int, label_at: Ints, fixed_cost: float
) -> None:
    """Make a whole tree of two sets and, if they leave any terminals, the set of those."""
    first = tables.sets[one]
    second = tables.sets[other]
    labels = tables.labels
    low = ((1 << min(total, WORD) - 1) - 1 << 1 | 1) ^ first.low ^ second.low
    high = ((1 << total - WORD - 1) - 1 << 1 | 1) ^ first.high ^ second.high if total > WORD else 0
    rest = tables.sets[tables.slots[slot_of(tables, low, high)]]
    needs_third = low != 0 or high != 0
    if needs_third and rest.first == rest.last:
        return
    for right in range(second.first, second.last):
        left = label_at[labels[right].node]
        if left < 0:
            continue
        third = -1
        cost = fixed_cost + labels[left].cost + labels[right].cost
        for candidate in range(rest.first, rest.last):
            third = candidate if labels[candidate].node == labels[right].node else third
        if third >= 0 or not needs_third:
            if needs_third:
                cost += labels[third].cost
            if cost <= tables.counts[0].cutoff:
                tables.counts[0].cutoff = cost
                tables.winner[0] = left
                tables.winner[1] = right
                tables.winner[2] = third
