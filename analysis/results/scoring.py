"""The one figure that judges a run. Headlines, rankings and plots all take it from here."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

from analysis.results.summaries import Coverage, PhaseSummary, Score
from sim.core.numeric import Interval


class TimeMeans(NamedTuple):
    """Means over the activations after the burn-in."""

    cost: float | None
    ratio: Interval | None
    coverage: Coverage


def basis_of(*, plays_history: bool, noisy: bool, repeats: bool, fixed_length: bool) -> str:
    """Where play ends says little of a run that goes through periods, or that never rests."""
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
