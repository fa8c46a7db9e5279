"""The types that players and the game exchange: best responses, strategy sets and `Routing`."""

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
    """A player's best response, when it is strictly cheaper than the path in use.

    A player who has not entered the network yet always has one, with `entering` set.

    Args:
        current_cost: What the player pays now; infinite if it is entering.
        cost: What it would pay on `path`.
        path: The edge indices of a cheapest path, from source to terminal.
        entering: Whether the player has no path yet.

    Example:
        >>> start = [["cheap"]] + [["dear"]] * 7
        >>> model = costshare.model("cheap-or-dear", {"dynamics.start": start})
        >>> offer = model.players[1].best_response()
        >>> offer.cost, offer.path.tolist(), offer.gains_more_than(0.5)
        (0.5, [0], True)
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
        """Test the move against a least relative gain.

        Args:
            fraction: The part of the current cost that must be saved.

        Returns:
            Whether the move saves more than that, beyond rounding. Always True on entering.
        """
        if self.entering:
            return True
        return self.cost < self.current_cost * (1.0 - fraction) * (1.0 - TOLERANCE)


Prices = NDArray[np.float64]


class StrategySet(Protocol):
    """The paths that a player chooses among. Prices are given for `edges`, in that order."""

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
        """A uniformly random path that costs less than `ceiling`; None if there is none."""


class Routing(Protocol):
    """The game as players see it: all that a player may ask or do. Players go by number.

    Attributes:
        min_gain: The scenario's `dynamics.min_gain`.
        rounds: The number of rounds played, including the one under way.
        rng: The random stream for the players' own choices.
    """

    min_gain: float
    rounds: int
    rng: np.random.Generator

    def path(self, player: int) -> Path | None:
        """The path in use, or None before the player has entered."""

    def weight(self, player: int) -> int:
        """What the player adds to the load of each edge that it uses."""

    def current_cost(self, player: int) -> float:
        """The sum of the player's shares."""

    def offer(self, player: int) -> Offer | None:
        """The best response, or None if no path is strictly cheaper."""

    def move(self, player: int, path: Path | Sequence[int | str]) -> None:
        """Switch to a path, given as node names, edge ids or edge indices."""

    def after_moves(self, callback: Callable[[], None]) -> None:
        """Call back once this turn's moves are made: now, or as a simultaneous round ends."""

    def price(self, player: int, path: Path | Sequence[int | str]) -> float:
        """What the player would pay on a path."""

    def prices(self, player: int, edges: Path) -> Prices:
        """What the player would pay on each of some edges."""

    def menu(self, player: int, most: int) -> StrategySet:
        """The player's strategy set: all its paths where feasible, or the `most` cheapest."""

    def candidates(self, player: int, most: int) -> list[Path]:
        """All the player's paths if they are few, or else the `most` cheapest."""

    def can_gain(self, player: int) -> bool:
        """Whether the player is yet to enter, or could save more than `min_gain`."""

    def check_removal(self, player: int) -> None:
        """Raise an error if the player is still in the game."""
