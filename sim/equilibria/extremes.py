"""The cheapest and the costliest equilibrium found so far, which every search reports to."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from sim.core.deadline import GaveUpError
from sim.core.numeric import BELOW, Path
from sim.costs.table import CostTable
from sim.engine.coalitions import Coalitions
from sim.engine.oracles import oracle_for
from sim.engine.price_lists import paid_table
from sim.engine.resources import Resources
from sim.engine.state import State
from sim.equilibria.notion import NASH, Notion
from sim.game.game import Game
from sim.protocols.base import Protocol
from sim.protocols.resource import Resource
from sim.protocols.traits import traits_of


class TooLargeError(GaveUpError):
    """A search was not begun, since the game is past the limit that the message states."""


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

    Args:
        should_stop: Ends a search for coalitions, with a `GaveUpError`.

    Attributes:
        notion: Which profiles count as equilibria.
        best: The cheapest so far, or None.
        worst: The costliest so far, or None.
        upper_bound: A proven bound on the cost of every equilibrium.
        rule: The sharing rule that a search may rely on. None calls for brute force.
        has_coalitions: Whether some group might leave a profile that no single player would.
    """

    def __init__(
        self,
        game: Game,
        protocol: Protocol,
        resource_class: type[Resource] | None = None,
        notion: Notion = NASH,
        should_stop: Callable[[], bool] = bool,
    ) -> None:
        self.notion = notion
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
        largest = notion.largest_group(game.player_count)
        self.has_coalitions = largest > 1 and not traits.always_resists_coalitions
        self._coalitions = None
        if self.has_coalitions:
            self._coalitions = Coalitions(
                game, protocol, resource_class, largest, notion.epsilon, should_stop
            )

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

    def if_stable(self, paths: list[Path]) -> Equilibrium | None:
        """The profile with its cost, if the engine finds that it meets the notion, groups aside."""
        state = State(self.game, self.protocol, paths)
        oracle = oracle_for(state, Resources(state, self._resource_class))
        if not oracle.is_equilibrium(self.notion.epsilon):
            return None
        cost = oracle.totals().social_cost
        return None if self.notion.feasible and cost == math.inf else Equilibrium(cost, paths)

    def resists_coalitions(self, paths: list[Path]) -> bool:
        """Whether no group would leave a profile that no single player would leave."""
        return self._coalitions is None or self._coalitions.improving_deviation(paths) is None

    def would_keep(self, cost: float) -> bool:
        """Whether an equilibrium of this cost would be a new extreme."""
        if self.best is None or self.worst is None:
            return True
        return not self.best.cost <= cost <= self.worst.cost

    def consider(self, paths: list[Path]) -> bool:
        """Keep a profile if it is a new extreme. Return whether it is stable, groups aside."""
        found = self.if_stable(paths)
        if found is None:
            return False
        if self.would_keep(found.cost) and self.resists_coalitions(paths):
            self.keep(found)
        return True

    def keep(self, found: Equilibrium) -> None:
        """Take an equilibrium as the best or the worst, where it is."""
        if self.best is None or found.cost < self.best.cost:
            self.best = found
        if self.worst is None or found.cost > self.worst.cost:
            self.worst = found
