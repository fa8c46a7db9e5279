"""A scenario: its data, and the game and setup that follow from it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from scenarios.assembly.adaptive_events import ScenarioAdaptiveEvents
from scenarios.assembly.arrivals import Occurrence, occurrences
from scenarios.assembly.dynamics import build_schedule, build_start, check_resource_class
from scenarios.assembly.events import build_event_plan
from scenarios.assembly.forecasts import OwnForecasts
from scenarios.assembly.history import History, build_history
from scenarios.assembly.networks import build_network, depends_on_seed, keeping_tolls
from scenarios.assembly.players import (
    InitialPlayers,
    build_game,
    initial_players,
    no_players,
    usual_ends,
)
from scenarios.assembly.population import Draw, build_population
from scenarios.assembly.protocols import ProtocolRecipe
from scenarios.assembly.weights import NO_WEIGHTS_IN_HISTORIES
from scenarios.files.content import Files
from scenarios.files.readers.node_link import GraphContents
from scenarios.schema.inputs import input_paths, with_frames_as_files
from scenarios.schema.overrides import apply_overrides
from scenarios.schema.protocol import ProtocolChoice
from scenarios.schema.tables import ScenarioTable, TripColumns, WeightRange
from sim.core import limits
from sim.core.compiled import clock
from sim.core.errors import InputError, located, warn
from sim.core.numeric import Ints
from sim.dynamics.behaviour import Behaviour
from sim.dynamics.setup import Setup
from sim.game.game import Game
from sim.graphs.network import Network
from sim.protocols.base import Protocol, fit, highest_load_of
from sim.protocols.registry import own_protocols, protocols, register

FORMAT_VERSION = 1
"""The version of scenarios, summaries and run folders."""
# The cached properties that a change of events or dynamics leaves valid.
_GAME_PARTS = (
    "unscaled_network",
    "_graph_as_read",
    "_network",
    "history",
    "_initial_players",
    "game",
)


def check_format_version(version: object, key: str | None = "format_version") -> None:
    """Raise `InputError` for something that a later release wrote."""
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"this has the newer format {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade costshare.",
            key,
        )


class Scenario:
    """A checked description of a game and how to play it, as made by `costshare.load`.

    The keys are checked at once. The network, the game and the setup are built when first needed.

    Args:
        data: The scenario's keys.
        files: Where the files that it names are read from.
        origin: The file or bundled name that messages refer to.
        own_forecasts: The answers that the user's forecast functions have given already.

    Attributes:
        data: The scenario as it was written, with overrides applied. Treat it as read-only.
        filed: `data`, with each DataFrame replaced by the name of a file in memory.
        spec: `filed`, checked and typed.
        seconds: The time taken so far to build the game (`load`) and the setup (`protocol`).

    Example:
        >>> costshare.load("figure-1").with_overrides({"seed": 3})
        <Scenario 'figure-1', seed 3>
    """

    def __init__(
        self,
        data: dict[str, Any],
        files: Files,
        origin: str | None,
        own_forecasts: OwnForecasts | None = None,
    ) -> None:
        self.data = data
        self.files = files
        self.origin = origin
        self.seconds = {"load": 0.0, "protocol": 0.0}
        self._own_forecasts = own_forecasts or OwnForecasts()
        self._graph_as_read: GraphContents | None = None
        with located(file=origin):
            check_format_version(data.get("format_version"))
            self.filed: dict[str, Any] = with_frames_as_files(data, files)
            self.spec = ScenarioTable.parse(self.filed)

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}, seed {self.seed}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker has not run the user's script, so registered classes travel along.
        parts = (self.data, self.files, self.origin, self._own_forecasts)
        return _restored, (list(self.own_protocols.values()), *parts)

    @property
    def name(self) -> str:
        """The name shown in results."""
        return self.spec.name or "scenario"

    @property
    def seed(self) -> int:
        """The seed of all randomness."""
        return self.spec.seed

    @property
    def own_protocols(self) -> dict[str, type[Protocol]]:
        """The protocols that the scenario names by their kind, and that are not built in."""
        if self.has_event_functions:
            # Such a function may name any of them.
            return own_protocols(protocols())
        events = [one for event in self.spec.events for one in event.did or [event]]
        choices = [self.spec.protocol, *(event.protocol for event in events)]
        return own_protocols(
            choice.kind for choice in choices if choice and isinstance(choice.kind, str)
        )

    @property
    def has_event_functions(self) -> bool:
        """Whether some event calls a function of the user's, with the key `do`."""
        return any(event.do is not None for event in self.spec.events)

    @property
    def input_paths(self) -> list[Path]:
        """The scenario's own file and those that it reads, which no command may overwrite."""
        return input_paths(self.filed, self.files)

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Scenario":
        """A copy of the scenario with some keys changed.

        Args:
            overrides: New values by dotted key, such as `{"protocol.count": 7}`.

        Returns:
            The new scenario. This one is unchanged.
        """
        with located(file=self.origin):
            return Scenario(apply_overrides(self.data, overrides), self.files, self.origin)

    def replayed_with(self, overrides: Mapping[str, Any]) -> "Scenario":
        """The scenario with other events or dynamics, sharing the game and forecasts made so far.

        Args:
            overrides: New values by dotted key. They must not bear on the network or on the
                initial players, which may have been built already.

        Returns:
            A copy, or this scenario itself if there are no overrides.
        """
        if not overrides:
            return self
        with located(file=self.origin):
            data = apply_overrides(self.data, overrides)
        copy = Scenario(data, self.files, self.origin, self._own_forecasts)
        vars(copy).update({name: vars(self)[name] for name in _GAME_PARTS if name in vars(self)})
        return copy

    @cached_property
    def game(self) -> Game:
        """The network and the players at the start."""
        with self._timed_stage("load"):
            spec = self.spec
            network = self._network
            players = self._initial_players
            will_arrive = any(
                event.arrive or event.add_players or event.is_scripted for event in spec.events
            )
            if not len(players.ends) and spec.demand is None and not will_arrive:
                raise no_players(spec.players)
            return build_game(network, players, usual_ends(spec.players, network))

    @cached_property
    def _initial_players(self) -> InitialPlayers:
        if self.history is not None:
            return InitialPlayers(self.history.ends_of(self._period), self.history.understood)
        players = self.spec.players
        usual = usual_ends(players, self._network)
        return initial_players(players, self._network, usual, self.files, self.seed)

    @cached_property
    def history(self) -> History | None:
        """The players of each period, if the scenario has a `[demand]`."""
        players = self.spec.players
        demand = self.spec.demand
        if demand is None:
            return None
        with located(file=self.origin):
            for key in sorted(players.model_fields_set & {"weight", "weights"}):
                raise InputError(NO_WEIGHTS_IN_HISTORIES, f"players.{key}")
            if unused := players.model_fields_set - {"source", "terminal"}:
                key = f"players.{min(unused)}"
                raise InputError("[demand] gives the players. Remove this key.", key)
            return build_history(demand, players, self._network, self.files, self.seed)

    @property
    def plays_history(self) -> bool:
        """Whether a run plays the periods of `[demand]` in turn."""
        return self.spec.demand is not None and self.spec.demand.at is None

    @property
    def periods(self) -> range:
        """The positions of the periods that a run plays."""
        if self.history is None:
            return range(0)
        if self.plays_history:
            return range(len(self.history.periods.labels))
        return range(self._period, self._period + 1)

    @property
    def scale(self) -> float:
        """The number of trips that each player stands for."""
        keys = self.spec.demand or self.spec.players
        return keys.scale if isinstance(keys, TripColumns) else 1.0

    @property
    def is_drawn(self) -> bool:
        """Whether the seed can change the network or the players."""
        spec = self.spec
        drawn_players = spec.players.model_fields_set & {"sample", "pairs"} or (
            spec.demand and spec.demand.generator
        )
        return bool(
            depends_on_seed(spec.network)
            or drawn_players
            or isinstance(spec.players.weights, WeightRange)
            or any(event.is_random for event in spec.events)
        )

    @cached_property
    def unscaled_network(self) -> Network:
        """The network as `[network]` gives it, with loads counted in trips, not in players."""
        network = build_network(keeping_tolls(self.spec.network, self.data), self.files, self.seed)
        if "graph" in self.spec.network:
            # The user may change the graph later, and a result must not change with it.
            self._graph_as_read = GraphContents.of(self.spec.network["graph"])
        return network

    @cached_property
    def _network(self) -> Network:
        network = self.unscaled_network
        return network if self.scale == 1 else network.scaled(self.scale)

    @cached_property
    def _period(self) -> int:
        if self.history is None or self.spec.demand is None or self.spec.demand.at is None:
            return 0
        with located("demand.at"):
            return self.history.periods.position(self.spec.demand.at)

    def _max_rounds(self) -> int:
        """By default each period of demand has the rounds that a whole run otherwise has."""
        dynamics = self.spec.dynamics
        demand = self.spec.demand
        if self.history is None or demand is None or "max_rounds" in dynamics.model_fields_set:
            return dynamics.max_rounds
        return len(self.periods) * (demand.rounds or dynamics.max_rounds)

    def _first_protocol(self) -> ProtocolChoice:
        """`[protocol]`. Random pairs may share a source by chance, which must not choose it."""
        protocol = self.spec.protocol
        if "pairs" not in self.spec.players.model_fields_set:
            return protocol
        splits_by_weight = self.game.is_weighted and "tolls" not in protocol.keys
        return protocol.or_kind("proportional" if splits_by_weight else "equal-split")

    def _total_players(self, times: Sequence[Occurrence]) -> int:
        """The number of players who ever take part, arrivals included."""
        first = self.game.player_count
        if self.history and self.plays_history:
            first = int(self.history.counts.sum())
        everyone = first + sum(len(time.arrivals) for time in times)
        limits.PLAYERS.check(everyone, "demand" if self.plays_history else "events")
        return everyone

    @cached_property
    def setup(self) -> Setup:
        """All that a run needs. Making it checks the rest of the scenario."""
        game = self.game
        spec = self.spec
        with self._timed_stage("protocol"):
            start = build_start(spec.dynamics.start, game)
            if start == "optimum" and spec.optimum.time_limit == 0:
                raise InputError(
                    'the start "optimum" needs the optimum. Raise optimum.time_limit above 0.',
                    "dynamics.start",
                )
            times = occurrences(spec, game, self._max_rounds())
            everyone = self._total_players(times)
            history = self.history
            period = self._period
            draw = (0, period) if period else (0,)
            recipe = ProtocolRecipe(
                self._first_protocol(),
                "protocol",
                self.seed,
                everyone,
                self.files,
                draw,
                history,
                period,
                self._own_forecasts,
            )
            with located("protocol.kind"):
                protocol = fit(recipe(game), game)
            dynamics = spec.dynamics
            is_scripted = any(event.is_scripted for event in spec.events)
            most_players = limits.PLAYERS.most if is_scripted else everyone
            schedule = build_schedule(dynamics.schedule, most_players)
            population = build_population(dynamics, game, Draw(self.seed, most_players))
            behaviour = Behaviour(schedule, population, dynamics.min_gain, dynamics.stop)
            plan = build_event_plan(spec, times, recipe, game, protocol, behaviour)
            setup = Setup(
                game=game,
                protocol=protocol,
                schedule=schedule,
                start=start,
                max_rounds=self._max_rounds(),
                min_gain=dynamics.min_gain,
                seed=self.seed if dynamics.seed is None else dynamics.seed,
                events=plan.events,
                population=population,
                resource_class=check_resource_class(dynamics.resource),
                random_ties=dynamics.ties == "random",
                stop=behaviour.stop,
                protocol_arguments=partial(recipe.arguments, game),
                is_stop_default=dynamics.stop is None,
                burn_in=dynamics.burn_in,
                track_gain=dynamics.track_gain,
                period=history.periods.labels[period] if history else None,
                plays_history=self.plays_history,
                tried=plan.tried,
                understood=self._initial_players.understood,
                adaptive_events=partial(
                    ScenarioAdaptiveEvents, plan, list(self.data.get("events") or ())
                ),
                record=dynamics.record,
                calls_back=bool(dynamics.record) or self.has_event_functions,
                table_rows=self._table_rows,
                gives_weights=self._initial_players.weights is not None,
            )
        if spec.tabulated_to:
            _warn_if_tables_too_short(self.filed, setup, self.scale, spec.tabulated_to)
        return setup

    def _table_rows(self, period: str | None) -> Ints | None:
        """The row in the user's table of each player who starts the run, or this period."""
        if self.history is None:
            return self._initial_players.rows
        return self.history._table_rows_of(period)

    @contextmanager
    def _timed_stage(self, name: str) -> Iterator[None]:
        began = clock()
        with located(file=self.origin):
            yield
        self.seconds[name] = clock() - began


def _restored(protocols: list[type[Protocol]], *parts: Any) -> Scenario:
    for protocol in protocols:
        register(protocol)
    return Scenario(*parts)


def _warn_if_tables_too_short(
    data: Mapping[str, Any], setup: Setup, scale: float, known: int
) -> None:
    """Warn if a replay can outgrow the tables of length `known` that stand for cost functions."""
    stages = setup.stages.values()
    load = max(max(game.total_weight, highest_load_of(protocol)) for game, protocol in stages)
    if math.ceil(load * scale) > known and _has_cost_table(
        [data["network"], data.get("events")], known
    ):
        warn(
            f"a cost function was saved as a table up to the load {known:,}, which this game can "
            "exceed. The costs beyond that are not the function's: pass it again as an override."
        )


def _has_cost_table(written: Any, length: int) -> bool:
    """Whether scenario data has a cost in the form of a function tabulated to this length."""
    if isinstance(written, list):
        return any(_has_cost_table(item, length) for item in written)
    if not isinstance(written, Mapping):
        return False
    cost = written.get("cost")
    if isinstance(cost, list):
        return len(cost) == length
    if isinstance(cost, Mapping) and "table" in cost:
        return bool(cost.get("capacity") == length)
    return _has_cost_table(list(written.values()), length)
