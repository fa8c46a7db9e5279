"""GML. Unlike networkx's reader, this accepts repeated edges and repeated labels."""

import html
import re
from typing import Any

from scenarios.files.draft import Draft
from scenarios.files.options import FileOptions
from sim.core import limits
from sim.core.errors import InputError, brief
from sim.core.keys import node_name

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')

_Block = dict[str, list[Any]]


def read_gml(text: str, options: FileOptions) -> Draft:
    """Read the file's one graph. Nodes are named by their ids."""
    graphs = _blocks(_parse(text), "graph")
    if len(graphs) != 1:
        raise InputError(f"the file holds {len(graphs)} 'graph [ ... ]' blocks. It needs one.")
    graph = graphs[0]
    draft = Draft(directed=graph.get("directed", ["0"])[-1] in ("1", "true", "True"))
    draft.crs = graph.get("crs", [None])[-1]
    for node in _blocks(graph, "node"):
        draft.declare_node(_name(node, "id", "node"), _attributes(node))
    for edge in _blocks(graph, "edge"):
        ends = _name(edge, "source", "edge"), _name(edge, "target", "edge")
        draft.add_edge(*ends, _attributes(edge))
    return draft


def _parse(text: str) -> _Block:
    """Nested blocks, each mapping a key to all its values."""
    open_blocks: list[_Block] = [{}]
    key = None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token.startswith("#"):
            continue
        if key is None and token == "]" and len(open_blocks) > 1:
            open_blocks.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token.lower()
        elif key is not None and token not in ("]", '"'):
            value: Any = {} if token == "[" else _unescaped(token.strip('"'))
            open_blocks[-1].setdefault(key, []).append(value)
            key = None
            if token == "[":
                open_blocks.append(value)
                limits.NESTING.check(len(open_blocks))
        else:
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(
                f"line {line}: unexpected {brief(token)}. Write pairs of a key and a value."
            )
    if key is not None or len(open_blocks) > 1:
        raise InputError("the file ends inside a block. Close it with ], or get the whole file.")
    return open_blocks[0]


def _unescaped(text: str) -> str:
    # Only complete entities: html.unescape alone would also rewrite "R&copy" or "a&notb".
    return re.sub(r"&#?\w{1,30};", lambda match: html.unescape(match[0]), text)


def _blocks(parent: _Block, key: str) -> list[_Block]:
    blocks = parent.get(key, [])
    if not all(isinstance(block, dict) for block in blocks):
        raise InputError(f"a {key} is not a block. Write {key} [ ... ].")
    return blocks


def _name(block: _Block, key: str, what: str) -> str:
    if len(block.get(key, [])) != 1:
        raise InputError(f"each {what} needs exactly one {key}. Check {what} {brief(block)}.")
    return node_name(block.pop(key)[0])


def _attributes(block: _Block) -> dict[str, Any]:
    """A block's attributes. A repeated key gives a list, which is how networkx writes one."""
    attributes = {}
    for key, values in block.items():
        items = [_attributes(value) if isinstance(value, dict) else value for value in values]
        # networkx puts this before a list of one item.
        listed = [item for item in items if item != "_networkx_list_start"]
        attributes[key] = items[0] if len(items) == 1 else listed
    return attributes
