"""Random cost functions for the series-parallel generators."""

from typing import Any

import numpy as np

_PURE_FAMILIES = ("constant", "capacitated", "concave", "convex", "steps")
FAMILIES = (*_PURE_FAMILIES, "mixed")

_LONGEST_TABLE = 1000


def random_cost(
    family: str, typical_load: int, rng: np.random.Generator, *, unlimited: bool
) -> Any:
    """A cost in scenario form, from 1 to 10 at load 1. Its slope changes near `typical_load`."""
    if family == "mixed":
        family = _PURE_FAMILIES[rng.integers(len(_PURE_FAMILIES))]
    base = float(rng.uniform(1, 10))
    if family == "constant":
        return base
    if family == "capacitated":
        capacity = int(rng.integers(1, typical_load + 1))
        # The way out for any demand is dear, or nobody would use the rest.
        return 10 * base if unlimited else {"constant": base, "capacity": capacity}
    if family == "concave":
        return {"scale": base, "power": float(rng.uniform(0.3, 0.9))}
    if family == "convex":
        curvature = float(rng.uniform(0.5, 2)) / typical_load
        return {"polynomial": [0, base / (1 + curvature), base * curvature / (1 + curvature)]}
    widths = rng.integers(1, min(typical_load, _LONGEST_TABLE) + 1, size=3)
    levels = base * np.cumprod([1, *rng.uniform(1.5, 5, size=3)])
    return np.repeat(levels, [*widths, 1]).tolist()
