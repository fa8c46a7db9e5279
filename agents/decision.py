"""What a player is offered, and when an offer is worth a move."""

import math
from collections.abc import Callable, Sequence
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


Prices = NDArray[np.float64]


class StrategySet(Protocol):
    """The paths that a player weighs. Prices are given for `edges`, in that order."""

    edges: Path
    log_size: float

    def including(self, path: Path | None) -> "StrategySet":
        """This strategy set, with one more path if it lacks that."""

    def cost_of(self, path: Path, prices: Prices) -> float:
        """The sum of the prices along one of its paths."""

    def least(self, prices: Prices) -> float:
        """The cost of its cheapest path. Prices may be negative."""

    def draw(self, prices: Prices, beta: float, rng: np.random.Generator) -> Path | None:
        """A path with chance proportional to exp(−beta · its cost); None if all are infinite."""

    def draw_below(self, prices: Prices, ceiling: float, rng: np.random.Generator) -> Path | None:
        """One of the paths that cost less than the ceiling, each as likely; None if none does."""


class Routing(Protocol):
    """All that a player may ask of the game."""

    min_gain: float
    rounds: int
    rng: np.random.Generator

    def path(self, player: int) -> Path | None:
        """The path in use, or None before the player has entered."""

    def current_cost(self, player: int) -> float:
        """The sum of the player's shares."""

    def offer(self, player: int) -> Offer | None:
        """The best response, or None if no path is strictly cheaper."""

    def move(self, player: int, path: Path | Sequence[int | str]) -> None:
        """Switch to a path, given as node names, edge ids or edge indices."""

    def after_moves(self, callback: Callable[[], None]) -> None:
        """Call back once the moves of this turn stand: now, or when a simultaneous round ends."""

    def price(self, player: int, path: Path | Sequence[int | str]) -> float:
        """What the player would pay on a path."""

    def prices(self, player: int, edges: Path) -> Prices:
        """What the player would pay on each of some edges."""

    def menu(self, player: int, most: int) -> StrategySet:
        """All the player's paths, where they can be weighed exactly, or the `most` cheapest."""

    def candidates(self, player: int, most: int) -> list[Path]:
        """All the player's paths if they are few, or else the `most` cheapest."""

    def can_gain(self, player: int) -> bool:
        """Whether the player is yet to enter, or could save more than `min_gain`."""

    def check_removal(self, player: int) -> None:
        """Raise an error if the player is still in the game."""
