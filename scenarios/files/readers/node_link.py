"""Node-link JSON, as networkx and d3 write it, and networkx graphs themselves."""

from typing import Any

from scenarios.files.documents import parse_json, plain_copy
from scenarios.files.draft import Draft
from scenarios.files.readers.options import FileOptions
from sim.core.errors import InputError, brief
from sim.core.keys import node_name


def read_node_link(text: str, options: FileOptions) -> Draft:
    """Read `nodes`, and `edges` or `links`. Nodes without ids are named by position."""
    data = plain_copy(parse_json(text))
    if not isinstance(data, dict) or ("edges" in data) == ("links" in data):
        raise InputError('this is not node-link JSON. It needs one list named "edges" or "links".')
    if not isinstance(data.get("directed", False), bool):
        raise InputError(f'"directed" is {brief(data["directed"])}. Write true or false.')
    draft = Draft(directed=data.get("directed", False))
    for position, node in enumerate(_objects(data, "nodes")):
        draft.declare_node(_name(node.get("id", position)), node)
    for position, edge in enumerate(_objects(data, "edges" if "edges" in data else "links")):
        keys = ("from", "to") if "from" in edge else ("source", "target")
        if any(edge.get(key) is None for key in keys):
            raise InputError(f'edge {position} lacks an end. Give it a "source" and a "target".')
        tail, head = (_name(edge.pop(key)) for key in keys)
        draft.add_edge(tail, head, edge)
    return draft


def _objects(data: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = data.get(key, [])
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f'"{key}" is not a list of objects. Write [{{...}}, {{...}}].')
    return items


def _name(value: Any) -> str:
    return node_name(tuple(value) if isinstance(value, list) else value)


def read_graph(graph: Any) -> Draft:
    """Read any networkx graph. Nodes are named by `str`."""
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"{brief(graph)} is not a networkx graph. For a file, use network.file.")
    draft = Draft(directed=graph.is_directed())
    names = {node: node_name(plain_copy(node)) for node in graph}
    for node, attributes in graph.nodes(data=True):
        draft.declare_node(names[node], attributes)
    # networkx keeps a GraphML file's defaults here without applying them.
    defaults = graph.graph.get("edge_default", {})
    for tail, head, attributes in graph.edges(data=True):
        draft.add_edge(names[tail], names[head], {**defaults, **attributes})
    return draft
