"""A run's network as a networkx graph."""

from typing import Any

import networkx as nx
import pandas as pd

from scenarios.files.readers.node_link import GraphContents

_RESULTS = ("load", "cost", "failed")


def run_graph(
    nodes: pd.DataFrame, edges: pd.DataFrame, directed: bool, given: GraphContents | None
) -> Any:
    """The graph of a run's tables, with the nodes and attributes of any graph that it came from."""
    contents = given or GraphContents({}, _described_nodes(nodes), [], is_multigraph=False)
    node_of = dict(zip(nodes["id"], (node for node, _ in contents.nodes), strict=True))
    # Events add their edges after those that were given.
    added = edges[len(contents.edges) :]
    listed = contents.edges + [
        (node_of[tail], node_of[head], name, {"id": name})
        for name, tail, head in zip(added["id"], added["from"], added["to"], strict=True)
    ]
    pairs = {(tail, head) if directed else frozenset((tail, head)) for tail, head, _, _ in listed}
    if contents.is_multigraph or len(pairs) < len(listed):
        graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    else:
        graph = nx.DiGraph() if directed else nx.Graph()
    graph.graph.update(contents.attributes)
    graph.add_nodes_from(contents.nodes)
    results = edges[[name for name in _RESULTS if name in edges]].to_dict("records")
    for (tail, head, key, own), result in zip(listed, results, strict=True):
        kept = {f"input_{name}": own[name] for name in result if name in own}
        if graph.is_multigraph():
            # Two arcs of one key meet if a directed graph is read as undirected.
            key = graph.add_edge(tail, head, None if graph.has_edge(tail, head, key) else key)
            graph.edges[tail, head, key].update(own | kept | result)
        else:
            graph.add_edges_from([(tail, head, own | kept | result)])
    return graph


def _described_nodes(nodes: pd.DataFrame) -> list[tuple[Any, dict[Any, Any]]]:
    """Each node's name, with its label and coordinates where it has them."""
    known = nodes.drop(columns=["id", "sources", "terminals", "predicted"]).to_dict("records")
    return [
        (node, {name: value for name, value in row.items() if value != "" and pd.notna(value)})
        for node, row in zip(nodes["id"], known, strict=True)
    ]
