"""CSV and TSV edge lists, as people and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from scenarios.files.draft import MEASURED_WEIGHTS, Draft, simplified, weight_attribute
from scenarios.files.readers.decimals import looks_numeric, parse_column
from scenarios.files.readers.options import FileOptions
from sim.core.errors import InputError, brief, warn

_SEPARATORS = (",", ";", "\t", "|")
_HEADER_SEARCH_ROWS = 100
_END_NAMES = (
    ("from", "to"),
    ("source", "target"),
    ("u", "v"),
    ("tail", "head"),
    ("src", "dst"),
    ("src", "dest"),
    ("source", "destination"),
    ("origin", "destination"),
    ("start", "end"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
)

_Row = tuple[int, list[str]]


class _Layout(NamedTuple):
    separator: str
    header_line: int
    header: list[str]
    tail: int
    head: int


def read_edge_list(text: str, options: FileOptions) -> Draft:
    """Read one edge a row. Node names stay text: `NA` and `007` are names like any other."""
    layout = _find_header(text, options) or _without_header(text, options)
    header = layout.header
    others = [name for i, name in enumerate(header) if name and i not in (layout.tail, layout.head)]
    rows = [row for row in _rows(text, layout.separator) if row[0] > layout.header_line]
    rows = [_checked(row, layout) for row in rows if not _is_comment(row[1])]

    attributes: list[dict[str, Any]] = [{} for _ in rows]
    for column in (i for i, name in enumerate(header) if simplified(name) in ("id", "edgeid")):
        for edge, (_, cells) in zip(attributes, rows, strict=True):
            edge["id"] = cells[column]
    if options.weight not in MEASURED_WEIGHTS:
        name = weight_attribute(others, options.weight)
        if header.count(name) > 1:
            raise InputError(f"two columns are named {name!r}. Rename one.")
        column = header.index(name)
        entries = [(line, cells[column]) for line, cells in rows]
        costs = parse_column(entries, options.decimal, layout.separator)
        for edge, cost in zip(attributes, costs, strict=True):
            edge[name] = cost

    draft = Draft()
    for edge, (line, cells) in zip(attributes, rows, strict=True):
        draft.add_edge(cells[layout.tail], cells[layout.head], edge, f"line {line}")
    _warn_of_lookalikes(list(draft.numbers))
    return draft


def _rows(text: str, separator: str, *, strict: bool = True) -> Iterator[_Row]:
    """The rows that are not blank, each with its last line's number and its cells trimmed."""
    if strict:
        # Spaces after a closing quote are harmless, but strict parsing would refuse them.
        text = re.sub(rf'" ++(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    )
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        if strict:
            raise InputError(f"line {reader.line_num}: {error}. Check the quotes.") from None


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") or (cells[0].startswith("#") and not any(cells[1:]))


def _find_header(text: str, options: FileOptions) -> _Layout | None:
    pairs = [tuple(map(simplified, options.columns))] if options.columns else _END_NAMES
    found = []
    for separator in _SEPARATORS:
        for line, cells in islice(_rows(text, separator, strict=False), _HEADER_SEARCH_ROWS):
            names = [simplified(cell) for cell in cells]
            if not options.columns:
                names = [re.sub(r"(?<=..)(node|id|name)+$", "", name) for name in names]
            for tail, head in pairs:
                # A row such as "u,v,3" is an edge between nodes with those names.
                if tail in names and head in names and not any(map(looks_numeric, cells)):
                    if names.count(tail) + names.count(head) > 2:
                        raise InputError(
                            f"line {line}: several columns could be the edge's ends. "
                            'Name the two with network.columns = ["from", "to"].'
                        )
                    found.append(_Layout(separator, line, cells, *map(names.index, (tail, head))))
    return min(found, key=lambda layout: layout.header_line, default=None)


def _without_header(text: str, options: FileOptions) -> _Layout:
    """A file may do without a header if its first row cannot be one."""
    first_line = ""
    for separator in () if options.columns else (*_SEPARATORS[1:], ",", " "):
        rows = (row for row in _rows(text, separator, strict=False) if not _is_comment(row[1]))
        line, cells = next(rows, (0, []))
        first_line = separator.join(cells)
        if len(cells) == 3 and looks_numeric(cells[2]):
            return _Layout(separator, line - 1, ["from", "to", options.weight or "cost"], 0, 1)
        if len(cells) == 2 and all(cell.isdecimal() for cell in cells):
            return _Layout(separator, line - 1, ["from", "to"], 0, 1)
    if not text.strip():
        raise InputError("the file is empty. Add a header, from,to,cost, and a row for each edge.")
    raise InputError(
        f"no header names the two ends of an edge (the file starts {brief(first_line or text)}). "
        'Head the columns from and to, or name yours with network.columns = ["a", "b"].'
    )


def _checked(row: _Row, layout: _Layout) -> _Row:
    line, cells = row
    cells = cells + [""] * (len(layout.header) - len(cells))
    last_named = max(column for column, name in enumerate(layout.header) if name)
    if any(cells[last_named + 1 :]):
        raise InputError(
            f"line {line} has more cells than the header. "
            f"Put quotes around any value that holds {layout.separator!r}."
        )
    if not cells[layout.tail] or not cells[layout.head]:
        raise InputError(
            f"line {line}: {brief(layout.separator.join(cells))} lacks a node. "
            "Fill in both ends, or delete the row if it is no edge."
        )
    return line, cells


def _warn_of_lookalikes(names: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        twin = seen.setdefault(" ".join(name.casefold().split()), name)
        if twin != name and len(name) > 2:
            warn(f"{twin!r} and {name!r} were read as two different nodes.")
            return
