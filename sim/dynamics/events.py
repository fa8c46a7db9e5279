"""Changes to a game in the middle of a run."""

import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sim.core.errors import InputError, listing, located, warn
from sim.core.numeric import Ints, Path
from sim.dynamics.behaviour import Behaviour
from sim.game.demand import check_demand
from sim.game.game import Game, UsualEnds
from sim.graphs.network import Network
from sim.graphs.shortest import shortest_forest
from sim.protocols.base import Protocol, fit, refit
from sim.protocols.registry import is_built_in

Ends = tuple[int, int]


class _Applied(NamedTuple):
    before: tuple[Game, Protocol]
    after: tuple[Game, Protocol]


@dataclass(frozen=True, eq=False)
class Event:
    """A change during play: to the network, then the players, the protocol, paths and behaviour.

    Attributes:
        key: Where the scenario defines it, for error messages.
        change: What it is mainly about: `players`, `network`, `protocol`, `behaviour` or `period`.
        round: The event follows this round; if None, it follows convergence.
        departures: Gives the numbers of the players who leave, from the numbers of all.
        arrivals: The source and terminal of each new player.
        weights: The weight of each new player; empty if each has the weight 1.
        new_protocol: Makes the replacement, given the game as it then is.
        period: The period of demand that it begins.
        recurs: Whether it is one of a series: a repeating event, or a period.
        by_hand: Whether it follows all others of its round, as one from `Model.apply` does.
        turns: If it came by hand in the middle of its round, the turns given by then.
        new_paths: Gives some players' paths by their numbers, given the game as it then is.
        new_behaviour: Gives the behaviour afterwards, from that before and the game as it then is.
        out_of_turn: Whether it only repeats a call of `Player.move`, and so begins no phase.
        by_function: Whether a user's `do` function chose it.
    """

    key: str
    label: str
    change: str
    round: int | None = None
    new_network: Callable[[Network], Network] | None = None
    departures: Callable[[list[int]], Iterable[int]] | None = None
    arrivals: Sequence[Ends] = ()
    new_protocol: Callable[[Game], Protocol] | None = None
    period: str | None = None
    recurs: bool = False
    by_hand: bool = False
    turns: int | None = None
    weights: Sequence[int] = ()
    new_paths: Callable[[Game], Mapping[int, Path]] | None = None
    new_behaviour: Callable[[Behaviour, Game], Behaviour] | None = None
    out_of_turn: bool = False
    by_function: bool = False
    _applied: list[_Applied] = field(default_factory=list, init=False)

    def apply(self, game: Game, protocol: Protocol) -> tuple[Game, Protocol]:
        """The game and the protocol afterwards. The prediction stays unless it is replaced.

        Events are tried before play, so the result is remembered.
        """
        for before, after in self._applied:
            if before[0] is game and before[1] is protocol:
                return after
        with located(self.key):
            changed = self._changed(game)
            check_demand(changed)
            if self.new_protocol:
                after = changed, fit(self.new_protocol(changed), changed)
            else:
                after = changed, refit(protocol, game, changed, is_built_in=is_built_in(protocol))
        self._applied[1:] = [_Applied((game, protocol), after)]
        return after

    def _changed(self, game: Game) -> Game:
        network = self.new_network(game.network) if self.new_network else game.network
        ends = zip(game.sources.tolist(), game.terminals.tolist(), strict=True)
        players = dict(zip(game.numbers.tolist(), ends, strict=True)) | dict(game.cut_off)
        leaving = set(self.departures(sorted(players))) if self.departures else set()
        if absent := sorted(leaving - players.keys()):
            raise InputError(
                f"cannot remove player {listing(absent)}: not in the game at that point. "
                "Players are numbered from 0, and arrivals take the next unused numbers."
            )
        players = {number: players[number] for number in sorted(players.keys() - leaving)}
        players |= enumerate(self.arrivals, game.issued)
        cut_off = _cut_off(network, players)
        if cut_off.keys() - game.cut_off.keys():
            warn(
                "failed edges cut some players off. They wait outside the game, and come "
                "back when a path does."
            )
        numbers = [number for number in players if number not in cut_off]
        sources, terminals = (
            np.array([players[number] for number in numbers], np.int64).reshape(-1, 2).T.copy()
        )
        usual = UsualEnds(game.source, game.terminal)
        return Game(
            network,
            sources,
            terminals,
            np.array(numbers, np.int64),
            game.issued + len(self.arrivals),
            usual,
            cut_off,
            self._weights_after(game),
        )

    def _weights_after(self, game: Game) -> Ints | None:
        earlier = game.weight_by_number
        if earlier is None:
            if all(weight == 1 for weight in self.weights):
                return None
            earlier = np.ones(game.issued, np.int64)
        return np.append(earlier, np.array(self.weights or [1] * len(self.arrivals), np.int64))


class AdaptiveEvents(typing.Protocol):
    """Works out, in one run, the events that depend on how play goes."""

    def decided(self, event: Event) -> Event | None:
        """What one of the scenario's events does, now that it is due; None for nothing."""

    def improvised(self, given: Any, turns: int | None) -> Event | None:
        """The event for a call of `Model.apply`; None for nothing. May raise `InputError`."""

    def note(self, event: Event) -> None:
        """Record that an event has happened."""

    def note_move(self, player: int, path: Path, turns: int | None) -> None:
        """Record a call of `Player.move` outside the player's turn."""

    def as_played(self) -> dict[str, Any]:
        """The overrides that replay this run's events without calling the user's functions."""


class FaultyFunctionError(InputError):
    """A user's function returned an impossible event. Play stops rather than skip it."""


def _cut_off(network: Network, players: Mapping[int, Ends]) -> dict[int, Ends]:
    """The players whom failed edges leave without any path."""
    if not network.failed:
        return {}
    distance = cache(
        lambda source: shortest_forest(network.outgoing, network.weights, [source]).distance
    )

    def has_path(source: int, terminal: int) -> bool:
        # A path to a zone ends at its twin.
        arrival = network.arrivals.get(terminal, terminal)
        return source == terminal or bool(distance(source)[arrival] < np.inf)

    return {number: ends for number, ends in players.items() if not has_path(*ends)}
