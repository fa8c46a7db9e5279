"""Which way the edges of a table go: what its columns say, and what they leave in doubt."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from scenarios.files.draft import Draft
from scenarios.files.tables import simplified
from sim.core.errors import InputError, brief, listing, warn
from sim.graphs.network import Network

_DIRECTED = {"directed": True, "undirected": False, "mutual": False}
_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)
_TWO_WAY_NAMES = ("bidirectional", "isbidirectional", "bidir", "twoway", "bothways", "undirected")
_SIGNS = {"1", "0", "-1"}
_REVERSE = "reverse"
# Words in a column's name which suggest that the two directions of an edge differ.
_DIRECTION_WORDS = re.compile(
    r"direction|dirflag|one.?way|two.?way|revers|backward|(^|[\W_])(dir|rev|back|ba|rcost)($|[\W_])"
)


def read_directions(draft: Draft, directed: bool | None) -> None:
    """Give the draft the directions that its attributes state. `directed` is the scenario's key."""
    if _has_reverse_costs(draft):
        _read_reverse_costs(draft, directed)
    elif directed is None:
        _read_direction_column(draft, warns=True)
    elif directed:
        try:
            _read_direction_column(draft, warns=False)
        except InputError:
            # The key settles what the column leaves open.
            return


def _read_direction_column(draft: Draft, *, warns: bool) -> None:
    flags = ("directed", "isdirected", *_TWO_WAY_NAMES)
    for name in draft.named(*flags, "type", "edgetype", "direction"):
        cells = draft.written(name)
        is_flag = simplified(name) in flags
        known = _DIRECTED | _FLAGS if is_flag else _DIRECTED
        if simplified(name) in _TWO_WAY_NAMES:
            known = {word: not is_two_way for word, is_two_way in _FLAGS.items()}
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
        return
    for name in draft.named("direction", "dir"):
        if set(_signs(draft, name)) <= _SIGNS:
            _read_signs(draft, name, warns=warns)
            return


def _signs(draft: Draft, name: Any) -> list[str]:
    return [str(cell).replace("−", "-").removesuffix(".0") for cell in draft.written(name)]


def _read_gmns_flags(draft: Draft, name: Any) -> None:
    """Read GMNS's `dir_flag`: 0 is a two-way edge, 1 an arc, and -1 an arc drawn backward."""
    flags = _signs(draft, name)
    if set(flags) - _SIGNS:
        return
    if "-1" in flags:
        warn(
            f"{name!r} is -1 for some edges. As in GMNS, each was read as an arc from its "
            "first node to its second. If traffic goes the other way, swap their ends."
        )
    draft.one_way = [flag != "0" for flag in flags]


def _read_signs(draft: Draft, name: Any, *, warns: bool) -> None:
    """Read the direction as AequilibraE and TransCAD write it."""
    signs = _signs(draft, name)
    if warns and set(signs) != {"0"}:
        warn(
            f"{name!r} was read as 1 for an arc from the first node to the second, -1 for an arc "
            "the other way, and 0 for both ways. network.directed = true confirms this, and "
            "false leaves the column out."
        )
    for edge, sign in enumerate(signs):
        if sign == "-1":
            draft.tails[edge], draft.heads[edge] = draft.heads[edge], draft.tails[edge]
    draft.one_way = [sign != "0" for sign in signs]


def _reverse_columns(draft: Draft) -> dict[Any, Any]:
    """For each attribute such as `cost`, the one such as `reverse_cost` that goes with it."""
    by_name = {simplified(name): name for name in draft.attributes}
    return {
        name: by_name[_REVERSE + simple]
        for simple, name in by_name.items()
        if _REVERSE + simple in by_name
    }


def _has_reverse_costs(draft: Draft) -> bool:
    return "cost" in map(simplified, _reverse_columns(draft))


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
    are_alike = all(draft.written(one) == draft.written(other) for one, other in reverse_of.items())
    if directed is None and are_alike and all(there):
        draft.directed = False
        return
    if directed is None:
        warn(
            f"as in pgRouting, each row was read as an arc of {forward!r} and an arc back of "
            f"{backward!r}, but for those that are negative. network.directed = true confirms this."
        )
    arcs = [
        (edge, is_back)
        for edge, open_ways in enumerate(zip(there, back, strict=True))
        for is_back, is_open in zip((False, True), open_ways, strict=True)
        if is_open
    ]
    draft.keep_arcs(arcs, reverse_of)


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
                "row is one direction, as OSMnx writes them, set network.directed = true; "
                "directed = false keeps this reading."
            )
            return
    if draft.directed is None and draft.one_way is None:
        _warn_of_unread_directions(draft, used)
        _warn_of_opposite_rows(network)


def _warn_of_unread_directions(draft: Draft, used: Sequence[Any]) -> None:
    for name in draft.attributes:
        words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower()
        if name in used or not _DIRECTION_WORDS.search(words):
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
