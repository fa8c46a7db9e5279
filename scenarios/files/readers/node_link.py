"""JSON as networkx, d3, Cytoscape and pandas write it, and networkx graphs themselves."""

from typing import Any, NamedTuple

from scenarios.files.directions import read_directions
from scenarios.files.documents import parse_json, plain_copy
from scenarios.files.draft import Draft
from scenarios.files.options import FileOptions
from scenarios.files.readers.edge_layout import end_columns
from sim.core.errors import InputError, brief
from sim.core.keys import node_name


def read_json(text: str, options: FileOptions) -> Draft:
    """Read `nodes` with `edges` or `links`, Cytoscape's `elements`, or records of edges.

    Nodes without ids are named by position.
    """
    data = _as_node_link(_parsed(text))
    if not isinstance(data.get("directed", False), bool):
        raise InputError(f'"directed" is {brief(data["directed"])}. Write true or false.')
    draft = Draft(directed=data.get("directed"))
    if isinstance(data.get("graph"), dict):
        draft.crs = data["graph"].get("crs")
    for position, node in enumerate(_objects(data, "nodes")):
        draft.declare_node(_name(node.get("id", position)), node)
    end_keys: dict[tuple[str, ...], tuple[str, ...]] = {}
    for position, edge in enumerate(_objects(data, "edges" if "edges" in data else "links")):
        if (present := tuple(edge)) not in end_keys:
            end_keys[present] = _end_keys(list(present), options)
        if not end_keys[present] or any(edge[key] is None for key in end_keys[present]):
            raise InputError(
                f'edge {position} lacks an end. Give it a "source" and a "target", or name your '
                'keys with network.columns = ["a", "b"].'
            )
        tail, head = (_name(edge.pop(key)) for key in end_keys[present])
        draft.add_edge(tail, head, edge)
    read_directions(draft, options.directed)
    return draft


def _parsed(text: str) -> Any:
    lines = [line for line in text.split("\n") if line.strip()]
    one_a_line = len(lines) > 1 and all(
        line[0] == "{" and line.rstrip()[-1] == "}" for line in lines
    )
    return plain_copy(parse_json(f"[{','.join(lines)}]" if one_a_line else text))


def _as_node_link(data: Any) -> dict[str, Any]:
    if isinstance(data, list) and all(
        isinstance(item, list) and len(item) in (2, 3) for item in data
    ):
        return {
            "edges": [
                dict(zip(("source", "target", "weight"), item, strict=False)) for item in data
            ]
        }
    if isinstance(data, list):
        return {"edges": data}
    if isinstance(data, dict):
        if ("edges" in data) != ("links" in data):
            return data
        if isinstance(data.get("elements"), dict):
            parts = {
                key: [_cytoscape(item) for item in _objects(data["elements"], key)]
                for key in ("nodes", "edges")
            }
            return {"directed": data.get("directed", False), **parts}
        if records := _pandas_records(data):
            return {"edges": records}
    raise InputError(
        'this is not node-link JSON. It needs one list named "edges" or "links", '
        "or to be a list of edges itself."
    )


def _cytoscape(element: dict[str, Any]) -> dict[str, Any]:
    parts = [element.get("position"), element.get("data")]
    return {key: value for part in parts if isinstance(part, dict) for key, value in part.items()}


def _pandas_records(data: dict[str, Any]) -> list[dict[str, Any]]:
    """The rows of `DataFrame.to_json`, by default or with the orient `split`."""
    columns = list(data.values())
    if isinstance(data.get("columns"), list) and isinstance(data.get("data"), list):
        return [
            dict(zip(map(str, data["columns"]), row, strict=False))
            for row in data["data"]
            if isinstance(row, list)
        ]
    if len(columns) > 1 and all(
        isinstance(column, dict) and column.keys() == columns[0].keys() for column in columns
    ):
        return [{name: column[row] for name, column in data.items()} for row in columns[0]]
    return []


def _end_keys(keys: list[str], options: FileOptions) -> tuple[str, ...]:
    # Beside these two, "from" and "to" are attributes, such as years.
    if options.columns is None and {"source", "target"} <= set(keys):
        return "source", "target"
    return tuple(keys[column] for column in end_columns(keys, options) or ())


def _objects(data: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = data.get(key, [])
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f'"{key}" is not a list of objects. Write [{{...}}, {{...}}].')
    return items


def _name(value: Any) -> str:
    return node_name(tuple(value) if isinstance(value, list) else value)


class GraphContents(NamedTuple):
    """A networkx graph as it was when it was read, in the order of the network's nodes and edges.

    Attributes:
        edges: The two ends, the key in a multigraph, and the attributes of each edge.
    """

    attributes: dict[Any, Any]
    nodes: list[tuple[Any, dict[Any, Any]]]
    edges: list[tuple[Any, Any, Any, dict[Any, Any]]]
    is_multigraph: bool

    @classmethod
    def of(cls, graph: Any) -> "GraphContents":
        """Copy a graph's contents. The values of attributes are shared with it."""
        if graph.is_multigraph():
            keyed = graph.edges(keys=True, data=True)
            edges = [(tail, head, key, dict(data)) for tail, head, key, data in keyed]
        else:
            edges = [(tail, head, None, dict(data)) for tail, head, data in graph.edges(data=True)]
        nodes = [(node, dict(data)) for node, data in graph.nodes(data=True)]
        return cls(dict(graph.graph), nodes, edges, graph.is_multigraph())


def read_graph(graph: Any) -> Draft:
    """Read any networkx graph. Nodes are named by `str`."""
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"{brief(graph)} is not a networkx graph. For a file, use network.file.")
    draft = Draft(directed=graph.is_directed())
    draft.crs = graph.graph.get("crs")
    names = {node: node_name(plain_copy(node)) for node in graph}
    for node, attributes in graph.nodes(data=True):
        draft.declare_node(names[node], attributes)
    # networkx keeps a GraphML file's defaults here without applying them.
    defaults = graph.graph.get("edge_default", {})
    for tail, head, attributes in graph.edges(data=True):
        draft.add_edge(names[tail], names[head], {**defaults, **attributes})
    return draft
