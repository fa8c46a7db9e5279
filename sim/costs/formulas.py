"""Closed-form costs that kernels evaluate, where a table of their values would be too large.

A formula is a slice of `CostTable.values`, in one of two layouts:

- `[k, a0, ..., a(k−1)]` is a polynomial with k coefficients, evaluated by Horner's rule in O(k).
- `[0, t, a, u, p]` is t·l + a·(l / u)^p.
"""

import math

import numpy as np

from sim.core.compiled import inlined, lean_kernel
from sim.core.numeric import Floats


def polynomial_formula(coefficients: tuple[float, ...]) -> Floats:
    """The formula for a0 + a1·l + a2·l² + ..."""
    return np.array([len(coefficients), *coefficients], np.float64)


def power_formula(linear: float, scale: float, unit: float, power: float) -> Floats:
    """The formula for linear·l + scale·(l / unit)^power."""
    return np.array([0, linear, scale, unit, power], np.float64)


@lean_kernel
def formula_cost(values: Floats, at: int, load: float) -> float:
    """c(load) by the formula that begins at `values[at]`, for a load of at least 1."""
    terms = int(values[at])
    if not terms:
        return float(
            values[at + 1] * load + values[at + 2] * (load / values[at + 3]) ** values[at + 4]
        )
    total = 0.0
    for term in range(terms, 0, -1):
        total = total * load + values[at + term]
    return total


@lean_kernel
def formula_marginal(values: Floats, at: int, load: float) -> float:
    """c(load) − c(load − 1), without the subtraction, which would lose digits."""
    terms = int(values[at])
    if load == 1:
        return formula_cost(values, at, load)
    if not terms:
        before = values[at + 2] * ((load - 1) / values[at + 3]) ** values[at + 4]
        return float(
            values[at + 1] + before * math.expm1(values[at + 4] * math.log1p(1 / (load - 1)))
        )
    step = 0.0
    difference = 1.0
    power = load
    for term in range(2, terms + 1):
        step += values[at + term] * difference
        difference = difference * (load - 1) + power
        power = power * load
    return step


@inlined
def listed_cost(values: Floats, start: int, load: int) -> float:
    """c(load) from an edge's entries or, if `start` is negative, from the formula at `~start`."""
    return (
        float(values[start + load - 1]) if start >= 0 else formula_cost(values, ~start, float(load))
    )


@inlined
def listed_marginal(values: Floats, marginals: Floats, start: int, load: int) -> float:
    """c(load) − c(load − 1) from an edge's entries, or from its formula if `start` is negative."""
    return (
        float(marginals[start + load - 1])
        if start >= 0
        else formula_marginal(values, ~start, float(load))
    )
