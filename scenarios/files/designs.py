"""The points of a sweep from a table, with a column for each key."""

import re
from collections.abc import Collection
from itertools import pairwise
from typing import Any

from scenarios.files.archives import unzipped
from scenarios.files.decimals import looks_numeric, parse_column
from scenarios.files.documents import parse_toml
from scenarios.files.options import TableOptions
from scenarios.files.tables import DataTable, find_header, grid_of, read_rows
from sim.core import limits
from sim.core.errors import InputError, warn


def read_points(content: bytes, tables: Collection[str]) -> list[dict[str, Any]]:
    """The overrides of each row. An empty cell sets nothing.

    Args:
        tables: The top-level keys of a scenario, by which the header is known.
    """

    def is_header(cells: list[str]) -> bool:
        return any(re.split(r"[.\[]", cell)[0] in ("label", *tables) for cell in cells)

    options = TableOptions()
    grid = grid_of(unzipped(content), options, is_header)
    layout = find_header(grid, is_header)
    if layout is None:
        raise InputError("no header names a key. Head each column with one, as in players.count.")
    table = read_rows(grid, layout, options)
    if not table.lines:
        raise InputError("there are no rows. Give at least one point.")
    limits.SWEEP_POINTS.check(len(table.lines))
    for earlier, line in pairwise([layout.header_line, *table.lines]):
        if line > earlier + 1:
            warn(
                f"line {earlier + 1} of the points has no values, and is no point. For a point "
                "that sets nothing, give it a label."
            )
            break
    points: list[dict[str, Any]] = [{} for _ in table.lines]
    for column, key in enumerate(table.header):
        if key and table.header.count(key) > 1:
            raise InputError(f"two columns are named {key!r}. Keep one.")
        if not key:
            if any(table.cells(column)):
                warn(f"column {column + 1} of the points has no name, and is not used.")
            continue
        for point, value in zip(points, _values(table, column), strict=True):
            if value is not None:
                point[key] = value
    return points


def _values(table: DataTable, column: int) -> list[Any]:
    key = table.header[column]
    cells = table.cells(column)
    if key == "label":
        return [cell or None for cell in cells]
    numeric = [cell if looks_numeric(cell) else "" for cell in cells]
    numbers = parse_column(numeric, table.lines, None, table.separator, key)
    return [_value(cell, number) for cell, number in zip(cells, numbers, strict=True)]


def _value(cell: str, number: float | None) -> Any:
    """A cell as `--set` reads a value, and with a spreadsheet's numbers and truth values."""
    if re.fullmatch(r"0\d+", cell):
        return cell  # a name, such as 007
    if re.fullmatch(r"[+-]?\d{1,30}", cell):
        return int(cell)
    if number is not None or not cell:
        return number
    if cell.lower() in ("true", "false"):
        return cell.lower() == "true"
    if cell.startswith(("[", "{")):
        return parse_toml(f"value = {cell}")["value"]
    return cell
