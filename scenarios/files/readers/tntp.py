"""The road networks and trip tables of Transportation Networks for Research (TNTP)."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress

from scenarios.files.draft import Draft, check_count, whole_number
from scenarios.files.edge_costs import UNCHARGED_TOLLS
from scenarios.files.options import FileOptions
from scenarios.files.tables import simplified
from scenarios.files.text import text_start
from sim.core.errors import InputError, brief, listing, prefixed, warn
from sim.costs.forms import parse_number

TNTP_SIGNATURE = (
    r"(?:\s*+~[^\n]*+\n)*+\s*+<(?:NUMBER OF|FIRST THRU|TOTAL OD|ORIGINAL HEADER|END OF META)"
)
_COLUMNS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
# A link must have the first so many columns, up to the parameters of its travel time.
_REQUIRED_COLUMNS = 5
_HEADINGS = {
    "capacity": ("capacity",),
    "length": ("length",),
    "free_flow_time": ("freeflowtime", "fftt", "fftime", "fft"),
    "b": ("b", "alpha"),
    "power": ("power", "beta"),
    "speed": ("speed", "speedlimit"),
    "toll": ("toll",),
    "link_type": ("linktype", "type"),
}
_HEADING = re.compile(
    r"(?:(?:init|term|tail|head|from|to) node|free flow time|speed limit|link type|[^\s(;]+)"
    r"(?: *\([^()]*\))?",
    re.IGNORECASE,
)
_TRAVEL_TIME = {
    "bpr": {"time": "free_flow_time", "capacity": "capacity", "b": "b", "power": "power"}
}
# Relative. The declared total and the listed trips may each be rounded.
_TOTAL_TOLERANCE = 1e-4


def _parts(text: str) -> tuple[dict[str, str], list[tuple[int, str]]]:
    """The metadata, and the numbered lines of the rest without their comments."""
    metadata = {}
    lines = []
    for number, line in enumerate(text.splitlines(), 1):
        if found := re.match(r"\s*<([^>]*)>([^~]*)", line):
            metadata[" ".join(found[1].upper().split())] = found[2].strip()
        elif content := line.partition("~")[0].strip():
            lines.append((number, content))
    return metadata, lines


def read_tntp(text: str, options: FileOptions) -> Draft:
    """Read a `_net.tntp` file. By default, links cost their BPR travel time."""
    metadata, lines = _parts(text)
    if lines and lines[0][1].lower().startswith("origin"):
        raise InputError(
            "this is a table of trips. Name it as players.file, and the _net.tntp file here."
        )
    draft = Draft(directed=True)
    draft.default_cost = _TRAVEL_TIME
    if "NUMBER OF NODES" not in metadata:
        raise InputError(
            "<NUMBER OF NODES> is missing. Name the _net.tntp file, with its first lines."
        )
    links = [
        (number, cells)
        for number, line in lines
        for cells in map(str.split, line.split(";"))
        if cells
    ]
    _declare_nodes(draft, metadata, {end for _, cells in links for end in cells[:2]})
    columns = _headed_columns(text, links[0][0]) if links else None
    for number, cells in links:
        values = _values(cells[2:], columns, number)
        draft.add_edge(cells[0], cells[1], values, number)
    if "NUMBER OF LINKS" in metadata:
        check_count("links", whole_number(metadata["NUMBER OF LINKS"]), len(draft.tails))
    if options.cost is None and options.weight is None:
        _warn_of_what_time_leaves_out(draft, metadata, options.attributes)
    return draft


def _declare_nodes(draft: Draft, metadata: dict[str, str], ends: set[str]) -> None:
    """Declare the nodes 1 to n, unless the links use n or fewer ids of their own."""
    count = whole_number(metadata["NUMBER OF NODES"])
    ids = sorted({int(end) for end in ends if re.fullmatch(r"\d{1,18}", end)})
    if ids and len(ids) <= count and (ids[0] < 1 or ids[-1] > count):
        check_count("nodes", count, len(ids))
        for node in ids:
            draft.declare_node(str(node), {})
    else:
        draft.number_nodes(count)
    if "FIRST THRU NODE" in metadata:
        first_open = whole_number(metadata["FIRST THRU NODE"])
        if first_open > 1:
            draft.closed_nodes = sum(int(name) < first_open for name in draft.numbers)


def _headed_columns(text: str, first_link: int) -> list[str] | None:
    """The columns after the two nodes, if a comment above the links heads all that are needed."""
    usual = {heading: name for name, headings in _HEADINGS.items() for heading in headings}
    for line in reversed(text.splitlines()[: first_link - 1]):
        headings = _HEADING.findall(line.partition("~")[2])[2:]
        columns = [usual.get(simplified(heading), heading) for heading in headings]
        if set(_COLUMNS[:_REQUIRED_COLUMNS]) <= set(columns) and len(set(columns)) == len(columns):
            return columns
    return None


def _values(cells: list[str], columns: list[str] | None, line: int) -> dict[str, float | str]:
    values: dict[str, float | str] = dict(zip(columns or _COLUMNS, cells, strict=False))
    if (
        not values.keys() >= set(_COLUMNS[:_REQUIRED_COLUMNS])
        or len(cells) > max(len(columns or ()), len(_COLUMNS)) + 2
    ):
        raise InputError(
            f"line {line} has {len(cells) + 2} values. A link needs its two nodes, "
            f"{listing(_COLUMNS[:_REQUIRED_COLUMNS], _REQUIRED_COLUMNS)}."
        )
    for name, cell in values.items():
        if name in _COLUMNS[:-1]:
            with prefixed(f"line {line}"):
                values[name] = parse_number(cell, name)
        elif name != "link_type":
            with suppress(InputError):
                values[name] = parse_number(cell)
    return values


def _warn_of_what_time_leaves_out(
    draft: Draft, metadata: dict[str, str], kept: tuple[str, ...]
) -> None:
    toll_factor = parse_number(metadata.get("TOLL FACTOR") or 1, "<TOLL FACTOR>")
    if any(draft.written("toll")) and "toll" not in map(simplified, kept):
        warn(UNCHARGED_TOLLS)
    elif any(draft.written("toll")) and toll_factor != 1:
        warn(
            f"<TOLL FACTOR> is {toll_factor:g}, and is not read from here. To weigh the tolls so, "
            "set protocol.toll_factor to it."
        )
    if factor := parse_number(metadata.get("DISTANCE FACTOR") or 0, "<DISTANCE FACTOR>"):
        warn(
            f"<DISTANCE FACTOR> would add {factor:g} times its length to each link's cost. That is "
            "left out: players weigh travel time alone."
        )
    links = zip(
        draft.tails,
        draft.heads,
        draft.written("capacity"),
        draft.written("free_flow_time"),
        strict=True,
    )
    # A zone's connectors are meant to be free.
    free = sum(
        capacity == time == 0 and min(tail, head) >= draft.closed_nodes
        for tail, head, capacity, time in links
    )
    if free:
        warn(
            f"{free:,} of the links have capacity 0 and time 0, and so cost nothing. If they are "
            "closed, give them the time inf."
        )


def is_tntp(content: bytes) -> bool:
    """Whether an unzipped file starts as TNTP's do."""
    return (
        re.match(
            rf"{TNTP_SIGNATURE}|\s*Origin\s+\d+\s+\d+\s*:",
            text_start(content, 65_536),
            re.IGNORECASE,
        )
        is not None
    )


def read_trips(text: str) -> list[tuple[int, str, str, float]]:
    """The line, origin, destination and amount of each entry of a trip table that is not 0.

    The amounts are multiplied by the file's `<DEMAND MULTIPLIER>`.
    """
    metadata, lines = _parts(text)
    if "NUMBER OF LINKS" in metadata:
        raise InputError(
            "this is a network. Name it as network.file, and the _trips.tntp file here."
        )
    entries = [entry for entry in _entries(lines) if entry[3]]
    total = math.fsum(entry[3] for entry in entries)
    declared = parse_number(metadata.get("TOTAL OD FLOW", total), "<TOTAL OD FLOW>")
    multiplier = parse_number(metadata.get("DEMAND MULTIPLIER") or 1, "<DEMAND MULTIPLIER>")
    if not 0 < multiplier < math.inf:
        raise InputError(f"<DEMAND MULTIPLIER> is {multiplier:g}. Give a number above 0.")
    totals = (total, total * multiplier)
    if not any(math.isclose(each, declared, rel_tol=_TOTAL_TOLERANCE) for each in totals):
        warn(f"the file declares {declared:,.10g} trips, but lists {total:,.10g}.")
    return [(line, origin, end, amount * multiplier) for line, origin, end, amount in entries]


def _entries(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str, str, float]]:
    origin = None
    for number, line in lines:
        rest = line
        if heading := re.match(r"origin\s+(\S+)", line, re.IGNORECASE):
            origin = heading[1]
            rest = line[heading.end() :]
        for entry in filter(str.strip, rest.split(";")):
            destination, _, written = entry.partition(":")
            try:
                amount = float(written)
            except ValueError:
                amount = math.nan
            if origin is None or not 0 <= amount < math.inf:
                raise InputError(
                    f"line {number}: cannot read {brief(entry.strip())}. Write 'Origin "
                    "1', and then 'destination : trips;' with trips of at least 0."
                )
            yield number, origin, destination.strip(), amount
