"""Which profiles count as equilibria, and what they are then called."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Notion:
    """A notion of equilibrium. The default is the pure Nash equilibrium.

    Attributes:
        coalition: No group of at most so many players can move so that each of them gains.
        epsilon: A gain counts only if it is more than this fraction of the player's cost.
        feasible: Whether the social cost must be finite.
    """

    coalition: int | Literal["all"] = 1
    epsilon: float = 0.0
    feasible: bool = False

    def largest_group(self, players: int) -> int:
        """The most members that a group can have, in a game of so many players."""
        return players if self.coalition == "all" else min(self.coalition, players)

    def named(self, noun: str) -> str:
        """A noun with this notion's adjectives, such as "strong price of anarchy"."""
        words = []
        if self.feasible:
            words.append("feasible")
        if self.epsilon:
            words.append(f"{self.epsilon:g}-approximate")
        if self.coalition == "all":
            words.append("strong")
        elif self.coalition > 1:
            words.append(f"{self.coalition}-strong")
        return " ".join([*words, noun])


NASH = Notion()
