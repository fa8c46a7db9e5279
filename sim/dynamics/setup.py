"""All that a run needs, checked and ready."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from sim.core.errors import collected_warnings
from sim.core.numeric import Path
from sim.dynamics.events import Event
from sim.dynamics.population import Population
from sim.dynamics.schedules import Schedule
from sim.game.game import Game
from sim.protocols.base import Protocol, guarantee_of
from sim.protocols.guarantee import Guarantee
from sim.protocols.resource import Resource, applies_protocol


@dataclass(frozen=True)
class Setup:
    """A game, a protocol fitted to it, and the rules of play.

    Attributes:
        start: The name of a starting profile, or the paths themselves.
        seed: That of the start, the schedule and the players' choices.
        stop: `equilibrium`, or `max-rounds` to play them all.
        track_gain: Whether to record the largest gain that is open after each round.
        period: The period of demand that play starts with.
        resource_class: The class of the edges, if prices are to be asked of them.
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

    def guarantee(self, game: Game, protocol: Protocol) -> Guarantee:
        """The protocol's guarantee, unless the resources charge something else."""
        return (
            guarantee_of(game, protocol) if applies_protocol(self.resource_class) else Guarantee()
        )

    @cached_property
    def stages(self) -> dict[str, tuple[Game, Protocol]]:
        """The game and protocol at the start and after each event, by the key that defines them.

        This is a forecast: it takes the events in order, and a timed one may overtake another.
        """
        stages = {"players": (self.game, self.protocol)}
        stage = stages["players"]
        with collected_warnings():
            for event in self.events:
                stages[event.key] = stage = event.apply(*stage)
        return stages
