"""Changes to a game in the middle of a run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sim.core.errors import InputError, listing, located
from sim.costs.functions import Cost
from sim.game.demand import check_demand
from sim.game.game import Game
from sim.protocols.base import Protocol, fit


@dataclass(frozen=True)
class Event:
    """Players leave and arrive, an edge's cost changes, or the protocol is replaced.

    Attributes:
        key: Where the scenario defines it, for error messages.
        round: The event follows this round; if None, it follows convergence.
        arrivals: The source and terminal of each new player.
        new_protocol: Makes the replacement, given the game as it then is.
    """

    key: str
    label: str
    round: int | None = None
    arrivals: Sequence[tuple[int, int]] = ()
    departures: Sequence[int] = ()
    new_cost: tuple[int, Cost] | None = None
    new_protocol: Callable[[Game], Protocol] | None = None

    def apply(self, game: Game, protocol: Protocol) -> tuple[Game, Protocol]:
        """The game and the protocol afterwards. The prediction stays unless it is replaced."""
        with located(self.key):
            changed = self._changed(game)
            check_demand(changed)
            return changed, fit(
                self.new_protocol(changed) if self.new_protocol else protocol, changed
            )

    def _changed(self, game: Game) -> Game:
        absent = sorted(set(self.departures) - set(game.numbers.tolist()))
        if absent:
            raise InputError(
                f"cannot remove player {listing(absent)}: not in the game at that point. "
                "Players are numbered from 0, and arrivals take the next unused numbers."
            )
        staying = ~np.isin(game.numbers, self.departures)
        arrivals = np.array(self.arrivals, np.int64).reshape(-1, 2)
        if not staying.any() and not len(arrivals):
            raise InputError("no player would be left. Keep at least one.")
        issued = game.issued + len(arrivals)
        return Game(
            game.network.with_cost(*self.new_cost) if self.new_cost else game.network,
            np.concatenate((game.sources[staying], arrivals[:, 0])),
            np.concatenate((game.terminals[staying], arrivals[:, 1])),
            np.concatenate((game.numbers[staying], np.arange(game.issued, issued))),
            issued,
        )
