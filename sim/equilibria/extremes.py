"""The cheapest and the costliest equilibrium found so far, which every search reports to."""

import math
from functools import cached_property
from typing import NamedTuple

from sim.core.numeric import BELOW, Path
from sim.costs.table import CostTable
from sim.engine.oracles import oracle_for
from sim.engine.price_lists import paid_table
from sim.engine.resources import Resources
from sim.engine.state import State
from sim.game.game import Game
from sim.protocols.base import Protocol
from sim.protocols.resource import Resource
from sim.protocols.traits import traits_of


class Equilibrium(NamedTuple):
    """A profile that no player can improve on, and its social cost."""

    cost: float
    paths: list[Path]


class Tables(NamedTuple):
    """By edge and load: what the users pay in all, and what counts as the social cost."""

    paid: CostTable
    social: CostTable
    social_rises: bool

    def is_covered(self, players: int) -> bool:
        """Whether total payments are at least the social cost, on every edge and at every load."""
        if self.paid is self.social:
            return True
        return all(
            (self.paid.curve(edge, players) >= self.social.curve(edge, players) * BELOW).all()
            for edge in range(len(self.paid.start))
        )


class Extremes:
    """The best and the worst of the profiles that the engine has confirmed as equilibria.

    Attributes:
        best: The cheapest so far, or None.
        worst: The costliest so far, or None.
        upper_bound: A proven bound on the cost of every equilibrium.
        rule: The sharing rule that a search may rely on. None calls for brute force.
    """

    def __init__(
        self, game: Game, protocol: Protocol, resource_class: type[Resource] | None = None
    ) -> None:
        self.game = game
        self.protocol = protocol
        self.traits = traits = traits_of(protocol, resource_class, game)
        self.rule = traits.rule
        if traits.is_incremental and traits.is_refunded and traits.has_penalties:
            # The search of an order's tie-breaks ranks profiles by what is paid.
            self.rule = None
        # A user's `share` is handed the resources, and may read whatever their class adds.
        self._resource_class = None if self.rule else resource_class
        self.best: Equilibrium | None = None
        self.worst: Equilibrium | None = None
        self.upper_bound = math.inf

    @cached_property
    def tables(self) -> Tables | None:
        """The cost tables of a sharing rule by load; None if they would be too large."""
        paid = paid_table(self.protocol, self.game)
        if paid is None:
            return None
        if self.traits.has_monotone_social_cost:
            return Tables(paid, self.game.table, social_rises=True)
        return Tables(paid, paid, social_rises=False)

    @property
    def never_beats_optimum(self) -> bool:
        """Whether no equilibrium costs less than the optimum. A user's rule may undercharge."""
        return self.traits.has_monotone_social_cost

    def consider(self, paths: list[Path]) -> bool:
        """Return whether a profile is an equilibrium, and keep it if it is a new extreme."""
        state = State(self.game, self.protocol, paths)
        oracle = oracle_for(state, Resources(state, self._resource_class))
        if not oracle.is_equilibrium():
            return False
        found = Equilibrium(oracle.totals().social_cost, paths)
        if self.best is None or found.cost < self.best.cost:
            self.best = found
        if self.worst is None or found.cost > self.worst.cost:
            self.worst = found
        return True
