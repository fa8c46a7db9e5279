"""Social cost over time."""

import math
from decimal import ROUND_CEILING
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from analysis.common import style
from analysis.common.numbers import interval, number
from analysis.common.style import colours
from analysis.run.plots.events import (
    make_room_for_rug,
    mark_events,
    mark_unserved,
    population_strip,
)
from analysis.run.plots.timeline import (
    Clock,
    bridges,
    clock_of,
    default_time,
    is_always_unserved,
    served_only,
    step_line,
    stretches,
    unserved_in,
)
from analysis.run.result import Run, as_run
from analysis.run.score_text import BASES
from analysis.run.summary import Score
from sim.core.numeric import BELOW, Floats

if TYPE_CHECKING:
    from analysis.run.model import Model


# A guarantee further than this above the run would squash the run, so it is only named.
_GUARANTEE_REACH = 1.25
_MOST_MARKED_PHASES = 9
_CROWDED_PHASES = 100  # from here on, lines are thinner
_MEAN_WINDOW = 1 / 12  # of the run
_MEAN_POINTS = 400
_INSET = (0.56, 0.54, 0.41, 0.32)
_LEAST_ROOM_FOR_INSET = (40, 28)  # font sizes, across and upward


def plot_social_cost(
    run: "Run | Model",
    ax: Axes | None = None,
    *,
    time: str | None = None,
    ratio: bool = False,
    guarantee: bool | None = None,
    mean: bool | None = None,
    title: bool | str = True,
) -> Axes:
    """Plot social cost as a step line, with the optimum, the guarantee, events and convergence.

    Players without a path pay nothing, so the time in which there are any is shaded, and the line
    has a gap there.

    The axis is logarithmic when the costs span a wide range, and an inset magnifies the end of
    the run when it would otherwise merge with the optimum.

    Args:
        run: A run, or a model as it stands.
        ax: The axes to draw on; by default, those of a new figure.
        time: `activations`, `rounds`, `moves`, or `periods` (also `dates`), which is the default
            for a history of demand and shows where each period ended.
        ratio: Divide by the optimum, leaving a gap while some player has yet to enter.
        guarantee: By default it is drawn if it is near the run. Otherwise it is only named or,
            among many events, left out.
        mean: Add a running mean, and the mean over time. By default, for noisy play without events.
        title: False for none, or the text to show.

    Returns:
        The axes.

    Example:
        >>> run = costshare.run("surge")
        >>> costshare.plot_social_cost(run, time="rounds", ratio=True).figure.savefig("figure.pdf")
    """
    run = as_run(run)
    record = run.record
    clock = clock_of(run, time or default_time(run.record))
    own = f"{record.name}: social cost"
    if len({phase.protocol for phase in record.phases}) == 1:
        own += f" under {record.protocol}"
    exact = all(phase.optimum.exact for phase in record.phases if phase.optimum)
    label = (
        "Social cost / optimum" + ("" if exact else "'s lower bound") if ratio else "Social cost"
    )
    ax = style.axes_for(ax, style.heading(title, own), clock.label, label)
    if ratio and not any(phase.optimum for phase in record.phases):
        return style.note(ax, "The optimum was not computed.")
    if mean is None:
        mean = record.score.basis == "time" and len(record.phases) == 1 and record.rounds > 0
    series = _Series(run, clock, ratio=ratio, mean=mean)
    shown = series.draw(ax)
    _mark_infinite(ax, *step_line(clock, run.trace["social_cost"].to_numpy(float)))
    foot = mark_unserved(ax, *step_line(clock, unserved_in(run.trace)))
    if mean or record.score.basis != "time":
        _draw_score(ax, record.score, min(shown, default=0.0), ratio=ratio)
    if guarantee is not False:
        highest = max((value for value in shown if value < np.inf), default=0.0)
        shown += series.draw_guarantee(ax, math.inf if guarantee else _GUARANTEE_REACH * highest)
    rug = mark_events(ax, record.phases, clock)
    style.choose_scale(ax, shown)
    make_room_for_rug(ax, rug, foot)
    lowest = population_strip(ax, record.phases, clock)
    if clock.label == "Period":
        periods = list(dict.fromkeys(str(phase.period) for phase in record.phases))
        style.named_ticks(lowest, np.arange(len(periods)) + 0.5, periods)
    else:
        style.whole_ticks(lowest.xaxis)
    ax.set_xlim(-0.02 * clock.end, 1.02 * clock.end)
    style.finish(ax, below=lowest)
    if len(record.phases) == 1 and not mean and _has_room_for_inset(ax):
        _magnify_end(ax, series)
    return ax


class _Series:
    """What is drawn of one run, in costs or as ratios."""

    def __init__(self, run: Run, clock: Clock, *, ratio: bool, mean: bool) -> None:
        self.phases = run.record.phases
        self.clock = clock
        self.mean = mean
        self._trace = run.trace
        self._unserved = unserved_in(run.trace)
        self._is_partial = is_always_unserved(self._unserved)
        # A ratio compares like with like: the optimum leaves out those who are cut off too.
        shows_cut_off = ratio or self._is_partial
        self._is_shown = np.array([shows_cut_off or not phase.cut_off for phase in self.phases])
        known = [
            phase.optimum if phase.complete and is_shown else None
            for phase, is_shown in zip(self.phases, self._is_shown, strict=True)
        ]
        self.lower, self.upper = np.array(
            [(o.lower, o.upper) if o else (np.nan, np.nan) for o in known]
        ).T
        self._unit = self.lower if ratio else None

    def rows(self, column: str) -> Floats:
        """A cost at each row of the trace, in the unit of the plot; NaN where it is not shown."""
        values = np.asarray(self._trace[column].to_numpy(float))
        if self._unit is not None:
            ratios = _over(values, self._unit[self.clock.phase_of_row])
            return np.where(self.clock.all_entered, ratios, np.nan)
        return served_only(values, self._unserved)

    def levels(self, values: Floats) -> Floats:
        """A value for each phase, in the unit of the plot."""
        return values if self._unit is None else _over(values, self._unit)

    def draw(self, ax: Axes) -> list[float]:
        """Draw the costs, the optima and the points of convergence. Return the heights drawn."""
        label = "cost of the players with a path" if self._is_partial else "social cost"
        shown = self._draw_cost(ax, "social_cost", label, colours.main, "-")
        if (self._trace["social_cost"] != self._trace["resource_cost"]).any():
            label = "resource cost (no penalties)"
            shown += self._draw_cost(ax, "resource_cost", label, colours.highlight, (0, (3, 1.5)))
        if self._unit is None and not self._is_partial:
            shown += self._draw_cost_while_cut_off(ax, min(shown, default=0.0))
        if self.mean:
            x, y = _running_mean(self.clock, self.rows("social_cost"))
            ax.plot(x, y, color=colours.text, linewidth=0.8, label="running mean", zorder=4)
        shown += self._draw_optima(ax)
        costs = self.levels(np.array([phase.social_cost for phase in self.phases]))
        settled = np.array([phase.status == "converged" for phase in self.phases])
        settled &= np.isfinite(costs) & self._is_shown
        if (
            settled.any()
            and len(self.phases) <= _MOST_MARKED_PHASES
            and self.clock.label != "Period"
        ):
            ax.plot(
                self.clock.settled[settled],
                costs[settled],
                "o",
                color=colours.text,
                markersize=0.5 * style.font_size(),
                label="converged",
                zorder=4,
            )
        return shown

    def _draw_cost(
        self, ax: Axes, column: str, label: str, colour: str, dashes: Any
    ) -> list[float]:
        x, y = step_line(self.clock, self.rows(column))
        width = mpl.rcParams["lines.linewidth"]
        if self.mean or len(self.phases) >= _CROWDED_PHASES:
            width *= 0.7
        look: dict[str, Any] = {"color": colour, "linewidth": width, "zorder": 3}
        finite = np.where(np.isfinite(y), y, np.nan)
        ax.step(x, finite, where="post", linestyle=dashes, label=label, **look)
        across, upward = bridges(x, y)
        if len(across):
            ax.plot(across, upward, linestyle=(0, (1, 1)), **look | {"linewidth": 0.6 * width})
        return list(y[~np.isnan(y)])

    def _draw_cost_while_cut_off(self, ax: Axes, floor: float) -> list[float]:
        """The others' cost while some players are cut off. It never lowers the axis's foot."""
        costs = self._trace["social_cost"].to_numpy(float)
        is_drawn = self.clock.all_entered & (self._unserved > 0) & np.isfinite(costs)
        if not is_drawn.any():
            return []
        x, y = step_line(self.clock, np.where(is_drawn, costs, np.nan))
        label = "cost of those not cut off"
        if (y < floor).any():
            label += " (below the axis)" if not (y >= floor).any() else " (partly below the axis)"
        look: dict[str, Any] = {"color": colours.muted, "linewidth": 1.0, "linestyle": (0, (3, 1))}
        # Unlike a plotted line, an artist that is added has no bearing on the axis.
        ax.add_artist(Line2D(x, y, drawstyle="steps-post", label=label, **look))
        above = y[y >= floor]
        ax.update_datalim(np.column_stack((np.zeros(len(above)), above)))
        return list(above)

    def draw_guarantee(self, ax: Axes, reach: float) -> list[float]:
        bounds = np.array([phase.guarantee.bound for phase in self.phases], float)
        levels = self.levels(bounds * self.lower)
        if np.isnan(levels).all():
            return []
        near = np.where(levels <= reach, levels, np.nan)
        known = bounds[~np.isnan(levels)]
        times = f"{number(known.max(), 4, ROUND_CEILING)} × optimum"
        label = f"guarantee at equilibrium: {'' if known.min() == known.max() else 'up to '}{times}"
        # A guarantee that comes into view now and then would only be clutter.
        if len(self.phases) > _MOST_MARKED_PHASES and (levels > reach).any():
            return []
        if np.isnan(near).all():
            style.mark_off_scale(ax, label)
            return []
        if (levels > reach).any():
            label += " (partly off scale)"
        ax.plot(
            *self._stretches(near),
            color=colours.warning,
            linestyle=(0, (1, 1.5)),
            linewidth=1.6,
            label=label,
        )
        return list(near[~np.isnan(near)])

    def _draw_optima(self, ax: Axes) -> list[float]:
        lower, upper = self.levels(self.lower), self.levels(self.upper)
        banded = (lower < upper) & (upper < np.inf)
        single = len(self.phases) == 1 and self._unit is None
        value = f": {interval(self.phases[0].optimum)}" if single else ""
        if (~np.isnan(lower) & ~banded).any():
            name = (
                "optimum"
                if single or (upper[~banded & ~np.isnan(lower)] < np.inf).all()
                else "optimum's lower bound"
            )
            width = 2.6 if len(self.phases) < _CROWDED_PHASES else 1.4
            ax.plot(
                *self._stretches(np.where(banded, np.nan, lower)),
                color=colours.optimum,
                linewidth=width,
                alpha=0.7,
                label=name + value,
            )
        if banded.any():
            (x, low), (_, high) = (
                self._stretches(np.where(banded, end, np.nan)) for end in (lower, upper)
            )
            ax.fill_between(
                x,
                low,
                high,
                color=colours.optimum,
                alpha=0.35,
                label="optimum" + (value or " (proven interval)"),
            )
        return [level for level in (*lower, *upper) if not np.isnan(level)]

    def _stretches(self, levels: Floats) -> tuple[Floats, Floats]:
        """A line at each phase's level, from the time at which all players have entered."""
        gaps = np.full(len(levels), np.nan)
        x = np.column_stack((self.clock.entered, self.clock.ends, gaps))
        y = np.column_stack((levels, levels, gaps))
        return x.ravel()[:-1], y.ravel()[:-1]


def _draw_score(ax: Axes, score: Score, lowest: float, *, ratio: bool) -> None:
    """A level line at the score, unless that is simply where the run ends."""
    level = score.cost
    if ratio:
        level = score.ratio.upper if score.ratio else None
    if score.basis == "final" or level is None or level == np.inf:
        return
    value = interval(score.ratio, 5) if ratio else number(level)
    label = f"{BASES[score.basis]}: {value}"
    if level < lowest * BELOW:
        # Only the time in which players pay nothing can pull it so low.
        ax.plot([], [], " ", label=f"{label} (with the shaded time; not drawn)")
    else:
        ax.axhline(level, color=colours.text, linewidth=1, linestyle="-.", label=label, zorder=4)


def _over(values: Floats, units: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((values == 0) & (units == 0), 1.0, values / units)


def _running_mean(clock: Clock, values: Floats) -> tuple[Floats, Floats]:
    """The mean over a window around each time, of the times at which the value is finite."""
    times = np.append(clock.rows, clock.end)
    known = np.isfinite(values)
    x = np.linspace(0, clock.end, _MEAN_POINTS)

    def within_window(heights: Any) -> Any:
        area = np.append(0.0, np.cumsum(heights * np.diff(times)))
        reach = _MEAN_WINDOW * clock.end / 2
        return np.interp(x + reach, times, area) - np.interp(x - reach, times, area)

    covered = within_window(known)
    return x, within_window(np.where(known, values, 0.0)) / np.where(covered > 0, covered, np.nan)


def _mark_infinite(ax: Axes, x: Floats, y: Floats) -> None:
    for start, stop in stretches(x, np.isinf(y)):
        ax.axvspan(start, stop, color=colours.change, alpha=0.25, hatch="//", label="infinite cost")


def _has_room_for_inset(ax: Axes) -> bool:
    return bool((np.array(style.room_of(ax)) / style.font_size() >= _LEAST_ROOM_FOR_INSET).all())


def _magnify_end(ax: Axes, series: _Series) -> None:
    x, y = step_line(series.clock, series.rows("social_cost"))
    end = series.clock.end
    lower = series.levels(series.lower)[0]
    final = y[-1]
    if not lower * (1 + 1e-6) < final < np.inf:
        return
    ax.autoscale_view(scalex=False)
    to_fraction = (ax.transScale + ax.transLimits).transform
    (_, low), (_, high) = to_fraction([(0, lower), (0, final)])
    beneath = y[max(0, np.searchsorted(x, 0.45 * end, "right") - 1) :].max()
    if high - low > 0.06 or not to_fraction((0, beneath))[1] < _INSET[1] - 0.15:
        return
    top = final + 2.5 * (final - lower)
    start = x[np.flatnonzero(y > top).max(initial=0)]
    inset = style.axes_for(ax.inset_axes(_INSET), "", "", "")
    series.draw(inset)
    inset.set(xlim=(start - 0.02 * end, 1.03 * end), ylim=(lower - 0.3 * (final - lower), top))
    inset.spines[:].set(visible=True, color=colours.muted)
    title = inset.set_title("the end, magnified", loc="left", fontsize="small", pad=3)
    inset.locator_params(nbins=3)
    inset.tick_params(labelsize="small")
    for label in (title, *inset.get_xticklabels(), *inset.get_yticklabels()):
        label.set_bbox({"facecolor": colours.background, "edgecolor": "none", "pad": 1})
