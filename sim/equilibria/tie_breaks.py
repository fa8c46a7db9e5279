"""The extreme equilibria of an ordered protocol, by a search over tie-breaks.

A player's cost depends only on the players ahead of it. So the equilibria are exactly the outcomes
of inserting the players by priority, each on a cheapest path, and differ only in how ties are
broken.

The search is a dynamic programme with one layer for each insertion. States that look the same to
the players still to come are merged, and each keeps the cheapest and the costliest way to reach it.
A layer that outgrows the beam is cut to its most extreme states, and the search is then repeated
with a wider beam. The time is exponential in the number of ties at worst. The method is our own;
`by_tree` and `by_loads` define the states.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from typing import Any

from sim.core.deadline import Deadline, GaveUpError
from sim.core.numeric import Path
from sim.equilibria.extremes import Extremes

_FIRST_WIDTH = 8
_WIDENING = 16
_MOST_BYTES = 500_000_000  # the beam is not widened past this much memory
_TRAIL_BYTES = 400  # roughly, for the two trails of a state

# A cost so far, and the choices that led to it as a linked list, latest first.
_Trail = tuple[float, Any]


class Insertions(ABC):
    """The choices that players have when they are inserted one by one.

    Attributes:
        steps: The number of insertions.
        start: The state before any.
        state_bytes: Roughly the size of a state.
        truncated: Set when `choices` leaves some out.
    """

    steps: int
    start: Hashable
    state_bytes: int
    truncated = False

    @abstractmethod
    def choices(self, step: int, state: Any, width: int) -> Iterable[tuple[Hashable, float, Any]]:
        """Yield the next state, the cost and the choice, for about `width` cheapest paths."""

    @abstractmethod
    def profile(self, choices: list[Any]) -> list[Path]:
        """The players' paths after these choices."""


def search_tie_breaks(insertions: Insertions, extremes: Extremes, deadline: Deadline) -> bool:
    """Search with an ever wider beam, and return whether some pass left nothing out."""
    width = _FIRST_WIDTH
    while True:
        insertions.truncated = False
        trails = _beam_search(insertions, width, deadline)
        confirmed = [
            extremes.consider(insertions.profile(_choices_along(trail))) for trail in trails
        ]
        if not insertions.truncated:
            return all(confirmed)
        width *= _WIDENING
        if width * (insertions.state_bytes + _TRAIL_BYTES) > _MOST_BYTES:
            return False


def _beam_search(insertions: Insertions, width: int, deadline: Deadline) -> list[_Trail]:
    """The cheapest and the costliest choices that a beam of this width finds, if it finds any."""
    layer: dict[Hashable, list[_Trail]] = {insertions.start: [(0.0, None), (0.0, None)]}
    for step in range(insertions.steps):
        following: dict[Hashable, list[_Trail]] = {}
        for state, (low, high) in layer.items():
            if deadline.flag[0]:
                raise GaveUpError
            for successor, cost, choice in insertions.choices(step, state, width):
                cheap = (low[0] + cost, (choice, low[1]))
                costly = (high[0] + cost, (choice, high[1]))
                kept = following.setdefault(successor, [cheap, costly])
                if cheap[0] < kept[0][0]:
                    kept[0] = cheap
                if costly[0] > kept[1][0]:
                    kept[1] = costly
            if len(following) > 2 * width:
                following = _most_extreme(following, width)
                insertions.truncated = True
        layer = following
    trails = sorted((trail for pair in layer.values() for trail in pair), key=lambda t: t[0])
    return trails[:1] + trails[-1:]


def _most_extreme(layer: dict[Hashable, list[_Trail]], width: int) -> dict[Hashable, list[_Trail]]:
    cheapest = sorted(layer, key=lambda state: layer[state][0][0])[: width // 2]
    costliest = sorted(layer, key=lambda state: layer[state][1][0])[-width // 2 :]
    return {state: layer[state] for state in (*cheapest, *costliest)}


def _choices_along(trail: _Trail) -> list[Any]:
    choices = []
    link = trail[1]
    while link is not None:
        choice, link = link
        choices.append(choice)
    return choices[::-1]
