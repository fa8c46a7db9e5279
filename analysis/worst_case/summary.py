"""The summary of a search for the worst case, as typed data."""

from dataclasses import dataclass

from analysis.common.summaries import GuaranteeSummary, Profile


@dataclass(frozen=True)
class WorstCaseSummary:
    """The worst game that a search found. Its proven `ratio` is a lower bound for the family."""

    protocol: str
    game: str
    costs: str
    players: int
    measure: str
    ratio: float
    fraction: str
    nodes: int
    edges: int
    equilibrium: Profile
    optimum: Profile
    guarantee: GuaranteeSummary
    seed: int
    steps: int
    interrupted: bool
    starts: int = 0
    unrounded: "WorstCaseSummary | None" = None
