"""Paths for reading."""

import math
from collections.abc import Sequence

from analysis.common.numbers import number
from analysis.run.frames import Move

_MOST_STOPS = 6


def route_text(stops: Sequence[str], separator: str = "–") -> str:
    """Nodes or edges in order. The middle of a long path is left out."""
    if len(stops) > _MOST_STOPS:
        half = _MOST_STOPS // 2
        stops = [*stops[:half], "…", *stops[-half:]]
    return separator.join(stops)


def move_text(move: Move, gain: float, *, enters: bool) -> str:
    """To follow "player 3": from where to where it moved, and for what gain."""
    separator = ", " if move.is_by_edges else "–"
    left, taken = (route_text(path, separator) for path in (move.left, move.taken))
    if enters:
        return f"enters on {taken}"
    words = f"(to {move.terminal}) moves from {left} to {taken}"
    if math.isnan(gain):
        return f"{words}, and still pays infinity"
    amount = "infinity" if math.isinf(gain) else number(abs(gain), 4)
    return f"{words}, {'saving' if gain >= 0 else 'losing'} {amount}"
