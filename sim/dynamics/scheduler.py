"""The scheduler: it hands out turns, records moves, applies events and certifies convergence."""

import hashlib
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from agents.decision import Offer
from sim.core.errors import located
from sim.core.numeric import Path
from sim.core.streams import stream
from sim.dynamics.events import Event
from sim.dynamics.phase import Phase
from sim.dynamics.schedules import players_in
from sim.dynamics.setup import Setup
from sim.dynamics.trace import Trace
from sim.engine.routers import Router, router_for
from sim.engine.state import State
from sim.game.game import checked_path
from sim.protocols.base import has_compiled_rule

if TYPE_CHECKING:
    from sim.dynamics.model import Model


class Scheduler:
    """Plays a model round by round. It is also the `Routing` that the players talk to.

    Attributes:
        status: `running`, then `converged`, `max-rounds`, `cycle` or `interrupted`.
        phases: One for the start, and one for each event so far.
    """

    router: Router

    def __init__(self, model: "Model", setup: Setup, start: Sequence[Path | None]) -> None:
        self._model = model
        self._setup = setup
        self._rng = stream(setup.seed, "schedule")
        self._pending = list(setup.events)
        self._deferred: list[tuple[int, int, Path, float]] = []
        self.min_gain = setup.min_gain
        self.rounds = self.activations = self.moves = 0
        self.status = "running"
        self.trace = Trace()
        self.phases: list[Phase] = []
        self._begin_phase(State(setup.game, setup.protocol, start), None)

    def path(self, player: int) -> Path | None:
        """A copy of the player's path, or None before it has entered."""
        path = self.router.state.paths[player]
        return None if path is None else path.copy()

    def current_cost(self, player: int) -> float:
        """What the player pays now."""
        return self.router.current_cost(player)

    def offer(self, player: int) -> Offer | None:
        """The player's best response, or None if no path is strictly cheaper."""
        if self._content[player]:
            return None
        offer = self.router.offer(player)
        if offer is not None:
            self._offered = (player, offer.path.tobytes(), offer.gain)
        return offer

    def move(self, player: int, path: Path | Sequence[int | str]) -> None:
        """Move the player now or, under a simultaneous schedule, at the end of the round."""
        offered_to, offered_bytes, gain = self._offered
        if (
            offered_to == player
            and isinstance(path, np.ndarray)
            and path.tobytes() == offered_bytes
        ):
            # Kernels do not check bounds, so only a path of their own making goes unchecked.
            checked = np.frombuffer(offered_bytes, np.int32).copy()
        else:
            state, current = self.router.state, self.router.state.paths[player]
            with located(f"player {player}"):
                checked = checked_path(state.game.network, *state.ends(player), path)
            if current is not None and np.array_equal(current, checked):
                return
            saved = self.current_cost(player) - self.router.quote(player, checked)
            gain = math.nan if current is None else saved
        if self._setup.schedule.simultaneous:
            self._deferred.append((self.activations, player, checked, gain))
        else:
            self.router.move(player, checked)
            self._record(self.activations, player, gain)

    def play_round(self) -> None:
        """Play one round, then apply the events that are due and decide whether to go on."""
        model, moves_before = self._model, self.moves
        self.rounds += 1
        for player in players_in(model, self._setup.schedule.turns(model, self._rng)):
            self.activations += 1
            player.step()
        deferred, self._deferred = self._deferred, []
        for _, number, path, _ in deferred:
            self.router.move(number, path)
        for activation, number, _, gain in deferred:
            self._record(activation, number, gain)
        self._judge_phase(quiet=self.moves == moves_before)

    def advance(self) -> None:
        """Between rounds: apply the events that are due, and stop if play is over."""
        for event in [event for event in self._pending if event.round == self.rounds]:
            self._apply(event)
        converged = self.phases[-1].status == "converged"
        if converged and self._pending and self._pending[0].round is None:
            self._apply(self._pending[0])
        status = self.phases[-1].status
        if status != "running" and all(event.round is None for event in self._pending):
            self._stop(status)
        elif self.rounds >= self._setup.max_rounds:
            self._stop("max-rounds")

    def interrupt(self) -> None:
        """Stop after Ctrl-C, which may have struck in the middle of a move."""
        state = self.router.state
        self._use(State(state.game, state.protocol, state.profile))
        self._count_phase()
        self.trace.add_mark(self.activations, self.rounds, self.router.totals(), "interrupted")
        self._stop("interrupted")

    def _record(self, activation: int, player: int, gain: float) -> None:
        self.moves += 1
        self.phases[-1].moves += 1
        self._offered = (-1, b"", 0.0)
        self.trace.add_move(activation, self.rounds, player, gain, self.router.totals())

    def _judge_phase(self, *, quiet: bool) -> None:
        phase = self.phases[-1]
        if not quiet and phase.status == "converged":
            phase.status = "running"
        self._count_phase()
        if phase.status != "running":
            return
        # A quiet round proves nothing if the schedule skipped someone or a player held back.
        if quiet and self.router.is_equilibrium(self.min_gain):
            phase.status = "converged"
        elif self._profile_repeats():
            phase.status = "cycle"

    def _count_phase(self) -> None:
        phase = self.phases[-1]
        if phase.status == "running":
            phase.rounds = self.rounds - phase.start_round
            phase.activations = self.activations - phase.start_activation

    def _profile_repeats(self) -> bool:
        """Remember the profile, where a repeat is possible and would prove a cycle."""
        schedule, state = self._setup.schedule, self.router.state
        if not schedule.deterministic or self._setup.player_class is not None:
            return False
        if has_compiled_rule(state.protocol) and not schedule.simultaneous:
            return False
        profile = repr([None if path is None else path.tobytes() for path in state.profile])
        digest = hashlib.sha256(profile.encode()).digest()
        repeats = digest in self._seen
        self._seen.add(digest)
        return repeats

    def _use(self, state: State) -> None:
        self.router = router_for(state)
        self._content = state.board.content

    def _begin_phase(self, state: State, event: str | None) -> None:
        self._use(state)
        self._offered = (-1, b"", 0.0)
        self._seen: set[bytes] = set()
        self._profile_repeats()
        self.phases.append(Phase(state.game, state.protocol, event, self.rounds, self.activations))
        self.trace.add_mark(self.activations, self.rounds, self.router.totals(), event)

    def _end_phase(self, status_if_running: str) -> None:
        phase = self.phases[-1]
        if phase.status == "running":
            phase.status = status_if_running
        phase.social_cost, phase.resource_cost, _ = self.router.totals()
        entered = [path for path in self.router.state.profile if path is not None]
        phase.paths = entered if len(entered) == phase.game.player_count else None
        phase.equilibrium = phase.status == "converged" and (
            self.min_gain == 0 or self.router.is_equilibrium()
        )

    def _apply(self, event: Event) -> None:
        before = self.router.state
        game, protocol = event.apply(before.game, before.protocol)
        self._pending = [other for other in self._pending if other is not event]
        self._end_phase("cut-short")
        paths = before.paths + [None] * len(event.arrivals)
        after = State(game, protocol, [paths[number] for number in game.numbers.tolist()])
        self._begin_phase(after, event.label)
        self._model.enrol_players()

    def _stop(self, status: str) -> None:
        self._end_phase(status)
        self.status = status
        self._model.running = False
