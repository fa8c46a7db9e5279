"""The Mesa model, as far as play goes. `costshare.Model` adds scenarios and results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from agents._mesa import mesa
from agents.player import Player
from sim.core import limits
from sim.core.collector import collector_paused
from sim.core.errors import InputError, warn
from sim.core.numeric import Path
from sim.dynamics.mesa_clock import ClockedModel
from sim.dynamics.recorder import Recorder
from sim.dynamics.scheduler import Scheduler
from sim.dynamics.setup import Setup
from sim.engine.resources import Resources
from sim.engine.state import Totals
from sim.game.game import Game
from sim.protocols.base import Protocol

COLLECTED = ("round", "activations", "moves", "social_cost", "resource_cost", "potential")
_MOST_IDLE_STEPS = 1000
_NO_ROUND = (
    "the model's step() plays no round. Call super().step() in it, which gives each player a turn "
    'in random order, as agents.shuffle_do("step") would. For another order, set dynamics.schedule.'
)


class _Revenue:
    """What players pay beyond the edges' cost under a refunded protocol, and else 0."""

    # Unlike a property, this lets a user's model keep an attribute of its own by the name.
    def __get__(self, model: "Simulation | None", kind: type) -> Any:
        return self if model is None else model._totals().revenue


class Simulation(ClockedModel):
    """A run in progress, as a Mesa model whose step is one round.

    Args:
        setup: The game, the protocol and the rules of play.
        start: The starting profile; None for `selfish`, which needs the model's edges for prices.
        sealed: Whether no user will hold the model, so that no player can be altered.
    """

    def __init__(
        self, setup: Setup, start: Sequence[Path | None] | None, *, sealed: bool = False
    ) -> None:
        super().__init__(int(setup.seed))
        self.setup = setup
        self._last_other_id = limits.PLAYERS.most
        self._enrolled: Game | None = None
        self._is_playing = self._has_events_due = False
        self._has_warned_of_no_round = False
        self._population = setup.population
        self.players_by_number: dict[int, Player] = {}
        self._recorder = Recorder(setup.record)
        reporters: dict[str, Any] = {name: name for name in COLLECTED}
        reporters |= {name: partial(self._recorder.latest, name) for name in setup.record}
        self.datacollector = self._first_collector = mesa.DataCollector(reporters)
        self._adaptive_events = setup.adaptive_events(self) if setup.adaptive_events else None
        self.scheduler = Scheduler(setup, start, self._adaptive_events, sealed=sealed)
        self.enrol_players()
        with self._playing():
            with self.scheduler.interface.only_watched():
                self._recorder.measure(self)
            self._advance()

    def __repr__(self) -> str:
        return (
            f"<Model: {self.protocol.kind}, {self.game.player_count:,} players, {self.status} "
            f"at round {self.round:,}, social cost {self.social_cost:.6g}>"
        )

    def step(self) -> None:
        """Play one round, or the rest of one, and then apply the events that are due.

        Example:
            >>> model = costshare.model("two-links")
            >>> model.step()
            >>> model.round, model.activations
            (1, 5)
        """
        self._play(None)

    def run_model(self) -> None:
        """Play to the end.

        Raises:
            InputError: If a subclass's `step` plays no round, time after time.

        Example:
            >>> model = costshare.model("two-links")
            >>> model.run_model()
            >>> model.status
            'converged'
        """
        idle_steps = 0
        while self.running:
            before = self.round, self.activations
            self.step()
            idle_steps = idle_steps + 1 if (self.round, self.activations) == before else 0
            if self.running and idle_steps > max(self.setup.max_rounds, _MOST_IDLE_STEPS):
                raise InputError(f"play would never end, since {_NO_ROUND}")

    def _own_step(self) -> None:
        super()._own_step()
        if self.running and not self.round and not self._has_warned_of_no_round:
            self._has_warned_of_no_round = True
            warn(_NO_ROUND)

    def play_until(self, condition: Callable[[], bool]) -> None:
        """Play until a condition holds, even in the middle of a round, or until play is over.

        Args:
            condition: A function without arguments. It is tested first, and after every turn.

        Example:
            >>> model = costshare.model("two-links")
            >>> model.play_until(lambda: model.activations == 3)
            >>> model.round, model.activations
            (1, 3)
        """
        while self.running and not condition():
            self._play(condition)

    def step_move(self) -> None:
        """Play until someone has moved, or until play is over.

        Example:
            >>> model = costshare.model("two-links", {"dynamics.start": "empty"})
            >>> model.step_move()
            >>> model.moves, model.unserved
            (1, 4)
        """
        moves = self.moves
        self.play_until(lambda: self.moves > moves)

    def apply(self, event: Mapping[str, Any]) -> None:
        """Let an event happen now. Play can then go on, even if it had converged.

        In the middle of a round, that round ends here. The result replays the event.

        Args:
            event: The keys of one entry of `[[events]]`.

        Raises:
            InputError: If the event cannot happen. The model is then as it was.

        Example:
            >>> model = costshare.model("two-links")
            >>> model.run_model()
            >>> model.apply({"add_players": 2})
            >>> model.running, model.unserved
            (True, 2)
        """
        scheduler = self.scheduler
        if self._adaptive_events is None or self.status == "interrupted":
            raise InputError("this model takes no events. Make another with costshare.model.")
        with self._playing():
            if self._has_events_due:
                self._advance()
            if self.running:
                scheduler.timeline.audit()
            decided = self._adaptive_events.improvised(event, scheduler.turns_given)
            if decided is None:
                return
            scheduler.timeline.try_out(decided)
            if self.round >= self.setup.max_rounds:
                warn(
                    f"play has used all its {self.round:,} rounds, so nobody can respond to the "
                    "event. Raise dynamics.max_rounds, and play a part of them with step()."
                )
            scheduler.resume()
            ends_round = scheduler.turns_given is not None
            if ends_round:
                scheduler.end_round(self)
                self._collect()
                scheduler.timeline.audit()
            scheduler.timeline.apply(decided)
            self._advance()
        if ends_round:
            self._tick()

    def _play(self, pause: Callable[[], bool] | None) -> None:
        if self.scheduler.turns_given is None and not self._is_playing:
            self._run_events_before_round()
        with self._playing():
            if self._has_events_due:
                self._advance()
            if not (self.running and self.scheduler.play_round(self, pause)):
                return
            self._has_events_due = True
            self._collect()
            self._advance()
        self._tick()

    @contextmanager
    def _playing(self) -> Iterator[None]:
        if self._is_playing:
            raise InputError(
                "the model is in the middle of play, and cannot be stepped or changed from "
                'there. An event\'s function returns what is to happen: {"do": function}.'
            )
        interface = self.scheduler.interface
        self._is_playing = True
        interface.on_move = None
        try:
            yield
        finally:
            self._is_playing = False
            interface.on_move = self._go_on_after_move

    def _go_on_after_move(self, player: int, path: Path) -> None:
        if self.status != "interrupted":
            if self._adaptive_events:
                self._adaptive_events.note_move(player, path, self.scheduler.turns_given)
            self.scheduler.unsettle()
            self.running = self.status == "running"

    def _collect(self) -> None:
        with self.scheduler.interface.only_watched(), self._clock_at(self.round):
            self._recorder.measure(self)
            self._fill_collector()

    @collector_paused()
    def enrol_players(self) -> None:
        """Make the agents match the game's players and their rules, after the start or an event."""
        game = self.game
        if game is self._enrolled:
            return
        names = game.network.nodes
        present = list(game.listed)
        for number in self.players_by_number.keys() - set(present):
            self.players_by_number.pop(number).remove()
        population = self.scheduler.behaviour.population
        rule_of = population.rule_of
        if population is not self._population:
            for number in list(self.players_by_number):
                if rule_of(number) is not self._population.rule_of(number):
                    # A rule is a class, so a new agent takes this one's place.
                    self.deregister_agent(self.players_by_number.pop(number))
            self._population = population
        interface = self.scheduler.interface
        ends = zip(game.sources.tolist(), game.terminals.tolist(), strict=True)
        for number, (source, terminal) in zip(present, ends, strict=True):
            if number not in self.players_by_number:
                rule = rule_of(number)
                base_arguments = (self, interface, number, names[source], names[terminal])
                player = Player(*base_arguments) if rule is None else rule.player(*base_arguments)
                player.unique_id = number + 1
                self.players_by_number[number] = player
        if list(self.players_by_number) != present:
            self.players_by_number = {number: self.players_by_number[number] for number in present}
        self._enrolled = game
        self._forget_mesa_ids()

    def register_agent(self, agent: mesa.Agent) -> None:
        """Add a Mesa agent to the model. Mesa calls this when an agent is made.

        Args:
            agent: The agent. If it is no player, it gets a `unique_id` above any player's.
        """
        super().register_agent(agent)
        if not isinstance(agent, Player):
            agent.unique_id = self._last_other_id = self._last_other_id + 1
            self._forget_mesa_ids()

    def _forget_mesa_ids(self) -> None:
        # Mesa 3.3 would keep every model alive through this registry.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _advance(self) -> None:
        self._has_events_due = True
        try:
            self.scheduler.advance()
        finally:
            self.enrol_players()
            self.running = self.status == "running"
        self._has_events_due = False

    def interrupt(self) -> None:
        """End play where it stands, with the status `interrupted`.

        Example:
            >>> model = costshare.model("two-links")
            >>> model.interrupt()
            >>> model.status, model.running
            ('interrupted', False)
        """
        self.scheduler.interrupt()
        self.enrol_players()
        self.running = False

    @property
    def players(self) -> list[Player]:
        """The players present, in the order of their numbers."""
        return list(self.players_by_number.values())

    @property
    def resources(self) -> Resources:
        """The edges as `Resource` objects, indexed by id, ends or number."""
        return self.scheduler.interface.resources

    @property
    def game(self) -> Game:
        """The network and the players, as the events so far have left them."""
        return self.scheduler.oracle.state.game

    @property
    def protocol(self) -> Protocol:
        """The protocol in force."""
        return self.scheduler.oracle.state.protocol

    @property
    def order(self) -> list[int]:
        """Player numbers, highest priority first; by number if there are no priorities."""
        return list(self.scheduler.oracle.state.order)

    @property
    def status(self) -> str:
        """The state of play: `running`, `converged`, `max-rounds`, `cycle` or `interrupted`."""
        return self.scheduler.status

    @property
    def settled(self) -> bool:
        """Whether play has converged since the latest event, even if it waits for another."""
        return self.scheduler.phases[-1].status == "converged"

    @property
    def round(self) -> int:
        """The number of rounds played, including the one under way."""
        return self.scheduler.interface.rounds

    @property
    def activations(self) -> int:
        """The number of turns given, with or without a move."""
        return self.scheduler.interface.activations

    @property
    def moves(self) -> int:
        """The number of turns in which a path changed."""
        return self.scheduler.interface.moves

    def _totals(self) -> Totals:
        interface = self.scheduler.interface
        return interface.oracle.totals() if self._is_playing else interface.present_totals()

    @property
    def social_cost(self) -> float:
        """What the players are charged in all: with penalties, and without what is refunded."""
        return self._totals().social_cost

    revenue = _Revenue()

    @property
    def resource_cost(self) -> float:
        """What the edges cost in all."""
        return self.scheduler.oracle.totals().resource_cost

    @property
    def unserved(self) -> int:
        """The number of players who have no path, and so pay nothing: cut off, or yet to enter."""
        return self.scheduler.interface.unserved

    @property
    def potential(self) -> float:
        """Rosenthal's potential under a protocol by load; NaN otherwise."""
        return self.scheduler.oracle.totals().potential

    @property
    def recorded(self) -> dict[str, list[Any]]:
        """The values of each of `dynamics.record`: at the start, and after each round."""
        return {name: list(values) for name, values in self._recorder.values.items()}

    @property
    def trace(self) -> Any:
        """The trace so far, as a DataFrame."""
        return self.scheduler.trace.frame()
