"""The summary of a search for equilibria, as typed data."""

from dataclasses import dataclass

from analysis.common.summaries import GuaranteeSummary, Heading, OptimumSummary, Profile
from sim.core.numeric import Interval
from sim.protocols.prediction import PredictionError


@dataclass(frozen=True, kw_only=True)
class EquilibriaSummary(Heading):
    """The extreme equilibria of a game."""

    protocol: str
    players: int
    optimum: OptimumSummary | None
    exact: bool
    search_complete: bool
    price_of_anarchy: Interval | None
    price_of_stability: Interval | None
    guarantee: GuaranteeSummary
    best: Profile | None
    worst: Profile | None
    assumptions: list[str]
    prediction: PredictionError | None = None
