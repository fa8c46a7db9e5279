"""A network together with the players on it."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sim.core.errors import InputError
from sim.core.numeric import Floats, Ints, Path
from sim.costs.table import CostTable
from sim.graphs.network import Network
from sim.graphs.shortest import shortest_forest


class UsualEnds(NamedTuple):
    """The common source and terminal that a game reports while it has no players."""

    source: int | None = None
    terminal: int | None = None


@dataclass(frozen=True, eq=False)
class Game:
    """A network, and the source, terminal and weight of each player on it.

    A game never changes: an event makes a new one. A player has a number, which it keeps when
    others leave, and a position in the arrays below, which cover the players present.

    Attributes:
        network: The graph and its costs.
        sources: Each player's source, as a node number.
        terminals: Each player's terminal, as a node number.
        numbers: Each player's number, ascending.
        issued: How many player numbers have been given out so far.
        usual: The `source` and `terminal` to report while there are no players.
        cut_off: By player number, the source and terminal of each player who has no path, and waits
            outside the game for one.
        weight_by_number: The weight of every player so far, present or not. None in an unweighted
            game, where each has the weight 1.

    Example:
        >>> game = costshare.load("braess").game
        >>> game.player_count, game.network.nodes[game.terminal]
        (2, 't')
        >>> paths = game.shortest_paths(game.network.weights)
        >>> game.resource_cost(game.loads(paths))
        201.0
    """

    network: Network
    sources: Ints
    terminals: Ints
    numbers: Ints
    issued: int
    usual: UsualEnds = field(default_factory=UsualEnds)
    cut_off: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    weight_by_number: Ints | None = None

    def __post_init__(self) -> None:
        if self.network.arrivals:
            ends = np.where(
                self.sources == self.terminals,
                self.terminals,
                self.network.arriving_at(self.terminals),
            )
            object.__setattr__(self, "terminals", ends)

    @classmethod
    def of(cls, network: Network, sources: Ints, terminals: Ints) -> "Game":
        """Make a game from its players' ends.

        Args:
            network: The network to play on.
            sources: Each player's source, as a node number.
            terminals: Each player's terminal, as a node number.

        Returns:
            A game whose players are numbered from 0.
        """
        return cls(network, sources, terminals, np.arange(len(sources)), len(sources))

    @property
    def player_count(self) -> int:
        """The number of players present."""
        return len(self.numbers)

    @property
    def is_weighted(self) -> bool:
        """Whether players may have weights other than 1."""
        return self.weight_by_number is not None

    @cached_property
    def weights(self) -> Ints:
        """The weight of each player present."""
        if self.weight_by_number is None:
            return np.ones(self.player_count, np.int64)
        return self.weight_by_number[self.numbers]

    @cached_property
    def total_weight(self) -> int:
        """The sum of the weights of the players present: the highest load that they can cause."""
        return int(self.weights.sum()) if self.is_weighted else self.player_count

    def weight_of(self, number: int) -> int:
        """The weight of the player with this number."""
        return 1 if self.weight_by_number is None else int(self.weight_by_number[number])

    @cached_property
    def listed(self) -> tuple[int, ...]:
        """The players' numbers as a tuple of Python integers, built once."""
        return tuple(self.numbers.tolist())

    def has_player(self, number: int) -> bool:
        """Whether the player with this number is present."""
        position = int(self.numbers.searchsorted(number))
        return position < len(self.numbers) and bool(self.numbers[position] == number)

    @cached_property
    def source(self) -> int | None:
        """The source of all players, if they share one."""
        return _common(self.sources) if len(self.sources) else self.usual.source

    @cached_property
    def terminal(self) -> int | None:
        """The terminal of all players, if they share one."""
        return _common(self.terminals) if len(self.terminals) else self.usual.terminal

    @property
    def terminal_count(self) -> int:
        """The number of distinct terminals other than the common source."""
        return len(set(self.terminals.tolist()) - {self.source})

    @property
    def is_multicast(self) -> bool:
        """Whether the game is undirected, with one source and constant costs."""
        return not self.network.directed and not self.network.varying and self.source is not None

    @property
    def table(self) -> CostTable:
        """The costs at every load that these players can cause."""
        return self.network.table(self.total_weight)

    @cached_property
    def groups(self) -> dict[tuple[int, int], list[int]]:
        """For each pair of a source and a terminal, its players' positions, whatever they weigh."""
        groups: dict[tuple[int, int], list[int]] = {}
        for position, pair in enumerate(
            zip(self.sources.tolist(), self.terminals.tolist(), strict=True)
        ):
            groups.setdefault(pair, []).append(position)
        return groups

    @cached_property
    def types(self) -> dict[tuple[int, int, int], list[int]]:
        """The player types: for each source, terminal and weight, its players' positions."""
        if not self.is_weighted:
            return {(*ends, 1): members for ends, members in self.groups.items()}
        types: dict[tuple[int, int, int], list[int]] = {}
        weights = self.weights.tolist()
        for ends, members in self.groups.items():
            for member in members:
                types.setdefault((*ends, weights[member]), []).append(member)
        return types

    @cached_property
    def demands(self) -> dict[tuple[int, int], int]:
        """For each pair of a source and a terminal, the total weight of its players."""
        demands = dict.fromkeys(self.groups, 0)
        for (source, terminal, weight), members in self.types.items():
            demands[source, terminal] += weight * len(members)
        return demands

    @cached_property
    def terminals_by_source(self) -> dict[int, list[int]]:
        """The distinct terminals of each source."""
        terminals: dict[int, list[int]] = {}
        for source, terminal in self.groups:
            terminals.setdefault(source, []).append(terminal)
        return terminals

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 digest of the graph, the costs and the players, which fix the optimum."""
        network = self.network
        digest = hashlib.sha256(bytes([network.directed]))
        for array in (network.tails, network.heads, self.sources, self.terminals, *self.table):
            digest.update(f"{len(array)}:".encode() + array.tobytes())
        if self.total_weight > self.player_count:
            digest.update(b"weights:" + self.weights.tobytes())
        return digest.hexdigest()

    def loads(self, paths: Iterable[Path], players: Iterable[int] | None = None) -> Ints:
        """Add up the weights of each edge's users.

        Args:
            paths: Arrays of edge numbers.
            players: The number of each path's player. By default, the players present in order.

        Returns:
            By edge, the total weight of the paths that use it. Without weights, that is how many.
        """
        paths = list(paths)
        edges = np.concatenate([np.empty(0, np.int32), *paths])
        if self.weight_by_number is None:
            return np.bincount(edges, minlength=self.network.edge_count)
        weights = self.weights if players is None else self.weight_by_number[list(players)]
        if len(weights) != len(paths):
            raise InputError(
                f"got {len(paths):,} paths for {len(weights):,} weighted players. "
                "Give one for each."
            )
        by_step = np.repeat(weights, [len(path) for path in paths])
        return np.bincount(edges, by_step, self.network.edge_count).astype(np.int64)

    def resource_cost(self, loads: Ints) -> float:
        """Add up the edges' costs.

        Args:
            loads: The load of each edge.

        Returns:
            The sum of c_e(l_e), without penalties. It is infinite if a capacity is exceeded.
        """
        return math.fsum(self.table.costs(loads)[loads > 0].tolist())

    def shortest_paths(self, weights: Floats) -> list[Path]:
        """Route each player on a shortest path, with one search for each source.

        Args:
            weights: A non-negative length for each edge. Every player must have a finite path.

        Returns:
            By position, each player's path as an array of edge numbers.
        """
        paths = [np.empty(0, np.int32)] * self.player_count
        for source, terminals in self.terminals_by_source.items():
            forest = shortest_forest(self.network.outgoing, weights, [source])
            for terminal in terminals:
                path = forest.path_to(terminal)
                for position in self.groups[source, terminal]:
                    paths[position] = path
        return paths


def _common(nodes: Ints) -> int | None:
    return int(nodes[0]) if (nodes == nodes[0]).all() else None
