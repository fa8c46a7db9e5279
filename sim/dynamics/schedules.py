"""Who moves next. A schedule is a callable that yields the players of one round."""

import operator
import typing
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex

import numpy as np

from sim.core.errors import InputError, brief
from sim.core.numeric import Ints
from sim.game.game import Game

if TYPE_CHECKING:
    from agents.player import Player


class Playing(typing.Protocol):
    """The part of the model that the built-in schedules read."""

    players_by_number: dict[int, "Player"]

    @property
    def scheduler(self) -> Any: ...
    @property
    def game(self) -> Game: ...
    @property
    def order(self) -> list[int]: ...
    @property
    def moves(self) -> int: ...


Turns = Callable[[Any, np.random.Generator], Iterable[SupportsIndex]]
_BATCH = 512  # players fetched at a time, so that they are still in the CPU's cache on their turns


class Schedule(NamedTuple):
    """The order in which players take turns, for `dynamics.schedule`.

    Args:
        turns: Called once a round with the model and the schedule's own random stream. It
            yields players or their numbers, and sees each move before it yields the next.
        deterministic: Whether a profile always leads to the same turns, so that a profile seen
            again proves a cycle.
        simultaneous: Whether moves take effect together, at the end of the round.

    Example:
        >>> backward = costshare.Schedule(lambda model, rng: model.players[::-1])
        >>> costshare.run("two-links", {"dynamics.schedule": backward}).summary()["status"]
        'converged'
    """

    turns: Turns
    deterministic: bool = False
    simultaneous: bool = False


class ListedTurns:
    """The same turns in every round. Players who are not in the game at the time get none."""

    def __init__(self, numbers: Ints) -> None:
        self.numbers = numbers

    def __call__(self, model: Playing, rng: np.random.Generator) -> Ints:
        return self.numbers[np.isin(self.numbers, model.game.numbers)]


def is_built_in_schedule(schedule: Schedule) -> bool:
    """Whether a schedule runs no code of the user's."""
    return schedule in SCHEDULES.values() or isinstance(schedule.turns, ListedTurns)


def players_in(model: Playing, turns: Iterable[SupportsIndex]) -> Iterator["Player"]:
    """The players that a schedule names, checked to be in the game."""
    game = model.game
    is_array = isinstance(turns, np.ndarray) and turns.dtype.kind == "i" and turns.ndim == 1
    numbers = np.asarray(turns if is_array else ())
    if len(numbers) <= _BATCH or not np.isin(numbers, game.numbers).all():
        return map(partial(_player_named, model), turns)
    # With many players, the cache misses of fetching them one by one are most of a round.
    players = np.empty(game.issued, object)
    players[game.numbers] = np.fromiter(model.players_by_number.values(), object)
    batches = np.split(numbers, range(_BATCH, len(numbers), _BATCH))
    return chain.from_iterable(players[batch].tolist() for batch in batches)


def _player_named(model: Playing, turn: SupportsIndex) -> "Player":
    try:
        return model.players_by_number[operator.index(turn)]
    except (KeyError, TypeError):
        raise InputError(
            f"the schedule yielded {brief(turn)}, which is no player in the game. "
            "Yield members of model.players, or their numbers.",
            "dynamics.schedule",
        ) from None


def _shuffled(model: Playing, rng: np.random.Generator) -> Ints:
    return rng.permutation(model.game.numbers)


def _drawn(model: Playing, rng: np.random.Generator) -> Ints:
    return rng.choice(model.game.numbers, model.game.player_count)


def _by_number(model: Playing, rng: np.random.Generator) -> Ints:
    return model.game.numbers


def _by_priority(model: Playing, rng: np.random.Generator) -> Ints:
    return np.array(model.order, np.int64)


def _by_reverse_priority(model: Playing, rng: np.random.Generator) -> Ints:
    return np.array(model.order[::-1], np.int64)


def _by_gain(model: Playing, rng: np.random.Generator) -> Iterator[int]:
    """Up to n turns, each for whoever gains most. Those yet to enter go first, by number.

    A player who lets its turn pass is not chosen again in that round. If nobody can gain at the
    start, everyone gets one turn.
    """
    everyone = model.game.numbers.tolist()
    gains = model.scheduler.oracle.gains()
    for turn in range(len(everyone)):
        chosen = gains.greatest(model.scheduler.min_gain)
        moves = model.moves
        if chosen is None:
            if turn == 0:
                yield from everyone
            return
        yield chosen
        if model.moves == moves:
            gains.exclude(chosen)


SCHEDULES = {
    "random": Schedule(_shuffled),
    "round-robin": Schedule(_by_number, deterministic=True),
    "uniform": Schedule(_drawn),
    "priority": Schedule(_by_priority, deterministic=True),
    "reverse-priority": Schedule(_by_reverse_priority, deterministic=True),
    "max-gain": Schedule(_by_gain, deterministic=True),
    "simultaneous": Schedule(_by_number, deterministic=True, simultaneous=True),
}
