"""Maximising a Lagrangian dual by the volume algorithm.

This is a subgradient method that steps from the best multipliers so far, along a running mean of
the subgradients. A step is proportional to the gap between the bound and the best known cost. Its
factor grows after a gain and shrinks after a run of failures. Each step evaluates the dual once.
Any multipliers give a true lower bound, so the ascent may stop anywhere.

Barahona and Anbil, "The volume algorithm: producing primal solutions with a subgradient method"
(2000).
"""

from collections.abc import Callable

import numpy as np

from sim.core.compiled import summing_kernel
from sim.core.deadline import Deadline
from sim.core.numeric import Floats, less

Dual = Callable[[Floats, Floats], float]
"""Gives the bound at some multipliers, and writes a subgradient to its second argument."""

_FAILURES = 20  # steps in a row without a gain, after which the step factor is cut
_REVIEW_EVERY = 200  # steps; if they gained under 1%, new subgradients get half the weight


class VolumeAscent:
    """The best multipliers so far, and a running mean of the subgradients to move along.

    Attributes:
        bound: The bound at those multipliers.
    """

    def __init__(self, dual: Dual, size: int, method: str) -> None:
        self.method = method
        self._dual = dual
        self._best, self._trial, self._direction, self._subgradient = np.zeros((4, size))
        self.bound = dual(self._best, self._direction)
        self._step_factor = 0.1
        self._weight = 0.1  # of the newest subgradient in the running mean
        self._steps = 0
        self._failures = 0  # steps since the last gain, or the last cut in the step factor
        self._reviewed = 0.0  # the bound when the weight was last reviewed

    @property
    def has_converged(self) -> bool:
        """Whether further steps would gain next to nothing."""
        return self._step_factor < 1e-5

    def climb(self, steps: int, upper: float, deadline: Deadline) -> None:
        """Take up to `steps` steps toward `upper`, the cost of the best known profile."""
        for _ in range(steps):
            if self.has_converged or deadline.flag[0] or not less(self.bound, upper):
                return
            if not _advance(
                self._best, self._direction, self._step_factor * (upper - self.bound), self._trial
            ):
                self._step_factor = 0.0
                return
            bound = self._dual(self._trial, self._subgradient)
            agrees = _blend(self._direction, self._subgradient, self._weight)
            self._steps += 1
            self._failures += 1
            if bound > self.bound:
                self.bound = bound
                self._best, self._trial = self._trial, self._best
                self._failures = 0
                self._step_factor = min(2.0, self._step_factor * (1.1 if agrees else 1.0))
            elif self._failures == _FAILURES:
                self._step_factor *= 0.66
                self._failures = 0
            if self._steps % _REVIEW_EVERY == 0:
                if self.bound < 1.01 * self._reviewed:
                    self._weight = max(self._weight / 2, 0.003)
                self._reviewed = self.bound


@summing_kernel
def _advance(start: Floats, direction: Floats, rise: float, end: Floats) -> bool:
    """Step as far as would gain `rise` if the dual were linear. False if there is no direction."""
    squared = 0.0
    for term in direction:
        squared += term * term
    if not squared > 0:
        return False
    for place in range(len(start)):
        end[place] = start[place] + rise / squared * direction[place]
    return True


@summing_kernel
def _blend(direction: Floats, subgradient: Floats, most: float) -> bool:
    """Mix a subgradient into the direction. Return whether their inner product was at least 0.

    Its weight, between `most` / 10 and `most`, is the one that makes the new direction shortest.
    """
    own = mixed = new = 0.0
    for place in range(len(subgradient)):
        own += direction[place] ** 2
        mixed += direction[place] * subgradient[place]
        new += subgradient[place] ** 2
    apart = own - 2 * mixed + new
    weight = min(most, max(most / 10, (own - mixed) / apart if apart > 0 else most))
    for place in range(len(subgradient)):
        direction[place] += weight * (subgradient[place] - direction[place])
    return bool(mixed >= 0)
