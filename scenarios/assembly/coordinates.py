"""Node positions from a file of their own."""

import dataclasses
import re

import numpy as np

from scenarios.files.archives import unzipped
from scenarios.files.content import Files, base_name
from scenarios.files.decimals import looks_numeric
from scenarios.files.options import FileOptions, TableOptions
from scenarios.files.rows import WHITE_SPACE, Grid, TextGrid
from scenarios.files.tables import (
    DataTable,
    Layout,
    find_header,
    grid_of,
    names_any,
    read_rows,
    table_in,
)
from sim.core.errors import InputError, listing, prefixed, warn
from sim.graphs.network import Network

_NAMES = ("node", "id", "node_id", "name")
_ON_GLOBE = (("longitude", "lon", "lng"), ("latitude", "lat"))
_ON_PLANE = (("x", "x_coord"), ("y", "y_coord"))


def with_coordinates_beside(network: Network, options: FileOptions, files: Files) -> Network:
    """The network with the positions of a `_node.tntp` file beside its `_net.tntp`, if any.

    The scenario did not ask for that file, so a fault in it is only a warning.
    """
    for ending in ("_node.tntp", "_nodes.tntp", "_Node.tntp", "_Nodes.tntp"):
        beside = re.sub(r"(?i)_net\.tntp(\.gz)?$", ending, options.file or "")
        if options.file and beside != options.file and files.locate(beside).is_file():
            try:
                return with_coordinates(network, files.read(beside))
            except InputError as error:
                warn(f"{base_name(beside)} is not used for the drawing: {error}")
                break
    return network


def with_coordinates(network: Network, content: bytes) -> Network:
    """The network with the positions in a table of node, x and y, or longitude and latitude."""
    table = _table(grid_of(unzipped(content), TableOptions(), names_any(_NAMES)))
    name = table.find(*_NAMES)
    on_globe = [table.find(*keys) for keys in _ON_GLOBE]
    axes = on_globe if all(on_globe) else [table.find(*keys) for keys in _ON_PLANE]
    if not name or not all(axes):
        raise InputError(
            f"found the columns {listing(table.header)}. Give node, x and y, or longitude "
            "and latitude."
        )
    cells = table.texts(name)
    nodes = list(map(network.find_node, cells))
    rows = [row for row, node in enumerate(nodes) if node is not None]
    if cells and not rows:
        with prefixed(f"line {table.lines[0]}"):
            network.node(cells[0])
    if len(rows) < len(cells):
        unknown = [cell for cell, node in zip(cells, nodes, strict=True) if node is None]
        warn(
            f"the coordinates of {listing(unknown, 3)} are not used: the network has no such node."
        )
    points = np.array([table.numbers(str(axis), "coordinate") for axis in axes], float).T
    positions = np.full((network.node_count, 2), np.nan)
    known = [node for node in nodes if node is not None]
    positions[known] = points[rows]
    overruled = np.flatnonzero((np.abs(positions[known] - points[rows]) > 0).any(axis=1))
    if twice := dict.fromkeys(cells[rows[place]] for place in overruled):
        warn(f"there are several positions for {listing(twice, 3)}. The last one is used.")
    positions[~np.isfinite(positions).all(axis=1)] = np.nan
    for node, arrival in network.arrivals.items():
        positions[arrival] = positions[node]
    if missing := int(np.isnan(positions[: len(network.distinct_nodes)]).any(axis=1).sum()):
        warn(f"{missing:,} of the nodes have no coordinates, and are drawn near their neighbours.")
    return dataclasses.replace(network, positions=positions, geographic=all(on_globe))


def _table(grid: Grid) -> DataTable:
    """The table of positions. If it has no header, three numbers in a row are node, x and y."""
    if isinstance(grid, TextGrid):
        grid = TextGrid(_without_padding(grid.text))
    if find_header(grid, names_any(_NAMES)):
        return table_in(grid, TableOptions(), _NAMES)
    for separator in grid.separators:
        first = grid.split(separator, 1).cells
        if first and len(first[0]) == 3 and all(map(looks_numeric, first[0])):
            return read_rows(grid, Layout(separator, 0, ["node", "x", "y"]), TableOptions())
    return table_in(grid, TableOptions(), _NAMES)


def _without_padding(text: str) -> str:
    """The text without TNTP's trailing semicolons, metadata and alignment."""
    bare = re.sub(r"[ \t]*;[ \t]*$", "", text, flags=re.MULTILINE)
    if ";" in bare:
        return text
    bare = re.sub(r"^[ \t]*(?:~|<[^>\n]*>.*)", "", bare, flags=re.MULTILINE)
    words = TextGrid(bare).split(WHITE_SPACE).cells
    if "," not in bare and len(set(map(len, words))) == 1:
        return re.sub(r"[ \t]+", " ", bare)
    return bare
