"""What is proven about an optimum."""

import io
from dataclasses import dataclass, field, replace

import numpy as np

from sim.core.numeric import Interval, Path, cost_ratio, less
from sim.game.game import Game

_ROUNDING = 1e-15


@dataclass(frozen=True)
class Optimum(Interval):
    """A proven interval around the least resource cost.

    Attributes:
        method: What proved the lower end.
        paths: A profile whose resource cost is `upper`, as edge indices for each player.
    """

    method: str
    paths: list[Path] = field(repr=False, compare=False)

    @classmethod
    def of(cls, game: Game, paths: list[Path], lower: float, method: str) -> "Optimum":
        """Price a profile. A lower bound that ties with its cost, or exceeds it, closes the gap."""
        upper = game.resource_cost(game.loads(paths))
        return cls(float(lower) if less(lower, upper) else upper, upper, method, paths)

    @property
    def exact(self) -> bool:
        """Whether the two ends meet."""
        return self.lower == self.upper

    def improved_by(self, game: Game, paths: list[Path]) -> "Optimum":
        """This interval, corrected if the profile beats its upper end.

        A profile below the lower end refutes it. That can happen to a bound that an earlier release
        stored, and then nothing is known below.
        """
        cost = game.resource_cost(game.loads(paths))
        if not cost < self.upper * (1 - _ROUNDING):
            return self
        if less(cost, self.lower):
            return Optimum.of(game, paths, 0.0, "play refuted the stored bound")
        return Optimum.of(game, paths, self.lower, self.method)

    def raised_to(self, lower: float, method: str) -> "Optimum":
        """This interval with another lower bound, if that is higher."""
        if not lower > self.lower:
            return self
        return replace(
            self, lower=float(lower) if less(lower, self.upper) else self.upper, method=method
        )

    def ratio(self, cost: Interval) -> Interval:
        """The interval of a cost over the optimum."""
        return Interval(cost_ratio(cost.lower, self.upper), cost_ratio(cost.upper, self.lower))

    def pack(self) -> bytes:
        """The optimum as a compressed NumPy archive."""
        buffer = io.BytesIO()
        np.savez_compressed(
            buffer,
            ends=[self.lower, self.upper],
            method=self.method,
            lengths=[len(path) for path in self.paths],
            edges=np.concatenate([np.empty(0, np.int32), *self.paths]),
        )
        return buffer.getvalue()

    @classmethod
    def unpack(cls, packed: bytes) -> "Optimum":
        """The inverse of `pack`."""
        with np.load(io.BytesIO(packed)) as archive:
            lower, upper = archive["ends"].tolist()
            paths = np.split(archive["edges"], np.cumsum(archive["lengths"], dtype=int))[:-1]
            return cls(lower, upper, str(archive["method"]), paths)
