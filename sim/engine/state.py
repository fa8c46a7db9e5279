"""The one state of play: every player's path, and every edge's users."""

import math
from collections.abc import Iterable

import numpy as np

from sim.core.numeric import Ints, Path
from sim.costs.functions import UNLIMITED
from sim.engine import arrays
from sim.engine.charges import charges_under
from sim.engine.moving import running_totals, switch_path
from sim.game.game import Game
from sim.protocols.base import Ordered, Protocol, priority_order

NO_PATH: Path = np.empty(0, np.int32)
_WATCHES_PER_NODE = 8


class State:
    """A profile under a protocol.

    Attributes:
        order: Player numbers, highest priority first.
        paths: By player number; None for a player who has not entered, or has left.
        board: The arrays that kernels and resources read.
    """

    def __init__(self, game: Game, protocol: Protocol, paths: Iterable[Path | None]) -> None:
        self.game = game
        self.protocol = protocol
        self.order = priority_order(protocol, game)
        self.paths: list[Path | None] = [None] * game.issued
        self.board = _empty_board(game, protocol, self.order)
        for player, path in zip(game.numbers.tolist(), paths, strict=True):
            if path is not None:
                self.place(player, path)

    @property
    def profile(self) -> list[Path | None]:
        """The paths of the players present."""
        return [self.paths[player] for player in self.game.numbers.tolist()]

    @property
    def loads(self) -> Ints:
        """The number of users of each edge."""
        return self.board.edges["load"].astype(np.int64)

    def ends(self, player: int) -> tuple[int, int]:
        """A player's source and terminal."""
        record = self.board.players[player]
        return int(record["source"]), int(record["terminal"])

    def users(self, edge: int) -> list[int]:
        """The players on an edge, in priority order."""
        start = self.board.rosters["start"][edge]
        entries = self.board.entries[start : start + self.board.edges["load"][edge]]
        return [self.order[entry >> 1] for entry in entries.tolist()]

    def place(self, player: int, path: Path) -> Path:
        """Put a player on a path that is known to be valid. Return the one it leaves."""
        old, path = self.paths[player], np.ascontiguousarray(path, np.int32)
        old = NO_PATH if old is None else old
        while needed := switch_path(self.board, player, old, path):
            entries = np.empty(2 * needed, np.int32)
            entries[: len(self.board.entries)] = self.board.entries
            self.board = self.board._replace(entries=entries)
        self.paths[player] = path
        return old

    def totals(self) -> tuple[float, float, float]:
        """The social cost, the resource cost and the potential (NaN if there is none)."""
        social_cost, resource_cost, potential = running_totals(self.board.totals)
        ordered = isinstance(self.protocol, Ordered)
        return social_cost, resource_cost, math.nan if ordered else potential


def _empty_board(game: Game, protocol: Protocol, order: list[int]) -> arrays.Board:
    network = game.network
    charges = charges_under(protocol, game.table)

    control = np.zeros(1, arrays.CONTROL)
    control["source"] = -1 if game.source is None else game.source
    if not isinstance(protocol, Ordered):
        control["rule"] = arrays.EQUAL
    elif game.table.is_flat and (charges.tariffs["threshold"] == UNLIMITED).all():
        control["rule"] = arrays.FIRST_PAYS
    else:
        control["rule"] = arrays.MARGINAL

    edges = np.zeros(network.edge_count, arrays.EDGE)
    edges["join_price"], edges["stay_price"] = network.weights, np.inf
    edges["first"] = arrays.NOBODY
    rosters = np.zeros(network.edge_count, arrays.ROSTER)
    rosters["tail"], rosters["head"] = network.tails, network.heads

    players = np.zeros(game.issued, arrays.PLAYER)
    players["content_at"] = -1
    players["rank"][order] = np.arange(len(order))
    players["ranked_here"][: len(order)] = order
    players["source"][game.numbers] = game.sources
    players["terminal"][game.numbers] = game.terminals

    watched = control["rule"][0] == arrays.FIRST_PAYS
    return arrays.Board(
        control,
        edges,
        rosters,
        np.empty(256, np.int32),
        players,
        np.zeros(3, arrays.TOTAL),
        charges,
        bytearray(game.issued),
        np.zeros(network.node_count * watched, np.int32),
        np.empty((_WATCHES_PER_NODE * network.node_count + game.issued) * watched, arrays.WATCH),
    )
