"""Which way the edges of a table go: what its columns say, and what they leave in doubt."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np

from scenarios.files.draft import Draft
from scenarios.files.tables import as_words, simplified
from sim.core.errors import InputError, brief, listing, warn
from sim.graphs.network import Network

_DIRECTED = {"directed": True, "undirected": False, "mutual": False}
_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)
_TWO_WAY_NAMES = ("bidirectional", "isbidirectional", "bidir", "twoway", "bothways", "undirected")
_WAYS_BY_SIGN = {"1": (True, False), "-1": (False, True), "0": (True, True)}
# Words in a column's name which suggest that the two directions of an edge differ.
_DIRECTION_WORDS = re.compile(
    r"direction|dirflag|one.?way|two.?way|revers|backward|(^|[\W_])(dir|rev|back|ba|rcost)($|[\W_])"
)


def read_directions(draft: Draft, directed: bool | None) -> None:
    """Give the draft the directions that its attributes state. `directed` is the scenario's key."""
    # Where the file says whether it is directed, as node-link JSON does, it lists every arc.
    may_split = draft.directed is None
    if may_split and "cost" in map(simplified, _reverse_columns(draft)):
        _read_reverse_costs(draft, directed)
        return
    if directed is None:
        _read_directed_column(draft)
    elif directed and may_split:
        # The key settles what such a column leaves open.
        with suppress(InputError):
            _read_directed_column(draft)
    if may_split and directed is not False and draft.one_way is None:
        _read_open_ways(draft, directed)


def _read_directed_column(draft: Draft) -> None:
    """Read a column that says of each edge whether it is directed, if there is one."""
    for name in draft.named("directed", "isdirected", "type", "edgetype", "direction"):
        cells = draft.written(name)
        is_flag = "directed" in simplified(name)
        known = _DIRECTED | _FLAGS if is_flag else _DIRECTED
        meaning = {cell: known.get(cell.strip().lower()) for cell in map(str, cells)}
        # A column of road types, say, is no statement of direction.
        if not is_flag and set(meaning.values()) == {None}:
            continue
        stated = [meaning[str(cell)] for cell in cells]
        if None in stated:
            edge = stated.index(None)
            raise InputError(
                f"{draft.place(edge)}: {name} is {brief(cells[edge] or '')}, which says neither "
                "directed nor undirected. Fill it in, or set network.directed."
            )
        draft.one_way = list(map(bool, stated))
        return
    for name in draft.named("dirflag"):
        _read_gmns_flags(draft, name)


def _read_open_ways(draft: Draft, directed: bool | None) -> None:
    """Read a column such as `bidirectional`, or AequilibraE's and TransCAD's 1, 0 and -1."""
    for name in draft.named(*_TWO_WAY_NAMES, "direction", "dir"):
        cells = [cell.strip().lower() for cell in _signs(draft, name)]
        ways = _WAYS_BY_SIGN
        reading = "1 for one-way as written, -1 for one-way against that, and 0 for two-way"
        if simplified(name) in _TWO_WAY_NAMES:
            ways = {word: (True, is_two_way) for word, is_two_way in _FLAGS.items()}
            reading = "true for two-way, and false for one-way"
        elif not (filled := set(cells) - {"", "none"}) or not filled <= ways.keys():
            # Points of the compass, say.
            continue
        for edge, cell in enumerate(cells):
            if cell not in ways:
                raise InputError(
                    f"{draft.place(edge)}: {name!r} is {brief(draft.written(name)[edge] or '')}. "
                    f"Write {reading}, or set network.directed = false to leave the column out."
                )
        if _lists_both_ways(draft, [all(ways[cell]) for cell in cells]):
            return
        are_two_way = all(ways[cell] == (True, True) for cell in cells)
        if directed is None and are_two_way and _are_both_ways_alike(draft):
            draft.one_way = [False] * len(cells)
            return
        if directed is None:
            warn(
                f"{name!r} was read as {reading}, and a two-way edge as an arc each way. "
                "network.directed = true confirms this, and false leaves the column out."
            )
        _split_into_arcs(draft, [ways[cell] for cell in cells])
        return


def _lists_both_ways(draft: Draft, are_two_way: list[bool]) -> bool:
    """Whether each two-way row has a row back, so that arcs back would be there twice."""
    ends = list(zip(draft.tails, draft.heads, strict=True))
    backs = {(head, tail) for tail, head in compress(ends, are_two_way)}
    return bool(backs) and backs <= set(ends)


def _split_into_arcs(draft: Draft, open_ways: Iterable[tuple[bool, bool]]) -> None:
    """Make an arc of each open direction, given for each edge as (forward, backward)."""
    arcs = [
        (edge, is_back)
        for edge, ways in enumerate(open_ways)
        for is_back, is_open in zip((False, True), ways, strict=True)
        if is_open
    ]
    draft.keep_arcs(arcs, _reverse_columns(draft))


def _signs(draft: Draft, name: Any) -> list[str]:
    return [str(cell).replace("−", "-").removesuffix(".0") for cell in draft.written(name)]


def _read_gmns_flags(draft: Draft, name: Any) -> None:
    """Read GMNS's `dir_flag`: 0 is a two-way edge, 1 an arc, and -1 an arc drawn backward."""
    flags = _signs(draft, name)
    if set(flags) - _WAYS_BY_SIGN.keys():
        return
    if "-1" in flags:
        warn(
            f"{name!r} is -1 for some edges. As in GMNS, each was read as an arc from its "
            "first node to its second. If traffic goes the other way, swap their ends."
        )
    draft.one_way = [flag != "0" for flag in flags]


def _reverse_columns(draft: Draft) -> dict[Any, Any]:
    """For an attribute such as `cost` or `time_ab`, the one that is for the other direction."""
    by_name = {simplified(name): name for name in draft.attributes}
    reverse_of = {}
    for simple, name in by_name.items():
        candidates = [f"reverse{simple}", re.sub("^ab|ab$", "ba", simple, count=1)]
        if simple == "cost":
            candidates.append("rcost")
        if found := [one for one in candidates if one in by_name and one != simple]:
            reverse_of[name] = by_name[found[0]]
    return reverse_of


def _are_both_ways_alike(draft: Draft) -> bool:
    pairs = _reverse_columns(draft).items()
    return all(draft.written(one) == draft.written(other) for one, other in pairs)


def _read_reverse_costs(draft: Draft, directed: bool | None) -> None:
    """Read pgRouting's rows: an arc for each of `cost` and `reverse_cost` that is not negative."""
    reverse_of = _reverse_columns(draft)
    [forward] = (name for name in reverse_of if simplified(name) == "cost")
    backward = reverse_of[forward]
    there, back = (_are_open(draft, name) for name in (forward, backward))
    if directed is False:
        if not all(there):
            raise InputError(
                f"{draft.describe(there.index(False))}: beside {backward!r}, a negative cost "
                "closes a direction, which needs a directed network. Remove directed = false."
            )
        return
    if directed is None and _are_both_ways_alike(draft) and all(there):
        draft.directed = False
        return
    if directed is None:
        warn(
            f"as in pgRouting, each row was read as an arc of {forward!r} and an arc back of "
            f"{backward!r}, unless that is negative. network.directed = true confirms this."
        )
    _split_into_arcs(draft, zip(there, back, strict=True))


def _are_open(draft: Draft, name: Any) -> list[bool]:
    costs: Sequence[Any] = draft.values(name)
    for edge, cost in enumerate(costs):
        if not isinstance(cost, int | float):
            raise InputError(
                f"{draft.describe(edge)}: {name!r} is no number. Give a cost, or -1 to close that "
                "direction."
            )
    return [not cost < 0 for cost in costs]


def warn_of_doubtful_direction(draft: Draft, network: Network, used: Sequence[Any]) -> None:
    """Warn of what suggests other directions than those read. `used` has the costs' attributes."""
    if draft.is_split_into_arcs:
        return
    if network.directed:
        if draft.one_way is None or all(draft.one_way):
            _warn_if_symmetric(network)
        return
    for name in draft.named("oneway"):
        values = {str(value).lower() for value in draft.written(name)}
        if values & {"true", "yes", "1", "1.0", "-1"}:
            warn(
                f"{name!r} marks some edges as one-way, but all were read as two-way. If each "
                "row is one direction, as OSMnx writes them, set network.directed = true. If each "
                "is one street, rename the column to directed. directed = false keeps this reading."
            )
            return
    if draft.directed is None and draft.one_way is None:
        _warn_of_unread_directions(draft, used)
        _warn_of_opposite_rows(network)


def warn_of_missing_arcs(draft: Draft, network: Network, used: Sequence[Any]) -> None:
    """Warn if each row became one arc, though an attribute says that it has a way back."""
    if draft.is_split_into_arcs or draft.one_way is not None or not network.directed:
        return
    for name, reverse in _reverse_columns(draft).items():
        if name in used:
            warn(f"{reverse!r} is not used, and each row is one arc. Add a row for each way back.")
    for name in draft.named("oneway"):
        ends = list(zip(network.tails.tolist(), network.heads.tolist(), strict=True))
        arcs = set(ends)
        for edge, value in enumerate(draft.written(name)):
            if _FLAGS.get(str(value).lower()) is False and ends[edge][::-1] not in arcs:
                warn(
                    f"{draft.describe(edge)} is not {name!r}, but has no row back, and was read as "
                    "one arc. If each row is one street, rename the column to directed."
                )
                return


def _warn_of_unread_directions(draft: Draft, used: Sequence[Any]) -> None:
    for name in draft.attributes:
        if name in used or not _DIRECTION_WORDS.search(as_words(name)):
            continue
        values = dict.fromkeys(str(value) for value in draft.written(name) if value)
        if any(_FLAGS.get(value.lower(), True) for value in values):
            warn(
                f"{name!r} is not used, and every edge was read as two-way. It holds "
                f"{listing(values, 3)}. For one-way edges, add a column directed of true and "
                "false; network.directed = false keeps this reading."
            )
            return


def _warn_of_opposite_rows(network: Network) -> None:
    count = network.node_count
    is_forward = network.tails < network.heads
    forward = network.tails[is_forward] * count + network.heads[is_forward]
    backward = network.heads[~is_forward] * count + network.tails[~is_forward]
    both = np.intersect1d(forward, backward)
    if len(both):
        one, other = (network.nodes[node] for node in divmod(int(both[0]), count))
        more = f", as do {len(both) - 1:,} more pairs" if len(both) > 1 else ""
        warn(
            f"{one!r} and {other!r} have a row for each direction{more}. These were read as two "
            "parallel two-way edges. If each row is one direction, set network.directed = true. "
            "If both are one link, keep one of them. directed = false keeps this reading."
        )


def _warn_if_symmetric(network: Network) -> None:
    ends = (network.tails, network.heads)
    count = network.node_count
    keys = [start * count + end for start, end in (ends, ends[::-1])]
    if (keys[0] == keys[1]).all() or keys[0].sum() != keys[1].sum():
        return
    forth, back = (np.lexsort((network.weights, key)) for key in keys)
    if (keys[0][forth] == keys[1][back]).all() and (
        network.weights[forth] == network.weights[back]
    ).all():
        warn(
            "the network is directed, and every arc has an equal one back. If the two directions "
            "are one link, keep one arc of each pair and set network.directed = false; "
            "directed = true keeps this reading."
        )
