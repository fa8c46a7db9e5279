"""What happened between two events."""

from dataclasses import dataclass

from sim.core.numeric import Path
from sim.game.game import Game
from sim.protocols.base import Protocol


@dataclass
class Phase:
    """A stretch of play on one game under one protocol.

    Attributes:
        event: The label of the event that began it; None for the first.
        start_round: The rounds played before it.
        start_activation: The turns offered before it.
        rounds: Up to and including the round that certified convergence. Rounds spent waiting
            for an event after that do not count, nor do their activations.
        status: `running` until it is `converged`, `cycle`, `max-rounds`, `interrupted`, or
            `cut-short` by an event.
        paths: The profile at its end; None if some player had not entered.
        equilibrium: Whether it ended in an exact equilibrium, `min_gain` aside.
        change: What its event was mainly about.
        period: The period of demand that it belongs to.
        recurs: Whether it is one of a series: a period, or the sequel of a repeating event.
        unserved: The players without a path at its end.
        failed: The ids of the edges that its event made fail.
        by_function: Whether a user's `do` function chose its event.
    """

    game: Game
    protocol: Protocol
    event: str | None
    start_round: int
    start_activation: int
    rounds: int = 0
    activations: int = 0
    moves: int = 0
    status: str = "running"
    social_cost: float = 0.0
    resource_cost: float = 0.0
    paths: list[Path] | None = None
    equilibrium: bool = False
    change: str | None = None
    period: str | None = None
    recurs: bool = False
    unserved: int = 0
    failed: tuple[str, ...] = ()
    revenue: float = 0.0
    by_function: bool = False
