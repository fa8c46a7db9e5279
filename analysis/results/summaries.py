"""Results as typed data. They become dicts only where JSON is written."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

from scenarios.export import jsonable
from scenarios.scenario import FORMAT_VERSION
from sim.core.numeric import Interval
from sim.optimum.result import Optimum
from sim.protocols.guarantee import Guarantee
from sim.protocols.prediction import PredictionError


@dataclass(frozen=True)
class OptimumSummary(Interval):
    """A proven interval around the optimum, and what proved its lower end."""

    exact: bool
    method: str

    @classmethod
    def of(cls, optimum: Optimum | None) -> Self | None:
        """The summary of an optimum, if there is one."""
        return (
            None
            if optimum is None
            else cls(optimum.lower, optimum.upper, optimum.exact, optimum.method)
        )


@dataclass(frozen=True)
class GuaranteeSummary:
    """The bound at the optimum's lower end, with the prediction's errors behind it."""

    bound: float | None
    holds: bool | None
    count_error: int | None
    distance: float | None
    outliers: int | None
    sharper: float | None = None

    @classmethod
    def of(
        cls,
        guarantee: Guarantee,
        error: PredictionError,
        optimum: Interval | None,
        cost: Interval | None,
    ) -> Self:
        """Judge a guarantee by the cost of an equilibrium, if there is one."""
        lower = optimum.lower if optimum else 0.0
        matched = guarantee.best_error(lower) or error
        return cls(
            bound=guarantee.bound(lower),
            holds=guarantee.holds(optimum, cost) if optimum and cost else None,
            count_error=None if error.offset is None else abs(error.offset),
            distance=matched.distance,
            outliers=matched.outliers,
            sharper=guarantee.sharper(lower),
        )


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """Some play and how it ended: what a run and each of its phases have in common."""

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
class Heading:
    """What every summary starts with."""

    format_version: int = FORMAT_VERSION
    name: str
    seed: int


@dataclass(frozen=True, kw_only=True)
class RunSummary(Stretch, Heading):
    """A whole run. `docs/reference/outputs.md` explains each key."""

    nodes: int
    edges: int
    directed: bool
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


@dataclass(frozen=True)
class Profile:
    """Each player's path as edge ids, and the social cost."""

    cost: float
    paths: list[list[str]]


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


def as_json(value: Any) -> Any:
    """A summary as strict JSON data."""
    if isinstance(value, str):
        return value
    if dataclasses.is_dataclass(value):
        return {field.name: _field_as_json(value, field) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return jsonable(value)


def _field_as_json(summary: Any, field: "dataclasses.Field[Any]") -> Any:
    """A whole number in a field of floats is given as a float, which is how it is read back."""
    value = as_json(getattr(summary, field.name))
    if isinstance(value, int) and field.type in (float, float | None):
        return float(value)
    return value
