"""When each of `[[events]]` happens, and which players arrive then.

Arrivals are drawn before play, except for events that are not known until they are due. Each
occurrence has a random stream of its own, so play has no effect on who arrives.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenarios.assembly.nodes import named_node
from scenarios.assembly.players import group_ends, missing_source
from scenarios.assembly.random_ends import RandomEnds
from scenarios.assembly.weights import NO_WEIGHTS, arrival_weights
from scenarios.schema.tables import Arrivals, EventTable, Group, Players, ScenarioTable
from sim.core import limits
from sim.core.errors import InputError, located
from sim.core.numeric import Ints
from sim.core.streams import stream
from sim.game.game import Game


class Occurrence(NamedTuple):
    """One occurrence of an entry of `[[events]]`.

    Attributes:
        position: The entry's index.
        round: The round that it follows; None if it follows convergence.
        arrivals: A row of source and terminal for each new player.
        weights: The weight of each new player.
    """

    position: int
    round: int | None
    arrivals: Ints
    weights: Ints = NO_WEIGHTS


def occurrences(spec: ScenarioTable, game: Game, max_rounds: int) -> list[Occurrence]:
    """Every occurrence of the scenario's events.

    They are in the listed order, except that those with a round are sorted by it among their own
    places, and those applied by hand come last.
    """
    found: list[Occurrence] = []
    by_hand = []
    total = game.player_count
    for position, table in enumerate(spec.events):
        key = f"events[{position}]"
        rounds = _event_rounds(table, max_rounds, key)
        limits.EVENTS.check(len(found) + len(rounds), key)
        if table.by_hand:
            by_hand.append(Occurrence(position, table.round, np.empty((0, 2), np.int64)))
            continue
        sampler = _ArrivalSampler(spec, table, game, key)
        for round_ in rounds:
            found.append(sampler.occurrence(position, round_))
            total += len(found[-1].arrivals)
            limits.PLAYERS.check(total, "events")
    timed = iter(
        sorted((one for one in found if one.round is not None), key=lambda one: one.round or 0)
    )
    return [one if one.round is None else next(timed) for one in found] + by_hand


def with_arrivals(
    occurrence: Occurrence, table: EventTable, game: Game, spec: ScenarioTable, key: str
) -> Occurrence:
    """The occurrence with its arrivals drawn, for an event that is built during play."""
    return _ArrivalSampler(spec, table, game, key).occurrence(occurrence.position, occurrence.round)


def _event_rounds(table: EventTable, max_rounds: int, key: str) -> Sequence[int | None]:
    first = table.every if table.round is None else table.round
    for name, round_ in (
        ("round" if table.every is None or table.round else "every", first),
        ("until", table.until),
    ):
        if round_ is not None and round_ > max_rounds:
            raise InputError(
                f"play stops after round {max_rounds:,}. Raise dynamics.max_rounds.",
                f"{key}.{name}",
            )
    if table.every is None or first is None:
        return [first]
    if table.until is not None and table.until < first:
        raise InputError(
            f"the first time would be after round {first:,}. Raise until.", f"{key}.until"
        )
    # After the last round there would be no time to respond.
    last = max(first, max_rounds - 1) if table.until is None else table.until
    limits.EVENTS.check((last - first) // table.every, key)
    return range(first, last + 1, table.every)


class _ArrivalSampler:
    """Draws the players that an event adds, through `add_players` and `arrive`."""

    def __init__(self, spec: ScenarioTable, table: EventTable, game: Game, key: str) -> None:
        self._spec = spec
        self._table = table
        self._game = game
        self._key = key
        limits.PLAYERS.check(sum(group.count for group in table.add_players), "events")
        self._random = RandomEnds(game.network)
        self._groups = [self._as_the_first(group) for group in table.add_players]
        # Drawn groups keep their places, by which errors name the others.
        nobody = Group(count=0, source=game.network.nodes[0], terminal=game.network.nodes[0])
        listed = [group if group.drawn is None else nobody for group in self._groups]
        self._listed = group_ends(
            listed, game.network, f"{key}.add_players", game.source, game.terminal
        )

    def _as_the_first(self, group: Arrivals) -> Arrivals:
        """A group that leaves open how it is drawn, drawn as `[players]` are."""
        players = self._spec.players
        if not isinstance(players, Players) or group.terminal is not None:
            return group
        if group.drawn is None and players.pairs is not None and group.source is None:
            return Arrivals(pairs=group.count, weight=group.weight)
        if players.replace and group.pairs is None and group.replace is None:
            count = group.count if group.sample is None else group.sample
            return Arrivals(source=group.source, sample=count, replace=True, weight=group.weight)
        return group

    def occurrence(self, position: int, round_: int | None) -> Occurrence:
        ends = self._ends(stream(self._spec.seed, "events", position, round_ or 0))
        with located(f"{self._key}.add_players"):
            weights = arrival_weights(self._spec, self._groups, len(ends), (position, round_ or 0))
        return Occurrence(position, round_, ends, weights)

    def _ends(self, rng: np.random.Generator) -> Ints:
        rows = [self._listed]
        for position, group in enumerate(self._groups):
            if group.drawn is not None:
                rows.append(self._drawn(group, f"{self._key}.add_players[{position}]", rng))
        if self._table.arrive:
            rows.append(self._newcomers(int(rng.poisson(self._table.arrive)), rng))
        return np.vstack(rows)

    def _drawn(self, group: Arrivals, key: str, rng: np.random.Generator) -> Ints:
        limits.PLAYERS.check(group.drawn or 0, key)
        if group.pairs is not None:
            with located(f"{key}.pairs"):
                return self._random.pairs(group.pairs, rng)
        source = self._game.source
        if group.source is not None:
            source = named_node(self._game.network, group.source, f"{key}.source")
        if source is None:
            raise missing_source(f"{key}.source")
        with located(f"{key}.sample"):
            count = group.sample or 0
            terminals = self._random.terminals(source, count, rng, replace=bool(group.replace))
        return np.column_stack((np.full(len(terminals), source), terminals))

    def _newcomers(self, count: int, rng: np.random.Generator) -> Ints:
        """The ends of the players of `arrive`.

        With `players.pairs` they are such pairs. Otherwise each takes the source of a random
        initial player, unless all share one. Its terminal is the scenario's common one, or else a
        uniformly random node that the source reaches.
        """
        game = self._game
        key = f"{self._key}.arrive"
        limits.PLAYERS.check(count, key)
        if getattr(self._spec.players, "pairs", None) is not None:
            with located(key):
                return self._random.pairs(count, rng)
        if game.source is None and not game.player_count:
            raise missing_source()
        sources = (
            rng.choice(game.sources, count) if game.source is None else np.full(count, game.source)
        )
        if game.usual.terminal is not None:
            return np.column_stack((sources, np.full(count, game.usual.terminal)))
        terminals = np.zeros(count, np.int64)
        for source in np.unique(sources).tolist():
            if not len(self._random.reachable(source)):
                raise InputError("the source reaches no other node.", key)
            terminals[sources == source] = rng.choice(
                self._random.reachable(source), (sources == source).sum()
            )
        return np.column_stack((sources, terminals))
