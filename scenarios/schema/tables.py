"""The keys of a scenario. The network's own are in `networks` and `generators`."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from sim.core.errors import InputError
from sim.core.keys import (
    Integer,
    Name,
    Natural,
    Number,
    Positive,
    Proportion,
    Table,
    Word,
    choice,
    refuse_python_marker,
)

STARTS = ("random", "selfish", "empty", "optimum")


def _no_marker(value: Any) -> Any:
    refuse_python_marker(value)
    return value


Anything = Annotated[Any, BeforeValidator(_no_marker)]
Seed = Annotated[Natural, Field(lt=2**63)]
PathCount = Annotated[Positive, Field(le=10_000)]


class Group(Table):
    """Players with the same ends."""

    source: Name | None = None
    terminal: Name | None = None
    count: Natural = 1


class Players(Table):
    """`[players]`."""

    source: Name | None = None
    terminal: Name | None = None
    count: Positive | None = None
    terminals: list[Name] | None = None
    sample: Positive | None = None
    groups: list[Group] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        for symmetric_key in ("terminal", "count"):
            self.at_most_one(symmetric_key, "terminals", "sample", "groups")
        return self


class Noise(Table):
    """`protocol.noise`."""

    move: Proportion = 0.0
    hops: Natural = 1
    miss: Proportion = 0.0
    extra: Annotated[Number, Field(ge=0, le=1e9)] = 0.0


class ProtocolTable(Table):
    """The keys of `[protocol]` that are worked out from the game. A kind declares the rest."""

    kind: Word | None = None
    order: Any = "listed"
    count: Natural | None = None
    offset: Integer = 0
    locations: list[Name] | None = None
    terminals: list[Name] | None = None
    noise: Noise | None = None

    @model_validator(mode="after")
    def _one_prediction(self) -> Self:
        self.at_most_one("count", "offset")
        self.at_most_one("locations", "terminals", "noise")
        return self

    def predicted_count(self, players: int) -> int:
        """`count`, or else the true number of players plus `offset`."""
        return players + self.offset if self.count is None else self.count


class Subpopulation(Table):
    """One of `dynamics.population`."""

    rule: Anything
    fraction: Proportion | None = None
    players: list[Natural] | None = None

    @model_validator(mode="after")
    def _says_who(self) -> Self:
        if (self.fraction is None) == (self.players is None):
            raise InputError("give either fraction or players.")
        return self


class Dynamics(Table):
    """`[dynamics]`."""

    schedule: Anything = "random"
    start: Any = "random"
    max_rounds: Natural = 1000
    min_gain: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    player: Anything = None
    resource: Anything = None
    rule: Anything = None
    population: list[Subpopulation] = []  # noqa: RUF012
    paths: PathCount | None = None
    ties: Annotated[Word, choice("tie-break", "fixed", "random")] = "fixed"
    stop: Annotated[Word, choice("way to stop", "equilibrium", "max-rounds")] | None = None
    burn_in: Natural = 0
    track_gain: bool = False
    seed: Seed | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.at_most_one("rule", "player")
        if self.burn_in and self.burn_in >= self.max_rounds:
            raise InputError(
                f"it leaves none of the {self.max_rounds:,} rounds. Raise max_rounds.", "burn_in"
            )
        return self


class OptimumTable(Table):
    """`[optimum]`."""

    time_limit: Annotated[Number, Field(ge=0, le=1e9)] = 10.0


class EventTable(Table):
    """One of `[[events]]`."""

    round: Natural | None = None
    label: str | None = None
    add_players: list[Group] = []  # noqa: RUF012
    remove_players: list[Natural] = []  # noqa: RUF012
    protocol: Anything = None
    edge: Name | None = None
    cost: Any = None

    @field_validator("add_players", mode="before")
    @classmethod
    def _as_groups(cls, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [item if isinstance(item, dict) else {"terminal": item} for item in value]
        if isinstance(value, str):
            raise InputError(f"give a list of terminals, such as [{value!r}], or a number.")
        return [{"count": value}]

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if (self.edge is None) != (self.cost is None):
            raise InputError("edge and cost go together. Give both.")
        if not self.model_fields_set - {"round", "label"}:
            raise InputError(
                "the event does nothing. Add add_players, remove_players, protocol, or edge "
                "with cost."
            )
        return self


class SweepTable(Table):
    """`[sweep]`."""

    seeds: Positive = 1
    redraw: Annotated[Word, choice("thing to redraw", "all", "play")] = "all"
    vary: dict[str, Any] = {}  # noqa: RUF012


class ScenarioTable(Table):
    """The top level."""

    format_version: Positive = 1
    name: Name | None = None
    description: str = ""
    seed: Seed = 0
    network: dict[str, Any]
    players: Players = Field(default_factory=Players)
    protocol: Anything = None
    dynamics: Dynamics = Field(default_factory=Dynamics)
    optimum: OptimumTable = Field(default_factory=OptimumTable)
    events: list[EventTable] = []  # noqa: RUF012
    sweep: SweepTable = Field(default_factory=SweepTable)

    @field_validator("events", mode="before")
    @classmethod
    def _a_list_of_events(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            raise InputError(
                "this is one table, and events are a list. Write [[events]], with two brackets."
            )
        return value
