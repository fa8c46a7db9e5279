"""The states of the chain: how many players of each type are on each of its paths.

Players with the same ends, weight and decision rule are one type, if neither the protocol nor the
schedule tells them apart. The chain is then lumpable (Kemeny and Snell, 1960): n players on k paths
need C(n+k−1, n) states in place of kⁿ. They are numbered as `sim.game.compositions` describes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sim.core import limits
from sim.core.errors import InputError
from sim.core.numeric import Flags, Floats, Ints, Path
from sim.dynamics.population import Rule
from sim.dynamics.setup import Setup
from sim.game.compositions import Compositions, composition_count, compositions, strides_of
from sim.graphs.path_lists import all_simple_paths

_MOST_PATHS = 2000


@dataclass(frozen=True, eq=False)
class PlayerType:
    """Players who are interchangeable, and their strategy set.

    Attributes:
        members: Their positions in the game.
        paths: The paths that they can be on. None stands for not having entered.
        rule: Their decision rule, or None for best response.
        is_pinned: Whether they never leave their start, so that `paths` lists no others.
    """

    members: list[int]
    paths: list[Path | None]
    rule: Rule | None
    is_pinned: bool

    @property
    def kind(self) -> str:
        """The name of their rule."""
        return "best-response" if self.rule is None else self.rule.kind.kind

    @property
    def composition_count(self) -> int:
        """The number of its compositions, which is known without listing them."""
        return composition_count(len(self.members), len(self.paths))

    @cached_property
    def compositions(self) -> Compositions:
        """All the ways to put the members on the paths."""
        return compositions(len(self.members), len(self.paths))

    def number_of(self, path: Path | None) -> int:
        """A path's position in `paths`."""
        return self._numbers[_name(path)]

    @cached_property
    def _numbers(self) -> dict[tuple[int, ...] | None, int]:
        return {_name(path): number for number, path in enumerate(self.paths)}


class Profiles:
    """The state space: the product of the player types' compositions."""

    def __init__(self, setup: Setup, start: Sequence[Path | None] | None, *, merge: bool) -> None:
        self.game = setup.game
        self.types = _types(setup, start, merge)
        sizes = [player_type.composition_count for player_type in self.types]
        self.count = math.prod(sizes)
        limits.CHAIN_STATES.check(self.count)
        choices = sum(
            min(len(player_type.members), len(player_type.paths)) * len(player_type.paths)
            for player_type in self.types
        )
        limits.CHAIN_CHOICES.check(self.count * choices)
        self.strides = strides_of(sizes)

    @property
    def is_noisy(self) -> bool:
        """Whether someone who is present may move without gaining."""
        return any(player_type.kind == "logit" for player_type in self.types)

    def local(self, type_index: int, states: Any) -> Any:
        """The number of one type's composition in each of some states."""
        return states // self.strides[type_index] % len(self.types[type_index].compositions)

    def all_have_entered(self) -> Flags:
        """By state, whether every player has a path."""
        states = np.arange(self.count)
        entered = np.ones(self.count, np.bool_)
        for type_index, player_type in enumerate(self.types):
            is_out = [path is None for path in player_type.paths]
            waiting = player_type.compositions.counts[:, is_out].sum(axis=1) > 0
            entered &= ~waiting[self.local(type_index, states)]
        return entered

    def paths(self, state: int) -> list[Path | None]:
        """A profile that the state stands for."""
        profile: list[Path | None] = [None] * self.game.player_count
        for type_index, player_type in enumerate(self.types):
            taken = np.repeat(
                np.arange(len(player_type.paths)),
                player_type.compositions.counts[self.local(type_index, state)],
            )
            for member, path in zip(player_type.members, taken.tolist(), strict=True):
                profile[member] = player_type.paths[path]
        return profile

    def state_of(self, profile: Sequence[Path | None]) -> int:
        """The state that stands for a profile."""
        state = 0
        for player_type, stride in zip(self.types, self.strides, strict=True):
            taken = [player_type.number_of(profile[member]) for member in player_type.members]
            state += stride * int(
                player_type.compositions.find(player_type.compositions.hashes[taken].sum())
            )
        return state

    def log_multiplicities(self, states: Ints) -> Floats:
        """The logarithm of the number of profiles that each of some states stands for."""
        from scipy.special import gammaln

        logs = np.zeros(len(states))
        for type_index, player_type in enumerate(self.types):
            own = gammaln(len(player_type.members) + 1) - gammaln(
                player_type.compositions.counts + 1
            ).sum(axis=1)
            logs += own[self.local(type_index, states)]
        return logs


def named_paths(profiles: Profiles, states: Ints) -> list[list[tuple[str, ...] | None]]:
    """For each state, every player's path as edge ids."""
    ids = profiles.game.network.edge_ids
    named = np.empty((len(states), profiles.game.player_count), object)
    for type_index, player_type in enumerate(profiles.types):
        names = np.fromiter(
            (
                None if path is None else tuple(ids[edge] for edge in path)
                for path in player_type.paths
            ),
            object,
        )
        counts = player_type.compositions.counts[profiles.local(type_index, states)]
        taken = np.repeat(np.tile(np.arange(len(names)), len(states)), counts.ravel())
        named[:, player_type.members] = names[taken].reshape(len(states), -1)
    return list(named.tolist())


def _name(path: Path | None) -> tuple[int, ...] | None:
    return None if path is None else tuple(path.tolist())


def _types(setup: Setup, start: Sequence[Path | None] | None, merge: bool) -> list[PlayerType]:
    game = setup.game
    types = []
    for (source, terminal, _), positions in game.types.items():
        paths = all_simple_paths(game.network, source, terminal, _MOST_PATHS)
        if paths is None:
            raise InputError(
                f"past the limit on paths in a Markov chain: {_MOST_PATHS:,} for a player is the "
                'most. Sample instead, with sweep.redraw = "play".'
            )
        alike: dict[int, list[int]] = {}
        for position in positions:
            key = id(setup.population.rule_of(position)) if merge else position
            alike.setdefault(key, []).append(position)
        for members in alike.values():
            rule = setup.population.rule_of(members[0])
            starts = [] if start is None else [start[member] for member in members]
            stays = (
                rule
                and rule.kind.kind == "stubborn"
                and starts
                and all(path is not None for path in starts)
            )
            options = {_name(path): path for path in (*([] if stays else paths), *starts)}
            types.append(PlayerType(members, list(options.values()), rule, bool(stays)))
        # Refuse a huge chain early, before every group's paths are listed.
        limits.CHAIN_STATES.check(math.prod(one.composition_count for one in types[:64]))
    return sorted(types, key=lambda player_type: player_type.members[0])
