"""Offers and moves: what the players talk to."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agents.decision import Offer
from sim.core.errors import InputError, located
from sim.core.numeric import Path
from sim.dynamics.setup import Setup
from sim.dynamics.starts import selfish_start
from sim.dynamics.trace import Trace
from sim.engine.resources import Resources
from sim.engine.routers import Router, router_for
from sim.engine.state import State
from sim.game.game import checked_path


class _Offered(NamedTuple):
    """The latest offer, if nobody has moved since."""

    player: int
    path: bytes
    gain: float


class _HeldMove(NamedTuple):
    activation: int
    path: Path
    gain: float


_NO_OFFER = _Offered(-1, b"", 0.0)


class Referee:
    """Answers the players, makes their moves, and records them.

    Attributes:
        rounds, activations, moves: So far in the run.
    """

    router: Router

    def __init__(self, setup: Setup, start: Sequence[Path | None] | None) -> None:
        self.min_gain = setup.min_gain
        self.rounds = self.activations = self.moves = 0
        self.trace = Trace()
        self._simultaneous = setup.schedule.simultaneous
        self._held: dict[int, _HeldMove] = {}
        game, nobody = setup.game, [None] * setup.game.player_count
        state = State(game, setup.protocol, nobody if start is None else start)
        self.resources = Resources(state, setup.resource_class)
        self._route_on(state)
        if start is None:
            self.use(State(game, setup.protocol, selfish_start(self.router)))

    @property
    def state(self) -> State:
        """The present profile."""
        return self.router.state

    def use(self, state: State) -> None:
        """Go on from another state."""
        self.resources.follow(state)
        self._route_on(state)

    def path(self, player: int) -> Path | None:
        """A copy of the player's path, or None before it has entered."""
        path = self.router.state.paths[player]
        return None if path is None else path.copy()

    def current_cost(self, player: int) -> float:
        """What the player pays now."""
        return self.router.current_cost(player)

    def offer(self, player: int) -> Offer | None:
        """The player's best response, or None if no path is strictly cheaper."""
        if self._stable[player]:
            return None
        offer = self.router.offer(player)
        if offer is not None:
            self._offered = _Offered(player, offer.path.tobytes(), offer.gain)
        return offer

    def move(self, player: int, path: Path | Sequence[int | str]) -> None:
        """Move the player now or, under a simultaneous schedule, at the end of the round."""
        offered_to, offered_path, gain = self._offered
        if offered_to == player and isinstance(path, np.ndarray) and path.tobytes() == offered_path:
            # Kernels do not check bounds, so only a path of their own making goes unchecked.
            checked = np.frombuffer(offered_path, np.int32).copy()
        else:
            current, checked = self.router.state.paths[player], self._checked(player, path)
            if current is not None and np.array_equal(current, checked):
                self._held.pop(player, None)
                return
            saved = self.current_cost(player) - self.router.quote(player, checked)
            gain = math.nan if current is None else saved
        if self._simultaneous:
            self._held.pop(player, None)
            self._held[player] = _HeldMove(self.activations, checked, gain)
        else:
            self.router.move(player, checked)
            self._record(self.activations, player, gain)

    def make_held_moves(self) -> None:
        """End a simultaneous round. Only each player's last choice counts."""
        held, self._held = self._held, {}
        for player, move in held.items():
            self.router.move(player, move.path)
        for player, move in held.items():
            self._record(move.activation, player, move.gain)

    def mark(self, label: str | None) -> None:
        """Record the start, or an event."""
        self.trace.add_mark(self.activations, self.rounds, self.router.totals(), label)

    def check_removal(self, player: int) -> None:
        """Raise `InputError` if the player is still in the game."""
        if self.state.game.has_player(player):
            raise InputError(
                f"player {player} is in the game, and remove() would leave its path in use. "
                f"Let it leave by an event: remove_players = [{player}]."
            )

    def _checked(self, player: int, path: Path | Sequence[int | str]) -> Path:
        state = self.router.state
        with located(f"player {player}"):
            if not state.game.has_player(player):
                raise InputError("it has left the game, and cannot move.")
            return checked_path(state.game.network, *state.ends(player), path)

    def _route_on(self, state: State) -> None:
        self.router = router_for(state, self.resources)
        self._stable = state.board.stable
        self._offered = _NO_OFFER

    def _record(self, activation: int, player: int, gain: float) -> None:
        self.moves += 1
        self._offered = _NO_OFFER
        self.trace.add_move(activation, self.rounds, player, gain, self.router.totals())
