"""From `[players]` to a game."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.assembly.nodes import named_node, named_nodes
from scenarios.assembly.random_ends import RandomEnds
from scenarios.assembly.trips import End, read_trips, trip_table, whole_players
from scenarios.assembly.weights import (
    group_weights,
    initial_weights,
    weights_in,
    whole_weighted_players,
)
from scenarios.files.content import Files
from scenarios.files.messages import about_table
from scenarios.schema.tables import Group, Players, PlayersFile, WeightRange
from sim.core import limits
from sim.core.errors import InputError, located
from sim.core.numeric import Ints
from sim.core.streams import stream
from sim.game.demand import check_demand
from sim.game.game import Game, UsualEnds
from sim.graphs.network import Network


class InitialPlayers(NamedTuple):
    """The players at the start.

    Attributes:
        ends: A row of source and terminal for each player.
        understood: How their file was read, in words.
        weights: Each player's weight; None if the scenario gives none.
        is_weighted: Whether, under this seed or another, some weight is not 1.
        rows: The position of each player's row, if they come from a table.
    """

    ends: Ints
    understood: str | None = None
    weights: Ints | None = None
    is_weighted: bool = False
    rows: Ints | None = None


def usual_ends(players: Players | PlayersFile, network: Network) -> UsualEnds:
    """The source and the terminal that the scenario gives everyone, where it does."""
    if isinstance(players, PlayersFile):
        return UsualEnds(network.source)
    if players.pairs is not None:
        return UsualEnds()
    source = (
        network.source
        if players.source is None
        else named_node(network, players.source, "players.source")
    )
    if players.terminal is not None:
        return UsualEnds(source, named_node(network, players.terminal, "players.terminal"))
    varied = players.model_fields_set & {"terminals", "sample", "groups"}
    return UsualEnds(source, None if varied else only_terminal(network))


def only_terminal(network: Network) -> int | None:
    """The terminal that the network proposes, if it has just one."""
    return network.terminals[0] if len(network.terminals) == 1 else None


def initial_players(
    players: Players | PlayersFile, network: Network, usual: UsualEnds, files: Files, seed: int
) -> InitialPlayers:
    """The players of `[players]`. The network may propose what is left out."""
    if isinstance(players, PlayersFile):
        with about_table(str(players.file), "players.file", files):
            found = _players_in_file(players, network, files)
    else:
        found = _listed_or_drawn(players, network, usual, files, seed)
    weights = initial_weights(players.weights, found.weights, len(found.ends), seed)
    if weights is None:
        return found._replace(weights=None)
    may_draw_more = isinstance(players.weights, WeightRange) and players.weights.high > 1
    return found._replace(weights=weights, is_weighted=may_draw_more or bool((weights > 1).any()))


def _listed_or_drawn(
    players: Players, network: Network, usual: UsualEnds, files: Files, seed: int
) -> InitialPlayers:
    if players.groups is not None:
        ends = group_ends(players.groups, network, "players.groups", usual.source, None)
        return InitialPlayers(ends, weights=group_weights(players.groups))
    if players.pairs is not None:
        limits.PLAYERS.check(players.pairs, "players.pairs")
        with located("players.pairs"):
            return InitialPlayers(
                RandomEnds(network).pairs(players.pairs, stream(seed, "terminals"))
            )
    if network.pairs and not players.model_fields_set - {"weights"}:
        return InitialPlayers(np.array(network.pairs, np.int64))
    if usual.source is None:
        raise missing_source()
    terminals = _terminals(players, network, usual.source, files, seed)
    return InitialPlayers(np.column_stack((np.full(len(terminals), usual.source), terminals)))


def missing_source(key: str = "players.source") -> InputError:
    """The error for players who have no source."""
    return InputError("this key is missing. Name the node where paths start.", key)


def no_players(players: Players | PlayersFile) -> InputError:
    """The error for a game that has no players and no arrivals."""
    for key in (key for key in ("count", "sample", "pairs") if getattr(players, key, None) == 0):
        return InputError(
            "got 0. It should be greater than or equal to 1, unless players arrive.",
            f"players.{key}",
        )
    return InputError(
        "there are no players. Give terminal and count, terminals, sample, pairs, groups or file.",
        "players",
    )


def build_game(network: Network, players: InitialPlayers, usual: UsualEnds) -> Game:
    """Place the players, and check that the network can carry them."""
    game = Game.of(network, *np.ascontiguousarray(players.ends.T, np.int64))
    game = replace(
        game, usual=usual, weight_by_number=players.weights if players.is_weighted else None
    )
    with located("players"):
        limits.TOTAL_WEIGHT.check(game.total_weight)
        _ = game.table  # Tabulating checks every cost over the loads that can occur.
        check_demand(game)
    return game


def _players_in_file(players: PlayersFile, network: Network, files: Files) -> InitialPlayers:
    found = trip_table(players, files, [players.weight] if players.weight else [])
    weights = weights_in(found, players.weight) if players.weight else None
    taken = [str(found.table.find(players.weight))] if players.weight else []
    column = found.table.find(players.source) if isinstance(players.source, str) else None
    given = None
    if players.source is not None and column is None:
        given = named_node(network, players.source, "players.source")
    source = End("source", column, given, network.source)
    terminal = End("terminal", players.terminal, None, only_terminal(network))
    trips = read_trips(found, players, network, (source, terminal), "players", taken)
    amounts = trips.amounts / players.scale
    counts = whole_players(amounts) if weights is None else whole_weighted_players(amounts, weights)
    ends = np.repeat(trips.ends, counts, axis=0)
    understood = trips.understood(len(ends), players.scale)
    rows = None if trips.rows is None else np.repeat(trips.rows, counts)
    if weights is None:
        return InitialPlayers(ends, understood, rows=rows)
    understood += f", weight from {taken[0]!r}"
    return InitialPlayers(ends, understood, np.repeat(weights, counts), rows=rows)


def group_ends(
    groups: Sequence[Group], network: Network, key: str, source: int | None, terminal: int | None
) -> Ints:
    """A row of source and terminal for each player. The given nodes stand in for missing ones."""
    limits.PLAYERS.check(sum(group.count for group in groups), key)
    rows = []
    for position, group in enumerate(groups):
        for end, name, default in (
            ("source", group.source, source),
            ("terminal", group.terminal, terminal),
        ):
            where = f"{key}[{position}].{end}"
            if name is None and default is None:
                raise InputError("this key is missing. Write { source = …, terminal = … }.", where)
            rows.append(default if name is None else named_node(network, name, where))
    counts = np.array([group.count for group in groups], np.int64)
    return np.repeat(np.array(rows, np.int64).reshape(-1, 2), counts, axis=0)


def _terminals(players: Players, network: Network, source: int, files: Files, seed: int) -> Ints:
    if players.terminals is not None:
        return np.array(
            named_nodes(network, players.terminals, files, "players.terminals"), np.int64
        )
    if players.sample is not None:
        limits.PLAYERS.check(players.sample, "players.sample")
        with located("players.sample"):
            rng = stream(seed, "terminals")
            return RandomEnds(network).terminals(
                source, players.sample, rng, replace=bool(players.replace)
            )
    if players.terminal is None and players.count is None:
        proposed = [network.source, *network.terminals] if network.terminals else []
        return np.array([node for node in proposed if node != source], np.int64)
    count = players.count
    if count is None:
        count = len(players.weights) if isinstance(players.weights, list) else 1
    limits.PLAYERS.check(count, "players.count")
    if players.terminal is not None:
        return np.full(count, named_node(network, players.terminal, "players.terminal"))
    if len(network.terminals) != 1:
        raise InputError("this key is missing. Name the node where paths end.", "players.terminal")
    return np.full(count, network.terminals[0])
