"""What is proven about an optimum."""

import io
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sim.core.numeric import Path, cost_ratio, less
from sim.game.game import Game


@dataclass(frozen=True)
class Optimum:
    """A proven interval around the least resource cost.

    Attributes:
        method: What proved the lower end.
        paths: A profile whose resource cost is `upper`, as edge indices for each player.
    """

    lower: float
    upper: float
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
        """This interval, or a narrower one if the profile beats its upper end."""
        if self.exact:
            return self
        rival = Optimum.of(game, paths, self.lower, self.method)
        return rival if less(rival.upper, self.upper) else self

    def ratio(self, least_cost: float, greatest_cost: float) -> dict[str, float]:
        """The interval of a cost over the optimum, given an interval of the cost."""
        return {
            "lower": cost_ratio(least_cost, self.upper),
            "upper": cost_ratio(greatest_cost, self.lower),
        }

    def summary(self) -> dict[str, Any]:
        """The interval as it appears in summaries."""
        return {
            "lower": self.lower,
            "upper": self.upper,
            "exact": self.exact,
            "method": self.method,
        }

    def pack(self) -> bytes:
        """The optimum as a compressed NumPy archive."""
        buffer = io.BytesIO()
        np.savez_compressed(
            buffer,
            ends=[self.lower, self.upper],
            method=self.method,
            lengths=[len(path) for path in self.paths],
            edges=np.concatenate(self.paths),
        )
        return buffer.getvalue()

    @classmethod
    def unpack(cls, packed: bytes) -> "Optimum":
        """The inverse of `pack`."""
        with np.load(io.BytesIO(packed)) as archive:
            lower, upper = archive["ends"].tolist()
            paths = np.split(archive["edges"], np.cumsum(archive["lengths"])[:-1])
            return cls(lower, upper, str(archive["method"]), paths)
