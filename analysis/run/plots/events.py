"""Events on a time series: a few by name, many as a rug, and the population in a strip below."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.common import style
from analysis.run.plots.timeline import Clock
from analysis.run.summary import PhaseSummary
from sim.core.numeric import Floats

MOST_NAMED = 8
_RUG_COLOURS = {
    "players": style.GREY,
    "protocol": style.PURPLE,
    "network": style.VERMILION,
    "behaviour": style.GREEN,
}
_RUG_LABELS = {
    "players": "players come or go",
    "protocol": "new prediction or protocol",
    "network": "network changes",
    "behaviour": "new paths or behaviour",
}
_RUG_HEIGHT = 0.028
_STRIP = (0.0, -0.24, 1.0, 0.18)


def mark_events(ax: Axes, phases: Sequence[PhaseSummary], clock: Clock) -> int:
    """Draw the events. Return the number of rows of the rug, at the top of the axes."""
    events = [(start, phase) for start, phase in zip(clock.starts[1:], phases[1:], strict=True)]
    if clock.label == "Period":
        events = [(start, phase) for start, phase in events if phase.change != "period"]
    labels: dict[float, list[str]] = {}
    rugs: dict[str | None, list[float]] = {}
    for start, phase in events:
        labels.setdefault(start, []).append(str(phase.event))
        rugs.setdefault(phase.change, []).append(start)
    if len(labels) > MOST_NAMED:
        return draw_rugs(ax, rugs)
    draw_named_events(ax, labels)
    return 0


def draw_named_events(ax: Axes, labels: Mapping[float, Sequence[str]], rug_rows: int = 0) -> None:
    """A numbered line at each time, with its events in the legend."""
    place: dict[str, Any] = {"xycoords": ax.get_xaxis_transform(), "textcoords": "offset points"}
    top = 1 - rug_rows * _RUG_HEIGHT
    for order, (start, named) in enumerate(labels.items(), 1):
        entry = style.plain(f"{order}: {'; '.join(named)}", 45)
        ax.axvline(start, color=style.GREY, linewidth=0.9, linestyle="--", label=entry)
        ax.annotate(str(order), (start, top), (3, -1), va="top", fontsize=8.5, **place)


def change_text(kind: str | None) -> str:
    """What events of a kind do."""
    return _RUG_LABELS.get(str(kind), "new period" if kind else "event")


def draw_rugs(ax: Axes, rugs: Mapping[str | None, Sequence[float]]) -> int:
    """A row of ticks at the top for each kind of event. Return the number of rows."""
    for row, (kind, times) in enumerate(rugs.items()):
        top = 1 - row * _RUG_HEIGHT
        colour = _RUG_COLOURS.get(str(kind), style.SKY)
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


def mark_unserved(ax: Axes, times: Floats, unserved: Floats, label: str = "") -> None:
    """Shade the stretches in which some player has no path: the cost there is no saving."""
    lacking = np.where(unserved > 0, 1.0, 0.0)
    if not (lacking[:-1] * np.diff(times)).any():
        return
    ax.fill_between(
        times,
        lacking,
        step="post",
        transform=ax.get_xaxis_transform(),
        color=style.ORANGE,
        alpha=0.16,
        linewidth=0,
        zorder=0.5,
        label=label or f"players without a path (up to {np.nanmax(unserved):,.0f})",
    )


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


def population_strip(ax: Axes, phases: Sequence[PhaseSummary], clock: Clock) -> Axes:
    """The axes that carry the time: a strip with the number of players, if that changes often."""
    players = [phase.players for phase in phases]
    if len(phases) <= MOST_NAMED or len(set(players)) == 1:
        return ax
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
        color=style.SKY,
        linewidth=0,
    )
    strip.set_ylim(0, None)
    strip.locator_params(axis="y", nbins=2, integer=True)
    ax.tick_params(labelbottom=False)
    ax.xaxis.label.set_visible(False)
    return strip
