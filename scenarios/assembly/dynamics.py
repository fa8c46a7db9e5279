"""From `[dynamics]` to a schedule, a starting profile and a `Resource` class."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scenarios.assembly.nodes import edge_name
from scenarios.schema.tables import STARTS
from sim.core.errors import InputError, brief, located
from sim.core.keys import keyword, one_of
from sim.core.numeric import Ints, Path
from sim.dynamics.schedules import SCHEDULES, ListedTurns, Schedule
from sim.game.game import Game
from sim.graphs.named_paths import checked_path
from sim.graphs.network import Network
from sim.protocols.resource import Resource


def build_schedule(given: Any, everyone: int, key: str = "dynamics.schedule") -> Schedule:
    """A built-in schedule by name, a list of turns, or the user's own.

    Args:
        everyone: An upper bound on the numbers that players get in the whole run.
    """
    if isinstance(given, Schedule):
        return given
    if callable(given):
        return Schedule(given)
    with located(key):
        if isinstance(given, list | tuple):
            return Schedule(ListedTurns(_player_numbers(given, everyone)), deterministic=True)
        return SCHEDULES[one_of(keyword(given), SCHEDULES, "schedule")]


def _player_numbers(turns: Sequence[Any], everyone: int) -> Ints:
    if not turns:
        raise InputError(
            "the list is empty. Give the players' numbers, in the order of their turns."
        )
    for turn in turns:
        if type(turn) is not int:
            raise InputError(f"got {brief(turn)} in the list. Give the players' numbers.")
        if not 0 <= turn < everyone:
            raise InputError(f"player {turn} is never in the game. Players are numbered from 0.")
    return np.array(turns, np.int64)


def build_start(given: Any, game: Game) -> str | list[Path]:
    """The name of a start, or the listed paths once they are checked."""
    if isinstance(given, list | tuple):
        return listed_profile(given, game, "dynamics.start")
    with located("dynamics.start"):
        return one_of(keyword(given), STARTS, "start")


def listed_profile(given: Any, game: Game, key: str) -> list[Path]:
    """The checked profile of a list of paths, each given by its nodes or its edges' ids."""
    if not isinstance(given, list | tuple):
        raise InputError(f"got {brief(given)}. Give a list, with a path for each player.", key)
    if len(given) != game.player_count:
        raise InputError(
            f"got {len(given):,} paths for {game.player_count:,} players. Give one for each.", key
        )
    paths = []
    for player, steps in enumerate(given):
        with located(f"{key}[{player}]"):
            ends = int(game.sources[player]), int(game.terminals[player])
            paths.append(read_path(steps, game.network, *ends))
    return paths


def read_path(steps: Any, network: Network, source: int, terminal: int) -> Path:
    """The checked path of a list of nodes or of edges' ids, as a scenario writes it."""
    if isinstance(steps, list | tuple):
        steps = [edge_name(step, network) for step in steps]
    elif not isinstance(steps, np.ndarray):  # as `Player.path` gives
        raise InputError(f"got {brief(steps)}. Give a list of nodes, or of edge ids.")
    return checked_path(network, source, terminal, steps)


def check_resource_class(given: Any) -> type[Resource] | None:
    """`dynamics.resource`, once it is checked to be None or a subclass of `Resource`."""
    if given is None or (isinstance(given, type) and issubclass(given, Resource)):
        return given
    raise InputError(
        f"got {brief(given)}. From Python, pass costshare.Resource or a subclass.",
        "dynamics.resource",
    )
