"""Finding nodes: by name, by place on the globe, or from the rows of a table."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from scenarios.files.content import Files
from scenarios.files.decimals import looks_numeric
from scenarios.files.messages import about_table
from scenarios.files.period_columns import PERIOD_COLUMNS
from scenarios.files.positions import great_circle_km
from scenarios.files.rows import SHEET, MergedCell
from scenarios.files.tables import DataTable, as_words, read_table, simplified
from scenarios.schema.tables import Columns, Place, PlayersFile
from sim.core import limits
from sim.core.errors import InputError, listing, located, warn
from sim.core.keys import node_name
from sim.core.numeric import Floats, Ints
from sim.graphs.named_paths import as_tuple
from sim.graphs.network import EdgeName, Network

TERMINAL_COLUMNS = ("terminal", "target", "destination", "dest", "to", "node", "location", "city")
_LATITUDES = ("latitude", "lat")
_LONGITUDES = ("longitude", "lon", "lng", "long")
NODE_COLUMNS = (*TERMINAL_COLUMNS, *_LATITUDES, "count")
"""A header names one of these."""

_NO_COUNTS = (
    *("id", "index", *_LATITUDES, *_LONGITUDES, *PERIOD_COLUMNS),
    *("year", "month", "week", "hour", "hr", "minute"),
)
_LEAST_NUMBERED_ROWS = 5  # fewer counts may be 1, 2, 3 by chance
_AMOUNT_WORDS = re.compile(
    r"(^|[\W_])(count|players|trips|volume|demand|weight|flow|amount|quantity|qty|passengers|"
    r"vehicles|freq|frequency|cnt|riders|ridership|pax|journeys|commuters|boardings|persons|"
    r"people|users|customers|orders|requests|visits|wt|wgt|expansion)($|[\W_])"
    r"|^(n|num|number|total|value|size|0)$"
)
# A place gets a warning if its nearest node is more than so many median edge lengths away.
_FAR_EDGE_LENGTHS = 2.0


def named_node(network: Network, node: str | Place, key: str) -> int:
    """A node's number; an error names the key that holds it."""
    with located(key):
        if isinstance(node, Place):
            return int(nearest_nodes(network, np.array([[node.longitude, node.latitude]]), key)[0])
        return network.node(node)


def named_nodes(
    network: Network, nodes: Sequence[str | Place] | Columns, files: Files, key: str
) -> list[int]:
    """The numbers of a list of nodes, or of those in a file."""
    if isinstance(nodes, Columns):
        with about_table(str(nodes.file), key, files):
            return _nodes_in_file(nodes, network, files, key)
    limits.PLAYERS.check(len(nodes), key)
    return [named_node(network, node, f"{key}[{position}]") for position, node in enumerate(nodes)]


def nearest_nodes(network: Network, places: Floats, key: str) -> Ints:
    """The node nearest to each row of longitude and latitude, with a warning if some are far.

    The nodes are put on the unit sphere, where chords and great circles rank distances alike, and
    searched with a k-d tree.
    """
    from scipy.spatial import KDTree

    positions = network.positions
    if positions is None or not network.geographic:
        raise InputError(
            "the network's nodes have no longitude and latitude. Name the nodes instead."
        )
    placed = np.flatnonzero(~np.isnan(positions[:, 0]))
    nearest = placed[KDTree(_on_sphere(positions[placed])).query(_on_sphere(places))[1]]
    distances = great_circle_km(places, positions[nearest])
    lengths = great_circle_km(positions[network.tails], positions[network.heads])
    far = distances > _FAR_EDGE_LENGTHS * np.median(
        lengths[~np.isnan(lengths)] if np.isfinite(lengths).any() else [0.0]
    )
    if far.any():
        worst = int(distances.argmax())
        node = network.labels.get(int(nearest[worst]), network.nodes[nearest[worst]])
        which = f"{int(far.sum()):,} of {len(far):,} places are" if len(far) > 1 else "the place is"
        warn(
            f"{key}: {which} far from any node. Latitude {places[worst, 1]:g}, longitude "
            f"{places[worst, 0]:g} was taken for {node!r}, {distances[worst]:,.0f} km away."
        )
    return np.asarray(nearest)


def _on_sphere(places: Floats) -> Floats:
    longitude, latitude = np.radians(places).T
    return np.column_stack(
        (
            np.cos(latitude) * np.cos(longitude),
            np.cos(latitude) * np.sin(longitude),
            np.sin(latitude),
        )
    )


def _nodes_in_file(keys: Columns, network: Network, files: Files, key: str) -> list[int]:
    if not keys.file:
        raise InputError("the key file is missing. Name a table of nodes.")
    named = [name for name in (keys.terminal, keys.latitude, keys.count_column) if name]
    table = read_table(files.read(keys.file), keys, named or NODE_COLUMNS)
    column = keys.terminal or (None if keys.latitude else table.find(*TERMINAL_COLUMNS))
    if column:
        nodes = nodes_in(table, column, network, "node")
    elif places := place_columns(table, keys):
        nodes = places_in(table, places, network, key)
    else:
        raise InputError(
            "no column names the terminals; there are "
            f"{listing(filter(None, table.header))}. Set terminal, or latitude and longitude."
        )
    counts = amounts_in(table, amount_column(table, keys, [column or ""], key))
    if (counts % 1).any():
        row = int((counts % 1 > 0).argmax())
        raise table.fault(row, f"the count is {counts[row]:g}. Give a whole number of at least 0.")
    limits.PLAYERS.check(counts.sum())
    return list(np.repeat(nodes, counts.astype(np.int64)).tolist())


def nodes_in(
    table: DataTable, column: str, network: Network, role: str, *, counts_rows: bool = True
) -> Ints:
    """The node that each row names.

    Args:
        counts_rows: Whether to say which row is at fault, beside its line.
    """
    cells = table.texts(column)
    numbers = {}
    for name in dict.fromkeys(cells):
        try:
            if not name:
                raise InputError(f"the {role} is empty. Fill it in, or delete the row.")
            numbers[name] = network.node(name)
        except InputError as error:
            row = cells.index(name)
            which = f" (row {row + 1})" if counts_rows else ""
            raise InputError(f"line {table.lines[row]}{which}: {error.problem}") from None
    return np.array([numbers[name] for name in cells], np.int64)


def place_columns(table: DataTable, keys: Columns) -> tuple[str, str] | None:
    """The columns of longitude and latitude, or None unless the table has both."""
    longitude = keys.longitude or table.find(*_LONGITUDES)
    latitude = keys.latitude or table.find(*_LATITUDES)
    return (longitude, latitude) if longitude and latitude else None


def places_in(table: DataTable, columns: tuple[str, str], network: Network, key: str) -> Ints:
    """The node nearest to each row's longitude and latitude."""
    places = np.array([table.numbers(name, "coordinate") for name in columns], float).T
    places = places.reshape(-1, 2)
    faulty = ~(np.abs(places) <= (360, 90)).all(axis=1)
    if faulty.any():
        problem = "the latitude or the longitude is missing or out of range."
        raise table.fault(int(faulty.argmax()), problem)
    return nearest_nodes(network, places, key)


def amount_column(table: DataTable, keys: Columns, used: Sequence[str], key: str) -> str | None:
    """The column of counts, if any. An unused one that looks like counts gets a warning."""
    if keys.count is not None:
        return keys.count if keys.count_column or table.find(keys.count) else None
    if (column := table.find("count", "players")) and column not in used:
        return column
    unused = [
        name
        for name, cells in zip(table.header, table.columns, strict=True)
        if name not in used and _may_hold_counts(name, cells)
    ]
    named_so = [name for name in unused if _is_named_as_amount(name)]
    # With a column of weights, a row is meant to be one player.
    has_weights = isinstance(keys, PlayersFile) and keys.weight is not None
    if likely := named_so or ([] if has_weights else unused):
        name = likely[0] if named_so else likely[-1]
        which = f"column {name!r} is" if len(likely) == 1 else f"columns {listing(likely, 4)} are"
        as_weight = f' For one player of that weight in each row, set {key}.weight = "{name}".'
        warn(
            f"each row counts once, and the {which} not used. If a column counts the trips, name "
            f'it, as in {key}.count = "{name}"; count = 1 keeps this reading.'
            + (as_weight if isinstance(keys, PlayersFile) and not has_weights else "")
        )
    return None


def _is_named_as_amount(name: str) -> bool:
    return bool(_AMOUNT_WORDS.search(as_words(name)))


def _may_hold_counts(name: str, cells: Sequence[str]) -> bool:
    """Whether a column has numbers that would change the demand, if they were taken for counts."""
    values = set(cells) - {"", "NA"}
    if values <= {"1", "1.0"}:
        return False
    if _is_named_as_amount(name):
        return any(map(looks_numeric, values - {"1", "1.0"}))
    if not name or simplified(name) in _NO_COUNTS or re.search(r"([\W_]id|[a-z]I[dD])$", name):
        return False
    numbers_the_rows = len(cells) >= _LEAST_NUMBERED_ROWS and any(
        all(cell == str(number) for number, cell in enumerate(cells, first)) for first in (0, 1)
    )
    # Small counts may be suppressed, as in "<5".
    numbers = [value for value in values if looks_numeric(value)]
    are_most = 2 * len(numbers) >= len(values)
    return are_most and not numbers_the_rows and not any(one.startswith("-") for one in numbers)


def amounts_in(table: DataTable, column: str | None) -> Floats:
    """How many trips each row stands for."""
    if column is None:
        return np.ones(len(table.lines))
    amounts = np.array(table.numbers(column, "count"), float)
    faulty = ~((amounts >= 0) & (amounts < np.inf))
    if faulty.any():
        row = int(faulty.argmax())
        written = table.texts(column)[row]
        raise table.fault(row, f"the count is {written!r}. Give a number of at least 0.")
    if table.separator == SHEET:
        _warn_of_merged_count(table, table.texts(column))
    return amounts


def _warn_of_merged_count(table: DataTable, cells: Sequence[str]) -> None:
    for line, cell in zip(table.lines, cells, strict=True):
        if isinstance(cell, MergedCell):
            warn(
                f"line {line}: the count {cell} is in a merged cell, and was taken for each of "
                "its rows. If it is their total, divide it among them."
            )
            return


def edge_name(given: Any, network: Network) -> EdgeName:
    """An edge's id, or its two ends."""
    given = with_named_ends(given, network)
    return given if isinstance(given, list | tuple) else node_name(given)


def with_named_ends(given: Any, network: Network) -> Any:
    """An edge or a list of them, with text for ends such as networkx's (0, 1), or JSON's [0, 1].

    Only the network can tell two such ends from two edges.
    """
    if not isinstance(given, list | tuple):
        return given
    names = [str(as_tuple(end)) if isinstance(end, list | tuple) else None for end in given]
    found = [name for name in names if name is not None]
    if len(given) == 2 and found and all(map(network.has_node, found)):
        return [name or end for name, end in zip(names, given, strict=True)]
    return [with_named_ends(item, network) for item in given]
