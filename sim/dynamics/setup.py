"""All that a run needs, checked and ready."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sim.core.numeric import Ints, Path
from sim.dynamics.behaviour import Behaviour
from sim.dynamics.events import AdaptiveEvents, Event
from sim.dynamics.population import Population
from sim.dynamics.schedules import Schedule
from sim.game.game import Game
from sim.protocols.base import Protocol
from sim.protocols.checked_guarantee import guarantee_of
from sim.protocols.guarantee import Guarantee
from sim.protocols.resource import Resource
from sim.protocols.traits import Traits, traits_of


@dataclass(frozen=True)
class Setup:
    """A game, a protocol fitted to it, and the rules of play.

    Attributes:
        start: The name of a starting profile, or the paths themselves.
        seed: The seed of the start, the schedule and the players' choices.
        stop: `equilibrium`, or `max-rounds` to play them all.
        protocol_arguments: Gives the first protocol's class, and the arguments it is made with.
        is_stop_default: Whether `stop` follows from the rules, and so changes with them.
        track_gain: Whether to record the largest possible gain after each round.
        period: The period of demand that play starts with.
        plays_history: Whether the periods of demand are played in turn.
        tried: The game and protocol after each event, by its key, as found before play.
        resource_class: The class of the edges, if prices are to be asked of them.
        understood: A text on how the file of players or of demand was read, if there is one.
        adaptive_events: Makes a model's `AdaptiveEvents`. If None, no event depends on play.
        record: The user's measures, each a function of the model.
        calls_back: Whether a function of the user's will be shown the model.
        gives_weights: Whether the scenario gives the first players weights, even if all are 1.
        table_rows: Gives the row in the user's table of each player who starts a period, or the
            run; None if they come from no table.
    """

    game: Game
    protocol: Protocol
    schedule: Schedule
    start: str | Sequence[Path]
    max_rounds: int
    min_gain: float
    seed: int
    events: Sequence[Event] = ()
    population: Population = field(default_factory=Population)
    resource_class: type[Resource] | None = None
    random_ties: bool = False
    stop: str = "equilibrium"
    burn_in: int = 0
    track_gain: bool = False
    period: str | None = None
    plays_history: bool = False
    tried: Mapping[str, tuple[Game, Protocol]] = field(default_factory=dict)
    understood: str | None = None
    adaptive_events: Callable[[Any], AdaptiveEvents] | None = None
    record: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)
    calls_back: bool = False
    gives_weights: bool = False
    is_stop_default: bool = False
    protocol_arguments: Callable[[], tuple[type[Protocol], dict[str, Any]]] | None = None
    table_rows: Callable[[str | None], Ints | None] | None = None

    @property
    def behaviour(self) -> Behaviour:
        """How players act until an event changes that."""
        given_stop = None if self.is_stop_default else self.stop
        return Behaviour(self.schedule, self.population, self.min_gain, given_stop)

    @cached_property
    def traits(self) -> Traits:
        """The traits of the protocol that play starts with, on this class of edges."""
        return traits_of(self.protocol, self.resource_class, self.game)

    def guarantee(self, game: Game, protocol: Protocol) -> Guarantee:
        """The protocol's guarantee, unless the resources charge something else."""
        return guarantee_of(game, protocol) if self.traits.protocol_sets_prices else Guarantee()

    @property
    def stages(self) -> dict[str, tuple[Game, Protocol]]:
        """The game and protocol at the start and after each event, by the key that defines them.

        Play may meet others, since a timed event can overtake one that waits for convergence.
        """
        return {"players": (self.game, self.protocol), **self.tried}

    def games(self, *, recurring: bool) -> list[Game]:
        """The games of the recurring stages (periods, repeating events), or of the others."""
        recurs = {"players": self.plays_history} | {
            event.key: event.recurs for event in self.events
        }
        return [game for key, (game, _) in self.stages.items() if recurs[key] == recurring]
