"""The scheduler, which gives out turns round by round, and the path of one move.

A best response is chosen by `_search` in `sim/engine/searching.py` (compiled A*) or, for prices
written in Python, by `PlainSearch.cheapest` in `sim/engine/plain_search.py`. Weighted players
use `_search` in `sim/engine/weighted_search.py`, through `WeightedOracle` in place of
`CompiledOracle`. Whether the player takes it is decided by `Player.accepts`.

`Simulation.step` calls `Scheduler.play_round`, which asks the schedule for the round's turns. A
turn then goes one of two ways, with the same result.

Plain players, as in a default run, do not go through `Player.step`:

1. `Scheduler._play_skipping_idle_turns` calls `GameInterface.skip_idle_turns`, which calls
   `CompiledOracle.next_offer`.
2. The kernel `searching.next_offer` runs through the turns, with `search_best_response` and
   `_search`, up to the first player who can gain. The turns before it are only counted. Large
   congestion games use `heuristic.next_offer_by_a_star` instead.
3. `agents.player.respond` puts the `Offer` to `Player.accepts`, and calls `Player.move`. If the
   kernel stopped without a path, the player's `step` is called instead.

A subclass of `Player`, which every other built-in rule is, has its `step` called on every turn. So
has everyone in a round whose turns cannot be skipped (see `_play_skipping_idle_turns`):

1. `Player.step` calls `Player.best_response`, which calls `GameInterface.offer`.
2. `CompiledOracle.offer` runs `searching.next_offer` for this one player, or `PythonOracle.offer`
   runs `PlainSearch.finds_below` and `PlainSearch.cheapest`.
3. `respond` follows as above. A `step` of the subclass's own may call `Player.move` with any path.

Either way, `Player.move` calls `GameInterface.move`. That changes the state through the oracle's
`move`, `State.place` and the kernel `moving.switch_path`, and adds a row by `Trace.add_move`. A
simultaneous schedule holds these changes until the round ends.

After the last turn, `Scheduler.end_round` has `Stopping.verdict` test for convergence, and
`Scheduler.advance` applies the events that are due.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from sim.core.errors import listing, warn
from sim.core.numeric import Path
from sim.core.streams import stream
from sim.dynamics.behaviour import Behaviour
from sim.dynamics.events import AdaptiveEvents
from sim.dynamics.interface import GameInterface
from sim.dynamics.schedules import ListedTurns, Playing, is_built_in_schedule, players_in
from sim.dynamics.setup import Setup
from sim.dynamics.timeline import Timeline
from sim.engine.oracles import BestResponseOracle, KernelOracle
from sim.engine.state import State

if TYPE_CHECKING:
    from agents.player import Player


class Scheduler:
    """Plays a run, through a game interface for the moves and a timeline for the events.

    Attributes:
        status: `running`, then `converged`, `max-rounds`, `cycle` or `interrupted`.
        sealed: Whether no user holds the model, so that no player can have been altered.
        burn_in_ends: The activations up to the end of the burn-in, once that is over.
        largest_gains: If asked for, the most that a player could save: at the start, and after
            each round.
    """

    def __init__(
        self,
        setup: Setup,
        start: Sequence[Path | None] | None,
        adaptive_events: AdaptiveEvents | None,
        *,
        sealed: bool,
    ) -> None:
        self._setup = setup
        self._rng = stream(setup.seed, "schedule")
        self.interface = GameInterface(setup, start)
        self.timeline = Timeline(setup, self.interface, adaptive_events)
        self.status = "running"
        self.sealed = sealed
        self._turns: Iterator[Player] | None = None
        self._moves_before = self._activations_before = 0
        # Users' schedules reach the game interface through these.
        self.offer = self.interface.peek
        self.move = self.interface.move
        self.path = self.interface.path
        self.current_cost = self.interface.current_cost
        self.burn_in_ends: int | None = None if setup.burn_in else 0
        self.largest_gains = [self.interface.largest_gain()] if setup.track_gain else None
        self.phases = self.timeline.phases
        self.trace = self.interface.trace

    @property
    def oracle(self) -> BestResponseOracle:
        """The best-response oracle of the present phase."""
        return self.interface.oracle

    @property
    def behaviour(self) -> Behaviour:
        """How players act now."""
        return self.interface.behaviour

    @property
    def min_gain(self) -> float:
        """The `dynamics.min_gain` in force."""
        return self.interface.min_gain

    @property
    def router(self) -> BestResponseOracle:
        """Another name for `oracle`, which earlier releases used."""
        return self.oracle

    @property
    def referee(self) -> GameInterface:
        """Another name for `interface`, which earlier releases used."""
        return self.interface

    @property
    def rounds(self) -> int:
        """The number of rounds played, including the one under way."""
        return self.interface.rounds

    @property
    def activations(self) -> int:
        """The number of turns given."""
        return self.interface.activations

    @property
    def moves(self) -> int:
        """The number of turns in which a path changed."""
        return self.interface.moves

    @property
    def turns_given(self) -> int | None:
        """The number of turns given in the round under way; None between rounds."""
        return None if self._turns is None else self.activations - self._activations_before

    def play_round(self, model: Playing, pause: Callable[[], bool] | None = None) -> bool:
        """Give the round's remaining turns, or those until `pause()`. Return whether it is over."""
        interface = self.interface
        if self._turns is None:
            interface.rounds += 1
            self._moves_before = interface.moves
            self._activations_before = interface.activations
            self._refresh_prices()
            named = self.behaviour.schedule.turns(model, self._rng)
            is_uninterrupted = pause is None and self.timeline.turns_allowed() is None
            if is_uninterrupted and self._play_skipping_idle_turns(model, named):
                self.end_round(model)
                return True
            self._turns = players_in(model, named)
        while True:
            is_paused = self._give_turns(pause)
            given = self.turns_given
            if given is None:
                break
            self.timeline.move_out_of_turn(given)
            if self.timeline.turns_allowed() == given:
                break
            if is_paused:
                return False
        self.end_round(model)
        return True

    def _give_turns(self, pause: Callable[[], bool] | None) -> bool:
        """Give turns until none is left or an event is due. Return True if `pause()` came first."""
        interface = self.interface
        turns = self._turns
        assert turns is not None
        self._turns = None
        allowed = self.timeline.turns_allowed()
        last = None if allowed is None else self._activations_before + allowed
        for player in turns:
            interface.activations += 1
            player.step()
            is_paused = pause is not None and pause()
            if is_paused or interface.activations == last:
                if (following := next(turns, None)) is not None:
                    self._turns = chain([following], turns)
                return is_paused
        return False

    def _play_skipping_idle_turns(self, model: Playing, turns: Any) -> bool:
        """Play a whole round, only counting the turns of plain players who would not move.

        Returns:
            False, with nothing played, if the schedule is a user's or `max-gain`, prices are asked
            in Python, `Player` was patched, or more than half the players are customised.
        """
        interface = self.interface
        oracle = self.oracle
        players = model.players_by_number
        is_listed = isinstance(turns, np.ndarray) and is_built_in_schedule(self.behaviour.schedule)
        if not (is_listed and isinstance(oracle, KernelOracle)):
            return False
        from agents.player import customised_players, respond

        customised = customised_players(
            () if self.sealed and self.behaviour.population.is_plain else players.values()
        )
        if customised is None or 2 * len(customised) > len(players):
            return False
        position = 0
        count = len(turns)
        stops = np.flatnonzero(np.isin(turns, customised)).tolist() if customised else []
        for stop in (*stops, count):
            while position <= stop:
                position, offer = interface.skip_idle_turns(oracle, turns, position, stop)
                if position < count:
                    interface.activations += 1
                    player = players[turns.item(position)]
                    if offer is None:
                        player.step()
                    else:
                        respond(player, offer)
                position += 1
        return True

    def end_round(self, model: Playing) -> None:
        """End the round that is under way. Any turns that remain are not given."""
        interface = self.interface
        is_whole = self._turns is None
        self._turns = None
        interface.make_held_moves()
        self._refresh_prices()
        quiet = interface.moves == self._moves_before
        self.timeline.judge_round(model.players_by_number.values(), quiet=quiet, is_whole=is_whole)
        if interface.rounds == self._setup.burn_in:
            self.burn_in_ends = interface.activations
        if self.largest_gains is not None:
            self.largest_gains.append(interface.largest_gain())

    def _refresh_prices(self) -> None:
        """Ask a user's edges again, since their prices may change while nobody moves."""
        if self.interface.resources.depend_on_other_edges:
            self.interface.ask_shares_again()

    def advance(self) -> None:
        """Between rounds: apply the events due, and stop if play is over."""
        self.timeline.apply_due_events()
        status = self.phases[-1].status
        if (
            status != "running"
            and self.behaviour.stop == "equilibrium"
            and not self.timeline.awaits_a_round
        ):
            self._stop(status)
        elif self.interface.rounds >= self._setup.max_rounds:
            self._stop("max-rounds")

    def audit_again(self) -> None:
        """If play has stopped, bring its last phase up to date with prices changed since then."""
        if self.status not in ("running", "interrupted") and self.interface.has_own_prices:
            self.timeline.reopen_phase()
            self.timeline.audit()
            self.timeline.end_phase(self.status)

    def resume(self) -> None:
        """Let play go on, if it has stopped."""
        self.timeline.reopen_phase()
        self.status = "running"

    def unsettle(self) -> None:
        """After a move out of turn, play goes on if it has rounds left."""
        self.resume()
        self.timeline.unsettle()
        if self._turns is None and self.rounds >= self._setup.max_rounds:
            self._stop("max-rounds")

    def interrupt(self) -> None:
        """Rebuild the state and stop, since Ctrl-C may have struck in the middle of a move."""
        state = self.interface.state
        self.interface.use(State(state.game, state.protocol, state.profile))
        self.interface.mark("interrupted")
        self._stop("interrupted")

    def _stop(self, status: str) -> None:
        if status != "interrupted":
            self.timeline.audit()
        self.timeline.end_phase(status)
        self.status = status
        if status == "converged" and self.interface.unprofitable_moves:
            warn(
                "play stopped as converged, but some player had made a move that did not gain, and "
                'may do so again. For long-run behaviour set dynamics.stop = "max-rounds", or '
                "give the player's class noisy = True."
            )
        if status == "max-rounds":
            self._warn_of_players_without_turns()

    def _warn_of_players_without_turns(self) -> None:
        turns = self.behaviour.schedule.turns
        if not isinstance(turns, ListedTurns):
            return
        left_out = np.setdiff1d(self.interface.state.game.numbers, turns.numbers).tolist()
        with self.interface.only_watched():
            waiting = list(filter(self.interface.can_gain, left_out))
        if waiting:
            warn(
                f"the listed schedule gives no turn to player {listing(waiting)}, who could gain. "
                "So play did not converge."
            )
