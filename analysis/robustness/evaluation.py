"""The worst equilibrium of one game, under protocols that differ in their prediction."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sim.core.numeric import Path, cost_ratio
from sim.dynamics.setup import Setup
from sim.equilibria.extremes import Equilibrium
from sim.equilibria.notion import NASH
from sim.equilibria.search import search_extremes
from sim.graphs.shortest import shortest_forest
from sim.protocols.base import Protocol, construct, fit, priority_order
from sim.protocols.traits import traits_of

_MOST_REMEMBERED = 1_000_000  # paths, over all the orders whose equilibria are kept


class Worst(NamedTuple):
    """The costliest equilibrium found, if any, and a proven bound on the cost of every one."""

    found: Equilibrium | None
    upper_bound: float
    is_complete: bool

    @property
    def cost(self) -> float:
        """The cost of that equilibrium; below any cost if there is none."""
        return self.found.cost if self.found else -math.inf


class Evaluator:
    """Makes the scenario's protocol for any prediction, and searches its equilibria.

    Attributes:
        only_orders: Whether each protocol so far was an order with no penalties.
    """

    def __init__(self, setup: Setup, optimal: list[Path]) -> None:
        assert setup.protocol_arguments is not None
        self._setup = setup
        self._optimal = optimal
        self._kind, self._arguments = setup.protocol_arguments()
        self._by_order: dict[tuple[int, ...], Worst] = {}
        self.only_orders = True

    def protocol(self, prediction: Any) -> Protocol:
        """The scenario's protocol with another prediction, prepared for the game."""
        arguments = self._arguments | {str(self._kind.predicts): prediction}
        return fit(construct(self._kind, arguments), self._setup.game)

    def worst(self, protocol: Protocol, seconds: float) -> Worst:
        """Search one protocol's equilibria. An order that was solved before is not solved again."""
        game = self._setup.game
        traits = traits_of(protocol, self._setup.resource_class, game)
        if not traits.is_incremental or traits.has_penalties or traits.is_refunded:
            self.only_orders = False
            return worst_equilibrium(self._setup, protocol, self._optimal, seconds)
        order = tuple(priority_order(protocol, game))
        worst = self._by_order.get(order)
        if worst is None:
            worst = worst_equilibrium(self._setup, protocol, self._optimal, seconds)
        if worst.is_complete:
            if len(self._by_order) * game.player_count > _MOST_REMEMBERED:
                self._by_order.clear()
            self._by_order[order] = worst
        return worst


def worst_equilibrium(
    setup: Setup, protocol: Protocol, optimal: list[Path], seconds: float
) -> Worst:
    """Search the equilibria of a setup's game under another protocol."""
    extremes, is_complete = search_extremes(
        replace(setup, protocol=protocol), NASH, optimal, seconds
    )
    found = extremes.worst
    cost = found.cost if found else -math.inf
    return Worst(found, cost if is_complete else max(cost, extremes.upper_bound), is_complete)


def any_order_bound(setup: Setup, optimum: float) -> float:
    """A bound on the price of anarchy of every order in a multicast game; else infinity.

    Nobody pays more than its distance from the source, and the k-th highest payment is at most
    2·OPT/(k+1) (Imase and Waxman, 1991).

    Args:
        optimum: A lower bound on the optimum.
    """
    game = setup.game
    if not game.is_multicast or game.source is None:
        return math.inf
    network = game.network
    distances = shortest_forest(network.outgoing, network.weights, [game.source]).distance
    furthest_first = np.sort(distances[np.setdiff1d(game.terminals, game.source)])[::-1]
    shares = (
        min(cost_ratio(distance, optimum), 2 / (rank + 1))
        for rank, distance in enumerate(furthest_first.tolist(), 1)
    )
    return max(1.0, math.fsum(shares))
