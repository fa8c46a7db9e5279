"""The file of players or of demand as a table with a row for each trip or group of trips."""

import re
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

from scenarios.files.archives import unzipped
from scenarios.files.decimals import looks_numeric
from scenarios.files.options import TableOptions
from scenarios.files.readers.tntp import is_tntp, read_trips
from scenarios.files.rows import BrokenCell, Grid
from scenarios.files.tables import (
    DataTable,
    Layout,
    grid_of,
    names_any,
    read_rows,
    simplified,
    table_in,
)
from scenarios.files.text import decode
from sim.core.errors import InputError, listing, warn

ROWS = "rows"
MATRIX = "a matrix with a row for each origin"
TRANSPOSED = "a matrix with a row for each destination"
TNTP = "a TNTP table of trips"
_PAIR_COLUMNS = ["source", "terminal", "count"]
_MARGINS = ("total", "totals", "grandtotal", "all", "sum")
_NO_TRIPS = ("", "-", "–", "NA")
# How many rows may stand above the header of a matrix.
_MOST_TITLE_ROWS = 5
_ORIGINS = re.compile(r"(origins?|sources?|from)(?![a-z])", re.IGNORECASE)
_DESTINATIONS = re.compile(r"(destinations?|dest|terminals?|targets?|to)(?![a-z])", re.IGNORECASE)


class TripTable(NamedTuple):
    """A table, and how the file had it. A matrix's cells have become rows."""

    table: DataTable
    form: str


def read_trip_table(
    content: bytes, options: TableOptions, wanted: Sequence[str], may_be_matrix: bool
) -> TripTable:
    """Read rows under a header that names a wanted column, a square matrix, or TNTP's trips."""
    content = unzipped(content)
    if is_tntp(content):
        entries = read_trips(decode(content, options.encoding, names_matter=False))
        lines = [entry[0] for entry in entries]
        columns: list[Sequence[str]] = [
            [str(entry[part]) for entry in entries] for part in (1, 2, 3)
        ]
        return TripTable(DataTable(_PAIR_COLUMNS, lines, columns, ",", "."), TNTP)
    grid = grid_of(content, options, names_any(wanted))
    if may_be_matrix and (matrix := _matrix_in(grid, options)):
        return matrix
    return TripTable(table_in(grid, options, wanted), ROWS)


def _matrix_in(grid: Grid, options: TableOptions) -> TripTable | None:
    """The trips of an origin-destination matrix, or None if the grid holds none.

    Columns before the origins, such as a period, are kept, so that matrices may be stacked.
    """
    for separator in grid.separators:
        start = grid.split(separator, _MOST_TITLE_ROWS + 2)
        for line, (above, below) in zip(start.lines, pairwise(start.cells), strict=False):
            # R leaves out the corner.
            header = ["", *above] if len(below) == len(above) + 1 and below[-1] else above
            corner = _corner(header, below)
            if corner is not None:
                table = read_rows(grid, Layout(separator, line, header), options)
                grid.warn_if_blanks_may_be_errors(chain(*table.columns))
                return _pairs(table, corner + len(table.header) - len(header))
    return None


def _corner(header: list[str], below: list[str]) -> int | None:
    """The column of origins: its first cell also heads a later column, and numbers follow it."""
    for corner, (name, origin) in enumerate(zip(header[:-2], below, strict=False)):
        has_column = origin and origin in header[corner + 1 :] and not looks_numeric(name)
        if has_column and all(map(_may_be_amount, below[corner + 1 :])):
            return corner
    return None


def _may_be_amount(cell: str) -> bool:
    return cell in _NO_TRIPS or looks_numeric(cell) or isinstance(cell, BrokenCell)


def _pairs(table: DataTable, corner: int) -> TripTable | None:
    origins = table.cells(corner)
    places = {name: column for column, name in enumerate(table.header) if column > corner and name}
    labels = [name for name in table.header[corner + 1 :] if name]
    margins = {name for name in (*labels[-1:], *origins[-1:]) if simplified(name) in _MARGINS}
    unmatched = sorted(set(origins).symmetric_difference(labels) - margins)
    if unmatched and table.header[corner]:
        return None
    if unmatched or len(places) < len(labels):
        raise InputError(
            "a matrix needs each node once above its columns, and before a row. That fails for "
            f"{listing(unmatched or [name for name in places if labels.count(name) > 1])}."
        )
    if margins:
        warn(f"{listing(sorted(margins))} in the matrix was taken for a total, and left out.")
    amounts = {name: table.cells(column) for name, column in places.items() if name not in margins}
    rows = [row for row, origin in enumerate(origins) if origin not in margins for _ in amounts]
    terminals = list(amounts) * (len(rows) // len(amounts))
    counts = [amounts[terminal][row] for row, terminal in zip(rows, terminals, strict=True)]
    # A caption beside the rows says which end they are, as the corner may.
    captions = [column for column in range(corner) if _is_caption(table.columns[column])]
    kept = [column for column in range(corner) if column not in captions]
    names = [table.header[corner], *(max(table.columns[column]) for column in captions)]
    ends = [[origins[row] for row in rows], terminals]
    is_transposed = any(map(_DESTINATIONS.match, names))
    columns: list[Sequence[str]] = [
        *([table.columns[column][row] for row in rows] for column in kept),
        *(reversed(ends) if is_transposed else ends),
        ["0" if count in _NO_TRIPS else count for count in counts],
    ]
    header = [*(table.header[column] for column in kept), *_PAIR_COLUMNS]
    lines = [table.lines[row] for row in rows]
    positions = table.positions and [table.positions[row] for row in rows]
    pairs = DataTable(header, lines, columns, table.separator, table.decimal, positions)
    return TripTable(pairs, TRANSPOSED if is_transposed else MATRIX)


def _is_caption(cells: Sequence[str]) -> bool:
    texts = set(cells) - {""}
    return len(texts) == 1 and bool(_ORIGINS.match(max(texts)) or _DESTINATIONS.match(max(texts)))
