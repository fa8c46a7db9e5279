"""A run's score: the one cost and ratio that headlines, rankings and plots all use.

The score's basis is the cost at the end (`final`), the mean over the periods' ends (`periods`), or
the mean over the activations after the burn-in (`time`). The last weights each row of the trace by
the activations for which it holds, so it is linear in the trace, however many turns were idle.
"""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.run.summary import Coverage, PhaseSummary, Score
from sim.core.numeric import Interval, cost_ratio
from sim.dynamics.trace import Trace


class TimeMeans(NamedTuple):
    """Means over the activations after the burn-in."""

    cost: float | None
    ratio: Interval | None
    coverage: Coverage


def basis_of(*, plays_history: bool, noisy: bool, repeats: bool, fixed_length: bool) -> str:
    """The basis of a run's score. It is `final` only if play is expected to converge and stop."""
    if plays_history:
        return "periods"
    return "time" if noisy or repeats or fixed_length else "final"


def period_ends(phases: Sequence[PhaseSummary]) -> list[PhaseSummary]:
    """The last phase of each period. Events may begin several within one."""
    return list({phase.period: phase for phase in phases}.values())


def scored(basis: str, phases: Sequence[PhaseSummary], means: TimeMeans) -> tuple[Score, Coverage]:
    """A run's score, and what that leaves out."""
    if basis == "time":
        return Score(basis, means.cost, means.ratio), means.coverage
    ends = period_ends(phases) if basis == "periods" else phases[-1:]
    ratios = [end.ratio for end in ends if end.ratio]
    ratio = None
    if ratios:
        lower = statistics.fmean(one.lower for one in ratios)
        ratio = Interval(lower, statistics.fmean(one.upper for one in ratios))
    counts = [end.unserved for end in ends if end.unserved is not None]
    unserved = statistics.fmean(counts) if len(counts) == len(ends) else None
    cost = statistics.fmean(end.social_cost for end in ends)
    return Score(basis, cost, ratio), Coverage(unserved, len(ratios) / len(ends))


def mean_cut_off(phases: Sequence[PhaseSummary], first: int, last: int) -> float:
    """The mean number of players cut off in the rounds after `first`, up to `last`.

    It is a mean over rounds, since those players have no activations.
    """
    if last <= first:
        return 0.0
    starts = np.clip([phase.start_round for phase in phases], first, last)
    rounds = np.diff(starts, append=last)
    return float(np.average([phase.cut_off for phase in phases], weights=rounds))


def long_run_means(
    trace: Trace, first: int | None, last: int, phases: Sequence[PhaseSummary], cut_off: float
) -> TimeMeans:
    """The mean social cost after each activation past `first`, and its mean ratio.

    The ratio leaves out the activations after which some player had yet to enter, and those of
    phases without an optimum.

    Args:
        cut_off: The mean number of players cut off. Those yet to enter are added to it.
    """
    if first is None or last <= first:
        return TimeMeans(None, None, Coverage(cut_off, 0.0))
    costs = trace.column("social_cost")
    is_mark = np.isnan(trace.column("player"))
    # A move's row holds from its own activation, and any other from the next.
    starts = np.clip(trace.column("activation") + is_mark, first + 1, last + 1)
    weights = np.diff(starts, append=last + 1)
    phase_of_row = np.minimum(np.cumsum(trace.begins_phase) - 1, len(phases) - 1)
    waiting = trace.unserved - np.array([phase.cut_off for phase in phases])[phase_of_row]
    rated = np.where(waiting == 0, weights, 0.0)
    totals = np.bincount(phase_of_row, np.where(rated > 0, costs, 0.0) * rated, len(phases))
    counts = np.bincount(phase_of_row, rated, len(phases))
    parts = [
        (count, cost_ratio(total / count, optimum.upper), cost_ratio(total / count, optimum.lower))
        for total, count, phase in zip(totals.tolist(), counts.tolist(), phases, strict=True)
        if count and (optimum := phase.optimum)
    ]
    mean = float(np.average(costs[weights > 0], weights=weights[weights > 0]))
    unserved = cut_off + float(np.average(waiting, weights=weights))
    if not parts:
        return TimeMeans(mean, None, Coverage(unserved, 0.0))
    shares, lower, upper = np.array(parts).T
    ratio = Interval(*(float(np.average(end, weights=shares)) for end in (lower, upper)))
    return TimeMeans(mean, ratio, Coverage(unserved, float(shares.sum()) / (last - first)))
