"""The events of a run, and the phases between them."""

import copy
from collections.abc import Iterable
from typing import TYPE_CHECKING

from sim.dynamics.events import Event
from sim.dynamics.phase import Phase
from sim.dynamics.referee import Referee
from sim.dynamics.setup import Setup
from sim.dynamics.stopping import Stopping
from sim.engine.state import State

if TYPE_CHECKING:
    from agents.player import Player


class Timeline:
    """Applies each event when it is due.

    Attributes:
        phases: One for the start, and one for each event so far.
    """

    def __init__(self, setup: Setup, referee: Referee) -> None:
        self._setup, self._referee = setup, referee
        self._pending = dict(enumerate(setup.events))
        self._by_round: dict[int, list[int]] = {}
        for position, event in self._pending.items():
            if event.round is not None:
                self._by_round.setdefault(event.round, []).append(position)
        self.phases: list[Phase] = []
        self._begin_phase(None)

    @property
    def pending(self) -> list[Event]:
        """The events that have not happened."""
        return list(self._pending.values())

    @property
    def awaits_a_round(self) -> bool:
        """Whether a timed event is still to come."""
        return bool(self._by_round)

    def judge_round(self, players: Iterable["Player"], *, quiet: bool) -> None:
        """Update the present phase after a round."""
        phase = self.phases[-1]
        if not quiet and phase.status == "converged":
            phase.status = "running"
        self._count(phase)
        if phase.status == "running":
            phase.status = self._stopping.verdict(players, quiet=quiet)

    def apply_due_events(self) -> bool:
        """Apply this round's events, or else one that waits for convergence. Return if any did."""
        phases_before = len(self.phases)
        for position in self._by_round.pop(self._referee.rounds, ()):
            self._apply(position)
        first = next(iter(self._pending), None)
        if (
            self.phases[-1].status == "converged"
            and first is not None
            and self._pending[first].round is None
        ):
            self._apply(first)
        return len(self.phases) > phases_before

    def end_phase(self, status_if_running: str) -> None:
        """Close the present phase."""
        self.phases[-1] = self.present_phase(status_if_running)

    def present_phase(self, status_if_running: str = "running") -> Phase:
        """A copy of the present phase, as it stands now."""
        phase, router = copy.copy(self.phases[-1]), self._referee.router
        self._count(phase)
        if phase.status == "running":
            phase.status = status_if_running
        phase.social_cost, phase.resource_cost, _ = router.totals()
        entered = [path for path in router.state.profile if path is not None]
        phase.paths = entered if len(entered) == phase.game.player_count else None
        setup, converged = self._setup, phase.status == "converged"
        if converged and setup.min_gain == 0 and setup.population.is_plain:
            phase.equilibrium = True
        elif converged or phase.status == setup.stop:
            phase.equilibrium = router.is_equilibrium()
        return phase

    def _count(self, phase: Phase) -> None:
        phase.moves = self._referee.moves - self._moves_before
        if phase.status == "running":
            phase.rounds = self._referee.rounds - phase.start_round
            phase.activations = self._referee.activations - phase.start_activation

    def _begin_phase(self, event: Event | None) -> None:
        referee, state = self._referee, self._referee.state
        self._stopping, self._moves_before = Stopping(self._setup, referee), referee.moves
        phase = Phase(
            state.game,
            state.protocol,
            event.label if event else None,
            referee.rounds,
            referee.activations,
        )
        phase.change = event.change if event else None
        phase.period = (event.period if event else None) or (
            self.phases[-1].period if self.phases else self._setup.period
        )
        self.phases.append(phase)
        referee.mark(phase.event)

    def _apply(self, position: int) -> None:
        before, event = self._referee.state, self._pending[position]
        game, protocol = event.apply(before.game, before.protocol)
        del self._pending[position]
        self.end_phase("cut-short")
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
        self._referee.use(State(game, protocol, paths))
        self._begin_phase(event)
