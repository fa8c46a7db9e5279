"""What an ordered protocol charges at the margin, penalties included.

The user in place k of an edge pays c(k) − c(k − 1). Past the edge's threshold it pays the larger of
the penalty and what is still needed to cover c(k). The charges are tabulated in one pass over the
cost table, and each is then read in O(1). `docs/background/model.md` relates this to the paper.
"""

from typing import NamedTuple

import numpy as np

from sim.core import limits
from sim.core.compiled import inlined, kernel
from sim.core.errors import InputError
from sim.core.numeric import Floats, Ints, Records, record
from sim.costs.formulas import listed_cost, listed_marginal
from sim.costs.functions import UNLIMITED
from sim.costs.table import CostTable, table_marginal
from sim.engine.price_lists import all_prices
from sim.game.game import Game
from sim.protocols.base import Protocol
from sim.protocols.traits import traits_of

TARIFF = record(
    penalty=np.float64,
    costs_at=np.int64,
    charges_at=np.int64,
    prices_at=np.int64,  # these three are for a `PriceList`
    priced=np.int32,
    reach=np.int32,  # the highest load at which a newcomer's price is listed
    length=np.int32,
    capacity=np.int32,
    threshold=np.int32,
)


class Charges(NamedTuple):
    """A tariff for each edge, and the tables that the tariffs point into.

    Marginal charges are stored as such: a difference of two accumulated charges would lose the
    small margin by which a penalty exceeds a cost.
    """

    tariffs: Records
    costs: Floats
    marginals: Floats

    def marginal(self, edge: int, place: int) -> float:
        """What the user in this place, counted from 1, pays on an edge."""
        return float(_marginal_of(self, edge, place))

    def next_marginals(self, loads: Ints) -> Floats:
        """What one more user, with the lowest priority, would pay on each edge."""
        return _next_marginals(self, loads)

    def last_price_changes(self) -> Ints:
        """For each edge, the load past which further users all pay the same."""
        tariffs = self.tariffs
        jumps = [
            np.where(tariffs[key] < UNLIMITED, tariffs[key], 0) for key in ("threshold", "capacity")
        ]
        return np.asarray(np.maximum.reduce([tariffs["length"], *jumps]), np.int64)

    def traits(self) -> Floats:
        """A row for each edge. Edges with equal rows charge alike at every load."""
        tariffs = self.tariffs
        shapes = np.where(
            (tariffs["length"] > 1) | (tariffs["costs_at"] < 0), tariffs["costs_at"], -1
        )
        columns = [tariffs[key] for key in ("threshold", "penalty", "capacity")]
        return np.column_stack([self.costs[np.maximum(tariffs["costs_at"], 0)], shapes, *columns])


def charges_under(protocol: Protocol, table: CostTable) -> Charges:
    """Apply the protocol's thresholds and penalties, if it has any, to the costs."""
    tariffs = np.zeros(len(table.start), TARIFF)
    tariffs["costs_at"] = tariffs["charges_at"] = table.start
    tariffs["length"] = table.length
    tariffs["capacity"] = table.capacity
    tariffs["threshold"] = UNLIMITED
    traits = traits_of(protocol)
    if not traits.has_penalties:
        return Charges(tariffs, table.values, table.marginals)
    thresholds = _per_edge(protocol.thresholds, "thresholds", len(tariffs))
    tariffs["threshold"] = np.minimum(thresholds, UNLIMITED)
    tariffs["penalty"] = _per_edge(protocol.penalties, "penalties", len(tariffs))
    if not traits.is_ordered:
        return Charges(tariffs, table.values, table.marginals)
    limits.COST_ENTRIES.check(table.length.sum(), "protocol")
    tariffs["charges_at"] = np.cumsum(table.length) - table.length
    return Charges(tariffs, table.values, _penalised(table, tariffs, int(table.length.sum())))


def price_table(game: Game, protocol: Protocol, edges: Ints) -> Floats:
    """Under a rule that the kernels follow: a row of prices for each edge, by the users who count.

    Column k is what a player pays with k others, by load, or behind k, in an order.
    """
    traits = traits_of(protocol)
    if traits.is_tabulated:
        return all_prices(protocol, game, edges)
    charges = charges_under(protocol, game.table)
    return _price_table(charges, edges, game.player_count, traits.is_equal_split)


def _per_edge(values: Ints | Floats | None, name: str, edge_count: int) -> Floats:
    array = np.asarray(values, np.float64)
    if array.shape != (edge_count,) or not (np.isfinite(array) & (array >= 0)).all():
        raise InputError(
            f"the protocol's {name} must be {edge_count} finite numbers of at least 0, "
            "one for each edge. Set both thresholds and penalties in prepare().",
            "protocol",
        )
    return array


@kernel
def _penalised(table: CostTable, tariffs: Records, entries: int) -> Floats:
    marginals = np.empty(entries)
    for edge in range(len(tariffs)):
        tariff = tariffs[edge]
        overcharge = 0.0
        for ahead in range(tariff.length):
            step = charge = table_marginal(table, edge, ahead + 1)
            if ahead >= tariff.threshold:
                charge = max(tariff.penalty, step - overcharge)
                overcharge = max(0.0, overcharge + tariff.penalty - step)
            marginals[tariff.charges_at + ahead] = charge
    return marginals


@inlined
def cost_at(charges: Charges, edge: int, load: int) -> float:
    """c_e(load)."""
    tariff = charges.tariffs[edge]
    if load > tariff.capacity:
        return np.inf
    return listed_cost(charges.costs, tariff.costs_at, min(load, tariff.length)) if load else 0.0


@inlined
def marginal_charge(charges: Charges, edge: int, place: int) -> float:
    """What the user in this place, counted from 1, pays."""
    tariff = charges.tariffs[edge]
    if place > tariff.capacity:
        return np.inf
    if place <= tariff.length:
        return listed_marginal(charges.costs, charges.marginals, tariff.charges_at, place)
    return tariff.penalty if place > tariff.threshold else 0.0


@kernel
def _marginal_of(charges: Charges, edge: int, place: int) -> float:
    return marginal_charge(charges, edge, place)


@kernel
def _next_marginals(charges: Charges, loads: Ints) -> Floats:
    prices = np.empty(len(loads))
    for edge in range(len(loads)):
        prices[edge] = marginal_charge(charges, edge, loads[edge] + 1)
    return prices


@kernel
def _price_table(charges: Charges, edges: Ints, players: int, is_equal: bool) -> Floats:
    prices = np.empty((len(edges), players))
    for row, edge in enumerate(edges):
        for load in range(1, players + 1):
            if is_equal:
                prices[row, load - 1] = cost_at(charges, edge, load) / load
            else:
                prices[row, load - 1] = marginal_charge(charges, edge, load)
    return prices
