"""GEXF, Gephi's own format.

networkx's reader is not used: it refuses a mix of arcs and edges, and fails on the types, colours
and times of attributes that play no part here.
"""

from collections.abc import Iterator

from scenarios.files.documents import Element, parse_xml, required_name
from scenarios.files.draft import Draft
from scenarios.files.options import FileOptions
from sim.core.errors import InputError, warn


def read_gexf(text: str, options: FileOptions) -> Draft:
    """Read the file's graph.

    Gephi leaves out a weight of 1, so that is the default if any edge has a weight.
    """
    graph = parse_xml(text).find("graph")
    if graph is None:
        raise InputError("the file has no <graph>. Export it again.")
    if graph.get("mode") == "dynamic":
        warn("the graph changes over time; all its nodes and edges were read as present.")
    draft = Draft()
    titles, _ = _declared(graph, "node")
    for node in _nodes_in(graph):
        position = node.find("position")
        drawn = {} if position is None else position.attrib
        own = {**drawn, **_values(node, titles), "label": node.get("label")}
        draft.declare_node(required_name(node, "id"), own)
    draft.nodes_declared = True
    titles, defaults = _declared(graph, "edge")
    edges = list(graph.iter("edge"))
    if any("weight" in edge.attrib for edge in edges):
        defaults["weight"] = "1"
    draft.one_way = []
    for edge in edges:
        written = {key: edge.attrib[key] for key in ("weight", "label") if key in edge.attrib}
        attributes = defaults | _values(edge, titles) | written | {"id": edge.get("id", "")}
        draft.add_edge(required_name(edge, "source"), required_name(edge, "target"), attributes)
        draft.one_way.append(edge.get("type", graph.get("defaultedgetype")) == "directed")
    return draft


def _nodes_in(parent: Element) -> Iterator[Element]:
    """The nodes below an element, with each group after its members."""
    for node in parent.iterfind("nodes/node"):
        yield from _nodes_in(node)
        yield node


def _declared(graph: Element, scope: str) -> tuple[dict[str | None, str], dict[str, str]]:
    """The title of each attribute by its id, and the defaults by title."""
    titles = {}
    defaults = {}
    for attribute in graph.iterfind(f"attributes[@class='{scope}']/attribute"):
        title = attribute.get("title") or attribute.get("id", "")
        titles[attribute.get("id")] = title
        if default := attribute.findtext("default", "").strip():
            defaults[title] = default
    return titles, defaults


def _values(element: Element, titles: dict[str | None, str]) -> dict[str, str]:
    """An element's attributes as text. Values that change over time are joined into one text."""
    found: dict[str, dict[str, None]] = {}
    for value in element.iterfind("attvalues/attvalue"):
        key = value.get("for", value.get("id", ""))
        found.setdefault(titles.get(key, key), {})[value.get("value", "")] = None
    return {title: ", then ".join(values) for title, values in found.items()}
