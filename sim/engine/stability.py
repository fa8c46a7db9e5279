"""Knowing, without a search, that a player still cannot improve.

A player is stable when its path is a best response. It stays so until a move could matter to
it. What could matter depends on the sharing rule:

- Equal split: any move.
- Marginal charges: any move by a player with higher priority. One who pays nothing cares only
  that its own place on an edge stays free.
- The first user pays: becoming the first on an edge, or a new first user on an edge that its
  last search looked at.

Where moves can keep the answer up to date, it is a flag that Python reads without a kernel.

The test is O(1), but for marginal charges: there a Fenwick tree (Fenwick, 1994) over the ranks
gives the latest move of higher priority in O(log players). The rules themselves are our own.
"""

import numpy as np

from sim.core.compiled import inlined
from sim.core.numeric import Path
from sim.engine.arrays import EQUAL, FIRST_PAYS, MARGINAL, StateArrays
from sim.engine.charges import marginal_charge


@inlined
def still_stable(arrays: StateArrays, player: int) -> bool:
    """Whether no move that could matter has been made since the player was found stable."""
    record = arrays.players[player]
    control = arrays.control[0]
    if arrays.stable[player] or record.stable_at == control.moves:
        return True
    if control.rule != MARGINAL:
        return False
    latest = 0
    slot = np.int64(record.rank)
    while slot > 0:
        latest = max(latest, arrays.players[slot - 1].latest_move)
        slot -= slot & -slot
    return bool(record.stable_at >= latest)


@inlined
def note_stable(
    arrays: StateArrays, player: int, path: Path, cost: float, settled: Path, count: int
) -> None:
    """Record that a search, which settled the first `count` nodes listed, found nothing better."""
    control = arrays.control[0]
    arrays.players[player].stable_at = control.moves
    if control.rule == FIRST_PAYS:
        if control.watches_used + count >= len(arrays.watches):
            _forget_watches(arrays)
        for position in range(count):
            control.watches_used += 1
            watch = arrays.watches[control.watches_used]
            watch.player = player
            watch.earlier = arrays.latest_watch[settled[position]]
            arrays.latest_watch[settled[position]] = control.watches_used
        arrays.stable[player] = 1
    elif control.rule == MARGINAL and cost == 0.0:
        for edge in path:
            arrays.user_lists[edge].free_riders = True
        arrays.stable[player] = 1


@inlined
def _forget_watches(arrays: StateArrays) -> None:
    arrays.control[0].watches_used = 0
    for node in range(len(arrays.latest_watch)):
        arrays.latest_watch[node] = 0
    for player in range(len(arrays.players)):
        arrays.stable[player] = 0


@inlined
def note_move(arrays: StateArrays, player: int) -> None:
    """Count a move. It need not have been a best response, so the mover is invalidated too."""
    control = arrays.control[0]
    control.moves += 1
    arrays.stable[player] = 0
    arrays.players[player].stable_at = -1
    if control.rule != MARGINAL:
        return
    slot = arrays.players[player].rank + 1
    while slot <= len(arrays.players):
        arrays.players[slot - 1].latest_move = control.moves
        slot += slot & -slot


@inlined
def note_user_change(arrays: StateArrays, edge: int, place: int, joined: bool) -> None:
    """Clear the flags that a user joining or leaving at this place, from 1, may have outdated."""
    rule = arrays.control[0].rule
    user_list = arrays.user_lists[edge]
    if rule == EQUAL:
        return
    if rule == FIRST_PAYS and place == 1:
        _invalidate_user(arrays, edge, 1 + joined)
        if joined:
            _invalidate_watchers(arrays, user_list.tail)
            _invalidate_watchers(arrays, user_list.head)
    elif user_list.free_riders:
        # Those behind have shifted by one. Past the table, charges change at two places only.
        tariff = arrays.charges.tariffs[edge]
        for shifted in range(place, min(arrays.edges[edge].load, tariff.length + 1) + 1):
            if marginal_charge(arrays.charges, edge, shifted) > 0.0:
                _invalidate_user(arrays, edge, shifted)
        _invalidate_user(arrays, edge, np.int64(tariff.threshold) + 1)
        _invalidate_user(arrays, edge, np.int64(tariff.capacity) + 1)


@inlined
def _invalidate_user(arrays: StateArrays, edge: int, place: int | np.int64) -> None:
    if place <= arrays.edges[edge].load:
        rank = arrays.entries[arrays.user_lists[edge].start + place - 1] >> 1
        arrays.stable[arrays.players[rank].ranked_here] = 0


@inlined
def _invalidate_watchers(arrays: StateArrays, node: int) -> None:
    watch = arrays.latest_watch[node]
    arrays.latest_watch[node] = 0
    while watch:
        arrays.stable[arrays.watches[watch].player] = 0
        watch = arrays.watches[watch].earlier
