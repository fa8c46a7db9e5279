"""What a player is offered, and when an offer is worth a move."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

TOLERANCE = 1e-10
"""Two costs within this relative distance are equal."""

Path = NDArray[np.int32]
"""Edge indices, from a player's source to its terminal."""


class Offer(NamedTuple):
    """A player's cheapest path, when it is strictly cheaper than the one in use.

    A player who has not entered the network yet is always made an offer, with `entering` set.
    """

    current_cost: float
    cost: float
    path: Path
    entering: bool = False

    @property
    def gain(self) -> float:
        """What the move saves. NaN on entering, when there is nothing to compare with."""
        return math.nan if self.entering else self.current_cost - self.cost

    def gains_more_than(self, fraction: float) -> bool:
        """Whether the move saves more than this fraction of the current cost."""
        if self.entering:
            return True
        return self.cost < self.current_cost * (1.0 - fraction) * (1.0 - TOLERANCE)


class Routing(Protocol):
    """All that a player may ask of the game."""

    min_gain: float

    def path(self, player: int) -> Path | None:
        """The path in use, or None before the player has entered."""

    def current_cost(self, player: int) -> float:
        """The sum of the player's shares."""

    def offer(self, player: int) -> Offer | None:
        """The best response, or None if no path is strictly cheaper."""

    def move(self, player: int, path: Path | Sequence[int | str]) -> None:
        """Switch to a path, given as edge indices or edge ids."""

    def check_removal(self, player: int) -> None:
        """Raise an error if the player is still in the game."""
