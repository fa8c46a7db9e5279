"""Checking, as a phase ends, that a user's prices are still those that play used.

Play asks for an order and a table of prices once in each phase, and for a share only when the
edge's users change. A price that was changed by hand, or drawn at random, would otherwise end as a
false equilibrium. So all are asked afresh, and the fresh answers are the ones reported.
"""

import numpy as np

from sim.core.errors import warn
from sim.dynamics.interface import GameInterface
from sim.engine.charges import charges_under
from sim.engine.oracles import PythonOracle
from sim.engine.state import State
from sim.protocols.base import priority_order
from sim.protocols.registry import is_built_in
from sim.protocols.resource import Resource
from sim.protocols.traits import traits_of

_CONSEQUENCE = "The results are at the new prices, to which players may not have responded."
_USE_AN_EVENT = 'To change a protocol during play, let an event bring a new one: {"protocol": ...}.'


class Audit:
    """The audits of one run. Built-in protocols need none.

    Attributes:
        equilibrium: The latest audit's verdict; None if play's own verdict stands.
    """

    def __init__(self, interface: GameInterface) -> None:
        self._interface = interface
        self._warned: set[str] = set()
        self._round_of_late_change: int | None = None
        self.equilibrium: bool | None = None

    def run(self, *, has_converged: bool, goes_on: bool = False) -> None:
        """Ask for the user's prices afresh, and test for an equilibrium at those prices.

        Args:
            has_converged: Whether play found that nobody can gain more than `min_gain`.
            goes_on: Whether the phase continues after this audit.
        """
        interface = self._interface
        self.equilibrium = None
        if not interface.has_own_prices:
            return
        self.renew_prices(goes_on=goes_on)
        # The kernels' tables were just checked, so their verdict holds unless one has changed.
        if not (isinstance(interface.oracle, PythonOracle) or self._warned):
            return
        oracle = interface.detached_oracle()
        self.equilibrium = oracle.is_equilibrium()
        can_gain = has_converged and not self.equilibrium
        if can_gain and not oracle.is_equilibrium(interface.min_gain):
            self._round_of_late_change = interface.rounds

    def end_phase(self) -> None:
        """Warn if the phase ends at prices that no round was played under."""
        if self._round_of_late_change == self._interface.rounds and not self._warned:
            self._warn(
                "some price changed after the players' last turns, or differs each time that it "
                "is asked.",
                'To let them respond, set dynamics.stop = "max-rounds", or follow the change with '
                "an event.",
            )
        self._round_of_late_change = None

    def renew_prices(self, *, goes_on: bool) -> None:
        """Ask for the order and the prices afresh, adopt them, and warn of a forbidden change."""
        interface = self._interface
        if not interface.has_own_prices:
            return
        state = interface.state
        may_change_freely = interface.resources.depend_on_other_edges
        if fault := _stale_part(state):
            interface.use(State(state.game, state.protocol, state.profile))
            interface.record_new_prices()
            self._warn(*fault)
        elif may_change_freely and goes_on:
            # The next round asks them, and the change belongs to that round.
            return
        elif interface.ask_shares_again():
            resource_class = interface.resources.in_play
            if may_change_freely:
                self._round_of_late_change = interface.rounds
            elif resource_class is None or resource_class is Resource:
                self._warn(
                    f"share() of {state.protocol.kind!r} now gives other shares than play used.",
                    f"Make it depend on its arguments alone. {_USE_AN_EVENT}",
                )
            else:
                self._warn(
                    f"a price of {resource_class.__name__} changed while the edge's users did not.",
                    "Remove depends_on_other_edges = False from the class.",
                )

    def _warn(self, cause: str, remedy: str) -> None:
        if cause not in self._warned:
            self._warned.add(cause)
            warn(f"{cause} {_CONSEQUENCE} {remedy}")


def _stale_part(state: State) -> tuple[str, str] | None:
    """The cause and the remedy, if the protocol no longer says what the state was built from."""
    protocol = state.protocol
    if is_built_in(protocol):
        return None
    traits = traits_of(protocol)
    if traits.is_ordered and priority_order(protocol, state.game) != state.order:
        return (
            f"priority() of {protocol.kind!r} now gives another order than play used.",
            "Make it give the same key each time: draw a random order once, in __init__ or "
            f"prepare(). {_USE_AN_EVENT}",
        )
    if state.price_list is not None and not state.price_list.is_current(state.loads):
        return (
            f"price() of {protocol.kind!r} now gives other prices than play used.",
            f"Make it give the same price each time. {_USE_AN_EVENT}",
        )
    then = state.charges.tariffs
    now = charges_under(protocol, state.game.table).tariffs
    same_penalties = all(np.array_equal(then[key], now[key]) for key in ("threshold", "penalty"))
    if not same_penalties or traits.is_refunded != state.traits.is_refunded:
        return (
            f"thresholds, penalties or refunded of {protocol.kind!r} changed during play.",
            _USE_AN_EVENT,
        )
    return None
