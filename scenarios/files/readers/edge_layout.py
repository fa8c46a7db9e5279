"""Finding the columns of an edge list, with or without a header."""

import re
from itertools import chain

from scenarios.files.decimals import looks_numeric
from scenarios.files.edge_costs import USUAL_WEIGHTS
from scenarios.files.options import FileOptions
from scenarios.files.rows import WHITE_SPACE, Grid, Rows
from scenarios.files.tables import FIRST_ROWS, Layout, commented_header, find_header, simplified
from sim.core.errors import InputError, brief, warn

_END_NAMES = (
    ("from", "to"),
    ("source", "target"),
    ("u", "v"),
    ("tail", "head"),
    ("src", "dst"),
    ("src", "dest"),
    ("source", "destination"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("orig", "dest"),
    ("start", "end"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("var1", "var2"),
    ("v1", "v2"),
    ("i", "j"),
    ("init", "term"),
)


_DOUBTFUL_ENDS = ("v1", "i")  # with nothing beside them, these may be names of nodes
_NAME_THE_ENDS = 'Name yours with network.columns = ["a", "b"].'


def end_columns(header: list[str], options: FileOptions) -> tuple[int, int] | None:
    """The columns that a header names as the two ends, if it is a header."""
    names = [simplified(cell) for cell in header]
    if options.columns:
        pairs = [tuple(map(simplified, options.columns))]
    else:
        # A row such as "u,v,3" is an edge between nodes with those names.
        pairs = [] if any(map(looks_numeric, header)) else list(_END_NAMES)
        names = [re.sub(r"(?<=..)(node|id|name)+$", "", name) for name in names]
    for tail, head in pairs:
        if tail in names and head in names and (tail not in _DOUBTFUL_ENDS or len(names) > 2):
            if names.count(tail) + names.count(head) > 2:
                raise InputError("several columns could be the edge's ends. " + _NAME_THE_ENDS)
            return names.index(tail), names.index(head)
    return None


def edge_layout(grid: Grid, options: FileOptions) -> tuple[Layout, tuple[int, int]]:
    """How the table is laid out, and which columns are the ends."""
    if options.header is not False:
        layout = find_header(grid, lambda cells: end_columns(cells, options) is not None)
        if layout:
            return layout, end_columns(layout.header, options) or (0, 1)
    # Commas come late, since with another separator they may be decimal marks.
    separators = sorted(
        grid.separators, key=lambda separator: (separator == WHITE_SPACE, separator == ",")
    )
    if not options.columns:
        for separator in separators:
            if found := _without_named_ends(grid, grid.split(separator, FIRST_ROWS), options):
                return found
    first = grid.split(grid.separators[-1], 1).cells
    if first and options.header is not False and (ends := end_columns(first[0], options)):
        # The rows do not fit this header, and reading them will say where.
        return Layout(
            grid.separators[-1], grid.split(grid.separators[-1], 1).lines[0], first[0]
        ), ends
    raise InputError(
        f"no header names the two ends of an edge "
        f"(the file starts {brief(' '.join(chain(*first)))}). "
        f"Head the columns from and to. {_NAME_THE_ENDS} "
        "If there is no header, set network.header = false. "
        "A matrix needs the same labels above its columns and before its rows."
    )


def _without_named_ends(
    grid: Grid, rows: Rows, options: FileOptions
) -> tuple[Layout, tuple[int, int]] | None:
    if not rows.cells:
        return None
    first = _trimmed(rows.cells[0])
    width = len(_trimmed(rows.cells[0]))
    counting = [str(column) for column in range(width)]
    if width > 2 and first == ["", *counting[:-1]] and options.header is not False:
        return Layout(rows.separator, rows.lines[0], ["", *_names(width - 1, options)]), (1, 2)
    if options.header:
        names = _names(width, options) if first == counting else first
        return (Layout(rows.separator, rows.lines[0], names), (0, 1)) if width > 1 else None
    start = _after_counts(grid, rows, options)
    body = rows.cells[start:]
    width = len(_trimmed(body[0]))
    if width < 2 or not (options.header is False or _is_edge(_trimmed(body[0]), body[1:])):
        return None
    if (
        start == 0
        and first == counting
        and options.header is None
        and (width > 2 or rows.separator == ",")
    ):
        if body[1:] and not any(looks_numeric(cell) for row in body[1:] for cell in row[:2]):
            start = 1
        elif rows.separator != WHITE_SPACE:
            warn(
                f"line {rows.lines[0]} was read as an edge from 0 to 1, though pandas "
                "writes such a header. Set network.header to true or false."
            )
    names = _names(width, options)
    for _, commented in commented_header(rows):
        wanted = (*USUAL_WEIGHTS, simplified(options.weight))
        if options.cost is not None or any(simplified(name) in wanted for name in commented[2:]):
            names = commented
    return Layout(rows.separator, rows.lines[start] - 1, names), (0, 1)


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max(column for column, cell in enumerate(cells) if cell or column == 0) + 1]


def _names(width: int, options: FileOptions) -> list[str]:
    if width == 3 and options.cost is None:
        return ["from", "to", options.weight or "cost"]
    return ["from", "to", *(f"column{column}" for column in range(3, width + 1))]


def _is_edge(first: list[str], others: list[list[str]]) -> bool:
    """Whether the first row cannot be a header."""
    if len(first) > 2:
        return looks_numeric(first[2])
    later = {cell for row in others for cell in row[:2]}
    return all(map(looks_numeric, first)) or not later or not later.isdisjoint(first)


def _after_counts(grid: Grid, rows: Rows, options: FileOptions) -> int:
    """How many rows at the top only count the nodes and the edges."""
    if (
        len(rows.cells) < 2
        or options.header is False
        or not all(cell.isdecimal() for cell in _trimmed(rows.cells[0]))
    ):
        return 0
    start = (
        2 if len(rows.cells) > 2 and len(rows.cells[1]) == 1 and rows.cells[1][0].isdecimal() else 1
    )
    counts = [int(cell[:20]) for row in rows.cells[:start] for cell in _trimmed(row)]
    width = len(_trimmed(rows.cells[start]))
    certain = len(_trimmed(rows.cells[0])) < width
    if not certain and not (len(counts) == 2 or (len(counts) == 3 and counts[0] == counts[1])):
        return 0
    body = grid.split(rows.separator).cells[start:]
    if certain:
        if len(counts) > 1 and counts[-1] != len(body):
            warn(
                f"line {rows.lines[0]} was taken for counts, "
                f"but there are {len(body):,} edges, not {counts[-1]:,}."
            )
        return start
    if counts[-1] != len(body):
        return 0
    ends = {cell for row in body for cell in row[:2]}
    if not all(end.isdecimal() and int(end[:20]) <= counts[0] for end in ends):
        return 0
    warn(
        f"line {rows.lines[0]} was taken for the numbers of nodes and edges, which it matches. "
        "If it is an edge, set network.header = false."
    )
    return start
