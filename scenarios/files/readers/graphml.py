"""GraphML. Unlike networkx's reader, this keeps the edge order and applies key defaults."""

from typing import Any

from scenarios.files.documents import Element, parse_xml, required_name
from scenarios.files.draft import Draft
from scenarios.files.options import FileOptions
from sim.core.errors import InputError, warn


def read_graphml(text: str, options: FileOptions) -> Draft:
    """Read the file's one graph, flattening any groups."""
    root = parse_xml(text)
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise InputError(f"the file holds {len(graphs)} <graph> elements. It needs exactly one.")
    graph = graphs[0]
    if graph.find(".//hyperedge") is not None:
        raise InputError("the graph has hyperedges. Replace them with ordinary edges.")

    names = {key.get("id"): key.get("attr.name") or key.get("id") for key in root.findall("key")}
    defaults: dict[str, dict[Any, Any]] = {"node": {}, "edge": {}}
    for key in root.findall("key"):
        for scope, values in defaults.items():
            if key.get("for", "all") in (scope, "all") and key.findtext("default"):
                values[names[key.get("id")]] = key.findtext("default", "").strip()

    def attributes(element: Element) -> dict[Any, Any]:
        own = {
            names.get(data.get("key"), data.get("key")): (data.text or "").strip()
            for data in element.findall("data")
        }
        return defaults[element.tag] | own

    draft = Draft()
    for data in graph.findall("data"):
        if names.get(data.get("key")) == "crs":
            draft.crs = data.text
    for node in graph.iter("node"):
        draft.declare_node(required_name(node, "id"), _drawing(node) | attributes(node))
    draft.one_way = []
    defaults_of = _edge_defaults(graph)
    for edge in graph.iter("edge"):
        draft.one_way.append(edge.get("directed", str(defaults_of[edge])).lower() in ("true", "1"))
        named = {"id": edge.get("id")} if edge.get("id") else {}
        if label := edge.findtext("data/*/EdgeLabel", "").strip():
            named["label"] = label
        ends = required_name(edge, "source"), required_name(edge, "target")
        draft.add_edge(*ends, named | attributes(edge))
    if options.directed is None:
        _warn_of_missing_arrows(graph, draft.one_way)
    return draft


def _drawing(node: Element) -> dict[str, Any]:
    """The label and position, as the yEd editor stores them."""
    found: dict[str, Any] = {}
    if label := node.findtext("data/*/NodeLabel", "").strip():
        found["label"] = label
    if (geometry := node.find("data/*/Geometry")) is not None:
        found |= {"x": geometry.get("x"), "y": geometry.get("y")}
    return found


def _edge_defaults(graph: Element, inherited: bool = False) -> dict[Element, bool]:
    """Whether each edge is directed unless it says otherwise: its own graph decides."""
    stated = graph.get("edgedefault", "").lower()
    directed = stated == "directed" if stated else inherited
    defaults = dict.fromkeys(graph.iter("edge"), directed)
    for inner in graph.iterfind("*/graph"):
        defaults |= _edge_defaults(inner, directed)
    return defaults


def _warn_of_missing_arrows(graph: Element, one_way: list[bool]) -> None:
    """Warn of arcs that are drawn without arrows, since yEd calls every graph directed."""
    arrows = [edge.find("data/*/Arrows") for edge in graph.iter("edge")]
    if any(
        directed and drawn is not None and drawn.get("source") == drawn.get("target") == "none"
        for directed, drawn in zip(one_way, arrows, strict=True)
    ):
        warn(
            "the file says that its edges are directed, but some are drawn without arrows. "
            "Set network.directed."
        )
