"""Edge lists, as people, spreadsheets, R, Gephi, SNAP and KONECT write them."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from scenarios.files.directions import read_directions
from scenarios.files.draft import Draft
from scenarios.files.edge_costs import USUAL_WEIGHTS
from scenarios.files.options import FileOptions
from scenarios.files.readers.edge_layout import edge_layout, end_columns
from scenarios.files.readers.matrix import read_matrix
from scenarios.files.readers.networkx_lines import python_literal
from scenarios.files.tables import DataTable, grid_of, read_rows, simplified
from sim.core.errors import InputError, brief, warn

_SNAP_DIRECTION = re.compile(
    r"#\s*(un)?directed\b.{0,30}\b(?:multi)?(?:graph|network)\b", re.IGNORECASE
)
_SNAP_COUNT = re.compile(r"#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})")
_KONECT_KIND = re.compile(r"%\s*(sym|asym|bip)\s+(\w+)")
_KONECT_COUNT = re.compile(r"%\s*(\d{1,18})\s+\d+\s+\d+")


def read_edge_table(content: bytes, options: FileOptions) -> Draft:
    """Read a table with an edge in each row, or else an adjacency matrix."""
    grid = grid_of(content, options, lambda cells: end_columns(cells, options) is not None)
    if matrix := read_matrix(grid, options):
        return matrix
    layout, (tail, head) = edge_layout(grid, options)
    comments = list(grid.split(layout.separator, 1).comments.values())
    konect = next(filter(None, map(_KONECT_KIND.match, comments)), None)
    if konect and layout.header[2:] == ["column3", "column4"]:
        layout = layout._replace(header=["from", "to", "weight", "time"])
    last = len(layout.header) - 1
    needed = last in (tail, head) or simplified(layout.header[last]) in (
        *USUAL_WEIGHTS,
        simplified(options.weight),
    )
    table = read_rows(grid, layout, options, needed)
    shift = len(table.header) - len(layout.header)
    draft = _draft_of(table, tail + shift, head + shift)
    _honour_comments(draft, comments)
    read_directions(draft, options.directed)
    _warn_of_lookalikes(list(draft.numbers))
    return draft


def _draft_of(table: DataTable, tail: int, head: int) -> Draft:
    for ends in (table.cells(tail), table.cells(head)):
        if "" in ends:
            row = ends.index("")
            shown = (table.separator or ",").join(column[row] for column in table.columns)
            raise InputError(
                f"line {table.lines[row]}: {brief(shown)} lacks a node. "
                "Fill in both ends, or delete the row if it is no edge."
            )
    draft = Draft()
    draft.set_edges(table.columns[tail], table.columns[head], table.lines)
    for column, name in enumerate(table.header):
        if name and column not in (tail, head):
            key = "id" if simplified(name) in ("id", "edgeid") else name
            draft.attributes[key] = list(table.columns[column])
            draft.parsers[key] = partial(_costs, table, name)
    return draft


def _costs(table: DataTable, name: str) -> Sequence[Any]:
    cells = table.texts(name)
    if not any(cell.startswith(("[", "{")) for cell in set(cells)):
        return table.numbers(name, "cost")
    return [
        python_literal(cell, line) if cell else None
        for cell, line in zip(cells, table.lines, strict=True)
    ]


def _honour_comments(draft: Draft, comments: list[str]) -> None:
    for comment in comments:
        if snap := _SNAP_DIRECTION.match(comment):
            draft.directed = not snap[1]
        elif konect := _KONECT_KIND.match(comment):
            if konect[1] == "bip":
                raise InputError(
                    "this KONECT network is bipartite, and numbers each side from 1. Give the "
                    "sides different names, and delete the line '% bip'."
                )
            draft.directed = konect[1] == "asym"
        elif (count := _SNAP_COUNT.match(comment) or _KONECT_COUNT.fullmatch(comment)) and int(
            count[1]
        ) > len(draft.tails):
            warn(f"a comment counts {int(count[1]):,} edges, but {len(draft.tails):,} were found.")


def _warn_of_lookalikes(names: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        twin = seen.setdefault(" ".join(name.casefold().split()), name)
        if twin != name and len(name) > 2:
            warn(f"{twin!r} and {name!r} were read as two different nodes.")
            return
