"""Marks on a time series: events, the time in which players have no path, and the population."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.style import colours
from analysis.run.plots.timeline import Clock, stretches
from analysis.run.summary import PhaseSummary
from sim.core.numeric import Floats

TimedEvent = tuple[float, PhaseSummary]
"""When an event happened, and the phase that it began."""

MOST_NAMED = 8
BY_FUNCTION = "by-function"
UNSHARED = "unshared"
FOOT = 0.06  # of the axes' height, for a strip along their bottom
_RUG_LABELS = {
    "players": "players come or go",
    "protocol": "new prediction or protocol",
    "network": "network changes",
    "behaviour": "new paths or behaviour",
    "period": "new period",
    BY_FUNCTION: "event of a do function",
    UNSHARED: "event in some runs",
}
_RUG_HEIGHT = 0.035
_STRIP = (0.0, -0.27, 1.0, 0.2)
_LEAST_HEIGHT_FOR_STRIP = 24  # font sizes


def timed_events(phases: Sequence[PhaseSummary], clock: Clock) -> list[TimedEvent]:
    """Each event with its time. On an axis of periods, a new period is no event."""
    events = list(zip(clock.starts[1:], phases[1:], strict=True))
    if clock.label == "Period":
        return [(start, phase) for start, phase in events if phase.change != "period"]
    return events


def named_events(events: list[TimedEvent]) -> list[TimedEvent]:
    """All the events or, of many, those that happen once or that a function chose."""
    once = [(start, phase) for start, phase in events if phase.recurs is False]
    chosen = [(start, phase) for start, phase in events if phase.recurs and phase.by_function]
    for some in (events, once + chosen, once):
        if len({start for start, _ in some}) <= MOST_NAMED:
            return some
    return []


def mark_events(ax: Axes, phases: Sequence[PhaseSummary], clock: Clock) -> int:
    """Name a few events, and draw the rest as rows of ticks. Return the number of those rows."""
    events = timed_events(phases, clock)
    named = named_events(events)
    named_phases = {id(phase) for _, phase in named}
    labels: dict[float, list[str]] = {}
    rugs: dict[str | None, list[float]] = {}
    for start, phase in events:
        if id(phase) in named_phases:
            labels.setdefault(start, []).append(str(phase.event))
        else:
            rugs.setdefault(BY_FUNCTION if phase.by_function else phase.change, []).append(start)
    if _has_population_strip(ax, phases):
        rugs.pop("players", None)
    draw_named_events(ax, labels, draw_rugs(ax, rugs))
    return len(rugs)


def draw_named_events(ax: Axes, labels: Mapping[float, Sequence[str]], rug_rows: int = 0) -> None:
    """A numbered line at each time, with its events in the legend."""
    place: dict[str, Any] = {"xycoords": ax.get_xaxis_transform(), "textcoords": "offset points"}
    top = 1 - rug_rows * _RUG_HEIGHT
    for order, (start, named) in enumerate(labels.items(), 1):
        entry = style.plain(f"{order}: {'; '.join(named)}", 70)
        ax.axvline(start, color=colours.muted, linewidth=0.9, linestyle="--", label=entry)
        ax.annotate(str(order), (start, top), (2, -1), va="top", fontsize="small", **place)


def change_text(kind: str | None) -> str:
    """What events of a kind do."""
    return _RUG_LABELS.get(str(kind), "event")


def draw_rugs(ax: Axes, rugs: Mapping[str | None, Sequence[float]]) -> int:
    """A row of ticks at the top for each kind of event. Return the number of rows."""
    by_kind = {
        "players": colours.muted,
        "protocol": colours.change,
        "network": colours.warning,
        "behaviour": colours.optimum,
        "period": colours.pale,
    }
    for row, (kind, times) in enumerate(rugs.items()):
        top = 1 - row * _RUG_HEIGHT
        colour = by_kind.get(str(kind), colours.text)
        width = float(np.clip(150 / len(times), 0.3, 1.6))
        ax.vlines(
            times,
            top - 0.8 * _RUG_HEIGHT,
            top,
            colour,
            linewidth=width,
            transform=ax.get_xaxis_transform(),
        )
        ax.plot([], [], "|", color=colour, mew=1.6, label=change_text(kind))
    return len(rugs)


def mark_unserved(ax: Axes, times: Floats, unserved: Floats, label: str = "") -> float:
    """Shade the stretches in which some player has no path: the cost there is no saving.

    Many stretches would stripe the plot, and so are shaded only along its foot.

    Returns:
        The height of that foot, as a part of the axes' height; 0 if there is none.
    """
    spans = stretches(times, unserved > 0)
    if not np.diff(spans).any():
        return 0.0
    foot = FOOT if len(spans) > MOST_NAMED else 0.0
    ax.fill_between(
        times,
        np.where(unserved > 0, foot or 1.0, 0.0),
        step="post",
        transform=ax.get_xaxis_transform(),
        color=colours.highlight,
        alpha=0.5 if foot else 0.2,
        linewidth=0,
        zorder=0.5,
        label=label or f"players without a path (up to {np.nanmax(unserved):,.0f})",
    )
    return foot


def make_room_for_rug(ax: Axes, rows: int, foot: float = 0.0) -> None:
    """Widen the range, so that no data lie under the rug, or under a foot of this height."""
    if not rows and not foot:
        return
    ax.autoscale_view(scalex=False)
    rug = rows * _RUG_HEIGHT
    kept = 1 - rug - foot
    to_data = (ax.transScale + ax.transLimits).inverted().transform
    (_, bottom), (_, top) = to_data([(0, -foot / kept), (0, 1 + rug / kept)])
    ax.set_ylim(bottom, top)


def _has_population_strip(ax: Axes, phases: Sequence[PhaseSummary]) -> bool:
    """Whether the number of players changes often, and the plot is high enough to show it."""
    changes_often = len(phases) > MOST_NAMED and len({phase.players for phase in phases}) > 1
    return changes_often and style.room_of(ax).height >= _LEAST_HEIGHT_FOR_STRIP * style.font_size()


def population_strip(ax: Axes, phases: Sequence[PhaseSummary], clock: Clock) -> Axes:
    """The axes that carry the time: a strip with the number of players, if that changes often."""
    if not _has_population_strip(ax, phases):
        return ax
    players = [phase.players for phase in phases]
    figure = ax.get_figure(root=True)
    if figure is not None and figure.get_layout_engine() is None:
        box = ax.get_position()
        height = box.height / (1 - _STRIP[1])
        ax.set_position((box.x0, box.y1 - height, box.width, height))
    strip = style.axes_for(ax.inset_axes(_STRIP, sharex=ax), "", clock.label, "Players")
    strip.fill_between(
        [*clock.starts, clock.end],
        [*players, players[-1]],
        step="post",
        color=colours.pale,
        linewidth=0,
    )
    strip.set_ylim(0, None)
    strip.locator_params(axis="y", nbins=2, integer=True)
    ax.tick_params(labelbottom=False)
    ax.xaxis.label.set_visible(False)
    return strip
