"""Each edge's users as Python lists, for prices that are written in Python."""

import bisect
from collections import defaultdict
from collections.abc import Iterable, Sequence


class EdgeUsers:
    """The users of each edge in priority order, kept up to date move by move.

    Args:
        ranks: Each player's position in the order; None if players go by number.
    """

    def __init__(self, ranks: Sequence[int] | None) -> None:
        self._rank = None if ranks is None else ranks.__getitem__
        self._members: defaultdict[int, set[int]] = defaultdict(set)
        self._in_order: defaultdict[int, list[int]] = defaultdict(list)

    def toggle(self, player: int, edges: Iterable[int]) -> None:
        """Take the player off those of the edges that it is on, and put it on the others."""
        for edge in edges:
            members = self._members[edge]
            if player in members:
                members.remove(player)
                self._in_order[edge].remove(player)
            else:
                members.add(player)
                bisect.insort(self._in_order[edge], player, key=self._rank)

    def of(self, edge: int) -> list[int]:
        """A new list of an edge's users."""
        return self._in_order[edge].copy()

    def with_player(self, edge: int, player: int) -> list[int]:
        """A new list of an edge's users, with the player among them even if it is elsewhere."""
        users = self._in_order[edge].copy()
        if player not in self._members[edge]:
            bisect.insort(users, player, key=self._rank)
        return users

    def load(self, edge: int) -> int:
        """The number of an edge's users."""
        return len(self._members[edge])
