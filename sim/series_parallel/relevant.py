"""Setting aside edges that lie on no simple path from the source to the terminal.

By blocks (Hopcroft and Tarjan, 1973), in linear time, and for arcs by dominators.
"""

from typing import Any

from sim.graphs.network import Network


def relevant_edges(network: Network, edges: list[int], source: int, terminal: int) -> list[int]:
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


def drop_backtracking_arcs(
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
    return [edge for edge, (u, v) in ends.items() if _chain(before, u).isdisjoint(_chain(after, v))]


def _ends(network: Network, edges: list[int]) -> dict[int, tuple[int, int]]:
    pairs = zip(network.tails[edges].tolist(), network.heads[edges].tolist(), strict=True)
    return dict(zip(edges, pairs, strict=True))


def _chain(dominator: Any, node: int) -> set[int]:
    chain = set()
    while node not in chain:
        chain.add(node)
        node = dominator.get(node, node)
    return chain
