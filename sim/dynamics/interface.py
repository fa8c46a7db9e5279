"""The game as players see it: the implementation of `agents.decision.Routing`."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

import numpy as np

from agents.decision import Offer, StrategySet
from sim.core.errors import InputError, located
from sim.core.numeric import Floats, Ints, Path
from sim.core.streams import stream
from sim.dynamics.behaviour import Behaviour
from sim.dynamics.keyframes import Keyframes
from sim.dynamics.setup import Setup
from sim.dynamics.starts import selfish_start
from sim.dynamics.trace import Trace
from sim.engine.oracles import (
    BestResponseOracle,
    KernelOracle,
    PythonOracle,
    kernel_oracle,
    oracle_for,
)
from sim.engine.resources import Resources
from sim.engine.state import NO_PATH, State, Sums, Totals
from sim.graphs.named_paths import checked_path
from sim.graphs.strategy_sets import AcyclicStrategySet, ListedStrategySet, StrategySets
from sim.protocols.registry import is_built_in
from sim.protocols.resource import Resource


class _HeldMove(NamedTuple):
    activation: int
    path: bytes
    gain: float


# The latest offer, if nobody has moved since: to whom, its path as bytes, and the offer.
_NO_OFFER = (-1, b"", Offer(0.0, 0.0, NO_PATH))
_StrategySet = TypeVar("_StrategySet", bound=ListedStrategySet | AcyclicStrategySet)


class GameInterface:
    """Answers the players' questions through an oracle, makes their moves, and records them.

    Attributes:
        rounds, activations, moves: So far in the run.
        unserved: The players who have no path: cut off, or yet to enter.
        rng: The stream of the players' own choices.
        unprofitable_moves: The moves that saved nothing, under the present rules.
        paths_weighed: The size of the smallest strategy set that left paths out, if any did.
        behaviour: How players act now. `min_gain` is a part of it.
        on_move: Called with the player and its path, after a move outside the turns of a round.
    """

    oracle: BestResponseOracle

    def __init__(self, setup: Setup, start: Sequence[Path | None] | None) -> None:
        self.behaviour = setup.behaviour
        self.adopt(setup.behaviour)
        self.rounds = self.activations = self.moves = 0
        self.trace = Trace()
        self.keyframes = Keyframes()
        self.rng = stream(setup.seed, "choices")
        self.unprofitable_moves = 0
        self.paths_weighed: int | None = None
        self._tie_breaker = (
            random.Random(int(self.rng.integers(2**63))) if setup.random_ties else None
        )
        self._strategy_sets = StrategySets(setup.game.network)
        self._held: dict[int, _HeldMove] = {}
        self._callbacks: list[Callable[[], None]] = []
        self.on_move: Callable[[int, Path], None] | None = None
        self._is_only_watched = False
        self._copy: BestResponseOracle | None = None
        game = setup.game
        nobody = [None] * setup.game.player_count
        state = State(game, setup.protocol, nobody if start is None else start)
        self.resources = Resources(state, setup.resource_class)
        self._make_oracle(state)
        self.keyframes.note_paths(dict(zip(game.listed, state.profile, strict=True)))
        if start is None:
            self.use(State(game, setup.protocol, selfish_start(self.oracle)))

    @property
    def state(self) -> State:
        """The present profile."""
        return self.oracle.state

    @property
    def has_own_prices(self) -> bool:
        """Whether a user's protocol or resource class sets any of the present prices."""
        has_own_edges = self.resources.in_play not in (None, Resource)
        return has_own_edges or not is_built_in(self.state.protocol)

    def adopt(self, behaviour: Behaviour) -> None:
        """Let players act in this way from now on."""
        if behaviour.population is not self.behaviour.population:
            self.unprofitable_moves = 0
        self.behaviour = behaviour
        self.min_gain = behaviour.min_gain
        self._simultaneous = behaviour.schedule.simultaneous

    def use(self, state: State) -> None:
        """Replace the state, as after an event, and make an oracle for it."""
        before = self.state
        players = {*before.order, *state.order}
        self.keyframes.note_paths(
            {
                p: state.paths[p]
                for p in players
                if p >= len(before.paths) or state.paths[p] is not before.paths[p]
            }
        )
        self.resources.follow(state)
        self._make_oracle(state)

    def detached_oracle(self) -> BestResponseOracle:
        """An oracle for the present state whose searches have no effect on later play."""
        if not isinstance(self.oracle, KernelOracle):
            return self.oracle
        # A kernel's search leaves marks on its state that decide later ties.
        return kernel_oracle(self.state.copy())

    def oracle_at_present_prices(self) -> BestResponseOracle:
        """A detached oracle with every price asked afresh, since the user may have changed some."""
        state = self.state
        if isinstance(self.oracle, KernelOracle):
            return kernel_oracle(State(state.game, state.protocol, state.profile))
        return PythonOracle(state, self.resources)

    def present_totals(self) -> Totals:
        """The totals now. Between steps, the user may have changed what its edges quote."""
        if self.resources.depend_on_other_edges:
            return self.oracle_at_present_prices().totals()
        return self.oracle.totals()

    @contextmanager
    def only_watched(self) -> Iterator[None]:
        """Forbid moves while a user's function runs, since a replay will not call it."""
        self._is_only_watched = True
        try:
            yield
        finally:
            self._is_only_watched = False
            self._copy = None

    def path(self, player: int) -> Path | None:
        """A copy of the player's path, or None before it has entered."""
        path = self.oracle.state.paths[player]
        return None if path is None else path.copy()

    def weight(self, player: int) -> int:
        """What the player adds to the load of each edge that it uses."""
        return self.state.game.weight_of(player)

    def current_cost(self, player: int) -> float:
        """What the player pays now."""
        return self.oracle.current_cost(player)

    def offer(self, player: int) -> Offer | None:
        """The player's best response, or None if no path is strictly cheaper."""
        if self._stable[player]:
            return None
        if self.oracle.state.paths[player] is None:
            self._check_present(player)
        if self._is_only_watched:
            return self.peek(player)
        offer = self.oracle.offer(player)
        return None if offer is None else self._remember_offer(player, offer)

    def _remember_offer(self, player: int, offer: Offer) -> Offer:
        """Break any tie at random, and keep the offer so that `move` need not check its path."""
        if self._tie_breaker:
            offer = self.oracle.drawn(player, offer, self._tie_breaker)
        self._offered = (player, offer.path.tobytes(), offer)
        return offer

    def skip_idle_turns(
        self, oracle: KernelOracle, turns: Ints, first: int, stop: int
    ) -> tuple[int, Offer | None]:
        """Count the turns from `first` up to `stop` for as long as their players would not move.

        Returns:
            The position of the first turn not counted, and its player's offer if that was found.
        """
        # With random ties even a declined offer draws a number.
        position, offer = oracle.next_offer(
            turns, first, stop, 0.0 if self._tie_breaker else self.min_gain
        )
        self.activations += position - first
        return position, None if offer is None else self._remember_offer(
            turns.item(position), offer
        )

    def peek(self, player: int) -> Offer | None:
        """The player's best response with no random tie-break, so that no number is drawn."""
        if self._stable[player]:
            return None
        if not self._is_only_watched:
            return self.oracle.offer(player)
        self._copy = self._copy or self.detached_oracle()
        return self._copy.offer(player)

    def can_gain(self, player: int) -> bool:
        """Whether the player is yet to enter, or could save more than `min_gain`."""
        offer = self.peek(player)
        return offer is not None and offer.gains_more_than(self.min_gain)

    def largest_gain(self) -> float:
        """The most that any player could save; infinite while one is yet to enter."""
        offers = filter(None, map(self.peek, self.state.order))
        return max((math.inf if offer.entering else offer.gain for offer in offers), default=0.0)

    def price(self, player: int, path: Path | Sequence[int | str]) -> float:
        """What the player would pay on a path."""
        return self.oracle.quote(player, self._checked(player, path))

    def prices(self, player: int, edges: Path) -> Floats:
        """What the player would pay on each of some edges."""
        edges = np.array(edges, np.int32, ndmin=1).ravel()
        # Read without its sign, a negative number is a very high one.
        if len(edges) and edges.view(np.uint32).max() >= self.state.game.network.edge_count:
            raise InputError("some of these are no numbers of edges.", f"player {player}")
        return self.oracle.prices(player, edges)

    def menu(self, player: int, most: int) -> StrategySet:
        """The player's strategy set: all its paths where feasible, or the `most` cheapest."""
        return self._noted(self._strategy_sets.best(*self._ends(player), most), most)

    def candidates(self, player: int, most: int) -> list[Path]:
        """All the player's paths if they are few, or else the `most` cheapest."""
        strategy_set = self._noted(self._strategy_sets.listed(*self._ends(player), most), most)
        return [path.copy() for path in strategy_set.paths]

    def _noted(self, strategy_set: _StrategySet, most: int) -> _StrategySet:
        if not strategy_set.complete:
            self.paths_weighed = min(most, self.paths_weighed or most)
        return strategy_set

    def move(self, player: int, path: Path | Sequence[int | str]) -> None:
        """Move the player now or, under a simultaneous schedule, at the end of the round."""
        if self._is_only_watched:
            raise InputError(
                "a function that is shown the model may not move players, since no replay would "
                "do so. Give them a rule instead.",
                f"player {player}",
            )
        offered_to, checked, offer = self._offered
        paths = self.oracle.state.paths
        # Kernels do not check bounds, so only a path of their own making goes unchecked.
        if offered_to == player and isinstance(path, np.ndarray) and path.tobytes() == checked:
            gain = offer.gain
        else:
            current = paths[player]
            if current is not None and _is_copy_of(current, path):
                edges = current
            else:
                edges = self._checked(player, path)
            checked = edges.tobytes()
            if current is not None and current.tobytes() == checked:
                takes_back_move = self._held.pop(player, None) is not None
                if takes_back_move and self.on_move is not None:
                    self.on_move(player, current)
                return
            saved = self.current_cost(player) - self.oracle.quote(player, edges)
            gain = math.nan if current is None else saved
            if gain <= 0 and self.on_move is None:
                self.unprofitable_moves += 1
        if self._simultaneous:
            self._held.pop(player, None)
            self._held[player] = _HeldMove(self.activations, checked, gain)
        else:
            old = paths[player]
            totals = self.oracle.move(player, checked)
            self.keyframes.note_move(player, old, paths[player])
            self.moves = self.moves + 1
            self._offered = _NO_OFFER
            if old is None:
                self.unserved -= 1
            if self._refunds:
                totals = self._less_revenue(totals)
            self.trace.add_move(self.activations, self.rounds, player, gain, totals, self.unserved)
        if self.on_move is not None:
            self.on_move(player, np.frombuffer(checked, np.int32))

    def move_out_of_turn(self, player: int, path: Path) -> None:
        """Repeat a move that was made by hand, and so says nothing of the player's rule."""
        unprofitable_moves = self.unprofitable_moves
        self.move(player, path)
        self.unprofitable_moves = unprofitable_moves

    def after_moves(self, callback: Callable[[], None]) -> None:
        """Call back once this turn's moves are made: now, or as a simultaneous round ends."""
        if self._simultaneous:
            self._callbacks.append(callback)
        else:
            callback()

    def make_held_moves(self) -> None:
        """End a simultaneous round. Only each player's last choice counts."""
        held = self._held
        self._held = {}
        paths = self.state.paths
        left = {player: paths[player] for player in held}
        for player, move in held.items():
            totals = self.oracle.move(player, move.path)
        if len(held) == 1:
            [player] = held
            self.keyframes.note_move(player, left[player], paths[player])
        elif held:
            self.keyframes.note_joint_moves({player: paths[player] for player in held})
        for player, move in held.items():
            self.moves = self.moves + 1
            self._offered = _NO_OFFER
            if left[player] is None:
                self.unserved -= 1
            traced = self._less_revenue(totals) if self._refunds else totals
            self.trace.add_move(
                move.activation, self.rounds, player, move.gain, traced, self.unserved
            )
        callbacks = self._callbacks
        self._callbacks = []
        for callback in callbacks:
            callback()

    def mark(self, label: str | None, *, recurs: bool = False) -> None:
        """Add a row to the trace for the start, or for an event, which may be one of a series."""
        totals = self._begin_row_without_move(is_pinned=not recurs)
        self.trace.add_mark(self.activations, self.rounds, totals, self.unserved, label)

    def ask_shares_again(self) -> bool:
        """Refresh the shares that are asked in Python. Return whether any changed."""
        if isinstance(self.oracle, PythonOracle) and self.oracle.payments.ask_all():
            self.record_new_prices()
            return True
        return False

    def record_new_prices(self) -> None:
        """Record the totals, after prices have changed while nobody moved."""
        self._offered = _NO_OFFER
        totals = self._begin_row_without_move()
        self.trace.add_new_prices(self.activations, self.rounds, totals, self.unserved)

    def _begin_row_without_move(self, *, is_pinned: bool = False) -> Sums:
        """Record the keyframe and the revenue of such a row, and return its other totals."""
        self.keyframes.note_mark(is_pinned=is_pinned)
        totals = self.oracle.totals()
        if self._refunds:
            self.trace.add_revenue(totals.revenue)
        return totals[:3]

    def _less_revenue(self, sums: Sums) -> Sums:
        """Record the revenue for the trace's next row, and return that row's other totals."""
        totals = Totals.of(sums, refunded=True)
        self.trace.add_revenue(totals.revenue)
        return totals[:3]

    def check_removal(self, player: int) -> None:
        """Raise `InputError` if the player is still in the game."""
        if self.state.game.has_player(player):
            raise InputError(
                f"player {player} is in the game, and remove() would leave its path in use. "
                f"Let it leave by an event: remove_players = [{player}]."
            )

    def _checked(self, player: int, path: Path | Sequence[int | str]) -> Path:
        with located(f"player {player}"):
            return checked_path(self.state.game.network, *self._ends(player), path)

    def _ends(self, player: int) -> tuple[int, int]:
        if self.state.paths[player] is None:
            self._check_present(player)
        return self.state.ends(player)

    def _check_present(self, player: int) -> None:
        if not self.state.game.has_player(player):
            raise InputError("it has left the game, and cannot move.", f"player {player}")

    def _make_oracle(self, state: State) -> None:
        self.oracle = oracle_for(state, self.resources)
        self._refunds = state.traits.is_refunded
        self._stable = state.arrays.stable
        self.unserved = len(state.game.cut_off) + sum(path is None for path in state.profile)
        if self._strategy_sets.network is not state.game.network:
            self._strategy_sets = StrategySets(state.game.network)
        self._offered = _NO_OFFER


def _is_copy_of(path: Path, given: object) -> bool:
    has_same_type = isinstance(given, np.ndarray) and given.dtype == path.dtype and given.ndim == 1
    return has_same_type and np.asarray(given).tobytes() == path.tobytes()
