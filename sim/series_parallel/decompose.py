"""The canonical series-parallel tree of a two-terminal network.

Two reductions are applied until neither is possible: parallel edges are merged, and an inner node
with two neighbours is bypassed. The network is series-parallel if one edge is left (Valdes, Tarjan
and Lawler, 1982). Nested merges of one kind are then flattened into one part.

If the reductions get stuck, edges on no simple path from the source to the terminal are dropped,
and they start again. Blocks (Hopcroft and Tarjan, 1973) find all such edges of an undirected
network, which so takes near-linear time in all. For arcs the question is NP-hard: reachability and
dominators find only some, and a network whose useless arcs stay hidden is refused.
"""

from typing import Any, NamedTuple

import numpy as np

from sim.core.errors import InputError, listing
from sim.core.numeric import Ints
from sim.game.game import Game
from sim.graphs.network import Network

EDGE, SERIES, PARALLEL = range(3)


class NotSeriesParallelError(InputError):
    """The network does not reduce to a single edge."""


class Tree(NamedTuple):
    """Parts in breadth-first order: part 0 is the whole network.

    The children of part `p` are `first_child[p]` up to `first_child[p + 1]`, in path order for
    a series. No part has a child of its own kind. `edge` is -1 except for a single edge.
    """

    kind: Ints
    edge: Ints
    first_child: Ints

    def children(self, part: int) -> range:
        """The parts that a part is made of."""
        return range(self.first_child[part], self.first_child[part + 1])


class _Merge(NamedTuple):
    """An edge, or two earlier merges joined. In a series, `left` touches `ends[0]`."""

    kind: int
    ends: tuple[int, int]
    first_edge: int
    left: int = -1
    right: int = -1


def decompose(network: Network, source: int, terminal: int) -> Tree:
    """The network's decomposition tree, without the edges on no simple source-terminal path.

    Raises:
        NotSeriesParallelError: Naming nodes of the part that does not reduce.
    """
    if source == terminal:
        raise NotSeriesParallelError(
            "a series-parallel network needs a terminal other than the source. Choose another."
        )
    edges = np.flatnonzero(network.tails != network.heads).tolist()
    while True:
        merges, stuck = _reduce(network, edges, source, terminal)
        if merges and not stuck:
            tree, backward = _canonical(merges, source)
            if not (network.directed and backward):
                return tree
            fewer = [edge for edge in edges if edge not in backward]
        else:
            fewer = _relevant_edges(network, edges, source, terminal)
            if network.directed and len(fewer) == len(edges):
                fewer = _drop_backtracking_arcs(network, edges, source, terminal)
        if len(fewer) == len(edges):
            raise NotSeriesParallelError(
                f"the network is not series-parallel from {network.nodes[source]!r} to "
                f"{network.nodes[terminal]!r}: the part around "
                f"{listing(network.nodes[node] for node in stuck or [source])} does not reduce. "
                'Remove an edge there, or use the protocol "ordered" or "equal-split".'
            )
        edges = fewer


def series_parallel_tree(game: Game) -> Tree | None:
    """The tree of a symmetric series-parallel game; None for any other game."""
    if game.source is None or game.terminal is None:
        return None
    try:
        return decompose(game.network, game.source, game.terminal)
    except NotSeriesParallelError:
        return None


def _reduce(
    network: Network, edges: list[int], source: int, terminal: int
) -> tuple[list[_Merge], list[int]]:
    """Apply the reductions. Return the merges made, and the inner nodes left over."""
    merges: list[_Merge] = []
    links: dict[int, dict[int, int]] = {}

    def connect(merge: _Merge) -> None:
        one, other = merge.ends
        merges.append(merge)
        twin = links.setdefault(one, {}).get(other)
        if twin is not None:
            first_edge = min(merge.first_edge, merges[twin].first_edge)
            merges.append(_Merge(PARALLEL, merge.ends, first_edge, twin, len(merges) - 1))
        links[one][other] = links.setdefault(other, {})[one] = len(merges) - 1

    tails, heads = network.tails.tolist(), network.heads.tolist()
    for edge in edges:
        connect(_Merge(EDGE, (tails[edge], heads[edge]), edge))
    waiting = list(links)
    while waiting:
        node = waiting.pop()
        if node in (source, terminal) or len(links.get(node, ())) != 2:
            continue
        (one, left), (other, right) = links.pop(node).items()
        del links[one][node], links[other][node]
        first_edge = min(merges[left].first_edge, merges[right].first_edge)
        connect(_Merge(SERIES, (one, other), first_edge, left, right))
        waiting += (one, other)
    return merges, sorted(links.keys() - {source, terminal})


def _canonical(merges: list[_Merge], source: int) -> tuple[Tree, set[int]]:
    """Flatten the binary merges. Also return the edges that paths cross from head to tail."""
    parts = [(merges[-1], source)]
    first_child = []
    backward = set()
    for merge, entry in parts:
        first_child.append(len(parts))
        if merge.kind != EDGE:
            parts += _pieces(merges, merge, entry)
        elif merge.ends[0] != entry:
            backward.add(merge.first_edge)
    kinds = [merge.kind for merge, _ in parts]
    edges = [merge.first_edge if merge.kind == EDGE else -1 for merge, _ in parts]
    return Tree(np.array(kinds), np.array(edges), np.array([*first_child, len(parts)])), backward


def _pieces(merges: list[_Merge], whole: _Merge, entry: int) -> list[tuple[_Merge, int]]:
    """The children of a flattened merge, each with the node where paths enter it."""
    pieces = []
    waiting = [(whole, entry)]
    while waiting:
        merge, entry = waiting.pop()
        if merge.kind != whole.kind:
            pieces.append((merge, entry))
            continue
        near, far = merges[merge.left], merges[merge.right]
        if merge.kind == SERIES and merge.ends[0] != entry:
            near, far = far, near
        far_entry = sum(near.ends) - entry if merge.kind == SERIES else entry
        waiting += [(far, far_entry), (near, entry)]
    if whole.kind == PARALLEL:
        pieces.sort(key=lambda piece: piece[0].first_edge)
    return pieces


def _relevant_edges(network: Network, edges: list[int], source: int, terminal: int) -> list[int]:
    """The edges that may lie on a simple path. Exact for an undirected network."""
    import networkx as nx

    ends = _ends(network, edges)
    if network.directed:
        ends = {edge: (u, v) for edge, (u, v) in ends.items() if v != source and u != terminal}
        arcs = nx.DiGraph(list(ends.values()))
        arcs.add_nodes_from((source, terminal))
        after = nx.descendants(arcs, source) | {source}
        before = nx.ancestors(arcs, terminal) | {terminal}
        ends = {edge: (u, v) for edge, (u, v) in ends.items() if u in after and v in before}
    # A simple path closes a cycle with an added edge, so it stays within that edge's block.
    graph = nx.Graph([*ends.values(), (source, terminal)])
    block = next(b for b in nx.biconnected_components(graph) if source in b and terminal in b)
    return [edge for edge, (u, v) in ends.items() if u in block and v in block]


def _drop_backtracking_arcs(
    network: Network, edges: list[int], source: int, terminal: int
) -> list[int]:
    """Drop each arc for which some node is unavoidable both before it and after it.

    Deciding in general whether an arc lies on a simple path is NP-hard.
    """
    import networkx as nx

    ends = _ends(network, edges)
    if not ends:
        return edges
    arcs = nx.DiGraph(list(ends.values()))
    before = nx.immediate_dominators(arcs, source)
    after = nx.immediate_dominators(arcs.reverse(), terminal)
    return [
        edge
        for edge, (u, v) in ends.items()
        if _dominators(before, u).isdisjoint(_dominators(after, v))
    ]


def _ends(network: Network, edges: list[int]) -> dict[int, tuple[int, int]]:
    pairs = zip(network.tails[edges].tolist(), network.heads[edges].tolist(), strict=True)
    return dict(zip(edges, pairs, strict=True))


def _dominators(dominator: Any, node: int) -> set[int]:
    """A node and all its dominators, given each node's immediate dominator."""
    chain = set()
    while node not in chain:
        chain.add(node)
        node = dominator.get(node, node)
    return chain
