"""Means over the activations of a run."""

from collections.abc import Sequence

import numpy as np

from sim.core.numeric import Interval, cost_ratio
from sim.dynamics.trace import Trace


def long_run_means(
    trace: Trace, first: int | None, last: int, optima: Sequence[Interval | None]
) -> tuple[float | None, Interval | None]:
    """The mean social cost after each activation past `first`, and its mean ratio.

    The ratio leaves out the activations after which some player had yet to enter.

    Args:
        optima: That of each phase; None for a phase that never had all its players.
    """
    if first is None or last <= first:
        return None, None
    costs, is_mark = trace.column("social_cost"), np.isnan(trace.column("player"))
    # A move's row holds from its own activation, and an event's from the next.
    starts = np.clip(trace.column("activation") + is_mark, first + 1, last + 1)
    weights = np.diff(starts, append=last + 1)
    phases = np.minimum(np.cumsum(is_mark) - 1, len(optima) - 1)
    last_entry = np.zeros(len(optima), np.int64)
    entries = np.flatnonzero(~is_mark & np.isnan(trace.column("gain")))
    last_entry[phases[entries]] = entries
    rated = weights * (np.arange(len(costs)) >= last_entry[phases])
    totals = np.bincount(phases, np.where(rated > 0, costs, 0.0) * rated, len(optima))
    counts = np.bincount(phases, rated, len(optima))
    parts = [
        (count, cost_ratio(total / count, optimum.upper), cost_ratio(total / count, optimum.lower))
        for total, count, optimum in zip(totals.tolist(), counts.tolist(), optima, strict=True)
        if count and optimum
    ]
    mean = float(np.average(costs[weights > 0], weights=weights[weights > 0]))
    if not parts:
        return mean, None
    shares, lower, upper = np.array(parts).T
    return mean, Interval(*(float(np.average(end, weights=shares)) for end in (lower, upper)))
