"""Who moves next. A schedule is a callable that yields the players of one round."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple, SupportsIndex

import numpy as np

from sim.numeric import less

if TYPE_CHECKING:
    from sim.model import Model

Turns = Callable[["Model", np.random.Generator], Iterable[SupportsIndex]]


class Schedule(NamedTuple):
    """A way to take turns.

    Attributes:
        turns: Called once a round with the model and the schedule's own random stream. It
            yields players or their numbers, and sees each move before it yields the next.
        deterministic: Whether a profile always leads to the same turns, so that a profile seen
            again proves a cycle.
        simultaneous: Whether moves take effect together, at the end of the round.
    """

    turns: Turns
    deterministic: bool = False
    simultaneous: bool = False


def _shuffled(model: "Model", rng: np.random.Generator) -> list[int]:
    return list(rng.permutation(model.game.numbers).tolist())


def _drawn(model: "Model", rng: np.random.Generator) -> list[int]:
    return list(rng.choice(model.game.numbers, model.game.player_count).tolist())


def _by_number(model: "Model", rng: np.random.Generator) -> list[int]:
    return list(model.game.numbers.tolist())


def _by_priority(model: "Model", rng: np.random.Generator) -> list[int]:
    return model.order


def _by_reverse_priority(model: "Model", rng: np.random.Generator) -> list[int]:
    return model.order[::-1]


def _by_gain(model: "Model", rng: np.random.Generator) -> Iterator[int]:
    """Up to n turns, each for whoever gains most. Those yet to enter go first, by number."""
    numbers = _by_number(model, rng)
    for turn in range(len(numbers)):
        chosen, largest = None, 0.0
        for number in numbers:
            offer = model.scheduler.offer(number)
            if offer and offer.gains_more_than(model.scheduler.min_gain):
                gain = math.inf if offer.entering else offer.gain
                # Compare sums, since a small gain carries the rounding of the costs behind it.
                if chosen is None or less(largest + offer.cost, gain + offer.cost):
                    chosen, largest = number, gain
                if gain == math.inf:
                    chosen = number
                    break
        if chosen is None:
            if turn == 0:
                yield from numbers
            return
        yield chosen


SCHEDULES = {
    "random": Schedule(_shuffled),
    "round-robin": Schedule(_by_number, deterministic=True),
    "uniform": Schedule(_drawn),
    "priority": Schedule(_by_priority, deterministic=True),
    "reverse-priority": Schedule(_by_reverse_priority, deterministic=True),
    "max-gain": Schedule(_by_gain, deterministic=True),
    "simultaneous": Schedule(_by_number, deterministic=True, simultaneous=True),
}
