"""The guarantee that a protocol states, checked, with the cost bound that its traits imply."""

import math
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from sim.core.errors import InputError
from sim.game.game import Game
from sim.graphs.shortest import distances_to_earlier
from sim.protocols.base import Protocol, answer_about, priority_order
from sim.protocols.guarantee import Guarantee
from sim.protocols.traits import traits_of


def guarantee_of(game: Game, protocol: Protocol) -> Guarantee:
    """The protocol's guarantee. One that a user states is checked, but never relied on."""
    given: Any = protocol.guarantee
    if not _is_guarantee(given):
        given = answer_about(game, protocol, "guarantee", _is_guarantee)
    stated = (
        given
        if isinstance(given, Guarantee)
        else Guarantee(float(given) if isinstance(given, Real) else None)
    )
    if stated.robust_bound is not None and not stated.robust_bound >= 0:
        raise InputError(
            f"the guarantee is {stated.robust_bound}. State a bound on the ratio, or None.",
            "protocol",
        )
    traits = traits_of(protocol)
    if game.is_multicast and traits.is_incremental and not traits.has_penalties:
        return replace(stated, dearest=partial(_sum_of_radii, game, protocol))
    return stated


def _is_guarantee(value: Any) -> bool:
    return isinstance(value, Guarantee | Real | None)


def _sum_of_radii(game: Game, protocol: Protocol) -> float:
    """Nobody pays more than the distance to the source or to a terminal of higher priority."""
    terminals = game.terminals[game.numbers.searchsorted(priority_order(protocol, game))]
    nodes = np.concatenate((game.sources[:1], terminals))
    return math.fsum(distances_to_earlier(game.network.outgoing, game.network.weights, nodes)[1:])
