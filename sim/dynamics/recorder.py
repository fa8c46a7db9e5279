"""The user's own measures, taken at the start and after each round."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from sim.core.copying import own_copy
from sim.core.errors import InputError, brief

Value = int | float | str | None


class Recorder:
    """Calls each function of `dynamics.record` once a round, and keeps the values.

    Attributes:
        values: By name, one for each round from 0.
    """

    def __init__(self, functions: Mapping[str, Callable[[Any], Any]]) -> None:
        self._functions = {name: own_copy(function) for name, function in functions.items()}
        self.values: dict[str, list[Value]] = {name: [] for name in functions}

    def measure(self, model: Any) -> None:
        """Add a value for each name. If a function raises, the later rounds keep their places."""
        for values in self.values.values():
            values.append(None)
        for name, function in self._functions.items():
            self.values[name][-1] = _checked(function(model), name)

    def latest(self, name: str, model: Any) -> Value:
        """The last value recorded. Mesa's collector reads this, so no function is called twice."""
        return self.values[name][-1]


def _checked(value: Any, name: str) -> Value:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return None if math.isnan(value) else float(value)
    raise InputError(
        f"the function returned {brief(value)}. Return one number, a text or None.",
        f"dynamics.record.{name}",
    )
