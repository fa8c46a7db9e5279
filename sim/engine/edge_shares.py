"""What a player would pay on an edge beside any set of other users, whatever the state of play.

Players whom the protocol cannot tell apart form a class: everyone under a rule by load, those of
one weight under a weighted split, and otherwise each player alone. A set of users is then one
integer, its key, with a digit for each class that counts its members. The protocol is asked once
for each edge, class and key.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from sim.core.deadline import GaveUpError
from sim.core.numeric import Floats, Ints
from sim.engine.state import State
from sim.game.compositions import strides_of
from sim.game.game import Game
from sim.protocols.base import Protocol
from sim.protocols.resource import Resource
from sim.protocols.traits import Traits

HUGE = 1e250  # stands for infinity in a matrix product, where 0 times infinity would be NaN
_MOST_REMEMBERED = 2_000_000  # shares, at about 200 bytes each


class HypotheticalState(State):
    """A state in which every edge reports `edge_users` as its users."""

    edge_users: list[int]

    def load(self, edge: int) -> int:
        return sum(map(self.game.weight_of, self.edge_users))

    def users(self, edge: int) -> list[int]:
        return list(self.edge_users)


class EdgeShares:
    """The protocol's shares, for players given by their positions in the game.

    Args:
        should_stop: Asked before each new share, which raises `GaveUpError` if it says so.

    Attributes:
        place_values: By player, what it adds to the key of an edge that it uses.
        key_type: The type of an array of keys. With very many classes they outgrow 64 bits.
    """

    def __init__(
        self, game: Game, protocol: Protocol, traits: Traits, should_stop: Callable[[], bool] = bool
    ) -> None:
        self._state = HypotheticalState(game, protocol, [None] * game.player_count)
        self._should_stop = should_stop
        classes: defaultdict[int, list[int]] = defaultdict(list)
        for position, weight in enumerate(game.weights.tolist()):
            classes[weight if traits.merges_types else position].append(game.listed[position])
        bases = [len(members) + 1 for members in classes.values()]
        self._members = dict(zip(strides_of(bases), classes.values(), strict=False))
        by_number = {one: value for value, members in self._members.items() for one in members}
        self.place_values = [by_number[number] for number in game.listed]
        is_small = math.prod(bases) * game.network.edge_count < 2**63
        self.key_type: Any = np.int64 if is_small else object
        self._known: dict[tuple[int, int, int], float] = {}

    def share(self, edge: int, player: int, others: int) -> float:
        """What the player pays on an edge whose other users have this key."""
        case = edge, self.place_values[player], others
        share = self._known.get(case)
        if share is None:
            if len(self._known) >= _MOST_REMEMBERED:
                self._known.clear()
            share = self._known[case] = self._ask(*case)
        return share

    def path_costs(self, player: int, edges: Ints, others: Ints, uses: Ints) -> Floats:
        """What each of some paths would cost the player, with a row for each row of `others`.

        Args:
            others: Rows with a key for each of the edges.
            uses: For each path, a row with 1 for each of the edges that it uses, and else 0.
        """
        columns = np.arange(len(edges))
        cases, which = np.unique((others * len(edges) + columns).ravel(), return_inverse=True)
        numbers = edges.tolist()
        shares = [
            self.share(numbers[case % len(numbers)], player, case // len(numbers))
            for case in cases.tolist()
        ]
        costs = np.minimum(shares, HUGE)[which].reshape(others.shape) @ uses.T
        return np.where(costs < HUGE, costs, np.inf)

    def _ask(self, edge: int, own_place_value: int, others: int) -> float:
        if self._should_stop():
            raise GaveUpError
        state = self._state
        # Any members of a class stand for it, so the player is its last and the others its first.
        player = self._members[own_place_value][-1]
        users = [player]
        for place_value, members in self._members.items():
            users += members[: others // place_value % (len(members) + 1)]
        state.edge_users = sorted(users, key=state.rank if state.traits.is_ordered else None)
        return float(state.protocol.share(Resource(state, edge), player, state.users(edge)))
