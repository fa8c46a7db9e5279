"""Every path of every player type, for the searches that go through all of a game's profiles."""

import math
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

from sim.core.numeric import Path
from sim.game.compositions import composition_count
from sim.game.game import Game
from sim.graphs.path_lists import simple_paths

MOST_PATHS = 1000  # for one player


class PlayerType(NamedTuple):
    """Players with the same ends and weight: their positions, and all their simple paths."""

    members: list[int]
    weight: int
    paths: list[Path]

    @property
    def composition_count(self) -> int:
        """The number of ways to spread the members over the paths, without telling them apart."""
        return composition_count(len(self.members), len(self.paths))


def player_types(
    game: Game, most_profiles: float, should_stop: Callable[[], bool]
) -> list[PlayerType] | None:
    """The game's types, or None if their compositions make more than `most_profiles` profiles.

    Raises:
        GaveUpError: When `should_stop` says so.
    """
    network = game.network
    paths: dict[tuple[int, int], list[Path]] = {}
    types = []
    profiles = 1
    for (source, terminal, weight), members in game.types.items():
        ends = source, terminal
        if ends not in paths:
            listing = simple_paths(network, network.weights, ends, math.inf, should_stop)
            paths[ends] = list(islice(listing, MOST_PATHS + 1))
        types.append(PlayerType(members, weight, paths[ends]))
        profiles *= types[-1].composition_count
        if len(paths[ends]) > MOST_PATHS or profiles > most_profiles:
            return None
    return types
