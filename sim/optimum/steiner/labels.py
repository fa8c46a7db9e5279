"""The data of the pruned dynamic programme, which `pruned` runs and `growing` extends.

A label is the cheapest tree known on a set of terminals and one more node. It consists of two
labels, `left` and `right`, that meet at its `origin`, and a path from there to its node, whose
length is `trail`. For a single terminal, the origin is that terminal and both labels are -1.

A set of terminals is a bit mask in two words, `low` and `high`, and is found through a hash table
with linear probing.
"""

from typing import NamedTuple

import numpy as np

from sim.core.compiled import inlined, lean_kernel
from sim.core.numeric import Floats, Ints, Path, Records, record
from sim.graphs.adjacency import Adjacency
from sim.graphs.shortest import shortest_forest
from sim.optimum.steiner.dual_ascent import Ascent, reduced_distances
from sim.optimum.steiner.instance import Instance

MOST_TERMINALS = 126  # two words of bits
WORD = 63  # the bits of an int64 without its sign
# The tables cannot grow: the programme gives up when one is full.
_MOST_LABELS = 6_000_000
_MOST_SETS = 1_500_000
_MOST_PAIRS = 8_000_000

LABEL = record(
    cost=np.float64,
    reduced=np.float64,
    trail=np.float64,
    node=np.int32,
    origin=np.int32,
    left=np.int32,
    right=np.int32,
)
# A set's labels run from `first` up to `last`. `pair` heads the list of its splits into two sets,
# and `following` is the next set with as many members. In both lists, 0 is the end.
SET = record(
    low=np.int64,
    high=np.int64,
    first=np.int32,
    last=np.int32,
    pair=np.int32,
    following=np.int32,
    members=np.int32,
)
# A set that has labels. `near` and `scattered` hash their nodes to bits in two ways: sets whose
# bits are disjoint share no node.
FINISHED = record(low=np.int64, high=np.int64, near=np.int64, scattered=np.int64, number=np.int64)
PAIR = record(one=np.int32, other=np.int32, following=np.int32)
_COUNTS = record(
    labels=np.int64,
    sets=np.int64,
    finished=np.int64,
    pairs=np.int64,
    stamp=np.int64,
    cutoff=np.float64,
    full=np.bool_,
)


class Problem(NamedTuple):
    """An instance, with the distances and the dual solution that prune it.

    Attributes:
        distance, nearest: By terminal: its distance to each node, and the nodes in that order.
        reduced: Each arc's reduced cost. A tree costs at least `bound` plus those of its arcs.
        from_root, to_terminal: Each node's distances under the reduced costs.
    """

    graph: Adjacency
    weights: Floats
    terminals: Ints
    terminal_at: Ints  # by node: its place among the terminals, or -1
    distance: Floats
    nearest: Ints
    root: int
    bound: float
    reduced: Floats
    from_root: Floats
    to_terminal: Floats


class Tables(NamedTuple):
    """The labels and sets found so far. Their memory is reserved, but touched only as it fills."""

    counts: Records
    labels: Records
    sets: Records
    finished: Records
    pairs: Records
    slots: Path  # a hash table of the sets
    by_size: Ints  # the first waiting set of each size
    winner: Ints  # the labels of the best whole tree


def problem_of(instance: Instance, ascent: Ascent) -> Problem:
    """The instance as the kernels read it."""
    graph = instance.graph
    terminals = instance.terminals
    reduced = ascent.reduced_costs
    index = np.full(instance.node_count, -1)
    index[terminals] = np.arange(len(terminals))
    distance = np.array(
        [shortest_forest(graph, instance.weights, [end]).distance for end in terminals]
    )
    return Problem(
        graph,
        instance.weights,
        terminals,
        index,
        distance,
        np.argsort(distance, axis=1),
        int(index[ascent.root]),
        instance.fixed_cost + ascent.bound,
        reduced,
        *reduced_distances(instance, ascent.root, reduced),
    )


def empty_tables(cutoff: float) -> Tables:
    """Tables for a search that ignores trees that cost more than the cutoff."""
    counts = np.zeros(1, _COUNTS)
    counts["cutoff"] = cutoff
    counts["sets"] = 1
    counts["pairs"] = 1
    sizes = ((_MOST_LABELS, LABEL), (_MOST_SETS, SET), (_MOST_SETS, FINISHED), (_MOST_PAIRS, PAIR))
    labels, sets, finished, pairs = (np.zeros(*size) for size in sizes)
    return Tables(
        counts,
        labels,
        sets,
        finished,
        pairs,
        np.zeros(1 << 22, np.int32),
        np.zeros(MOST_TERMINALS + 1, np.int64),
        np.full(3, -1),
    )


@inlined
def holds(low: int, high: int, terminal: int) -> bool:
    """Whether a set has the terminal with this index."""
    return bool((low >> terminal if terminal < WORD else high >> (terminal - WORD)) & 1)


@inlined
def slot_of(tables: Tables, low: int, high: int) -> int:
    """Where a set is in the hash table, or else where it would go."""
    mask = len(tables.slots) - 1
    slot = (low % 2147483629 * 40503 + high % 2147483587 * 9973) % 2147483647 & mask
    while tables.slots[slot]:
        known = tables.sets[tables.slots[slot]]
        if known.low == low and known.high == high:
            break
        slot = (slot + 1) & mask
    return slot


@lean_kernel
def find_or_add_set(tables: Tables, low: int, high: int, members: int) -> int:
    """A set's number. A new set is added to the list of those of its size."""
    slot = slot_of(tables, low, high)
    counts = tables.counts[0]
    if not tables.slots[slot]:
        new = tables.sets[counts.sets]
        new.low = low
        new.high = high
        new.members = members
        new.following = tables.by_size[members]
        tables.slots[slot] = tables.by_size[members] = counts.sets
        counts.sets += 1
    return int(tables.slots[slot])
