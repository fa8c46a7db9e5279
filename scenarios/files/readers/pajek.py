"""Pajek's .net files.

networkx's reader is not used: it drops one direction of the edges in a file that also has arcs,
merges nodes with equal labels, and passes over lists and unreadable weights, all without a word.
"""

from scenarios.files.draft import Draft, whole_number
from scenarios.files.options import FileOptions
from scenarios.files.rows import WHITE_SPACE, TextGrid
from sim.core.errors import InputError, brief, prefixed
from sim.costs.forms import parse_number

_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_SECTIONS = ("*network", "*vertices", *_LINKS)


def read_pajek(text: str, options: FileOptions) -> Draft:
    """Read the network.

    Labels name the nodes if they all differ. A missing weight is 1, if any edge has a weight.
    """
    rows = TextGrid(text).split(WHITE_SPACE)
    draft = Draft()
    section = ""
    start = 0
    first_mode = 0
    draft.one_way = []
    for position, (line, words) in enumerate(zip(rows.lines, rows.cells, strict=True)):
        with prefixed(f"line {line}"):
            if words[0].startswith("*") and (section or words[0].lower() in _SECTIONS):
                section = words[0].lower()
                start = position
                _begin_section(draft, section, words[1:])
                if section == "*vertices" and len(words) > 2 and words[2].isdecimal():
                    first_mode = whole_number(words[2])
            elif section == "*vertices":
                _describe_node(draft, words)
            elif section in _LINKS:
                skipped = _columns_left_out(words, first_mode, draft) if section == "*matrix" else 0
                for tail, head, weight in _links(section, words, position - start, skipped):
                    draft.add_edge(tail, head, {} if weight is None else {"weight": weight}, line)
                    draft.one_way.append(not section.startswith("*edges") and not skipped)
    if "weight" in draft.attributes:
        draft.attributes["weight"] = [
            1.0 if weight is None else weight for weight in draft.written("weight")
        ]
    labels = [
        draft.node_attributes.get(node, {}).get("label") for node in range(len(draft.numbers))
    ]
    if all(labels) and len(set(labels)) == len(labels):
        draft.numbers = {str(label): node for node, label in enumerate(labels)}
    return draft


def _begin_section(draft: Draft, section: str, words: list[str]) -> None:
    if section == "*vertices" and not draft.nodes_declared:
        draft.number_nodes(whole_number(words[0] if words else ""))
    elif section not in (*_LINKS, "*network"):
        raise InputError(f"cannot use {section} here. Save the network alone, as a .net file.")


def _describe_node(draft: Draft, words: list[str]) -> None:
    if words[0] not in draft.numbers:
        raise InputError(
            f"unknown node {brief(words[0])}. Number the nodes from 1 to {len(draft.numbers)}."
        )
    draft.node_attributes[draft.numbers[words[0]]] = dict(
        zip(("label", "x", "y"), words[1:], strict=False)
    )


def _columns_left_out(row: list[str], first_mode: int, draft: Draft) -> int:
    """How many nodes have no column in a matrix: those of the first mode, if it has two modes."""
    count = len(draft.numbers)
    if not first_mode or len(row) == count:
        return 0
    if len(row) != count - first_mode:
        raise InputError(
            f"this row has {len(row)} values, and the second mode {count - first_mode} nodes. "
            "Give a value for each."
        )
    return first_mode


def _links(
    section: str, words: list[str], row: int, skipped: int
) -> list[tuple[str, str, float | None]]:
    if section == "*matrix":
        weights = enumerate(map(parse_number, words), 1 + skipped)
        return [(str(row), str(column), weight) for column, weight in weights if weight]
    if section.endswith("list"):
        return [(words[0], head, None) for head in words[1:]]
    if len(words) < 2:
        raise InputError("an edge needs two ends. Write 'from to weight'.")
    # What follows the weight, or stands in its place, says how to draw the edge.
    weighted = len(words) > 2 and not (words[2].isalpha() and len(words) > 3)
    return [(words[0], words[1], parse_number(words[2]) if weighted else None)]
