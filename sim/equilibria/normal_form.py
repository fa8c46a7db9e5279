"""The extreme equilibria of a weighted game, by testing all its profiles in batches of arrays.

Under a split, an edge's shares depend only on the weights of its users, and `EdgeShares` gives them
for whole arrays. A batch is tested type by type, and a profile drops out at the first player who
can gain.

Nothing is assumed of a potential, so a complete search that finds nothing proves that no pure
equilibrium exists. The time grows with the number of profiles.
"""

import math
from collections.abc import Iterator
from typing import Self

import numpy as np

from sim.core.deadline import Deadline, GaveUpError
from sim.core.numeric import BELOW, Flags, Floats, Ints, Path
from sim.engine.edge_shares import EdgeShares
from sim.equilibria.extremes import Equilibrium, Extremes, TooLargeError
from sim.game.compositions import compositions, strides_of
from sim.game.strategies import MOST_PATHS, PlayerType, player_types

_MOST_PROFILES = 1_000_000_000
_MOST_COUNTS = 20_000_000  # in the arrays of one type: compositions times paths, or times edges
_BATCH_ENTRIES = 500_000  # profiles times edges, or times paths


def search_normal_form(extremes: Extremes, deadline: Deadline) -> bool:
    """Pass the best and the worst equilibrium to `extremes`. Return whether all were confirmed."""
    normal_form = NormalForm.of(extremes, deadline)
    is_confirmed = True
    for profiles, costs in normal_form.equilibria():
        for row in (costs.argmin(), costs.argmax()):
            if extremes.would_keep(costs[row]):
                is_confirmed &= extremes.consider(normal_form.paths(profiles[row]))
    return is_confirmed


class NormalForm:
    """A game's profiles by number, and what the players pay in them."""

    def __init__(
        self, extremes: Extremes, types: list[PlayerType], edges: Ints, deadline: Deadline
    ) -> None:
        self._game = game = extremes.game
        self._notion = extremes.notion
        self._types = types
        self._edges = edges
        self._deadline = deadline
        self._shares = EdgeShares(game, extremes.protocol, extremes.traits, deadline.is_flagged)
        # By type: whether each path uses each edge; its players on each path, and on each edge.
        self._uses = [
            np.array([np.isin(edges, path) for path in one.paths], np.int64) for one in types
        ]
        self._counts = [compositions(len(one.members), len(one.paths)).counts for one in types]
        self._users = [counts @ uses for counts, uses in zip(self._counts, self._uses, strict=True)]
        self._strides = strides_of(list(map(len, self._counts)))
        self._place_values = [self._shares.place_values[one.members[0]] for one in types]

    @classmethod
    def of(cls, extremes: Extremes, deadline: Deadline) -> Self:
        """The normal form of the game of `extremes`, or a `TooLargeError`."""
        types = player_types(extremes.game, _MOST_PROFILES, deadline.is_flagged)
        if types is None:
            raise TooLargeError(
                f"{MOST_PATHS:,} paths for a player, or {_MOST_PROFILES:,} profiles"
            )
        edges = np.unique(np.concatenate([path for one in types for path in one.paths]))
        if any(
            one.composition_count * max(len(edges), len(one.paths)) > _MOST_COUNTS for one in types
        ):
            raise TooLargeError(f"{_MOST_COUNTS:,} entries in the profiles of one type of player")
        return cls(extremes, types, edges.astype(np.int64), deadline)

    def equilibria(self) -> Iterator[tuple[Ints, Floats]]:
        """Yield the numbers of the equilibria with their costs, some at a time.

        Raises:
            GaveUpError: When time is up.
        """
        count = math.prod(map(len, self._counts))
        widest = max(len(self._edges), *(len(one.paths) for one in self._types))
        batch = max(1, _BATCH_ENTRIES // widest)
        choosers = [index for index, one in enumerate(self._types) if len(one.paths) > 1]
        for first in range(0, count, batch):
            profiles = np.arange(first, min(first + batch, count))
            keys = self._keys(profiles)
            for index in choosers:
                is_content = ~self._someone_gains(index, profiles, keys)
                profiles = profiles[is_content]
                keys = keys[is_content]
            costs = self._resource_costs(profiles)
            counts = (costs < np.inf) | (not self._notion.feasible)
            if counts.any():
                yield profiles[counts], costs[counts]

    def listed(self) -> Iterator[Equilibrium]:
        """Yield the equilibria one by one."""
        for profiles, costs in self.equilibria():
            for profile, cost in zip(profiles.tolist(), costs.tolist(), strict=True):
                if self._deadline.is_flagged():
                    raise GaveUpError
                yield Equilibrium(cost, self.paths(profile))

    def _resource_costs(self, profiles: Ints) -> Floats:
        """The edges' total cost in each of some profiles."""
        loads = np.zeros((len(profiles), len(self._edges)), np.int64)
        for index, one in enumerate(self._types):
            loads += one.weight * self._users[index][self._composition(index, profiles)]
        edges = np.tile(self._edges, len(profiles))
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
        keys = np.zeros((len(profiles), len(self._edges)), self._shares.key_type)
        for index, place_value in enumerate(self._place_values):
            users = self._users[index][self._composition(index, profiles)]
            keys += place_value * users.astype(keys.dtype, copy=False)
        return keys

    def _someone_gains(self, index: int, profiles: Ints, keys: Ints) -> Flags:
        """Whether some player of a type has a cheaper path, in each of some profiles."""
        player = self._types[index].members[0]
        uses = self._uses[index]
        columns = np.flatnonzero(uses.any(axis=0))
        counts = self._counts[index][self._composition(index, profiles)]
        gains = np.zeros(len(profiles), np.bool_)
        for own in np.flatnonzero(counts.any(axis=0)).tolist():
            if self._deadline.is_flagged():
                raise GaveUpError
            rows = np.flatnonzero((counts[:, own] > 0) & ~gains)
            own_key = self._place_values[index] * uses[own, columns].astype(keys.dtype)
            others = keys[np.ix_(rows, columns)] - own_key
            costs = self._shares.path_costs(player, self._edges[columns], others, uses[:, columns])
            gains[rows] = costs.min(axis=1) < costs[:, own] * (1 - self._notion.epsilon) * BELOW
        return gains
