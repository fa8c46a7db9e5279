"""Social cost over time."""

import math
from decimal import ROUND_CEILING
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.numbers import interval, number
from analysis.run.plots.events import (
    make_room_for_rug,
    mark_events,
    mark_unserved,
    population_strip,
)
from analysis.run.plots.timeline import (
    Clock,
    clock_of,
    default_time,
    step_line,
    stretches,
    unserved_in,
)
from analysis.run.result import Run, as_run
from analysis.run.score_text import BASES
from analysis.run.summary import Score
from sim.core.numeric import Floats

if TYPE_CHECKING:
    from analysis.run.model import Model


# A guarantee further than this above the run would squash the run, so it is only named.
_GUARANTEE_REACH = 1.25
_COSTS = ("social_cost", "resource_cost")
_MOST_MARKED_PHASES = 9
_MEAN_WINDOW = 1 / 12  # of the run
_MEAN_POINTS = 400
_INSET = (0.56, 0.54, 0.41, 0.32)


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

    A score that is a mean is a level line. Stretches in which players have no path are shaded.

    The axis is logarithmic when the costs span a wide range, and an inset magnifies the end of
    the run when it would otherwise merge with the optimum.

    Args:
        run: A run, or a model as it stands.
        ax: The axes to draw on; by default, those of a new figure.
        time: `activations`, `rounds`, `moves`, or `periods` (also `dates`), which is the default
            for a history of demand and shows where each period ended.
        ratio: Divide by the optimum, leaving a gap while some player has yet to enter.
        guarantee: By default it is drawn if it is near the run, and otherwise only named.
        mean: Add a running mean. By default, if the score is a mean over time.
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
    series = _Series(
        run, clock, ratio=ratio, mean=record.score.basis == "time" if mean is None else mean
    )
    shown = series.draw(ax)
    _mark_infinite(ax, *step_line(clock, run.trace["social_cost"].to_numpy(float)))
    mark_unserved(ax, *step_line(clock, unserved_in(run.trace)))
    _draw_score(ax, record.score, ratio=ratio)
    if guarantee is not False:
        highest = max((value for value in shown if value < np.inf), default=0.0)
        shown += series.draw_guarantee(ax, math.inf if guarantee else _GUARANTEE_REACH * highest)
    rug = mark_events(ax, record.phases, clock)
    # A dip while players have no path is no reason to squash the rest.
    floor = series.lowest_with_everyone()
    if style.spans_wide_range([value for value in shown if value >= floor]):
        style.choose_scale(ax, shown)
    make_room_for_rug(ax, rug)
    lowest = population_strip(ax, record.phases, clock)
    if clock.label == "Period":
        periods = list(dict.fromkeys(str(phase.period) for phase in record.phases))
        style.named_ticks(lowest, np.arange(len(periods)) + 0.5, periods)
    else:
        style.whole_ticks(lowest.xaxis)
    ax.set_xlim(-0.02 * clock.end, 1.02 * clock.end)
    style.add_legend(ax, below=lowest)
    if len(record.phases) == 1 and not series.mean:
        _magnify_end(ax, series)
    return ax


class _Series:
    """What is drawn of one run, in costs or as ratios."""

    def __init__(self, run: Run, clock: Clock, *, ratio: bool, mean: bool) -> None:
        self.phases = run.record.phases
        self.clock = clock
        self.mean = mean
        self._trace = run.trace
        known = [phase.optimum if phase.complete else None for phase in self.phases]
        self.lower, self.upper = np.array(
            [(o.lower, o.upper) if o else (np.nan, np.nan) for o in known]
        ).T
        self._unit = self.lower if ratio else None

    def rows(self, column: str) -> Floats:
        values = self._trace[column].to_numpy(float)
        phases = self.clock.phase_of_row
        if self._unit is None:
            return np.asarray(values)
        return np.where(self.clock.all_entered, _over(values, self._unit[phases]), np.nan)

    def levels(self, values: Floats) -> Floats:
        """A value for each phase, in the unit of the plot."""
        return values if self._unit is None else _over(values, self._unit)

    def lowest_with_everyone(self) -> float:
        """The lowest height that is drawn while all have entered; 0 if they never have."""
        costs = [self.rows(column)[self.clock.all_entered] for column in _COSTS]
        heights = np.concatenate([*costs, self.levels(self.lower)])
        return float(min(heights[np.isfinite(heights)], default=0.0))

    def draw(self, ax: Axes) -> list[float]:
        """Draw the costs, the optima and the points of convergence. Return the heights drawn."""
        lines: list[tuple[str, str, str, Any]] = [("social_cost", "social cost", style.BLUE, "-")]
        if (self._trace["social_cost"] != self._trace["resource_cost"]).any():
            lines.append(
                ("resource_cost", "resource cost (no penalties)", style.ORANGE, (0, (3, 1.5)))
            )
        shown: list[float] = []
        look: dict[str, Any] = (
            {"alpha": 0.35, "linewidth": 0.8}
            if self.mean
            else {"linewidth": 1.5 if len(self.phases) < 100 else 1.0}
        )
        for column, label, colour, dashes in lines:
            x, y = step_line(self.clock, self.rows(column))
            ax.step(
                x,
                np.where(np.isfinite(y), y, np.nan),
                where="post",
                color=colour,
                linestyle=dashes,
                label=label,
                zorder=3,
                **look,
            )
            shown += y[~np.isnan(y)].tolist()
        if self.mean:
            ax.plot(
                *_running_mean(self.clock, self.rows("social_cost")),
                color=style.BLUE,
                linewidth=2,
                label="running mean",
                zorder=4,
            )
        shown += self._draw_optima(ax)
        costs = self.levels(np.array([phase.social_cost for phase in self.phases]))
        settled = np.array([phase.status == "converged" for phase in self.phases]) & np.isfinite(
            costs
        )
        if (
            settled.any()
            and len(self.phases) <= _MOST_MARKED_PHASES
            and self.clock.label != "Period"
        ):
            ax.plot(
                self.clock.settled[settled],
                costs[settled],
                "o",
                color=style.BLACK,
                markersize=5,
                label="convergence certified",
                zorder=4,
            )
        return shown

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
        if np.isnan(near).all() or (
            len(self.phases) > _MOST_MARKED_PHASES and (levels > reach).any()
        ):
            style.mark_off_scale(ax, label)
            return []
        if (levels > reach).any():
            label += " (partly off scale)"
        ax.plot(
            *self._stretches(near),
            color=style.VERMILION,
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
            width = 2.6 if len(self.phases) < 100 else 1.4
            ax.plot(
                *self._stretches(np.where(banded, np.nan, lower)),
                color=style.GREEN,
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
                color=style.GREEN,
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


def _draw_score(ax: Axes, score: Score, *, ratio: bool) -> None:
    """A level line at the score, unless that is simply where the run ends."""
    level = score.cost
    if ratio:
        level = score.ratio.upper if score.ratio else None
    if score.basis != "final" and level is not None and level < np.inf:
        value = interval(score.ratio, 5) if ratio else number(level)
        label = f"{BASES[score.basis]}: {value}"
        ax.axhline(level, color=style.BLACK, linewidth=1, linestyle="-.", label=label, zorder=4)


def _over(values: Floats, units: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((values == 0) & (units == 0), 1.0, values / units)


def _running_mean(clock: Clock, values: Floats) -> tuple[Floats, Floats]:
    """The mean over a trailing window, of the times at which the value is finite."""
    times = np.append(clock.rows, clock.end)
    known = np.isfinite(values)
    x = np.linspace(0, clock.end, _MEAN_POINTS)[1:]

    def within_window(heights: Any) -> Any:
        area = np.append(0.0, np.cumsum(heights * np.diff(times)))
        return np.interp(x, times, area) - np.interp(x - _MEAN_WINDOW * clock.end, times, area)

    covered = within_window(known)
    return x, within_window(np.where(known, values, 0.0)) / np.where(covered > 0, covered, np.nan)


def _mark_infinite(ax: Axes, x: Floats, y: Floats) -> None:
    for start, stop in stretches(x, np.isinf(y)):
        ax.axvspan(start, stop, color=style.PURPLE, alpha=0.25, label="infinite cost")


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
    inset.spines[:].set(visible=True, color=style.GREY)
    title = inset.set_title("the end, magnified", loc="left", fontsize=8, pad=3)
    inset.locator_params(nbins=3)
    inset.tick_params(labelsize=7.5)
    for label in (title, *inset.get_xticklabels(), *inset.get_yticklabels()):
        label.set_bbox({"facecolor": "white", "edgecolor": "none", "pad": 1})
