"""Sampling a sweep's runs at common times, and finding the events that they share."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.common import style
from analysis.run.plots.events import BY_FUNCTION, MOST_NAMED, UNSHARED, change_text
from analysis.run.trajectory import Trajectory
from analysis.sweep.plots.curves import Drawing
from analysis.sweep.result import Sweep
from sim.core.errors import InputError
from sim.core.numeric import Floats, Ints

_MOST_TIMES = {"activations": 600, "rounds": 5001}  # per curve; longer runs are thinned


class _Event(NamedTuple):
    time: float
    change: str | None
    recurs: bool
    by_function: bool


class SharedEvents:
    """The events that come at the same time in all runs of a figure, and the times of the others.

    Shared events may differ in detail, as when each grid point closes another link.
    """

    def __init__(self, time: str) -> None:
        self._time = time
        self._labels: dict[_Event, list[str]] | None = None
        self._in_any_run: set[_Event] = set()

    def add(self, trajectory: Trajectory) -> None:
        """Keep only the events, and the labels, that this run has too."""
        own: dict[_Event, list[str]] = {}
        periods = {period: place for place, period in enumerate(trajectory.periods)}
        for phase, recurs in zip(trajectory.phases[1:], trajectory.recurs[1:], strict=True):
            if self._time != "periods":
                time = phase["start_round" if self._time == "rounds" else "start_activation"]
            elif phase["change"] == "period":
                continue
            else:
                # It lies between the end of the period before and that of its own.
                time = periods[phase["period"]] - 0.5
            event = _Event(time, phase["change"], recurs, bool(phase["by_function"]))
            own.setdefault(event, []).append(phase["event"])
        self._in_any_run.update(own)
        if self._labels is not None:
            own = {
                event: [label for label in labels if label in own[event]]
                for event, labels in self._labels.items()
                if event in own
            }
        self._labels = own

    @property
    def _named_events(self) -> list[_Event]:
        """The shared events that happen once or that a function chose, if they are few."""
        shared = list(self._labels or ())
        once = [event for event in shared if not event.recurs]
        rare = [event for event in shared if not event.recurs or event.by_function]
        for events in (rare, once):
            if len({event.time for event in events}) <= MOST_NAMED:
                return events
        return []

    @property
    def named(self) -> dict[float, list[str]]:
        """The labels of the named events at each time."""
        named: dict[float, list[str]] = {}
        for event in self._named_events:
            labels = (self._labels or {})[event]
            named.setdefault(event.time, []).extend(labels or [change_text(event.change)])
        return named

    @property
    def rugs(self) -> dict[str | None, list[float]]:
        """The times of the events that are not named, by their kind."""
        times: dict[str | None, set[float]] = {}
        for event in self._in_any_run.difference(self._named_events):
            if event.by_function:
                times.setdefault(BY_FUNCTION, set()).add(event.time)
            elif event in (self._labels or {}):
                times.setdefault(event.change, set()).add(event.time)
            elif not event.recurs:
                times.setdefault(UNSHARED, set()).add(event.time)
        return {kind: sorted(times[kind]) for kind in sorted(times, key=str)}

    @property
    def first_time(self) -> float:
        """The time of the first named event; infinite if there is none."""
        return min(self.named, default=math.inf)


class Samples(NamedTuple):
    """A row for each run of a grid point, and a column for each time that one of them reaches."""

    values: Floats
    unserved: Floats


class Sampler:
    """Chooses the times at which runs are sampled, and reads the runs.

    Attributes:
        events: The events that the runs read so far share.
        has_open_optimum: Whether an optimum of those runs is not proven.
    """

    def __init__(self, time: str, runs: Iterable[pd.DataFrame]) -> None:
        self._time = time
        self._periods: set[tuple[str, ...]] = set()
        self._times = np.zeros(0, np.int64)
        self._is_thinned = False
        self.events = SharedEvents(time)
        self.has_open_optimum = False
        if time != "periods":
            end = max(1, *(int(own[time].max()) for own in runs if len(own)))
            self._times = np.unique(np.linspace(0, end, _MOST_TIMES[time]).round().astype(np.int64))
            self._is_thinned = time == "rounds" and len(self._times) <= end

    @property
    def times(self) -> Floats:
        """The sampling times. Periods count from 0, and are known only once the runs are read."""
        if self._time == "periods":
            return np.arange(float(max(map(len, self._periods), default=0)))
        return self._times.astype(float)

    def sampled(self, sweep: Sweep, point: int, measure: str) -> Samples:
        """Read a grid point's runs. A value is NaN where a run has none."""
        values = []
        unserved = []
        for _, _, trajectory in sweep._trajectories([point]):
            figures = self._figures(trajectory, measure)
            self.events.add(trajectory)
            if (figures["optimum.lower"] < figures["optimum.upper"]).any():
                self.has_open_optimum = True
            values.append(figures[measure])
            unserved.append(figures["unserved"])
        span = max(map(len, values), default=0)
        return Samples(_stacked(values, span), _stacked(unserved, span))

    def _figures(self, trajectory: Trajectory, measure: str) -> dict[str, Floats]:
        if self._time == "periods":
            if not trajectory.periods:
                raise InputError('these runs have no periods. Choose "rounds".', "time")
            self._periods.add(tuple(trajectory.periods))
            figures = trajectory.figures(trajectory.rows_at_period_ends())
            return _with_recorded(figures, trajectory, measure, trajectory.rounds_at_period_ends())
        end = trajectory.rounds if self._time == "rounds" else trajectory.activations
        # A run that has converged would stay as it is. Of any other, nothing more is known.
        times = self._times if trajectory.has_converged else self._times[self._times <= end]
        if self._time == "activations":
            return trajectory.figures(trajectory.rows_at_activations(times))
        figures = trajectory.figures(trajectory.rows_at_rounds(times))
        if self._is_thinned:
            pairs = np.column_stack((np.maximum(times - 1, 0), times)).ravel()
            figures["moves"] = trajectory.figures(trajectory.rows_at_rounds(pairs))["moves"][1::2]
        return _with_recorded(figures, trajectory, measure, times)

    def padded(self, values: Floats) -> Floats:
        """The values, padded with NaN to have a column for each of `times`."""
        return _stacked(list(values), len(self.times))

    def set_ticks(self, ax: Axes, drawing: Drawing) -> None:
        """Set the ticks of the time axis. Periods are named if all runs have the same ones."""
        drawing.whole_ticks()
        if self._is_thinned:
            style.add_footnote(ax, f"{len(self._times):,} evenly spaced rounds are shown.")
        longest = max(self._periods, key=len, default=())
        if longest and all(own == longest[: len(own)] for own in self._periods):
            style.named_ticks(drawing.panels[0], self.times, longest, drawing.panel_width)


def _with_recorded(
    figures: dict[str, Floats], trajectory: Trajectory, measure: str, rounds: Ints
) -> dict[str, Floats]:
    if measure in figures:
        return figures
    return figures | {measure: trajectory.numbers_at(measure, rounds)}


def _stacked(rows: list[Floats], width: int) -> Floats:
    stack = np.full((len(rows), width), np.nan)
    for target, row in zip(stack, rows, strict=True):
        target[: len(row)] = row
    return stack
