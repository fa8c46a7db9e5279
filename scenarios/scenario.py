"""A scenario: its data, and the game and setup that follow from it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from scenarios.build.dynamics import build_schedule, build_start, check_resource_class
from scenarios.build.events import build_events, everyone
from scenarios.build.networks import build_network
from scenarios.build.players import build_game
from scenarios.build.population import build_population
from scenarios.build.protocols import ProtocolRecipe, as_table
from scenarios.files.content import Files
from scenarios.schema.inputs import with_frames_as_files
from scenarios.schema.overrides import apply_overrides
from scenarios.schema.tables import ScenarioTable
from sim.core.compiled import clock
from sim.core.errors import InputError, located
from sim.dynamics.setup import Setup
from sim.game.game import Game
from sim.protocols.base import Protocol, fit
from sim.protocols.registry import own_protocols, register

FORMAT_VERSION = 1
"""The version of scenarios, summaries and run folders."""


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

    Attributes:
        data: The scenario as a dict, with overrides applied. Treat it as read-only.
        origin: The file or bundled name that messages refer to.

    Example:
        >>> costshare.load("figure-1").with_overrides({"seed": 3})
        <Scenario 'figure-1', seed 3>
    """

    def __init__(self, data: dict[str, Any], files: Files, origin: str | None) -> None:
        self.data = data = with_frames_as_files(data, files)
        self.files = files
        self.origin = origin
        self.seconds = {"load": 0.0, "protocol": 0.0}
        with located(file=origin):
            check_format_version(data.get("format_version"))
            self.spec = ScenarioTable.parse(data)

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}, seed {self.seed}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker has not run the user's script, so registered classes travel along.
        return _restored, (self.data, self.files, self.origin, list(self.own_protocols.values()))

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
        tables = [
            as_table(given)
            for given in (self.spec.protocol, *(e.protocol for e in self.spec.events))
        ]
        kinds = [table.get("kind") for table in tables if isinstance(table, Mapping)]
        return own_protocols(kind for kind in kinds if isinstance(kind, str))

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Scenario":
        """A copy with some dotted keys set."""
        with located(file=self.origin):
            return Scenario(apply_overrides(self.data, overrides), self.files, self.origin)

    @cached_property
    def game(self) -> Game:
        """The network and the players at the start."""
        with self._stage("load"):
            network = build_network(self.spec.network, self.files, self.seed)
            return build_game(self.spec.players, network, self.seed)

    @cached_property
    def setup(self) -> Setup:
        """All that a run needs. Making it checks the rest of the scenario."""
        game, spec = self.game, self.spec
        with self._stage("protocol"):
            schedule = build_schedule(spec.dynamics.schedule)
            start = build_start(spec.dynamics.start, game)
            if start == "optimum" and spec.optimum.time_limit == 0:
                raise InputError(
                    'the start "optimum" needs the optimum. Raise optimum.time_limit above 0.',
                    "dynamics.start",
                )
            with located("protocol.kind"):
                recipe = ProtocolRecipe(spec.protocol, "protocol", self.seed, everyone(spec, game))
                protocol = fit(recipe(game), game)
            dynamics = spec.dynamics
            population = build_population(
                dynamics, game.player_count, everyone(spec, game), self.seed
            )
            return Setup(
                game=game,
                protocol=protocol,
                schedule=schedule,
                start=start,
                max_rounds=dynamics.max_rounds,
                min_gain=dynamics.min_gain,
                seed=self.seed if dynamics.seed is None else dynamics.seed,
                events=build_events(spec, game, protocol),
                population=population,
                resource_class=check_resource_class(dynamics.resource),
                random_ties=dynamics.ties == "random",
                stop=dynamics.stop or ("max-rounds" if population.is_noisy else "equilibrium"),
                burn_in=dynamics.burn_in,
                track_gain=dynamics.track_gain,
            )

    @contextmanager
    def _stage(self, name: str) -> Iterator[None]:
        began = clock()
        with located(file=self.origin):
            yield
        self.seconds[name] = clock() - began


def _restored(
    data: dict[str, Any], files: Files, origin: str | None, protocols: list[type[Protocol]]
) -> Scenario:
    for protocol in protocols:
        register(protocol)
    return Scenario(data, files, origin)
