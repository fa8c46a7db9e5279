"""How players act: the part of `[dynamics]` that an event can change."""

from typing import NamedTuple

from sim.dynamics.population import Population
from sim.dynamics.schedules import Schedule


class Behaviour(NamedTuple):
    """Who moves when, by which rule, and for how small a gain.

    Attributes:
        given_stop: `dynamics.stop`, if the scenario sets it.
    """

    schedule: Schedule
    population: Population
    min_gain: float
    given_stop: str | None

    @property
    def stop(self) -> str:
        """`equilibrium`, or `max-rounds` to play them all, as noisy players do by default."""
        return self.given_stop or ("max-rounds" if self.population.is_noisy else "equilibrium")
