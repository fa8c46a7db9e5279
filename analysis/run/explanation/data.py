"""One profile, judged: what each player pays, and what it could."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class ExplanationData:
    """`Explanation` describes the tables.

    Attributes:
        moment: Which profile it is, in words.
        tolerated_gain: The scenario's `dynamics.min_gain`.
        cut_off: The numbers of those who wait outside the game.
        labels: The second names of the nodes that have one.
        bill: The table of one player who is present, by its number.
        priority: Where such a player's priority comes from, if the protocol has priorities.
        thresholds: Where those come from, if it has any.
    """

    name: str
    protocol: str
    moment: str
    social_cost: float
    resource_cost: float
    revenue: float
    tolerated_gain: float
    players: pd.DataFrame
    cut_off: list[int]
    labels: dict[str, str]
    bill: Callable[[int], pd.DataFrame]
    priority: Callable[[int], str | None]
    thresholds: str | None

    @property
    def equilibrium(self) -> bool:
        """Whether everyone has entered, and nobody can gain."""
        return bool((self.players["gain"] == 0).all())

    @property
    def relative_gains(self) -> pd.Series:
        """Each gain over its cost. No `min_gain` holds one who pays infinity, or must enter."""
        gains = self.players["gain"]
        return (gains / self.players["cost"]).fillna(math.inf).where(gains != 0, 0.0)

    @property
    def min_gain(self) -> float:
        """The least `dynamics.min_gain` at which nobody would move."""
        return float(max(self.relative_gains, default=0.0))
