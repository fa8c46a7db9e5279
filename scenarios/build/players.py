"""From `[players]` to a game."""

from collections.abc import Sequence

import numpy as np

from scenarios.schema.tables import Group, Players
from sim.core import limits
from sim.core.errors import InputError, located
from sim.core.numeric import Ints
from sim.core.streams import stream
from sim.game.demand import check_demand
from sim.game.game import Game
from sim.graphs.network import Network
from sim.graphs.shortest import shortest_forest


def build_game(players: Players, network: Network, seed: int) -> Game:
    """Place the players. What the table leaves out comes from the network's file or generator."""
    source = network.source
    if players.source is not None:
        source = named_node(network, players.source, "players.source")
    if players.groups is not None:
        ends = group_ends(players.groups, network, "players.groups", source, None)
    elif source is None:
        raise InputError("this key is missing. Name the node where paths start.", "players.source")
    else:
        terminals = _terminals(players, network, source, seed)
        ends = np.column_stack((np.full(len(terminals), source), terminals))
    if not len(ends):
        raise InputError(
            "there are no players. Give terminal and count, terminals, sample or groups.", "players"
        )
    game = Game.of(network, *np.ascontiguousarray(ends.T, np.int64))
    with located("players"):
        _ = game.table  # Tabulating checks every cost over the loads that can occur.
        check_demand(game)
    return game


def named_node(network: Network, name: str, key: str) -> int:
    """A node's number; an error names the key that holds the name."""
    with located(key):
        return network.node(name)


def named_nodes(network: Network, names: Sequence[str], key: str) -> list[int]:
    """The numbers of a list of nodes."""
    limits.PLAYERS.check(len(names), key)
    return [named_node(network, name, f"{key}[{position}]") for position, name in enumerate(names)]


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


def reachable_nodes(network: Network, source: int) -> Ints:
    """The other nodes to which a path of finite cost leads."""
    return np.flatnonzero(shortest_forest(network.outgoing, network.weights, [source]).parent >= 0)


def _terminals(players: Players, network: Network, source: int, seed: int) -> Ints:
    if players.terminals is not None:
        return np.array(named_nodes(network, players.terminals, "players.terminals"), np.int64)
    if players.sample is not None:
        limits.PLAYERS.check(players.sample, "players.sample")
        candidates = reachable_nodes(network, source)
        if players.sample > len(candidates):
            raise InputError(
                f"cannot draw {players.sample:,} distinct terminals: the source reaches only "
                f"{len(candidates):,} other nodes. Draw fewer.",
                "players.sample",
            )
        # A prefix of one permutation, so that a larger sample extends a smaller one.
        return stream(seed, "terminals").permutation(candidates)[: players.sample]
    if players.terminal is None and players.count is None:
        proposed = [network.source, *network.terminals] if network.terminals else []
        return np.array([node for node in proposed if node != source], np.int64)
    limits.PLAYERS.check(players.count or 1, "players.count")
    if players.terminal is not None:
        return np.full(
            players.count or 1, named_node(network, players.terminal, "players.terminal")
        )
    if len(network.terminals) != 1:
        raise InputError("this key is missing. Name the node where paths end.", "players.terminal")
    return np.full(players.count or 1, network.terminals[0])
