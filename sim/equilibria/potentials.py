"""The potential of a profile, under the protocols that are known to have one.

The players join one at a time, and the potential is the sum of what each pays on joining. Under a
rule by load that is Rosenthal's (1973). Under Shapley shares each payment is first divided by
weight^gamma (Hart and Mas-Colell, 1989). Either way the order of joining makes no difference.
"""

import math
from collections import Counter
from collections.abc import Callable

from sim.core.numeric import Path
from sim.engine.edge_shares import EdgeShares
from sim.game.game import Game
from sim.protocols.base import Protocol
from sim.protocols.builtin.shapley import Shapley
from sim.protocols.traits import Traits


def potential_function(
    game: Game, protocol: Protocol, traits: Traits
) -> Callable[[list[Path]], float]:
    """A function from a profile to its potential, which is NaN where none is known."""
    if traits.is_anonymous:
        gamma = 0.0
    elif traits.is_weighted_split and isinstance(protocol, Shapley):
        gamma = protocol.gamma
    else:
        return lambda paths: math.nan
    shares = EdgeShares(game, protocol, traits)
    divisors = [float(weight) ** gamma for weight in game.weights.tolist()]

    def potential(paths: list[Path]) -> float:
        keys: Counter[int] = Counter()
        terms = []
        for player, path in enumerate(paths):
            for edge in path.tolist():
                terms.append(shares.share(edge, player, keys[edge]) / divisors[player])
                keys[edge] += shares.place_values[player]
        return math.fsum(terms)

    return potential
