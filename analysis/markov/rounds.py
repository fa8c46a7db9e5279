"""One round of a schedule, as a sequence of sparse transition matrices.

A round is one activation for each player. Under `uniform` each applies the same matrix, and under
`round-robin` that of the next player. The matrices are applied in turn and never multiplied
together, since their product would be far denser. So a round costs one multiplication for each
stored entry.

Under `random`, the state within a round also says who has yet to play. Its *stage* is how many of
each type those are. For each type it then has a composition of those who have played, and one of
those who have not. This spares a sum over all orders of the players.
"""

import math
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from analysis.markov.choices import Choices
from analysis.markov.profiles import PlayerType, Profiles
from sim.core import limits
from sim.core.compiled import kernel
from sim.core.errors import InputError
from sim.core.numeric import Floats, Ints, Path
from sim.game.compositions import Compositions, composition_count, compositions, strides_of

SOLVABLE_SCHEDULES = ("uniform", "round-robin", "random")

_Stage = tuple[int, ...]


class Turn(NamedTuple):
    """Chances from each state (a column) to each next (a row), without a move and with one."""

    stays: Any
    moves: Any


class Transition(NamedTuple):
    """A turn that leads from one stage to another with some chance."""

    before: Hashable
    after: Hashable
    chance: float
    turn: Turn


def check_size(profiles: Profiles, schedule: str) -> None:
    """Raise `InputError` if a round would pass through too many states."""
    within = profiles.count * profiles.game.player_count
    if schedule == "random":
        within = math.prod(
            composition_count(len(player_type.members), 2 * len(player_type.paths))
            for player_type in profiles.types
        )
    try:
        limits.CHAIN_TURNS.check(within)
    except InputError as error:
        if schedule != "random":
            raise
        hint = 'The schedules "uniform" and "round-robin" need fewer.'
        raise InputError(f"{error.problem} {hint}") from None


class Round:
    """The transitions of one round, which advance a distribution over states."""

    def __init__(self, choices: Choices, schedule: str) -> None:
        self._choices = choices
        self._types = choices.profiles.types
        self.schedule = schedule
        self._players = choices.profiles.game.player_count
        self._turns: dict[tuple[int, _Stage | None], Turn] = {}

    @cached_property
    def any_turn(self) -> Turn:
        """The turn of a player drawn uniformly."""
        from scipy.sparse import csr_array

        shares = [len(player_type.members) / self._players for player_type in self._types]
        turns = [self._turn(type_index, None) for type_index in range(len(shares))]
        stays: Any = sum(share * turn.stays for share, turn in zip(shares, turns, strict=True))
        # A sum of matrices would drop the stored zeros, which are moves too rare for a float.
        parts = [(share * turn.moves).tocoo() for share, turn in zip(shares, turns, strict=True)]
        chances = np.concatenate([part.data for part in parts])
        targets = np.concatenate([part.row for part in parts])
        sources = np.concatenate([part.col for part in parts])
        return Turn(stays, csr_array((chances, (targets, sources)), shape=stays.shape))

    @cached_property
    def work(self) -> int:
        """The multiplications that it takes to advance a distribution through a round."""
        return sum(
            transition.turn.moves.nnz + transition.turn.stays.nnz
            for transitions in self.steps
            for transition in transitions
        )

    @cached_property
    def steps(self) -> list[list[Transition]]:
        """The transitions of each activation."""
        if self.schedule == "uniform":
            return [[Transition(None, None, 1.0, self.any_turn)]] * self._players
        if self.schedule == "round-robin":
            return [
                [Transition(None, None, 1.0, self._turn(type_index, None))]
                for type_index in range(self._players)
            ]
        steps = []
        stages = [tuple(len(player_type.members) for player_type in self._types)]
        for waiting in range(self._players, 0, -1):
            transitions = []
            for stage in stages:
                for type_index, count in enumerate(stage):
                    if count:
                        after = _one_fewer(stage, type_index)
                        turn = self._turn(type_index, stage)
                        transitions.append(Transition(stage, after, count / waiting, turn))
            steps.append(transitions)
            stages = list(dict.fromkeys(cast(_Stage, one.after) for one in transitions))
        return steps

    def advance(
        self, distribution: Any, watch: Callable[[Hashable, Any], None] | None = None
    ) -> tuple[Any, float]:
        """The distribution after one more round, and the expected number of moves in it.

        Args:
            distribution: By state. A matrix is advanced column by column.
            watch: Called after each activation, with each stage and its part of the distribution.
        """
        distributions = {self.steps[0][0].before: distribution}
        moves = 0.0
        for transitions in self.steps:
            following: dict[Hashable, Any] = {}
            for before, after, chance, turn in transitions:
                moved = turn.moves @ distributions[before]
                moves += chance * moved.sum()
                following[after] = following.get(after, 0.0) + chance * (
                    moved + turn.stays @ distributions[before]
                )
            distributions = following
            if watch is not None:
                for stage, part in distributions.items():
                    watch(stage, part)
        return next(iter(distributions.values())), float(moves)

    def quiet_chances(self) -> Floats:
        """By state, the chance of a round in which nobody moves."""
        stages = {self.steps[0][0].before: np.ones(self._choices.profiles.count)}
        for transitions in self.steps:
            following: dict[Hashable, Any] = {}
            for before, after, chance, turn in transitions:
                following[after] = following.get(after, 0.0) + chance * (
                    turn.stays @ stages[before]
                )
            stages = following
        return next(iter(stages.values()))

    def longest(self, counts: Ints) -> Ints:
        """The most moves that lead to each state after one more round; -1 where none does."""
        stages = {self.steps[0][0].before: counts}
        for transitions in self.steps:
            following: dict[Hashable, Ints] = {}
            for before, after, _, turn in transitions:
                most = following.setdefault(after, np.full(turn.stays.shape[0], -1))
                for added, matrix in enumerate(turn):
                    _raise_counts(matrix.indptr, matrix.indices, stages[before], added, most)
            stages = following
        return next(iter(stages.values()))

    def states_of(self, stage: Hashable) -> Ints:
        """The profile's state, for each state of a stage."""
        profiles = self._choices.profiles
        if stage is None:
            return np.arange(profiles.count)
        states = np.zeros(1, np.int64)
        for player_type, waiting, stride in zip(
            self._types, cast(_Stage, stage), profiles.strides, strict=True
        ):
            played, unplayed = _played_and_waiting(player_type, waiting)
            local = player_type.compositions.find(np.add.outer(played.keys, unplayed.keys).ravel())
            states = np.add.outer(local * stride, states).ravel()
        return states

    def _turn(self, type_index: int, stage: _Stage | None) -> Turn:
        if stage is not None:
            # With none or all of a type waiting, its states are its plain compositions.
            stage = tuple(
                count or len(player_type.members)
                for player_type, count in zip(self._types, stage, strict=True)
            )
        if (type_index, stage) not in self._turns:
            self._turns[type_index, stage] = self._build_turn(type_index, stage)
        return self._turns[type_index, stage]

    def _build_turn(self, type_index: int, stage: _Stage | None) -> Turn:
        """The matrices of a turn by one of a type's waiting members, drawn uniformly."""
        from scipy.sparse import csr_array

        player_type = self._types[type_index]
        states = self.states_of(stage)
        counts = stage or tuple(len(other.members) for other in self._types)
        sizes = [
            math.prod(map(len, _played_and_waiting(other, count)))
            for other, count in zip(self._types, counts, strict=True)
        ]
        stride = strides_of(sizes)[type_index]
        size = sizes[type_index]
        played, unplayed = _played_and_waiting(player_type, counts[type_index])
        then_played, then_unplayed = played, unplayed
        if stage:
            then_played, then_unplayed = _played_and_waiting(player_type, counts[type_index] - 1)
        then_size = len(then_played) * len(then_unplayed)
        index = np.arange(len(states))
        was_played, was_unplayed = np.divmod(index // stride % size, len(unplayed))
        parts = []
        for own, chances in enumerate(self._choices.chances[type_index]):
            movers = np.flatnonzero(unplayed.counts[was_unplayed, own])
            chosen = chances[states[movers]].tocoo()
            source = movers[chosen.row]
            hashes = player_type.compositions.hashes
            left = unplayed.keys[was_unplayed[source]] - hashes[own]
            if stage:
                joined = played.keys[was_played[source]] + hashes[chosen.col]
                local = then_played.find(joined) * len(then_unplayed) + then_unplayed.find(left)
            else:
                local = unplayed.find(left + hashes[chosen.col])
            # Only this type's digit of the state changes, and with it that digit's radix.
            target = (source // (stride * size) * then_size + local) * stride + source % stride
            share = unplayed.counts[was_unplayed[source], own] / counts[type_index]
            parts.append((chosen.data * share, target, source, chosen.col != own))
        data, target, source, moved = map(np.concatenate, zip(*parts, strict=True))
        shape = (len(states) // size * then_size, len(states))
        target = target.astype(np.int32)
        source = source.astype(np.int32)
        return Turn(
            *(
                csr_array((data[kept], (target[kept], source[kept])), shape=shape)
                for kept in (~moved, moved)
            )
        )


def _played_and_waiting(player_type: PlayerType, waiting: int) -> tuple[Compositions, Compositions]:
    return compositions(len(player_type.members) - waiting, len(player_type.paths)), compositions(
        waiting, len(player_type.paths)
    )


def _one_fewer(stage: _Stage, type_index: int) -> _Stage:
    return (*stage[:type_index], stage[type_index] - 1, *stage[type_index + 1 :])


@kernel
def _raise_counts(first: Path, sources: Path, counts: Ints, added: int, most: Ints) -> None:
    """Raise `most` to a predecessor's count plus `added`: a max-plus product with a CSR matrix."""
    for target in range(len(most)):
        for slot in range(first[target], first[target + 1]):
            if counts[sources[slot]] >= 0:
                most[target] = max(most[target], counts[sources[slot]] + added)
