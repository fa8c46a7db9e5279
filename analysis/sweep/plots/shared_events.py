"""The events that come at the same time in all runs of a figure."""

import math
from typing import NamedTuple

from analysis.run.plots.events import MOST_NAMED, change_text
from analysis.run.trajectory import Trajectory


class _Event(NamedTuple):
    time: float
    change: str | None
    recurs: bool


class SharedEvents:
    """They may differ in detail, as when each grid point closes another link."""

    def __init__(self, time: str) -> None:
        self._time = time
        self._labels: dict[_Event, list[str]] | None = None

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
            own.setdefault(_Event(time, phase["change"], recurs), []).append(phase["event"])
        if self._labels is not None:
            own = {
                event: [label for label in labels if label in own[event]]
                for event, labels in self._labels.items()
                if event in own
            }
        self._labels = own

    @property
    def named(self) -> dict[float, list[str]]:
        """The one-off events at each time, if they are few."""
        named: dict[float, list[str]] = {}
        for event, labels in (self._labels or {}).items():
            if not event.recurs:
                named.setdefault(event.time, []).extend(labels or [change_text(event.change)])
        return named if len(named) <= MOST_NAMED else {}

    @property
    def rugs(self) -> dict[str | None, list[float]]:
        """The times of the others, by what they change."""
        are_named = bool(self.named)
        rugs: dict[str | None, list[float]] = {}
        for event in self._labels or ():
            if event.recurs or not are_named:
                rugs.setdefault(event.change, []).append(event.time)
        return rugs

    @property
    def first_time(self) -> float:
        """That of the first one that is named."""
        return min(self.named, default=math.inf)
