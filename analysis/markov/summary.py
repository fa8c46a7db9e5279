"""The summary of a solved Markov chain, as typed data."""

from dataclasses import dataclass

from analysis.common.summaries import Heading


@dataclass(frozen=True)
class ChainOutcome:
    """A profile and its chance. Where like players are merged, it stands for all their orders."""

    social_cost: float
    probability: float
    equilibrium: bool
    paths: list[tuple[str, ...] | None]


@dataclass(frozen=True, kw_only=True)
class MarkovSummary(Heading):
    """The law of a scenario's dynamics. Unless it is `exact`, `assumptions` says why."""

    protocol: str
    players: int
    schedule: str
    start: str
    assumptions: list[str]
    exact: bool
    states: int
    merged: bool
    long_run: bool
    expected_social_cost: float
    expected_moves: float | None
    expected_activations: float | None
    longest_moves: int | float | None  # a count, or infinite
    outcomes: list[ChainOutcome]
