"""What is proven about an optimum."""

import io
import math
from dataclasses import dataclass, field, replace

import numpy as np

from sim.core.numeric import Interval, Path, cost_ratio, less
from sim.game.game import Game

_ROUNDING = 1e-15  # a profile must be cheaper by more than this fraction to replace another


class FalseBoundError(RuntimeError):
    """A solver's lower bound is above the cost of a solution. The fault is never the input's."""


def check_bound(lower: float, cost: float, method: str) -> None:
    """Raise `FalseBoundError` unless a lower bound is at most a solution's cost, up to rounding."""
    if math.isnan(lower) or less(cost, lower):
        raise FalseBoundError(
            f"the lower bound {float(lower)!r} ({method}) is refuted by a solution that costs "
            f"{float(cost)!r}. This is a fault in costshare: please report it with the scenario."
        )


@dataclass(frozen=True)
class Optimum(Interval):
    """A proven interval around the least resource cost.

    It becomes exact in two ways only: a lower bound ties with the profile's cost, or a method that
    ran to its end says so through `proven`. A bound above that cost raises `FalseBoundError`.

    Attributes:
        method: What proved the lower end.
        paths: A profile whose resource cost is `upper`, as edge indices for each player.
    """

    method: str
    paths: list[Path] = field(repr=False, compare=False)

    @classmethod
    def of(cls, game: Game, paths: list[Path], lower: float, method: str) -> "Optimum":
        """Price a profile. A lower bound that ties with its cost closes the gap."""
        upper = game.resource_cost(game.loads(paths))
        return cls(_lower_end(lower, upper, method), upper, method, paths)

    @classmethod
    def proven(cls, game: Game, paths: list[Path], method: str) -> "Optimum":
        """Price a profile that an exact method, run to its end, has shown to be optimal."""
        cost = game.resource_cost(game.loads(paths))
        return cls(cost, cost, method, paths)

    @property
    def exact(self) -> bool:
        """Whether the two ends meet."""
        return self.lower == self.upper

    def with_profile(self, game: Game, paths: list[Path]) -> "Optimum":
        """This interval with a solver's profile, if that beats its upper end."""
        cost = game.resource_cost(game.loads(paths))
        if not cost < self.upper * (1 - _ROUNDING):
            return self
        return Optimum(_lower_end(self.lower, cost, self.method), cost, self.method, paths)

    def improved_by(self, game: Game, paths: list[Path]) -> "Optimum":
        """This interval, corrected if a profile from play beats its upper end.

        A profile below the lower end refutes it. That can happen to a bound that an earlier release
        stored, and then nothing is known below. Solvers use `with_profile`, which raises instead.
        """
        try:
            return self.with_profile(game, paths)
        except FalseBoundError:
            return Optimum.of(game, paths, 0.0, "play refuted the stored bound")

    def raised_to(self, lower: float, method: str) -> "Optimum":
        """This interval with another lower bound, if that is higher."""
        if lower <= self.lower:
            return self
        return replace(self, lower=_lower_end(lower, self.upper, method), method=method)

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
        """Read an optimum from an archive that `pack` wrote."""
        with np.load(io.BytesIO(packed)) as archive:
            lower, upper = archive["ends"].tolist()
            paths = np.split(archive["edges"], np.cumsum(archive["lengths"], dtype=int))[:-1]
            return cls(lower, upper, str(archive["method"]), paths)


def _lower_end(bound: float, upper: float, method: str) -> float:
    check_bound(bound, upper, method)
    return float(bound) if less(bound, upper) else upper
