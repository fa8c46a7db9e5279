"""Cost functions: what an edge costs in total, given its load."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

import numpy as np

from sim.core.errors import InputError, brief
from sim.core.limits import LARGEST_COST
from sim.core.numeric import BELOW, Floats
from sim.costs.formulas import polynomial_formula, power_formula

UNLIMITED = 2**31 - 1
"""The capacity of an edge that has none."""


class Cost(ABC):
    """A non-decreasing cost function with c(0) = 0, infinite above `capacity`.

    Attributes:
        capacity: The most users that fit; 2³¹ − 1 if there is no limit.

    Example:
        >>> network = costshare.load("braess").game.network
        >>> network.varying[network.edge("sa")].values(2).tolist()
        [1.0, 100.0]
    """

    capacity: int = UNLIMITED

    @abstractmethod
    def values(self, max_load: int) -> Floats:
        """The total cost at each load, ignoring `capacity`.

        Args:
            max_load: The highest load of interest.

        Returns:
            c(1), c(2), ... If they stop short of `max_load`, the last one repeats.
        """

    def entries(self, max_load: int) -> int:
        """The length of `values(max_load)`, without computing the values."""
        return max(1, min(max_load, self.capacity))

    def marginals(self, values: Floats) -> Floats:
        """The marginal costs c(l) − c(l − 1).

        Args:
            values: A prefix of this cost's values, all finite.

        Returns:
            What the first user adds to the cost, what the second adds, and so on.
        """
        steps = np.diff(values, prepend=0.0)
        # 1000000.2 - 1000000.1 must tie with 0.1, and in binary it does not.
        for index in np.flatnonzero((steps > 0) & (steps < values * 1e-5))[:1000]:
            higher, lower = (Decimal(repr(float(values[i]))) for i in (index, index - 1))
            steps[index] = float(higher - lower)
        return steps

    def formula(self) -> Floats | None:
        """The coefficients that kernels evaluate, or None without a closed form known to rise."""
        return None

    def scaled(self, trips: float) -> "Cost":
        """Rescale the cost for users who each stand for several trips.

        Args:
            trips: The number of trips for each user.

        Returns:
            The cost l ↦ c(l · trips). Tables and functions round that load up to whole trips.
        """
        capacity = (
            self.capacity
            if self.capacity == UNLIMITED
            else min(int(self.capacity / trips / BELOW), UNLIMITED)
        )
        return self._stretched(trips, capacity)

    @abstractmethod
    def _stretched(self, trips: float, capacity: int) -> "Cost": ...

    @property
    def is_constant(self) -> bool:
        """Whether every positive load is known to cost the same."""
        return False


@dataclass(frozen=True)
class TableCost(Cost):
    """c(1), c(2), ... as listed; the last entry repeats."""

    table: tuple[float, ...]
    capacity: int = UNLIMITED

    def values(self, max_load: int) -> Floats:
        return np.array(self.table[: self.entries(max_load)])

    def entries(self, max_load: int) -> int:
        return min(len(self.table), super().entries(max_load))

    def _stretched(self, trips: float, capacity: int) -> Cost:
        loads = range(1, math.ceil(len(self.table) / trips) + 1)
        return TableCost(
            tuple(
                self.table[min(_whole_trips(load, trips), len(self.table)) - 1] for load in loads
            ),
            capacity,
        )

    @property
    def is_constant(self) -> bool:
        return self.capacity == UNLIMITED and self.table[0] == self.table[-1]


@dataclass(frozen=True)
class PolynomialCost(Cost):
    """a0 + a1·l + a2·l² + ... for a load l of at least 1."""

    coefficients: tuple[float, ...]
    capacity: int = UNLIMITED

    def values(self, max_load: int) -> Floats:
        loads = np.arange(1.0, self.entries(max_load) + 1)
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.polyval(self.coefficients[::-1], loads)
        # An overflow must be refused as too large, not pass for a capacity.
        return np.nan_to_num(values)

    def marginals(self, values: Floats) -> Floats:
        # (l^k - (l-1)^k) by a recurrence of positive terms: subtracting totals would lose digits.
        loads = np.arange(1.0, len(values) + 1)
        steps = np.zeros(len(values))
        difference = np.ones(len(values))
        power = loads
        with np.errstate(over="ignore"):
            for coefficient in self.coefficients[1:]:
                if coefficient:
                    steps += coefficient * difference
                difference = difference * (loads - 1) + power
                power = power * loads
        steps[:1] = values[:1]
        return np.maximum(steps, 0.0)

    def formula(self) -> Floats | None:
        return polynomial_formula(self.coefficients) if min(self.coefficients) >= 0 else None

    def _stretched(self, trips: float, capacity: int) -> Cost:
        return PolynomialCost(
            tuple(factor * trips**power for power, factor in enumerate(self.coefficients)), capacity
        )


@dataclass(frozen=True)
class PowerCost(Cost):
    """scale·l^power: concave for a power below 1."""

    scale: float
    power: float
    capacity: int = UNLIMITED

    def values(self, max_load: int) -> Floats:
        loads = np.arange(1.0, self.entries(max_load) + 1)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.nan_to_num(self.scale * loads**self.power)

    def marginals(self, values: Floats) -> Floats:
        growth = np.expm1(self.power * np.log1p(1 / np.arange(1.0, len(values))))
        return np.concatenate((values[:1], values[:-1] * growth))

    def formula(self) -> Floats:
        return power_formula(0.0, self.scale, 1.0, self.power)

    def _stretched(self, trips: float, capacity: int) -> Cost:
        return PowerCost(self.scale * trips**self.power, self.power, capacity)


@dataclass(frozen=True)
class BprCost(Cost):
    """l·time·(1 + b·(l / flow)^power): total travel time by the Bureau of Public Roads (1964).

    Attributes:
        flow: The road's practical capacity. Unlike `capacity`, it may be exceeded.
    """

    time: float
    flow: float
    b: float
    power: float
    capacity: int = UNLIMITED

    def values(self, max_load: int) -> Floats:
        loads = np.arange(1.0, self.entries(max_load) + 1)
        return self.time * loads + self._delays(loads)

    def marginals(self, values: Floats) -> Floats:
        loads = np.arange(1.0, len(values))
        growth = np.expm1((self.power + 1) * np.log1p(1 / loads))
        return np.concatenate((values[:1], self.time + self._delays(loads) * growth))

    def formula(self) -> Floats:
        return power_formula(self.time, self.time * self.b * self.flow, self.flow, self.power + 1)

    def _delays(self, loads: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.nan_to_num(
                self.time * self.b * self.flow * (loads / self.flow) ** (self.power + 1)
            )

    def _stretched(self, trips: float, capacity: int) -> Cost:
        return BprCost(self.time * trips, self.flow / trips, self.b, self.power, capacity)


@dataclass(frozen=True, eq=False)
class FunctionCost(Cost):
    """A user's function of the load."""

    function: Callable[[int], float]

    def values(self, max_load: int) -> Floats:
        values = np.empty(self.entries(max_load))
        for load in range(1, len(values) + 1):
            try:
                values[load - 1] = float(self.function(load))
            except Exception as error:
                raise InputError(
                    f"the cost function fails at load {load} ({brief(error)}). "
                    "Make it return a number for every load from 1."
                ) from error
        return values

    def _stretched(self, trips: float, capacity: int) -> Cost:
        return FunctionCost(partial(_at_trips, self.function, trips))


def _whole_trips(load: int, trips: float) -> int:
    return math.ceil(load * trips * BELOW)


def _at_trips(function: Callable[[int], float], trips: float, load: int) -> float:
    return function(_whole_trips(load, trips))


def check_cost(value: float, name: str = "the cost") -> float:
    """Return a single cost, or raise `InputError` if it cannot be one."""
    if math.isnan(value):
        raise InputError(f"{name} is NaN. Give a number of at least 0.")
    if value < 0:
        raise InputError(f"{name} is negative ({value:g}). Give a number of at least 0.")
    if LARGEST_COST < value < math.inf:
        raise InputError(f'{name} is above {LARGEST_COST:g}. Scale the costs down, or use "inf".')
    return value + 0.0


def check_values(values: Floats) -> Floats:
    """Return c(1), c(2), ... freed of rounding dips, or raise `InputError`."""
    unusable = ~((values >= 0) & ((values <= LARGEST_COST) | (values == np.inf)))
    if unusable.any():
        index = int(unusable.argmax())
        check_cost(float(values[index]), f"the cost at load {index + 1}")
    highest = np.maximum.accumulate(values)
    falling = values < highest * BELOW
    if falling.any():
        index = int(falling.argmax())
        raise InputError(
            f"the cost is decreasing: {values[index - 1]:g} at load {index}, then "
            f"{values[index]:g}. Give the total cost at each load, not the cost per user."
        )
    return highest
