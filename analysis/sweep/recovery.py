"""Recovery from an event: how high a measure goes after it, and how soon it comes back.

A run's level before the event is the median over a window of rounds. It has returned once it is
within a tolerance of that level with no more players unserved, and recovered once it has returned
or is in equilibrium. It is watched until it ends or meets the next one-off event; if it has not
recovered by then, its time is censored. These definitions are our own. Each run's trace is read
once for each table.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.run.trajectory import MEASURES, Trajectory, measure_named
from analysis.sweep.statistics import mean_and_margin, time_cells
from analysis.sweep.stored_runs import StoredRuns
from sim.core.errors import InputError, suggestion
from sim.core.numeric import BELOW, Floats

TOLERANCE = 0.05  # the default fraction above the earlier level that still counts as near it
WINDOW = 10  # the default number of rounds whose median is a level


class Recovery(NamedTuple):
    """One run's recovery from an event. `docs/reference/series.md` defines each figure.

    Attributes:
        rounds: The rounds until it had recovered or, if it is censored, that it was watched for.
            A profile counts as an equilibrium from its phase's last move.
        is_unrated: Whether a missing value kept it from being compared with its earlier level.
        is_exact: Whether the figures are exact, rather than bounds.
        has_returned: Whether it came near its earlier level at any time while it was watched.
        after: The level at which it settled.
        is_doubtful: Whether it returned only because the first rounds of play lift `before`.
    """

    before: float
    peak: float
    unserved: float
    rounds: int
    is_censored: bool
    is_unrated: bool
    is_exact: bool
    has_returned: bool
    after: float
    is_doubtful: bool


def recovery_table(
    sweep: StoredRuns, label: str, measure: str, tolerance: float = TOLERANCE, window: int = WINDOW
) -> pd.DataFrame:
    """The table `Sweep.recovery`, with a row for each grid point.

    Raises:
        InputError: If no run has an event with this label.
    """
    found: dict[int, list[Recovery]] = defaultdict(list)
    events: set[str] = set()
    for point, _, trajectory in sweep._trajectories():
        events.update(filter(None, (phase["event"] for phase in trajectory.phases)))
        if recovery := _recovery_of(trajectory, label, measure, tolerance, window):
            found[point].append(recovery)
    if not found:
        hint = suggestion(label, sorted(events)) if events else "These runs have no events."
        raise InputError(f"no run has an event {label!r}. {hint}", "label")
    return pd.DataFrame(
        {"point": point, "label": sweep.labels[point], **_recovery_cells(found[point], runs)}
        for point, runs in sweep.runs.groupby("point").size().items()
    )


def reported_recoveries(sweep: StoredRuns) -> list[tuple[str, str, pd.DataFrame]]:
    """The label, `y` and table of each labelled one-off event that the report shows."""
    given = [sweep.base.get("events"), *sweep.varied.get("events", ())]
    events = [event for events in given for event in events or () if not event.get("every")]
    y = "ratio" if sweep.runs["score.ratio.upper"].notna().any() else "social_cost"
    tables = []
    for label, count in Counter(event.get("label") for event in events).items():
        # A label that only one of several points has says what that point is.
        is_shared = count > 1 or len(sweep.varied.get("events", ())) <= 2
        if label and is_shared:
            with suppress(InputError):  # It never happened, which the headline says.
                tables.append((label, y, recovery_table(sweep, label, measure_named(y))))
    return tables


def _recovery_of(
    trajectory: Trajectory, label: str, measure: str, tolerance: float, window: int
) -> Recovery | None:
    """A run's recovery from the first event with this label; None if it has no such event."""
    starts = [phase["start_round"] for phase in trajectory.phases if phase["event"] == label]
    if not starts:
        return None
    shock = starts[0]
    series = trajectory.series()
    values = (
        series[measure] if measure in MEASURES else trajectory.numbers_at(measure, series["round"])
    )
    first = max(shock - window + 1, 0)
    before = _median(values[first : shock + 1])
    last = _last_round_watched(trajectory, shock)
    watched = np.arange(shock + 1, last + 1)
    # A cost that falls because players are missing is no recovery.
    is_served = series["unserved"][watched] <= series["unserved"][shock]
    is_near = np.isfinite(values[watched]) & (values[watched] <= _highest_near(before, tolerance))
    has_returned = is_served & is_near
    is_back = has_returned | np.isin(watched, trajectory.rounds_in_equilibrium())
    near_last = _highest_near(values[shock], tolerance)
    is_lifted = first == 0 and before > near_last
    is_doubtful = bool(
        is_lifted
        and has_returned.any()
        and not (has_returned & (values[watched] <= near_last)).any()
    )
    settled = watched
    if is_back.any():
        settled = watched[has_returned.argmax() if has_returned.any() else is_back.argmax() :]
        watched = watched[: is_back.argmax() + 1]
    has_converged = trajectory.has_converged and not any(trajectory.recurs)
    after = _median(values[settled[-1:] if has_converged else settled[-window:]])
    peak, unserved = (
        float(np.fmax.reduce(column[watched], initial=math.nan))
        for column in (values, series["unserved"])
    )
    lower, upper = series["optimum.lower"], series["optimum.upper"]
    needs_optimum = measure.startswith(("ratio.", "optimum."))
    # Without an optimum a round has no ratio, though all have entered.
    has_gaps = needs_optimum and (np.isnan(lower[watched]) & is_served[: len(watched)]).any()
    is_open = needs_optimum and (lower < upper)[first : last + 1].any()
    return Recovery(
        before=before,
        peak=peak,
        unserved=unserved,
        rounds=len(watched),
        is_censored=not is_back.any(),
        is_unrated=math.isnan(before) or bool(has_gaps),
        is_exact=not is_open,
        has_returned=bool(has_returned.any()),
        after=after,
        is_doubtful=is_doubtful,
    )


def _median(values: Floats) -> float:
    """The median of the values that are not NaN."""
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else math.nan


def _highest_near(level: float, tolerance: float) -> float:
    """The highest value that counts as near a level, which may be negative."""
    return level * (1 + tolerance) / BELOW if level >= 0 else level * (1 - tolerance) * BELOW


def _last_round_watched(trajectory: Trajectory, shock: int) -> int:
    """The round of the next one-off event, such as a repair, or else the run's last round."""
    for phase, recurs in zip(trajectory.phases, trajectory.recurs, strict=True):
        if phase["start_round"] > shock and not recurs:
            return int(phase["start_round"])
    return trajectory.rounds


def _recovery_cells(recoveries: Sequence[Recovery], runs: int) -> dict[str, Any]:
    """A grid point's row. `runs` counts those without the event too."""
    figures = np.array(recoveries, float).reshape(-1, len(Recovery._fields))
    before, peak, unserved, rounds, censored, unrated, exact, returned, after, doubtful = figures.T
    cells: dict[str, Any] = {"runs": len(recoveries), "missing": runs - len(recoveries)}
    cells |= _level_cells("before", before) | _level_cells("peak", peak)
    cells["unserved"] = mean_and_margin(unserved)[0]
    cells["recovered"] = int((censored == 0).sum())
    cells["censored"] = int(censored.sum())
    cells |= time_cells("rounds", rounds, rounds, censored > 0)
    cells |= {"unrated": int(unrated.sum()), "exact": bool(exact.all())}
    cells |= {"returned": int(returned.sum())} | _level_cells("after", after)
    return cells | {"returned.doubtful": int(doubtful.sum())}


def _level_cells(name: str, values: Floats) -> dict[str, Any]:
    mean, margin = mean_and_margin(values)
    return {name: mean, f"{name}.ci": margin, f"{name}.missing": int(np.isnan(values).sum())}
