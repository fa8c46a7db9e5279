"""A run's summary, as typed data."""

from dataclasses import dataclass

from analysis.common.summaries import GuaranteeSummary, Heading, OptimumSummary
from sim.core.numeric import Interval
from sim.protocols.prediction import PredictionError


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """The fields that the summaries of a run and of a phase have in common."""

    protocol: str
    players: int
    status: str
    rounds: int
    activations: int
    moves: int
    complete: bool
    equilibrium: bool
    social_cost: float
    resource_cost: float
    optimum: OptimumSummary | None
    ratio: Interval | None
    guarantee: GuaranteeSummary
    prediction: PredictionError
    unserved: int | None = None
    revenue: float | None = 0.0


@dataclass(frozen=True, kw_only=True)
class _PhaseStart:
    event: str | None
    start_round: int
    start_activation: int


@dataclass(frozen=True, kw_only=True)
class PhaseSummary(Stretch, _PhaseStart):
    """The play between two events."""

    change: str | None = None
    period: str | None = None
    cut_off: int = 0
    recurs: bool | None = None
    failed: list[str] | None = None
    by_function: bool | None = None


@dataclass(frozen=True)
class SkippedEvent:
    """An event that play ended before."""

    key: str
    label: str
    round: int | None


@dataclass(frozen=True)
class Score:
    """The one figure that judges a run.

    Attributes:
        basis: `periods`, the mean over the periods' ends; `time`, the mean over the activations
            after the burn-in; `final`, where play ended; or `worst`, the worst equilibrium.
    """

    basis: str
    cost: float | None
    ratio: Interval | None


@dataclass(frozen=True)
class Coverage:
    """What a score leaves out. Where an earlier release did not record that, it is None.

    Attributes:
        unserved: The mean number of players who had no path, and so added nothing to the cost.
        rated: The share of the periods or activations that the ratio covers.
    """

    unserved: float | None
    rated: float | None


@dataclass(frozen=True, kw_only=True)
class RunSummary(Stretch, Heading):
    """A whole run. `docs/reference/outputs.md` explains each key."""

    nodes: int
    edges: int
    directed: bool
    total_weight: int | None = None
    active_rounds: int
    active_activations: int
    skipped_events: list[SkippedEvent] | None
    stop: str = "equilibrium"
    burn_in: int = 0
    mean_social_cost: float | None = None
    mean_ratio: Interval | None = None
    paths_weighed: int | None = None
    max_regret: float | None = None
    largest_gains: list[float] | None = None
    profile: str | None = None
    understood: str | None = None
    recorded: dict[str, list[int | float | str | None]] | None = None
    score: Score
    coverage: Coverage
    phases: list[PhaseSummary]
    seconds: dict[str, float]
