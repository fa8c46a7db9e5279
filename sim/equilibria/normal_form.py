"""The extreme equilibria of a weighted game, by testing all its profiles in batches of arrays.

Under a split, an edge's shares depend only on how many players of each type use it. Those numbers
are the digits of one integer, the edge's key, and the protocol is asked once for each key that
occurs. A batch is tested type by type, and a profile drops out at the first player who can gain.
Nothing is assumed of a potential, so a complete search that finds nothing proves that no pure
equilibrium exists. The time grows with the number of profiles.
"""

import math
from collections.abc import Iterator

import numpy as np

from sim.core.deadline import Deadline, GaveUpError
from sim.core.numeric import BELOW, Flags, Floats, Ints, Path
from sim.engine.state import State
from sim.equilibria.extremes import Extremes
from sim.game.compositions import compositions, strides_of
from sim.game.game import Game
from sim.game.strategies import PlayerType, player_types
from sim.protocols.base import Protocol
from sim.protocols.resource import Resource

_MOST_PROFILES = 1_000_000_000
_MOST_COUNTS = 20_000_000  # in the arrays of one type: compositions times paths, or times edges
_BATCH_ENTRIES = 500_000  # profiles times edges, or times paths
_HUGE = 1e250  # stands for infinity in a matrix product, where 0 times infinity would be NaN


def search_normal_form(extremes: Extremes, deadline: Deadline) -> bool:
    """Pass the best and the worst equilibrium to `extremes`. Return whether all were seen."""
    game = extremes.game
    types = player_types(game, _MOST_PROFILES, deadline.is_flagged)
    if types is None or not NormalForm.fits(types):
        return False
    normal_form = NormalForm(game, extremes.protocol, types, deadline)
    is_confirmed = True
    for profiles in normal_form.equilibria():
        costs = normal_form.resource_costs(profiles)
        if extremes.best is None or costs.min() < extremes.best.cost:
            is_confirmed &= extremes.consider(normal_form.paths(profiles[costs.argmin()]))
        if extremes.worst is None or costs.max() > extremes.worst.cost:
            is_confirmed &= extremes.consider(normal_form.paths(profiles[costs.argmax()]))
    return is_confirmed


class NormalForm:
    """A game's profiles by number, and what the players pay in them."""

    def __init__(
        self, game: Game, protocol: Protocol, types: list[PlayerType], deadline: Deadline
    ) -> None:
        self._game = game
        self._types = types
        self._deadline = deadline
        self._empty = State(game, protocol, [None] * game.player_count)
        self._edges = np.unique(np.concatenate([path for one in types for path in one.paths]))
        # By type: whether each path uses each edge; its players on each path, and on each edge.
        self._uses = [
            np.array([np.isin(self._edges, path) for path in one.paths], np.int64) for one in types
        ]
        self._counts = [compositions(len(one.members), len(one.paths)).counts for one in types]
        self._users = [counts @ uses for counts, uses in zip(self._counts, self._uses, strict=True)]
        self._strides = strides_of(list(map(len, self._counts)))
        # Players with one path are the same in every profile, and need no digit in a key.
        self._choosers = [index for index, one in enumerate(types) if len(one.paths) > 1]
        bases = [len(one.members) + 1 if len(one.paths) > 1 else 1 for one in types]
        self._place_values = strides_of(bases)
        self._known_prices: list[dict[int, float]] = [{} for _ in types]

    @staticmethod
    def fits(types: list[PlayerType]) -> bool:
        """Whether the arrays for these types are small enough to be made."""
        edges = len(np.unique(np.concatenate([path for one in types for path in one.paths])))
        return all(
            one.composition_count * max(edges, len(one.paths)) <= _MOST_COUNTS for one in types
        )

    def equilibria(self) -> Iterator[Ints]:
        """Yield the numbers of the equilibria, some at a time.

        Raises:
            GaveUpError: When time is up.
        """
        count = math.prod(map(len, self._counts))
        widest = max(len(self._edges), *(len(one.paths) for one in self._types))
        batch = max(1, _BATCH_ENTRIES // widest)
        for first in range(0, count, batch):
            profiles = np.arange(first, min(first + batch, count))
            keys = self._keys(profiles)
            for index in self._choosers:
                is_content = ~self._someone_gains(index, profiles, keys)
                profiles = profiles[is_content]
                keys = keys[is_content]
            if len(profiles):
                yield profiles

    def resource_costs(self, profiles: Ints) -> Floats:
        """The edges' total cost in each of some profiles."""
        loads = np.zeros((len(profiles), len(self._edges)), np.int64)
        for index, one in enumerate(self._types):
            loads += one.weight * self._users[index][self._composition(index, profiles)]
        edges = np.tile(self._edges.astype(np.int64), len(profiles))
        costs = self._game.table.costs_at(edges, loads.ravel())
        return np.asarray(costs.reshape(loads.shape).sum(axis=1))

    def paths(self, profile: int) -> list[Path]:
        """Each player's path in a profile."""
        paths: dict[int, Path] = {}
        for index, one in enumerate(self._types):
            counts = self._counts[index][self._composition(index, np.array(profile))]
            taken = np.repeat(np.arange(len(one.paths)), counts).tolist()
            paths |= {
                member: one.paths[path] for member, path in zip(one.members, taken, strict=True)
            }
        return [paths[position] for position in range(len(paths))]

    def _composition(self, index: int, profiles: Ints) -> Ints:
        return profiles // self._strides[index] % len(self._counts[index])

    def _keys(self, profiles: Ints) -> Ints:
        """By profile and edge, the key of the edge's users."""
        keys = np.zeros((len(profiles), len(self._edges)), np.int64)
        for index in self._choosers:
            users = self._users[index][self._composition(index, profiles)]
            keys += self._place_values[index] * users
        return keys

    def _someone_gains(self, index: int, profiles: Ints, keys: Ints) -> Flags:
        """Whether some player of a type has a cheaper path, in each of some profiles."""
        uses = self._uses[index]
        columns = np.flatnonzero(uses.any(axis=0))
        counts = self._counts[index][self._composition(index, profiles)]
        gains = np.zeros(len(profiles), np.bool_)
        for own in np.flatnonzero(counts.any(axis=0)).tolist():
            if self._deadline.is_flagged():
                raise GaveUpError
            rows = np.flatnonzero((counts[:, own] > 0) & ~gains)
            others = keys[np.ix_(rows, columns)] - self._place_values[index] * uses[own, columns]
            costs = self._prices(index, others, columns) @ uses[:, columns].T
            costs[costs >= _HUGE] = np.inf
            gains[rows] = costs.min(axis=1) < costs[:, own] * BELOW
        return gains

    def _prices(self, index: int, others: Ints, columns: Ints) -> Floats:
        """What a player of a type pays on some edges, given the keys of their other users."""
        cases, which = np.unique((others * len(self._edges) + columns).ravel(), return_inverse=True)
        known = self._known_prices[index]
        for case in cases.tolist():
            if case not in known:
                known[case] = min(self._price(index, *divmod(case, len(self._edges))), _HUGE)
        return np.array([known[case] for case in cases.tolist()])[which].reshape(others.shape)

    def _price(self, index: int, others: int, column: int) -> float:
        if self._deadline.is_flagged():
            raise GaveUpError
        player = self._types[index].members[-1]
        users = [player]
        for other, one in enumerate(self._types):
            if len(one.paths) > 1:
                users += one.members[: others // self._place_values[other] % (len(one.members) + 1)]
            elif self._uses[other][0, column]:
                users += one.members
        edge = Resource(self._empty, int(self._edges[column]))
        return float(self._empty.protocol.share(edge, player, sorted(users)))
