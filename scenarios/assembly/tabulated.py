"""Noticing when a replay outgrows the tables that its cost functions were saved as."""

import math
from collections.abc import Mapping
from typing import Any

from sim.core.errors import warn
from sim.dynamics.setup import Setup
from sim.protocols.base import highest_load_of


def check_tables_suffice(data: Mapping[str, Any], setup: Setup, scale: float, known: int) -> None:
    """Warn if a load can exceed `known`, unless the functions were passed again."""
    stages = setup.stages.values()
    players = max(max(game.player_count, highest_load_of(protocol)) for game, protocol in stages)
    if math.ceil(players * scale) > known and _has_table(
        [data["network"], data.get("events")], known
    ):
        warn(
            f"a cost function was saved as a table up to the load {known:,}, which this game can "
            "exceed. The costs beyond that are not the function's: pass it again as an override."
        )


def _has_table(written: Any, length: int) -> bool:
    """Whether some cost in it has the form that a function of so many values is saved in."""
    if isinstance(written, list):
        return any(_has_table(item, length) for item in written)
    if not isinstance(written, Mapping):
        return False
    cost = written.get("cost")
    if isinstance(cost, list):
        return len(cost) == length
    if isinstance(cost, Mapping) and "table" in cost:
        return bool(cost.get("capacity") == length)
    return _has_table(list(written.values()), length)
