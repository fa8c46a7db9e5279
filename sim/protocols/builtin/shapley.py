"""Shapley and weighted Shapley sharing (Kollias and Roughgarden, 2015).

A user pays what it adds to the cost, in expectation over a random order of the edge's users. Under
any `gamma` the game has a potential, so best responses that are made one at a time converge.
"""

import math
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from sim.core import limits
from sim.core.errors import InputError
from sim.core.keys import Number
from sim.game.game import Game
from sim.protocols.base import Protocol
from sim.protocols.builtin._random_order import steps_needed, weight_ahead
from sim.protocols.resource import Resource, load_of
from sim.protocols.traits import compiled_as

# Any weight to such a power is far from overflow.
_Gamma = Annotated[Number, Field(ge=-20, le=20)]


class Shapley(Protocol):
    """Each user pays its exact expected marginal cost, in a random order of the edge's users.

    Args:
        gamma: The order is drawn from the back, each user in proportion to weight^gamma.
    """

    kind = "shapley"

    def __init__(self, gamma: _Gamma = 0.0) -> None:
        self.gamma = gamma

    @classmethod
    def suits(cls, game: Game) -> bool:
        """Without weights it is equal split, and would only repeat that in a comparison."""
        return game.is_weighted

    @compiled_as("shapley")
    def share(self, edge: Resource, player: int, users: Sequence[int]) -> float:
        """The mean of c(a + w) − c(a), for the player's weight w and the weight a ahead of it."""
        cost = edge.cost_at(load_of(edge, users))
        weights = edge._state.weights
        if weights is None or cost == math.inf:
            return cost / len(users)
        own = weights[player]
        others = tuple(sorted(weights[user] for user in users if user != player))
        self._check_size(edge, others)
        loads, chances = weight_ahead(own, others, self.gamma)
        return math.fsum(
            chance * (edge.cost_at(load + own) - edge.cost_at(load))
            for load, chance in zip(loads.tolist(), chances.tolist(), strict=True)
        )

    def _check_size(self, edge: Resource, others: tuple[int, ...]) -> None:
        limit = limits.SHAPLEY_STEPS
        if steps_needed(others, self.gamma) > limit.most:
            raise InputError(
                f"past the limit on {limit.what}, {limit.most:,}: edge {edge.id!r} would have "
                f"{len(others) + 1:,} users, and 'shapley' never samples. Use fewer players, "
                'fewer distinct weights, or "proportional".',
                "protocol",
            )

    def _splits_equally(self) -> bool:
        return True

    def _price_text(self, edge: Resource) -> str:
        mean = "Each user pays the mean of what it adds to the cost, over"
        if self.gamma == 0:
            return f"{mean} all orders of the users."
        return f"{mean} orders drawn from the back in proportion to weight^{self.gamma:g}."
