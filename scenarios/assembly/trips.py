"""From a table of trips to players, for both `players.file` and `[demand]`."""

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from scenarios.assembly.nodes import (
    NODE_COLUMNS,
    TERMINAL_COLUMNS,
    amount_column,
    amounts_in,
    nodes_in,
    place_columns,
    places_in,
)
from scenarios.files.content import Files
from scenarios.files.tables import DataTable, simplified
from scenarios.files.trip_tables import ROWS, TNTP, TripTable, read_trip_table
from scenarios.schema.tables import TripColumns
from sim.core import limits
from sim.core.errors import InputError, collected_warnings, listing, warn
from sim.core.numeric import Flags, Floats, Ints
from sim.graphs.network import Network

_USUAL_COLUMNS = {"source": ("source", "origin", "from"), "terminal": TERMINAL_COLUMNS}
_SUGGESTIVE_STARTS = {
    "source": "source|src|orig|from|start|pickup|pulocation|ozone|onode",
    "terminal": "terminal|target|dest|dst|to|end|drop|dolocation|dzone|dnode|node|location|city",
}
_OTHER_NAMES = {
    role: [
        "".join(parts)
        for parts in product(names, ("", "node", "zone", "city", "station"), ("", "id", "name"))
    ]
    for role, names in (
        ("source", ("source", "src", "origin", "orig", "from")),
        ("terminal", ("terminal", "target", "destination", "dest", "dst", "to")),
    )
}
# So many cells are looked at to tell whether a column names nodes.
_ROWS_SAMPLED = 50


class End(NamedTuple):
    """What a scenario says of one end of its trips.

    Attributes:
        role: `source` or `terminal`.
        column: The column that it names.
        given: The node that it gives everyone.
        proposed: The node that its network proposes, which a column overrules.
    """

    role: str
    column: str | None
    given: int | None
    proposed: int | None


class Trips(NamedTuple):
    """The rows of a table of trips.

    Attributes:
        ends: The source and the terminal of each row.
        amounts: How many trips each row stands for.
        reading: Which columns gave those, in words.
        rows: The position of each row in the user's table; None for TNTP, which has no rows.
    """

    ends: Ints
    amounts: Floats
    reading: str
    rows: Ints | None

    def understood(self, players: int, scale: float) -> str:
        """How the table was read, in words: the players, their trips and the columns used."""
        text = f"{players:,} player{'' if players == 1 else 's'}"
        if players != self.amounts.sum():
            text += f" for {self.amounts.sum():,.10g} trips"
        if scale != 1:
            text += f" at scale {scale:,.10g}"
        return f"{text}; {self.reading}"


def trip_table(keys: TripColumns, files: Files, others: Sequence[str] = ()) -> TripTable:
    """The table in the file. `others` are further columns that mark its header."""
    if not keys.file:
        raise InputError("the key file is missing. Name a table of nodes.")
    named = [name for name in (keys.terminal, keys.latitude, keys.count_column) if name]
    wanted = [*others, *named] or [*NODE_COLUMNS, *_OTHER_NAMES["terminal"]]
    found = read_trip_table(files.read(keys.file), keys, wanted, may_be_matrix=not named)
    if found.form == TNTP and (unused := keys.model_fields_set & set(TripColumns.OF_ROWS)):
        raise InputError(f"{TNTP} has no use for {min(unused)}. Remove that key.")
    return found


def read_trips(
    found: TripTable,
    keys: TripColumns,
    network: Network,
    ends: tuple[End, End],
    key: str,
    taken: Sequence[str] = (),
) -> Trips:
    """The trips in a table, with a warning for each column that looks as if it should be used.

    Args:
        key: The scenario's key for the table, for messages.
        taken: Columns that have another use.
    """
    table = found.table
    source, terminal = ends
    columns = {end.role: _column_of(end, table, network) for end in ends}
    if columns["source"] is None and source.given is None and source.proposed is None:
        columns["source"] = _likely_column("source", table)
    places = None
    if keys.latitude or (columns["terminal"] is None and terminal.given is None):
        places = _places(keys, table, network, terminal)
    if not (places or columns["terminal"]) and terminal.given is None and terminal.proposed is None:
        columns["terminal"] = _likely_column("terminal", table)
    if keys.latitude and not keys.terminal:
        columns["terminal"] = None
    no_counts = [*taken, *filter(None, columns.values()), *_columns_of_nodes(table, network)]
    count = amount_column(table, keys, no_counts, key)
    used = [*taken, *filter(None, (*columns.values(), count))]
    readings = []
    nodes = []
    for end in (source, terminal):
        if column := columns[end.role]:
            nodes.append(nodes_in(table, column, network, end.role, counts_rows=found.form == ROWS))
            readings.append(f"{end.role} from {column!r}")
        elif places and end is terminal:
            nodes.append(places_in(table, places, network, key))
            readings.append(f"terminal nearest to {places[1]!r} and {places[0]!r}")
        else:
            node = _common_node(end, table)
            nodes.append(np.full(len(table.lines), node))
            readings.append(f"every {end.role} is {network.nodes[node]!r}")
        if end.column is None and not (end is terminal and keys.latitude):
            _warn_of_unused_end(end.role, nodes[-1], readings[-1], table, network, used, key)
    amounts = amounts_in(table, count)
    readings.append(f"count from {count!r}" if count else "each row counts once")
    if found.form != ROWS:
        amounts = _without_intrazonal(amounts, nodes[0] == nodes[1])
        readings = [f"read as {found.form}"]
    rows = None if table.positions is None else np.array(table.positions, np.int64)
    return Trips(np.column_stack(nodes), amounts, ", ".join(readings), rows)


def whole_players(amounts: Floats) -> Ints:
    """Round amounts to whole players, by rounding their running total.

    The sum over any consecutive rows is then off by less than one player.
    """
    limits.PLAYERS.check(amounts.sum())
    return np.diff(np.floor(np.cumsum(amounts) + 0.5), prepend=0.0).astype(np.int64)


def _column_of(end: End, table: DataTable, network: Network) -> str | None:
    if end.column is not None:
        table.texts(end.column)
        return table.find(end.column)
    if end.given is not None:
        return None
    column = table.find(*_USUAL_COLUMNS[end.role])
    if column and end.proposed is not None and not _may_name_nodes(table, column, network):
        return None
    return column


def _likely_column(role: str, table: DataTable) -> str | None:
    """For an end that nothing else gives, the one column with a name such as src or origin_zone."""
    likely = [name for name in table.header if simplified(name) in _OTHER_NAMES[role]]
    return likely[0] if len(likely) == 1 else None


def _places(
    keys: TripColumns, table: DataTable, network: Network, terminal: End
) -> tuple[str, str] | None:
    places = place_columns(table, keys)
    if places and not keys.latitude and terminal.proposed is not None and not network.geographic:
        warn(f"{listing(places)} are not used, as the network's nodes are not on the globe.")
        return None
    if keys.latitude and not places:
        raise InputError("no column gives the longitude. Name it with the key longitude.")
    return places


def _common_node(end: End, table: DataTable) -> int:
    node = end.proposed if end.given is None else end.given
    if node is not None:
        return node
    if end.role == "source":
        raise InputError(
            f"no column gives the source; there are {listing(filter(None, table.header))}. Set "
            "source to one of them, or players.source to the node where all start."
        )
    raise InputError(
        f"no column names the terminals; there are {listing(filter(None, table.header))}. Set "
        "terminal, or latitude and longitude. A matrix needs the same nodes on both sides."
    )


def _warn_of_unused_end(
    role: str,
    nodes: Ints,
    reading: str,
    table: DataTable,
    network: Network,
    used: Sequence[str],
    key: str,
) -> None:
    """Warn of an unused column that seems to give other sources, or other terminals."""
    for position, name in enumerate(table.header):
        if name in used or not re.match(_SUGGESTIVE_STARTS[role], simplified(name)):
            continue
        is_only_candidate = simplified(name) in _USUAL_COLUMNS[role] and reading.startswith("every")
        cells = table.columns[position]
        if not is_only_candidate and None in _nodes_named(cells[:_ROWS_SAMPLED], network):
            continue
        if _nodes_named(cells, network) != nodes.tolist():
            warn(
                f"the column {name!r} is not used: {reading}. "
                f'To use it, set {key}.{role} = "{name}".'
            )


def _columns_of_nodes(table: DataTable, network: Network) -> list[str]:
    """The columns that are named like an end of a trip, and hold nodes."""
    return [
        name
        for name, cells in zip(table.header, table.columns, strict=True)
        if any(re.match(start, simplified(name)) for start in _SUGGESTIVE_STARTS.values())
        and None not in _nodes_named(cells[:_ROWS_SAMPLED], network)
    ]


def _may_name_nodes(table: DataTable, column: str, network: Network) -> bool:
    cells = list(dict.fromkeys(table.texts(column)))[:_ROWS_SAMPLED]
    return not cells or set(_nodes_named(cells, network)) != {None}


def _nodes_named(cells: Sequence[str], network: Network) -> list[int | None]:
    with collected_warnings():
        numbers = {name: network.find_node(name) for name in set(cells)}
    return [numbers[name] for name in cells]


def _without_intrazonal(amounts: Floats, is_within: Flags) -> Floats:
    if within := amounts[is_within].sum():
        if within == 1:
            warn("1 trip stays within its zone, uses no link, and is left out.")
        else:
            warn(f"{within:,.10g} trips stay within their zone, use no link, and are left out.")
    return np.where(is_within, 0.0, amounts)
