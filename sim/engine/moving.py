"""Kernels that take a player off one path and put it on another.

`switch_path` touches only the edges in which the paths differ. On each it updates the load, the
prices, the sorted user list and the running totals. The totals are compensated sums (Knuth's
TwoSum), so that a long run does not accumulate rounding errors.
"""

import numpy as np

from sim.core.compiled import hot_kernel, inlined
from sim.core.numeric import Path, Records
from sim.engine.arrays import (
    EQUAL,
    NOBODY,
    OVERCHARGE,
    PAID,
    POTENTIAL,
    RESOURCE_COST,
    STAMP_STEP,
    StateArrays,
)
from sim.engine.charges import cost_at, marginal_charge
from sim.engine.stability import note_move, note_user_change

_DIRECTIONS = 2
LACKS_PRICES = -1


@inlined
def add_term(totals: Records, which: int, term: float, sign: int) -> None:
    """Add a term, or take back one added before, carrying the rounding error along."""
    total = totals[which]
    if term == np.inf:
        total.infinite += sign
    elif term != 0.0:
        total.terms += sign
        term *= sign
        high = total.high + term
        absorbed = high - total.high
        total.low += (total.high - (high - absorbed)) + (term - absorbed)
        total.high = high
        if total.terms == 0:
            total.high = total.low = 0.0


@inlined
def total_of(totals: Records, which: int) -> float:
    return np.inf if totals[which].infinite else totals[which].high + totals[which].low


@inlined
def users_ahead(arrays: StateArrays, edge: int, rank: int) -> int:
    """How many of the edge's users have a higher priority than this rank."""
    start = low = arrays.user_lists[edge].start
    count = arrays.edges[edge].load
    while count > 0:
        half = count >> 1
        ahead = arrays.entries[low + half] >> 1 < rank
        low += (half + 1) * ahead
        count = count - half - 1 if ahead else half
    return int(low - start)


@inlined
def _listed_price(arrays: StateArrays, edge: int, load: int) -> float:
    tariff = arrays.charges.tariffs[edge]
    return float(arrays.prices[tariff.prices_at + min(load, tariff.priced) - 1])


@inlined
def _change_load(arrays: StateArrays, edge: int, sign: int) -> None:
    """Add or remove one user, and update the edge's prices and the totals."""
    state = arrays.edges[edge]
    charges = arrays.charges
    top = state.load + (sign > 0)
    state.load += sign
    if arrays.control[0].has_user_lists:
        state.first = arrays.entries[arrays.user_lists[edge].start] if state.load else NOBODY
    with_top = cost_at(charges, edge, top)
    without_top = cost_at(charges, edge, top - 1)
    if with_top != without_top:
        add_term(arrays.totals, RESOURCE_COST, with_top, sign)
        add_term(arrays.totals, RESOURCE_COST, without_top, -sign)
    if arrays.control[0].lists_prices:
        price = _listed_price(arrays, edge, top)
        add_term(arrays.totals, POTENTIAL, price, sign)
        add_term(arrays.totals, PAID, top * price, sign)
        if top > 1:
            add_term(arrays.totals, PAID, (top - 1) * _listed_price(arrays, edge, top - 1), -sign)
        state.join_price = _listed_price(arrays, edge, state.load + 1)
        state.stay_price = _listed_price(arrays, edge, state.load) if state.load else np.inf
    elif arrays.control[0].rule == EQUAL:
        add_term(arrays.totals, POTENTIAL, with_top / top, sign)
        state.join_price = cost_at(charges, edge, state.load + 1) / (state.load + 1)
        state.stay_price = cost_at(charges, edge, state.load) / state.load if state.load else np.inf
    elif top > charges.tariffs[edge].threshold and with_top < np.inf:
        overcharge = marginal_charge(charges, edge, top) - (with_top - without_top)
        add_term(arrays.totals, OVERCHARGE, overcharge, sign)


@inlined
def _leave(arrays: StateArrays, edge: int, rank: int) -> int:
    """Take a user off the edge's user list, and return how many were ahead of it."""
    start = arrays.user_lists[edge].start
    ahead = users_ahead(arrays, edge, rank)
    behind = arrays.entries[start + ahead : start + arrays.edges[edge].load]
    for slot in range(len(behind) - 1):
        behind[np.uint64(slot)] = behind[np.uint64(slot + 1)]
    return ahead


@inlined
def _grown(room: int) -> int:
    """Doubling keeps the copying of user lists to O(1) for each join."""
    return 2 * room + 2


@inlined
def _join(arrays: StateArrays, edge: int, entry: int) -> int:
    """Put a user on the edge's user list, and return how many are ahead of it."""
    user_list = arrays.user_lists[edge]
    load = arrays.edges[edge].load
    control = arrays.control[0]
    if load == user_list.room:
        for slot in range(load):
            arrays.entries[control.entries_used + slot] = arrays.entries[user_list.start + slot]
        user_list.start = control.entries_used
        user_list.room = _grown(load)
        control.entries_used += user_list.room
    ahead = users_ahead(arrays, edge, entry >> 1)
    behind = arrays.entries[user_list.start + ahead : user_list.start + load + 1]
    for slot in range(len(behind) - 1, 0, -1):
        behind[np.uint64(slot)] = behind[np.uint64(slot - 1)]
    behind[0] = entry
    return ahead


@inlined
def _cross(arrays: StateArrays, edge: int, node: int) -> tuple[int, int]:
    """The node at the edge's other end, and 1 if that goes from head to tail, where it matters."""
    if arrays.control[0].rule == EQUAL:
        return node, 0
    user_list = arrays.user_lists[edge]
    return user_list.tail + user_list.head - node, int(node != user_list.tail)


@inlined
def _shared_prefix(arrays: StateArrays, player: int, old: Path, new: Path) -> tuple[int, int]:
    """How many edges the two paths begin with in common, and the node where they part."""
    shared = 0
    while shared < min(len(old), len(new)) and old[shared] == new[shared]:
        shared += 1
    if not shared or arrays.control[0].rule == EQUAL:
        return shared, np.int64(arrays.players[player].source)  # type: ignore[return-value]
    last = old[shared - 1]
    user_list = arrays.user_lists[last]
    ahead = users_ahead(arrays, last, arrays.players[player].rank)
    return shared, user_list.tail if arrays.entries[user_list.start + ahead] & 1 else user_list.head


@inlined
def _mark_wanted(arrays: StateArrays, path: Path, node: int, wanted: int) -> int:
    """Mark each edge with `wanted` plus its direction. Return the entries that joining needs."""
    needed = arrays.control[0].entries_used
    for edge in path:
        is_full = arrays.control[0].lists_prices and (
            arrays.edges[edge].load >= arrays.charges.tariffs[edge].reach
        )
        if is_full:
            return LACKS_PRICES
        node, backward = _cross(arrays, edge, node)
        arrays.edges[edge].mark = wanted + backward
        if (
            arrays.control[0].has_user_lists
            and arrays.edges[edge].load == arrays.user_lists[edge].room
        ):
            needed += _grown(arrays.edges[edge].load)
    return int(needed)


@inlined
def steps_of(arrays: StateArrays, route: int) -> slice:
    """The slice of `steps` that holds a route's edges; empty for the route -1."""
    if route < 0:
        return slice(0, 0)
    record = arrays.routes[route]
    return slice(record.start, record.start + record.length)


@hot_kernel
def switch_path(
    arrays: StateArrays, player: int, route: int
) -> tuple[int, tuple[float, float, float]]:
    """Leave the edges that only the old path uses and join those that only the new one does.

    It takes O(the two paths), and with user lists O(the users of the edges changed) more.

    Returns:
        0; or else, and then nothing has changed, `LACKS_PRICES` or the size that `entries` must
        first grow to. Also what is paid in all, the resource cost and the potential.
    """
    control = arrays.control[0]
    record = arrays.players[player]
    old, new = arrays.steps[steps_of(arrays, record.route)], arrays.steps[steps_of(arrays, route)]
    shared, node = _shared_prefix(arrays, player, old, new)
    old, new = old[shared:], new[shared:]
    control.stamp += STAMP_STEP
    wanted = control.stamp
    kept = control.stamp + _DIRECTIONS
    needed = _mark_wanted(arrays, new, node, wanted)
    if needed == LACKS_PRICES or needed > len(arrays.entries):
        return needed, (0.0, 0.0, 0.0)
    # One loop over both paths, so that what follows a change is compiled only once.
    for step in range(len(old) + len(new)):
        joins = step >= len(old)
        edge = new[step - len(old)] if joins else old[step]
        state = arrays.edges[edge]
        ahead = 0
        if not joins:
            node, backward = _cross(arrays, edge, node)
            state.mark = kept if state.mark == wanted + backward else state.mark
        if state.mark == kept:
            continue
        if control.has_user_lists and joins:
            ahead = _join(arrays, edge, _DIRECTIONS * record.rank + state.mark - wanted)
        elif control.has_user_lists:
            ahead = _leave(arrays, edge, record.rank)
        _change_load(arrays, edge, 1 if joins else -1)
        note_user_change(arrays, edge, ahead + 1, joins)
    record.route = route
    note_move(arrays, player)
    resource_cost = total_of(arrays.totals, RESOURCE_COST)
    potential = total_of(arrays.totals, POTENTIAL) if control.rule == EQUAL else np.nan
    if control.lists_prices:
        return 0, (total_of(arrays.totals, PAID), resource_cost, potential)
    return 0, (resource_cost + total_of(arrays.totals, OVERCHARGE), resource_cost, potential)
