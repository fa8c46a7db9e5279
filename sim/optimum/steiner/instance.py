"""A Steiner problem that can be shrunk, and that remembers where its edges came from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sim.core.numeric import Flags, Floats, Ints
from sim.graphs.adjacency import Adjacency, adjacency
from sim.graphs.shortest import join_in_order

# What became of an edge that is no part of any present edge.
_DELETED = -1
_FIXED = -2


@dataclass(frozen=True, eq=False)
class Instance:
    """A simple undirected graph with terminals.

    Attributes:
        owner: For each original edge, the present edge that it is part of, or else a mark that
            it is deleted or fixed in the tree.
        fixed_cost: The weight of the fixed edges.
        directed: Whether edges lead from tail to head only. Such an instance is never shrunk.
    """

    tails: Ints
    heads: Ints
    weights: Floats
    is_terminal: Flags
    owner: Ints
    fixed_cost: float = 0.0
    directed: bool = False

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self.is_terminal)

    @property
    def edge_count(self) -> int:
        """The number of edges."""
        return len(self.weights)

    @cached_property
    def graph(self) -> Adjacency:
        """The arcs that leave each node. Those that enter are the same, with `arc ^ 1`."""
        return adjacency(self.node_count, self.tails, self.heads)

    @property
    def arc_weights(self) -> Floats:
        """Each edge's weight forward and backward."""
        backward = np.full(self.edge_count, np.inf) if self.directed else self.weights
        return np.column_stack((self.weights, backward)).ravel()

    @cached_property
    def terminals(self) -> Ints:
        """The terminals' numbers."""
        return np.flatnonzero(self.is_terminal)

    @cached_property
    def by_weight(self) -> Ints:
        """The edges, lightest first."""
        return np.argsort(self.weights, kind="stable")

    def components(self, edges: Flags) -> Ints:
        """Each node's component under some of the edges."""
        return join_in_order(self.node_count, self.tails, self.heads, np.flatnonzero(edges))[1]

    def original_edges(self, tree: Flags) -> Flags:
        """The original edges that a tree of this instance stands for, the fixed ones included."""
        return np.append(tree, [True, False])[self.owner]

    def without(self, edges: Flags) -> "Instance":
        """A copy without the flagged edges."""
        fate = np.where(edges, _DELETED, np.arange(self.edge_count))
        return self.rebuilt(self.tails, self.heads, self.weights, fate, self.is_terminal)

    def contracted(self, edges: Flags, *, required: bool = True) -> "Instance":
        """Fix edges in the tree and merge their ends, which become terminals if `required`."""
        merged = self.components(edges)
        is_terminal = np.zeros(self.node_count, np.bool_)
        is_terminal[merged[self.is_terminal]] = True
        is_terminal[merged[self.tails[edges]]] |= required
        fate = np.where(edges, _FIXED, np.arange(self.edge_count))
        return self.rebuilt(merged[self.tails], merged[self.heads], self.weights, fate, is_terminal)

    def rebuilt(
        self, tails: Ints, heads: Ints, weights: Floats, fate: Ints, is_terminal: Flags
    ) -> "Instance":
        """A smaller instance, given each present edge's new ends, weight and fate.

        `fate[e]` is `e` to keep the edge, the number of the edge that absorbs it, `_DELETED` or
        `_FIXED`.

        Loops, the heavier of parallel edges and isolated non-terminals are dropped as well.
        """
        kept = np.flatnonzero((fate == np.arange(len(fate))) & (tails != heads))
        pairs = np.minimum(tails, heads)[kept] * len(is_terminal) + np.maximum(tails, heads)[kept]
        order = np.lexsort((weights[kept], pairs))
        kept = kept[order][np.diff(pairs[order], prepend=-1) != 0]

        # The two marks index from the end, and map to themselves.
        renumbered = np.append(np.full(len(fate), _DELETED), [_FIXED, _DELETED])
        renumbered[kept] = np.arange(len(kept))
        owner = np.append(renumbered[fate], [_FIXED, _DELETED])[self.owner]

        needed = is_terminal.copy()
        needed[tails[kept]] = needed[heads[kept]] = True
        number = np.cumsum(needed) - 1
        fixed_cost = self.fixed_cost + float(self.weights[fate == _FIXED].sum())
        return Instance(
            number[tails[kept]],
            number[heads[kept]],
            weights[kept],
            is_terminal[needed],
            owner,
            fixed_cost,
        )
