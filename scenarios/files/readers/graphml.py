"""GraphML. Unlike networkx's reader, this keeps the edge order and applies key defaults."""

import re
from typing import Any
from xml.etree import ElementTree

from scenarios.files.draft import Draft
from scenarios.files.readers.options import FileOptions
from sim.core import limits
from sim.core.errors import InputError
from sim.core.keys import node_name

Element = ElementTree.Element


def read_graphml(text: str, options: FileOptions) -> Draft:
    """Read the file's one graph, flattening any groups."""
    root = _parse(text)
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
    for node in graph.iter("node"):
        draft.declare_node(_required(node, "id"), _drawing(node) | attributes(node))
    directed_by_default = graph.get("edgedefault", "").lower() == "directed"
    two_way = []
    for position, edge in enumerate(graph.iter("edge")):
        if edge.get("directed", str(directed_by_default)).lower() not in ("true", "1"):
            two_way.append(position)
        named = {"id": edge.get("id")} if edge.get("id") else {}
        ends = _required(edge, "source"), _required(edge, "target")
        draft.add_edge(*ends, named | attributes(edge))
    draft.orient(two_way)
    return draft


def _parse(text: str) -> Element:
    """The document's root, with namespaces taken off the tags."""
    if "<!ENTITY" in text:
        raise InputError("the file declares XML entities, which are not expanded. Remove them.")
    # The text is decoded already, so its declared encoding no longer applies.
    text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text)
    parser: Any = ElementTree.XMLPullParser(("start", "end"))
    depth, element = 0, Element("")
    try:
        for start in range(0, len(text), 1 << 16):
            parser.feed(text[start : start + (1 << 16)])
            for event, element in parser.read_events():
                depth += 1 if event == "start" else -1
                limits.NESTING.check(depth)
                element.tag = element.tag.rpartition("}")[2]
        parser.close()
        for _, element in parser.read_events():
            element.tag = element.tag.rpartition("}")[2]
    except ElementTree.ParseError as error:
        raise InputError(f"not well-formed XML: {error}. Mend the text there.") from None
    return element


def _required(element: Element, name: str) -> str:
    if not element.get(name, "").strip():
        raise InputError(f"a <{element.tag}> has no {name}. Give each one a {name}.")
    return node_name(element.get(name))


def _drawing(node: Element) -> dict[str, Any]:
    """The label and position, as the yEd editor stores them."""
    found: dict[str, Any] = {}
    if label := node.findtext("data/*/NodeLabel", "").strip():
        found["label"] = label
    if (geometry := node.find("data/*/Geometry")) is not None:
        found |= {"x": geometry.get("x"), "y": geometry.get("y")}
    return found
