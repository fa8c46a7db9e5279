"""Adjacency matrices with labelled rows and columns, and Matrix Market files."""

import io
from itertools import chain

import numpy as np

from scenarios.files.decimals import looks_numeric, parse_column
from scenarios.files.draft import Draft
from scenarios.files.options import FileOptions
from scenarios.files.rows import Grid, Rows
from scenarios.files.tables import DataTable, Layout, read_rows
from sim.core import limits
from sim.core.errors import InputError, warn


def read_matrix(grid: Grid, options: FileOptions) -> Draft | None:
    """The network, if the first row and the first column name the same nodes.

    An empty cell, a 0 or an infinite one is no edge.
    """
    for separator in () if options.columns or options.header is False else grid.separators:
        start = grid.split(separator, 2).cells
        if len(start) < 2 or len(start[1]) < 3 or start[1][0] not in start[0]:
            continue
        labels = start[0][len(start[0]) + 1 - len(start[1]) :]
        if len(start[1]) - len(start[0]) not in (0, 1) or len(set(labels)) < len(labels):
            continue
        rows = grid.split(separator, len(labels) + 2)
        if sorted(row[0] for row in rows.cells[1:]) != sorted(labels):
            _warn_if_unlabelled(rows)
            continue
        # With numbers for labels, a short edge list can look like this too.
        numeric = all(map(looks_numeric, labels))
        if numeric and not _zero_diagonal(rows, labels):
            continue
        if numeric and len(start[0]) == len(start[1]) and looks_numeric(start[0][0]):
            continue
        table = read_rows(grid, Layout(separator, rows.lines[0], ["", *labels]), options)
        return _matrix_draft(table, labels, options)
    return None


def _zero_diagonal(rows: Rows, labels: list[str]) -> bool:
    cells = [[*row, *[""] * len(labels)][1 + labels.index(row[0])] for row in rows.cells[1:]]
    return all(not cell.strip("0.,") for cell in cells)


def _warn_if_unlabelled(rows: Rows) -> None:
    size = len(rows.cells)
    if {len(row) for row in rows.cells} == {size} and all(
        not rows.cells[i][i].strip("0.,") for i in range(size)
    ):
        warn(
            "this was read as an edge list. If it is an adjacency matrix, label its rows "
            "and columns."
        )


def _matrix_draft(table: DataTable, labels: list[str], options: FileOptions) -> Draft:
    cells = list(chain.from_iterable(table.columns[1:]))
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
