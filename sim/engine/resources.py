"""All the edges of a run, as resources."""

import itertools
from collections.abc import Iterator, Sequence
from typing import SupportsIndex

from sim.core.numeric import Path
from sim.engine.state import State
from sim.graphs.network import EdgeName
from sim.protocols.resource import Resource


class Resources:
    """The edges by id, ends or number. Each is made when first asked for, and lasts for the run.

    Attributes:
        in_play: The class given as `dynamics.resource`. If None, they are views, with no hooks.
        made: The resources made so far, by number.
        depend_on_other_edges: Whether an edge's price may change while its users do not.
        seconds_on_untouched: The time spent asking for the prices of edges that no move touched.
    """

    def __init__(self, state: State, in_play: type[Resource] | None = None) -> None:
        self.in_play = in_play
        self.depend_on_other_edges = (
            in_play is not None
            and in_play is not Resource
            and in_play.depends_on_other_edges is not False
        )
        self.seconds_on_untouched = 0.0
        self._state = state
        self.made: dict[int, Resource] = {}
        self._announce([], state.paths)

    def __len__(self) -> int:
        return self._state.game.network.edge_count

    def __iter__(self) -> Iterator[Resource]:
        return map(self.numbered, range(len(self)))

    def __getitem__(self, edge: EdgeName | SupportsIndex) -> Resource:
        if isinstance(edge, str | Sequence):
            return self.numbered(self._state.game.network.edge(edge))
        return self.numbered(range(len(self))[edge])

    def numbered(self, index: int) -> Resource:
        """The edge with a number that is known to be valid."""
        if index not in self.made:
            self.made[index] = (self.in_play or Resource)(self._state, index)
        return self.made[index]

    def follow(self, state: State) -> None:
        """Switch to another state, and tell each edge of the users that it lost and gained."""
        before = self._state
        self._state = state
        for resource in self.made.values():
            resource._state = state
        self._announce(before.paths, state.paths)

    def announce_move(self, player: int, old: Path | None, new: Path | None) -> None:
        """Tell the edges that the player has left, and then those that it has joined."""
        was, now = (dict.fromkeys([] if path is None else path.tolist()) for path in (old, new))
        for edge in (edge for edge in was if edge not in now):
            self.numbered(edge).on_leave(player)
        for edge in (edge for edge in now if edge not in was):
            self.numbered(edge).on_join(player)

    def _announce(self, old: list[Path | None], new: list[Path | None]) -> None:
        if self.in_play is not None:
            for player, paths in enumerate(itertools.zip_longest(old, new)):
                self.announce_move(player, *paths)
