"""The events of a run, and the phases between them."""

import copy
import math
from collections import deque
from collections.abc import Iterable
from typing import TYPE_CHECKING

from sim.core.errors import InputError, warn
from sim.dynamics.audit import Audit
from sim.dynamics.behaviour import Behaviour
from sim.dynamics.events import AdaptiveEvents, Event, FaultyFunctionError
from sim.dynamics.interface import GameInterface
from sim.dynamics.phase import Phase
from sim.dynamics.setup import Setup
from sim.dynamics.stopping import Stopping
from sim.engine.state import State

if TYPE_CHECKING:
    from agents.player import Player


class Timeline:
    """Applies each event when it is due.

    Attributes:
        phases: One for the start, and one for each event so far.
        refused: The events that could not happen when they were due.
    """

    def __init__(
        self, setup: Setup, interface: GameInterface, adaptive_events: AdaptiveEvents | None
    ) -> None:
        self._setup = setup
        self._interface = interface
        self._adaptive_events = adaptive_events
        self._audit = Audit(interface)
        self._pending = dict.fromkeys(event for event in setup.events if not event.by_hand)
        self._by_round: dict[int, list[Event]] = {}
        for event in self._pending:
            if event.round is not None:
                self._by_round.setdefault(event.round, []).append(event)
        self._by_hand = deque(sorted((one for one in setup.events if one.by_hand), key=_time_of))
        self.phases: list[Phase] = []
        self.refused: list[Event] = []
        self._begin_phase(None)

    @property
    def pending(self) -> list[Event]:
        """The events that are still to come."""
        return [*self._pending, *self._by_hand]

    @property
    def awaits_a_round(self) -> bool:
        """Whether a timed event is still to come."""
        return bool(self._by_round or self._by_hand)

    def turns_allowed(self) -> int | None:
        """The number of turns after which an event comes in this round; None if none does."""
        if self._by_hand and self._by_hand[0].round == self._interface.rounds:
            return self._by_hand[0].turns
        return None

    def move_out_of_turn(self, turns: int) -> None:
        """Repeat the moves that were made by hand after so many turns of this round."""
        while self.turns_allowed() == turns and self._by_hand[0].out_of_turn:
            self._repeat_move(self._by_hand.popleft())

    def _repeat_move(self, event: Event) -> None:
        assert event.new_paths is not None
        try:
            paths = event.new_paths(self._interface.state.game)
        except InputError as error:
            self._skip(event, error)
            return
        for player, path in paths.items():
            self._interface.move_out_of_turn(player, path)
        self.unsettle()

    def _skip(self, event: Event, error: InputError) -> None:
        # Events were tried before play, but what they would meet is known only now.
        self.refused.append(event)
        warn(f"an event could not happen when it was due, and is skipped. {error}")

    def judge_round(self, players: Iterable["Player"], *, quiet: bool, is_whole: bool) -> None:
        """Update the present phase after a round. One that was cut short proves nothing."""
        phase = self.phases[-1]
        if not quiet and phase.status == "converged":
            phase.status = "running"
        self._count(phase)
        if phase.status == "running" and is_whole:
            phase.status = self._stopping.verdict(players, quiet=quiet)

    def apply_due_events(self) -> None:
        """Apply this round's events, or else one that waits for convergence; then those by hand."""
        while (event := self._take_due_event()) is not None:
            if event.out_of_turn:
                self._repeat_move(event)
                continue
            # This comes first, since an event's function may set the prices of the next phase.
            self.audit()
            try:
                decided = self._adaptive_events.decided(event) if self._adaptive_events else event
                if decided is None:
                    # The function may have changed a price, with no event to say so.
                    self._audit.renew_prices(goes_on=True)
                    continue
                sequel = self._after(decided)
            except FaultyFunctionError:
                self.refused.append(event)
                raise
            except InputError as error:
                self._skip(event, error)
                continue
            self.apply(decided, sequel)

    def _take_due_event(self) -> Event | None:
        now = self._interface.rounds
        if self.turns_allowed() is not None:
            return self._by_hand.popleft()
        if now in self._by_round:
            event = self._by_round[now].pop(0)
            if not self._by_round[now]:
                del self._by_round[now]
            del self._pending[event]
            return event
        first = next(iter(self._pending), None)
        if first is not None and first.round is None and self.phases[-1].status == "converged":
            del self._pending[first]
            return first
        if self._by_hand and self._by_hand[0].round == now:
            return self._by_hand.popleft()
        return None

    def try_out(self, event: Event) -> None:
        """Raise `InputError` if the event cannot happen now."""
        self._after(event)

    def apply(self, event: Event, sequel: tuple[State, Behaviour] | None = None) -> None:
        """Let an event happen after an audit. `sequel` is what follows, if that is known."""
        state, behaviour = sequel or self._after(event)
        failed_before = self._interface.state.game.network.failed
        self.end_phase("cut-short")
        self._interface.adopt(behaviour)
        self._interface.use(state)
        self._begin_phase(event)
        network = state.game.network
        self.phases[-1].failed = tuple(
            network.edge_ids[edge] for edge in network.failed if edge not in failed_before
        )
        if self._adaptive_events:
            self._adaptive_events.note(event)

    def reopen_phase(self) -> None:
        """Undo `end_phase`."""
        self.phases[-1] = self._open_phase

    def unsettle(self) -> None:
        """Forget what was known of the present phase, since a player was moved out of turn."""
        self.phases[-1].status = "running"
        self._stopping.forget_profiles()

    def audit(self) -> None:
        """Ask a user's prices afresh, before the present phase is closed or reported."""
        is_plain = self._interface.behaviour.population.is_plain
        self._audit.run(has_converged=is_plain and self.phases[-1].status == "converged")

    def end_phase(self, status_if_running: str) -> None:
        """Close the present phase, after an audit."""
        self._audit.end_phase()
        self.phases[-1] = self._snapshot(status_if_running)

    def present_phase(self) -> Phase:
        """A copy of the present phase, which goes on."""
        self._audit.run(has_converged=False, goes_on=True)
        return self._snapshot("running", goes_on=True)

    def _snapshot(self, status_if_running: str, *, goes_on: bool = False) -> Phase:
        """A copy of the present phase, with its counts, totals and profile filled in."""
        phase = copy.copy(self.phases[-1])
        oracle = self._interface.oracle
        self._count(phase)
        if phase.status == "running":
            phase.status = status_if_running
        totals = self._interface.present_totals() if goes_on else oracle.totals()
        phase.social_cost, phase.resource_cost, _, phase.revenue = totals
        entered = [path for path in oracle.state.profile if path is not None]
        phase.paths = entered if len(entered) == phase.game.player_count else None
        phase.unserved = self._interface.unserved
        phase.equilibrium = self._is_equilibrium(phase, goes_on=goes_on)
        return phase

    def _is_equilibrium(self, phase: Phase, *, goes_on: bool) -> bool:
        interface = self._interface
        if phase.paths is None or phase.status == "interrupted":
            return False
        if self._audit.equilibrium is not None:
            return self._audit.equilibrium
        is_plain = interface.behaviour.population.is_plain
        if phase.status == "converged" and interface.min_gain == 0 and is_plain:
            return True
        if goes_on:
            return interface.detached_oracle().is_equilibrium()
        return interface.oracle.is_equilibrium()

    def _count(self, phase: Phase) -> None:
        phase.moves = self._interface.moves - self._moves_before
        if phase.status == "running":
            phase.rounds = self._interface.rounds - phase.start_round
            phase.activations = self._interface.activations - phase.start_activation

    def _begin_phase(self, event: Event | None) -> None:
        interface = self._interface
        state = self._interface.state
        self._stopping = Stopping(self._setup, interface)
        self._moves_before = interface.moves
        phase = Phase(
            state.game,
            state.protocol,
            event.label if event else None,
            interface.rounds,
            interface.activations,
        )
        phase.change = event.change if event else None
        phase.recurs = event.recurs if event else self._setup.plays_history
        phase.by_function = event.by_function if event else False
        phase.period = (event.period if event else None) or (
            self.phases[-1].period if self.phases else self._setup.period
        )
        self.phases.append(phase)
        self._open_phase = phase
        interface.mark(phase.event, recurs=phase.recurs)

    def _after(self, event: Event) -> tuple[State, Behaviour]:
        before = self._interface.state
        game, protocol = event.apply(before.game, before.protocol)
        failed = game.network.failed.keys()
        paths = [
            before.paths[number] if number < before.game.issued else None
            for number in game.numbers.tolist()
        ]
        if failed:
            paths = [
                path if path is not None and failed.isdisjoint(path.tolist()) else None
                for path in paths
            ]
        if event.new_paths:
            moved = event.new_paths(game)
            paths = [moved.get(*present) for present in zip(game.listed, paths, strict=True)]
        behaviour = self._interface.behaviour
        if event.new_behaviour:
            behaviour = event.new_behaviour(behaviour, game)
        return State(game, protocol, paths), behaviour


def _time_of(event: Event) -> tuple[int, float]:
    return event.round or 0, math.inf if event.turns is None else event.turns
