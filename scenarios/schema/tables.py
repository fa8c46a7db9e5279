"""The keys of a scenario, as one class for each table.

The keys of `[network]` are in `assembly.networks`, `assembly.generators` and `files.options`.
"""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    WrapValidator,
    field_validator,
    model_validator,
)

from scenarios.files.options import TableOptions
from scenarios.schema.inputs import refuse_bare_data
from scenarios.schema.protocol import ProtocolChoice
from sim.core import limits
from sim.core.errors import InputError, brief, located
from sim.core.keys import (
    CostForm,
    Integer,
    Name,
    Natural,
    Number,
    Positive,
    Proportion,
    Table,
    Word,
    choice,
    keyword,
    node_name,
    one_of,
    refuse_python_marker,
)
from sim.equilibria.notion import Notion

EQUILIBRIUM_STARTS = ("worst-equilibrium", "best-equilibrium")
STARTS = ("random", "selfish", "empty", "optimum", *EQUILIBRIUM_STARTS)
WHOLE_WEIGHTS_MEND = (
    "Weights are whole numbers from 1. Scale them all up, as from 0.5 and 1.25 to 2 and 5, and "
    "write the costs for loads in that unit."
)
TAKEN_NAMES = (
    *("point", "label", "replicate", "round", "period", "activations", "moves", "unserved"),
    *("social_cost", "resource_cost", "potential", "revenue", "ratio", ""),
)
"""The columns of series and of Mesa's collector, which `dynamics.record` must leave alone."""


def _no_marker(value: Any) -> Any:
    refuse_python_marker(value)
    return value


Anything = Annotated[Any, BeforeValidator(_no_marker)]
ProtocolKey = Annotated[ProtocolChoice, PlainValidator(ProtocolChoice.parse)]
Seed = Annotated[Natural, Field(lt=2**63)]
PathCount = Annotated[Positive, Field(le=10_000)]


class Place(Table):
    """A point on the globe, which stands for the node nearest to it."""

    latitude: Annotated[Number, Field(ge=-90, le=90)]
    longitude: Annotated[Number, Field(ge=-180, le=360)]


def _node(value: Any) -> str | Place:
    return Place.parse(value) if isinstance(value, Mapping | Place) else node_name(value)


Node = Annotated[str | Place, PlainValidator(_node)]


def _not_a_fraction(value: Any) -> Any:
    if isinstance(value, Real) and math.isfinite(value) and value != math.floor(value):
        raise InputError(f"got {brief(value)}. {WHOLE_WEIGHTS_MEND}")
    return value


Weight = Annotated[Positive, Field(le=limits.TOTAL_WEIGHT.most), BeforeValidator(_not_a_fraction)]


class WeightRange(Table):
    """The least and the greatest weight that a player may draw."""

    low: Weight = 1
    high: Weight

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.high < self.low:
            raise InputError(f"{self.high:,} is below low, {self.low:,}. Raise it.", "high")
        return self


def _range_or_list(value: Any, as_list: Callable[[Any], Any]) -> Any:
    if isinstance(value, Mapping):
        return WeightRange.parse(value)
    if not isinstance(value, list | tuple):
        got = brief(value) if isinstance(value, str | Real) else f"a {type(value).__name__}"
        raise InputError(
            f"got {got}. Give a list with a weight for each player, or "
            '{ low = 1, high = 10 }. To name a column of players.file, write weight = "name".'
        )
    return as_list(value)


# Once checked, this is either a list of weights or a `WeightRange`.
Weights = Annotated[list[Weight], WrapValidator(_range_or_list)]


class Group(Table):
    """Players with the same ends and weight."""

    source: Node | None = None
    terminal: Node | None = None
    count: Natural = 1
    weight: Weight | None = None


class Arrivals(Group):
    """One of an event's `add_players`."""

    sample: Natural | None = None
    replace: bool | None = None
    pairs: Natural | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        for key in ("terminal", "count"):
            self.at_most_one("sample", "pairs", key)
        _check_draw(self)
        return self

    @property
    def drawn(self) -> int | None:
        """How many players are drawn at random; None if they are listed."""
        return self.pairs if self.sample is None else self.sample


def _check_draw(table: "Arrivals | Players") -> None:
    table.at_most_one("pairs", "source")
    if table.replace is not None and table.sample is None:
        raise InputError("this goes with sample. Add that, or remove this key.", "replace")


class Columns(TableOptions):
    """A file of nodes, and the columns that name them."""

    terminal: Name | None = None
    latitude: Name | None = None
    longitude: Name | None = None
    count: Name | None = None

    @property
    def count_column(self) -> str | None:
        """`count = 1` names no column: it says that each row counts once."""
        return None if self.count == "1" else self.count


class TripColumns(Columns):
    """A file of players."""

    OF_ROWS: ClassVar = ("source", "terminal", "latitude", "longitude", "count", "decimal", "sheet")

    scale: Annotated[Number, Field(ge=1e-3, le=1e9)] = 1.0


class Players(Table):
    """`[players]`, listed or drawn."""

    source: Node | None = None
    terminal: Node | None = None
    count: Natural | None = None
    terminals: list[Node] | None = None
    sample: Natural | None = None
    replace: bool | None = None
    pairs: Natural | None = None
    groups: list[Group] | None = None
    weights: Weights | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        for symmetric_key in ("terminal", "count"):
            self.at_most_one(symmetric_key, "terminals", "sample", "pairs", "groups")
        _check_draw(self)
        return self


class PlayersFile(TripColumns):
    """`[players]` with `file`. `source` names a column, or else the node that all start from."""

    source: Node | None = None
    weight: Name | None = None
    weights: Weights | None = None

    @model_validator(mode="after")
    def _one_source_of_weights(self) -> Self:
        self.at_most_one("weight", "weights")
        return self


def _players(value: Any) -> Players | PlayersFile:
    if isinstance(value, Mapping) and "table" in value:
        raise InputError(f"got {brief(value['table'])}. Pass a DataFrame, or name a file.", "table")
    return (PlayersFile if isinstance(value, Mapping) and "file" in value else Players).parse(value)


def _one_or_more(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


class Demand(TripColumns):
    """`[demand]`: who came in each period."""

    period: Annotated[list[Name], BeforeValidator(_one_or_more), Field(min_length=1)] | None = None
    format: str | None = None
    source: Name | None = None
    every: str | None = None
    dayfirst: bool | None = None
    at: Name | None = None
    rounds: Positive | None = None
    generator: Annotated[Word, choice("generator of demand", "weekly")] | None = None
    periods: Annotated[Positive, Field(le=100_000)] = 56
    mean: Annotated[Number, Field(gt=0, le=1e6)] = 12.0

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.file is None) == (self.generator is None):
            raise InputError("give exactly one of file, table and generator.")
        for key in ("periods", "mean"):
            self.at_most_one("file", key)
        for key in ("scale", "format"):
            self.at_most_one("generator", key)
        return self


def _file_or_list(value: Any, as_list: Callable[[Any], Any]) -> Any:
    return Columns.parse(value) if isinstance(value, Mapping) else as_list(value)


# Once checked, this is either a list of nodes or the `Columns` of a file.
Nodes = Annotated[list[Node], WrapValidator(_file_or_list)]


class NewEdge(Table):
    """One of an event's `add_edges`."""

    tail: Node = Field(alias="from")
    head: Node = Field(alias="to")
    cost: CostForm
    id: Name | None = None


class Noise(Table):
    """`protocol.noise`."""

    move: Proportion = 0.0
    hops: Natural = 1
    miss: Proportion = 0.0
    extra: Annotated[Number, Field(ge=0, le=1e9)] = 0.0


def _word_or_lists(value: Any, as_lists: Callable[[Any], Any]) -> Any:
    if isinstance(value, str):
        return one_of(keyword(value), ("past", "exact"), "source of samples")
    refuse_python_marker(value)
    # Other collections could be neither saved nor read a second time.
    is_list = isinstance(value, list | tuple)
    if not is_list or not all(isinstance(one, list | tuple | set | frozenset) for one in value):
        raise InputError(
            f'got {brief(value)}. Give a list of nodes for each sample, as in [["a", "b"], ["a"]] '
            "or, from Python, [list(sample) for sample in samples]."
        )
    return as_lists(value)


Samples = Annotated[list[list[Node]], WrapValidator(_word_or_lists)]
"""A list of nodes for each sample, or one of the words `past` and `exact`."""


class ProtocolTable(Table):
    """The keys of `[protocol]` that are worked out from the game. A kind declares the rest."""

    kind: Word | None = None
    order: Any = "listed"
    count: Natural | None = None
    offset: Integer = 0
    locations: Nodes | None = None
    terminals: Nodes | None = None
    noise: Noise | None = None
    forecast: Anything = None
    samples: Samples | None = None
    window: Positive | None = None
    season: Positive = 1

    @model_validator(mode="after")
    def _one_prediction(self) -> Self:
        self.at_most_one("count", "offset", "forecast")
        self.at_most_one("locations", "terminals", "noise", "forecast")
        return self

    def predicted_count(self, players: int) -> int:
        """`count`, or else the true number of players plus `offset`."""
        return players + self.offset if self.count is None else self.count


class SomePlayers(Table):
    """Players by their numbers, or a random fraction of all."""

    fraction: Proportion | None = None
    players: list[Natural] | None = None

    @model_validator(mode="after")
    def _fraction_or_players(self) -> Self:
        if (self.fraction is None) == (self.players is None):
            raise InputError("give either fraction or players.")
        return self


class Subpopulation(SomePlayers):
    """One of `dynamics.population`."""

    rule: Anything


class Move(SomePlayers):
    """One of an event's `move`."""

    path: list[Any]


class BehaviourTable(Table):
    """The keys of `[dynamics]` that an event can change."""

    schedule: Anything = "random"
    min_gain: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    rule: Anything = None
    population: list[Subpopulation] = []  # noqa: RUF012


class Pause(Table):
    """`dynamics.pause`: play stops after `round` or, with `turns`, so many turns into it."""

    round: Natural
    turns: Positive | None = None


class Dynamics(BehaviourTable):
    """`[dynamics]`."""

    start: Any = "random"
    max_rounds: Natural = 1000
    player: Anything = None
    resource: Anything = None
    paths: PathCount | None = None
    ties: Annotated[Word, choice("tie-break", "fixed", "random")] = "fixed"
    stop: Annotated[Word, choice("way to stop", "equilibrium", "max-rounds")] | None = None
    burn_in: Natural = 0
    track_gain: bool = False
    seed: Seed | None = None
    record: dict[str, Any] = {}  # noqa: RUF012
    pause: Pause | None = None

    @field_validator("record")
    @classmethod
    def _functions_by_new_names(cls, record: dict[str, Any]) -> dict[str, Any]:
        for name, function in record.items():
            with located(name):
                refuse_python_marker(function)
            if name in TAKEN_NAMES or name in ScenarioTable.model_fields or "." in name:
                raise InputError("that may be another column's name. Choose one of your own.", name)
            if not callable(function):
                raise InputError(f"got {brief(function)}. Give a function of the model.", name)
        return record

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


class Selector(Table):
    """Edges by a rule, or by ids that must not be taken for an edge's ends."""

    busiest: Positive | None = None
    random: Positive | None = None
    ids: list[Name] | None = None

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if len(self.model_fields_set) != 1:
            raise InputError("give exactly one of busiest, random and ids.")
        return self

    @property
    def count(self) -> int:
        """How many edges are left to choose when the event is due."""
        return self.busiest or self.random or 0


def selectors_in(edges: Any) -> list[Selector]:
    """The selectors in the value of an event's `edge`, `fail` or `restore`."""
    items = edges if isinstance(edges, list | tuple) else [edges]
    return [Selector.parse(item) for item in items if isinstance(item, Mapping)]


def _checked_edges(edges: Any) -> Any:
    selectors_in(edges)
    return edges


Edges = Annotated[Any, BeforeValidator(_checked_edges)]
EDGE_KEYS = ("restore", "edge", "fail")
TIME_KEYS = ("round", "every", "until", "by_hand", "turns", "out_of_turn")


class EventTable(Table):
    """One of `[[events]]`.

    The program writes these keys when it saves a run that was steered by a script:

    Attributes:
        by_hand: The event follows all others of its round, and is checked only when it is due.
        turns: With `by_hand`: the round ends after so many turns, and the event comes first.
        out_of_turn: With `by_hand` and `move`: a call of `Player.move`. It counts as a move, begins
            no phase, and does not end its round.
        did: In place of `do`: the events that the function returned, each with its `round`.
    """

    round: Natural | None = None
    every: Positive | None = None
    until: Natural | None = None
    label: str | None = None
    add_players: list[Arrivals] = []  # noqa: RUF012
    remove_players: list[Natural] = []  # noqa: RUF012
    arrive: Annotated[Number, Field(ge=0, le=1e7)] = 0.0
    leave: Proportion = 0.0
    protocol: ProtocolKey | None = None
    edge: Edges = None
    cost: CostForm = None
    add_edges: list[NewEdge] = []  # noqa: RUF012
    fail: Edges = None
    restore: Edges = None
    move: list[Move] | None = None
    dynamics: BehaviourTable | None = None
    do: Anything = None
    did: "list[EventTable] | None" = None
    by_hand: bool = False
    turns: Positive | None = None
    out_of_turn: bool = False

    @field_validator("move", mode="before")
    @classmethod
    def _as_moves(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        if all(str(player).isdecimal() for player in value):
            return [{"players": [int(player)], "path": path} for player, path in value.items()]
        return [value]

    @field_validator("dynamics", mode="before")
    @classmethod
    def _changes_behaviour(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            keys = "rule, population, schedule or min_gain"
            fixed = Dynamics.model_fields.keys() - BehaviourTable.model_fields.keys()
            for key in sorted(fixed & value.keys()):
                raise InputError(f"this holds for the whole run. An event can set {keys}.", key)
            if all(item is None for item in value.values()):
                raise InputError(f"the table is empty. Give {keys}.")
        return value

    @field_validator("add_players", mode="before")
    @classmethod
    def _as_groups(cls, value: Any) -> Any:
        if isinstance(value, str):
            raise InputError(f"give a list of terminals, such as [{value!r}], or a number.")
        if not isinstance(value, list | tuple | Mapping):
            return [{"count": value}]
        items = [value] if isinstance(value, Mapping) else value
        return [
            item if isinstance(item, dict) and "latitude" not in item else {"terminal": item}
            for item in items
        ]

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if (self.edge is None) != (self.cost is None):
            raise InputError("edge and cost go together. Give both.")
        if self.until is not None and self.every is None:
            raise InputError("this ends a repetition. Add every.", "until")
        if self.by_hand and (self.round is None or self.every or self.is_scripted):
            raise InputError("this goes with round, and not with every or do.", "by_hand")
        if self.turns and not self.by_hand:
            raise InputError("this goes with by_hand. Add that.", "turns")
        changes = self.model_fields_set - {"label", *TIME_KEYS}
        if self.out_of_turn and (changes != {"move"} or not self.by_hand):
            raise InputError("this goes with by_hand and move alone.", "out_of_turn")
        if not changes:
            raise InputError(
                "the event does nothing. Add add_players, remove_players, arrive, leave, protocol, "
                "fail, restore, add_edges, edge with cost, move, dynamics or do."
            )
        if self.is_scripted and len(changes) > 1:
            self.at_most_one(*sorted(changes))
        if self.do is not None and not callable(self.do):
            raise InputError(f"got {brief(self.do)}. Give a function of the model.", "do")
        if any(one.is_scripted or one.every or one.by_hand for one in self.did or ()):
            raise InputError("list plain events, each with its round.", "did")
        return self

    @property
    def is_scripted(self) -> bool:
        """Whether the event is given by a function (`do`), or by the record of one (`did`)."""
        return self.do is not None or self.did is not None

    @property
    def selectors(self) -> list[Selector]:
        """The event's `busiest` and `random` selectors, whose edges are chosen when it is due."""
        found = (one for key in EDGE_KEYS for one in selectors_in(getattr(self, key)))
        return [selector for selector in found if selector.count]

    @property
    def is_random(self) -> bool:
        """Whether the seed decides who comes or goes."""
        return bool(self.arrive or self.leave or any(group.drawn for group in self.add_players))


def _size_or_all(value: Any, as_size: Callable[[Any], Any]) -> Any:
    if not isinstance(value, str) or value.strip().isdecimal():
        return as_size(value)
    if keyword(value) != "all":
        raise InputError(f'got {brief(value)}. Give the most players in a group, or "all".')
    return "all"


class NotionTable(Table):
    """The keys that choose a notion of equilibrium."""

    coalition: Annotated[Positive, WrapValidator(_size_or_all)] = 1
    epsilon: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    feasible: bool = False

    @property
    def notion(self) -> Notion:
        """The notion that they choose."""
        return Notion(coalition=self.coalition, epsilon=self.epsilon, feasible=self.feasible)

    @property
    def notion_keys(self) -> dict[str, Any]:
        """Those that are not at their defaults."""
        fields = NotionTable.model_fields.items()
        return {
            key: getattr(self, key) for key, field in fields if getattr(self, key) != field.default
        }


def _name_or_points(value: Any, as_points: Callable[[Any], Any]) -> Any:
    """Once checked, `sweep.points` is either a list of points or the name of a file."""
    return value if isinstance(value, str) else as_points(value)


class SweepTable(NotionTable):
    """`[sweep]`."""

    seeds: Positive = 1
    redraw: Annotated[Word, choice("thing to redraw", "all", "play")] = "all"
    vary: dict[str, Any] = {}  # noqa: RUF012
    points: Annotated[list[dict[str, Any]], WrapValidator(_name_or_points)] | None = None
    task: Annotated[Word, choice("task", "run", "equilibria")] = "run"
    time_limit: Annotated[Number, Field(ge=0, le=1e9)] = 10.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.points == []:
            raise InputError("the list is empty. Give at least one point.", "points")
        if self.task == "equilibria" and self.redraw == "play":
            raise InputError("equilibria do not depend on the play. Remove this key.", "redraw")
        if self.task != "equilibria" and self.notion_keys:
            raise InputError('this goes with task = "equilibria". Add that.', min(self.notion_keys))
        return self

    @property
    def has_grid(self) -> bool:
        """Whether it sets keys, without which the scenario may be incomplete."""
        return bool(self.vary or self.points)

    @property
    def of_each_run(self) -> dict[str, Any]:
        """The keys that bear on a single run, where they are not at their defaults."""
        if self.task == "equilibria":
            return {"task": self.task, "time_limit": self.time_limit, **self.notion_keys}
        return {} if self.redraw == "all" else {"redraw": self.redraw}


class ScenarioTable(Table):
    """The top level of a scenario."""

    format_version: Positive = 1
    tabulated_to: Positive | None = None
    name: Name | None = None
    description: str = ""
    seed: Seed = 0
    network: dict[str, Any]
    players: Annotated[Players | PlayersFile, PlainValidator(_players)] = Field(
        default_factory=Players
    )
    demand: Demand | None = None
    protocol: ProtocolKey = Field(default_factory=ProtocolChoice)
    dynamics: Dynamics = Field(default_factory=Dynamics)
    optimum: OptimumTable = Field(default_factory=OptimumTable)
    events: list[EventTable] = []  # noqa: RUF012
    sweep: SweepTable = Field(default_factory=SweepTable)

    @field_validator("network", "players", "demand", mode="before")
    @classmethod
    def _data_under_its_key(cls, value: Any, info: ValidationInfo) -> Any:
        refuse_bare_data(str(info.field_name), value)
        return value

    @field_validator("events", mode="before")
    @classmethod
    def _a_list_of_events(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            raise InputError(
                "this is one table, and events are a list. Write [[events]], with two brackets."
            )
        return value
