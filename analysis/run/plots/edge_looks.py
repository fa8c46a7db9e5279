"""How an edge is drawn in each of its states. Maps, animations and reports all ask here."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from analysis.common.style import colours
from sim.core.numeric import Floats, Ints

UNUSED, USED, OVERLOADED, FAILED, LEAST_DELAY = range(5)
"""The states. Those from `LEAST_DELAY` on are of a road in use, by its delay."""

MANY_EDGES = 4000
_DELAY_STEPS = (1.1, 1.5, 2.0)  # times the free-flow time
_DELAY_LABELS = ("delay under 10%", "10% to 50%", "50% to 100%", "100% or more")


class EdgeLook(NamedTuple):
    """The name of a state in a legend, and the line of an edge in it."""

    label: str
    colour: str
    is_dotted: bool = False


def edge_looks(used: EdgeLook | None = None) -> list[EdgeLook]:
    """The look of each state, by its number."""
    return [
        EdgeLook("unused", colours.faint),
        used or EdgeLook("in use", colours.main),
        EdgeLook("overloaded", colours.warning),
        EdgeLook("failed", colours.warning, is_dotted=True),
        *map(EdgeLook, _DELAY_LABELS, colours.delays),
    ]


def edge_states(
    loads: Any,
    failed: Sequence[int] | Ints = (),
    overloaded: Sequence[int] | Ints = (),
    congestion: Any = None,
) -> Ints:
    """The state of each edge.

    Args:
        failed: The positions of the edges that are out of use.
        overloaded: The positions of those whose load is above their threshold.
        congestion: For roads, each edge's time over its free-flow time.
    """
    in_use: Any = USED
    if congestion is not None:
        in_use = LEAST_DELAY + np.searchsorted(_DELAY_STEPS, congestion, "right")
    states = np.where(loads > 0, in_use, UNUSED).astype(np.int64)
    states[list(overloaded)] = OVERLOADED
    states[list(failed)] = FAILED
    return states


def edge_widths(states: Ints, loads: Any, heaviest: float) -> Floats:
    """The width of each edge, in points. A load of `heaviest` gets the widest line."""
    thinnest, reach = (0.4, 2.0) if len(states) > MANY_EDGES else (1.0, 5.0)
    by_load = thinnest + reach * (loads - 1) / max(heaviest - 1, 4)
    return np.select([states == UNUSED, states == FAILED], [0.7, 1.4], by_load)
