"""Adjacency lists in the compact form that kernels read."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.numeric import Ints


class Adjacency(NamedTuple):
    """Adjacency lists in compressed sparse row form.

    Arc `2e` crosses edge `e` from tail to head, and arc `2e + 1` from head to tail. So `arc >> 1`
    is an arc's edge, and `arc ^ 1` its reverse.

    Attributes:
        first: Node `v` owns the slots from `first[v]` up to, but not including, `first[v + 1]`.
        neighbour: By slot, the node at the other end.
        arc: By slot, the arc between the two nodes.

    Example:
        >>> network = costshare.load("braess").game.network
        >>> graph, node = network.outgoing, network.node("s")
        >>> slots = range(graph.first[node], graph.first[node + 1])
        >>> [network.edge_ids[graph.arc[slot] >> 1] for slot in slots]
        ['sa', 'sb']
    """

    first: NDArray[np.int32]
    neighbour: NDArray[np.int32]
    arc: NDArray[np.int32]


def arc_ends(tails: Ints, heads: Ints) -> tuple[Ints, Ints]:
    """Each arc's first node and its second, with arcs numbered as in `Adjacency`."""
    return np.column_stack((tails, heads)).ravel(), np.column_stack((heads, tails)).ravel()


def adjacency(
    node_count: int, tails: Ints, heads: Ints, *, directed: bool = False, incoming: bool = False
) -> Adjacency:
    """List the arcs that leave each node, or that enter it, in edge order. Loops are left out."""
    starts, ends = arc_ends(tails, heads)
    arcs = np.flatnonzero(starts != ends)
    if directed:
        arcs = arcs[arcs % 2 == 0]
    owners, neighbours = (ends, starts) if incoming else (starts, ends)
    arcs = arcs[np.argsort(owners[arcs], kind="stable")]
    first = np.zeros(node_count + 1, np.int32)
    np.cumsum(np.bincount(owners[arcs], minlength=node_count), out=first[1:])
    return Adjacency(first, neighbours[arcs].astype(np.int32), arcs.astype(np.int32))


def neighbour_lists(graph: Adjacency) -> list[list[tuple[int, int]]]:
    """For each node, a Python list of its (neighbour, edge) pairs."""
    pairs = list(zip(graph.neighbour.tolist(), (graph.arc >> 1).tolist(), strict=True))
    return [pairs[first:stop] for first, stop in pairwise(graph.first.tolist())]
