"""Steiner problems from Beasley's OR-Library: counts, edges, and then the terminals."""

import re
from itertools import chain

from scenarios.files.draft import Draft, check_count, whole_number
from scenarios.files.options import FileOptions
from scenarios.files.rows import WHITE_SPACE, TextGrid
from sim.core.errors import InputError, brief, listing


def is_or_library(text: str) -> bool:
    """Whether the numbers are two counts, that many edges, and a count of what remains."""
    counts = re.match(r"\s*\d+[ \t]+(\d{1,9})[ \t]*\n\s*\d+[ \t]+\d+[ \t]+\S", text)
    if counts is None:
        return False
    rest = [line.split() for line in text.split("\n") if line.strip()][1 + int(counts[1]) :]
    return bool(rest) and len(rest[0]) == 1 and rest[0][0].isdecimal()


def read_or_library(text: str, options: FileOptions) -> Draft:
    """Read the graph and its terminals, of which the first is the source."""
    rows = TextGrid(text).split(WHITE_SPACE)
    draft = Draft()
    nodes, edges = map(whole_number, rows.cells[0])
    draft.number_nodes(nodes)
    for line, words in zip(rows.lines[1 : edges + 1], rows.cells[1:], strict=False):
        if len(words) != 3:
            raise InputError(
                f"line {line}: cannot read {brief(' '.join(words))}. Write 'from to cost'."
            )
        draft.add_edge(words[0], words[1], {"cost": words[2]}, line)
    declared, *terminals = chain.from_iterable(rows.cells[edges + 1 :])
    check_count("terminals", whole_number(declared), len(terminals))
    if unknown_nodes := [name for name in terminals if name not in draft.numbers]:
        raise InputError(
            f"unknown terminal {listing(unknown_nodes)}. Number the nodes from 1 to {nodes}."
        )
    if terminals:
        draft.source, *draft.terminals = dict.fromkeys(terminals)
    return draft
