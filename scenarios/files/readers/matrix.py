"""Adjacency matrices with labelled rows and columns, and Matrix Market files."""

import io
from itertools import chain, pairwise

import numpy as np

from scenarios.files.decimals import looks_numeric, parse_column
from scenarios.files.draft import Draft
from scenarios.files.options import FileOptions
from scenarios.files.rows import Grid, Rows
from scenarios.files.tables import DataTable, Layout, read_rows
from sim.core import limits
from sim.core.errors import InputError, warn

# How many rows may stand above the header of a matrix.
_MOST_TITLE_ROWS = 5


def read_matrix(grid: Grid, options: FileOptions) -> Draft | None:
    """The network, if a row near the top and the first column below it name the same nodes.

    An empty cell, a 0 or an infinite one is no edge.
    """
    if options.columns or options.header is False:
        return None
    for separator in grid.separators:
        start = grid.split(separator, _MOST_TITLE_ROWS + 2)
        for top, (header, below) in enumerate(pairwise(start.cells)):
            labels = _labels(header, below)
            rows = grid.split(separator, top + len(labels) + 2) if labels else start
            body = rows._replace(cells=rows.cells[top + 1 :])
            if labels and _is_matrix(header, labels, body.cells):
                table = read_rows(grid, Layout(separator, start.lines[top], ["", *labels]), options)
                grid.warn_if_blanks_may_be_errors(chain(*table.columns))
                return _matrix_draft(table, labels, options)
        _warn_if_unlabelled(start)
    return None


def _labels(header: list[str], below: list[str]) -> list[str]:
    """The columns' labels, without the corner, which R leaves out."""
    if len(below) < 3 or below[0] not in header or len(below) - len(header) not in (0, 1):
        return []
    labels = list(filter(None, header[len(header) + 1 - len(below) :]))
    return labels if len(set(labels)) == len(labels) > 1 else []


def _is_matrix(header: list[str], labels: list[str], rows: list[list[str]]) -> bool:
    if sorted(row[0] for row in rows) != sorted(labels):
        return False
    if not all(map(looks_numeric, labels)):
        return True
    # With numbers for labels, a short edge list can look like this too.
    diagonal = [[*row, *[""] * len(labels)][1 + labels.index(row[0])] for row in rows]
    has_number_in_corner = len(header) > len(labels) and looks_numeric(header[0])
    return not has_number_in_corner and not "".join(diagonal).strip("0.,")


def _warn_if_unlabelled(rows: Rows) -> None:
    size = len(rows.cells)
    if (
        size > 2
        and {len(row) for row in rows.cells} == {size}
        and all(not rows.cells[i][i].strip("0.,") for i in range(size))
    ):
        warn(
            "this was read as an edge list. If it is an adjacency matrix, label its rows "
            "and columns."
        )


def _matrix_draft(table: DataTable, labels: list[str], options: FileOptions) -> Draft:
    cells = list(chain.from_iterable(map(table.cells, range(1, len(table.columns)))))
    numbers = parse_column(cells, table.lines * len(labels), table.decimal, table.separator, "cost")
    by_row = np.argsort([labels.index(name) for name in table.columns[0]])
    costs = np.array(numbers, float).reshape(len(labels), -1).T[by_row]
    costs[np.isnan(costs) | (costs == np.inf)] = 0.0
    np.fill_diagonal(costs, 0.0)
    symmetric = bool((costs == costs.T).all())
    triangular = not np.triu(costs).any() or not np.tril(costs).any()
    if triangular and options.directed is None:
        warn(
            "half of the matrix is empty, and it was read as undirected. Set "
            "network.directed to say."
        )
    draft = Draft(directed=not (symmetric or triangular))
    for name in labels:
        draft.declare_node(name, {})
    tails, heads = np.nonzero(np.triu(costs) if symmetric and not options.directed else costs)
    draft.tails, draft.heads = tails.tolist(), heads.tolist()
    draft.lines = np.array(table.lines)[by_row][tails].tolist()
    draft.attributes["weight"] = costs[tails, heads].tolist()
    return draft


def read_matrix_market(text: str, options: FileOptions) -> Draft:
    """Read a square matrix with SciPy. Nodes are numbered from 1, as in the file."""
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    content = text.strip().encode() + b"\n"
    try:
        rows, columns, entries, _, field, symmetry = mminfo(io.BytesIO(content))
        limits.EDGES.check(entries)
        if rows != columns or field == "complex":
            raise ValueError("a network needs a square matrix of real numbers")
        matrix = coo_array(mmread(io.BytesIO(content), spmatrix=False))
    except (ValueError, OverflowError) as error:
        raise InputError(f"this Matrix Market file cannot be used: {error}.") from None
    draft = Draft(directed=symmetry == "general")
    draft.number_nodes(rows)
    kept = (matrix.row >= matrix.col) | bool(draft.directed or options.directed)
    draft.tails, draft.heads = matrix.row[kept].tolist(), matrix.col[kept].tolist()
    draft.lines = [0] * len(draft.tails)
    if field != "pattern":
        draft.attributes["weight"] = matrix.data[kept].astype(float).tolist()
    return draft
