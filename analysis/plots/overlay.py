"""Social cost over time for several protocols or schedules, across seeds."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from analysis.plots import style
from analysis.plots.social_cost import TIME_LABEL
from analysis.results.sweep import SweepData
from sim.core.numeric import Floats

_MOST_SEEDS = 200
_SAMPLES = 600


def plot_overlay(
    sweep: SweepData,
    ax: Axes | None = None,
    points: Sequence[int] | None = None,
    quantiles: tuple[float, float] = (0.1, 0.9),
) -> Axes:
    """The median social cost of each grid point, in a band of quantiles over the seeds.

    A run that has ended keeps its last cost. By default up to eight evenly spread grid points
    are shown, each from its first 200 seeds.

    Example:
        >>> sweep = costshare.sweep("figure-1", {"sweep.vary.players.count": [9, 10]}, workers=0)
        >>> costshare.plot_overlay(sweep).figure.savefig("figure.pdf")
    """
    runs = sweep.runs[sweep.runs["status"] != "error"]
    available = runs["point"].unique()
    chosen = spread(available, style.MOST_SERIES) if points is None else list(points)
    title = f"{sweep.name}: median and {quantiles[0]:.0%}–{quantiles[1]:.0%} band over seeds"
    if len(chosen) < len(available):
        title += f" ({len(chosen)} of {len(available)} grid points)"
    if (runs["replicate"] >= _MOST_SEEDS).any():
        title += f" (first {_MOST_SEEDS} seeds)"
    ax = style.axes_for(ax, title, TIME_LABEL, "Social cost")
    runs = runs[runs["point"].isin(chosen) & (runs["replicate"] < _MOST_SEEDS)]
    if runs.empty:
        return style.note(ax, "No run has finished.")

    times = np.unique(np.linspace(0, max(runs["activations"].max(), 1), _SAMPLES).round())
    shown = []
    for index, (point, group) in enumerate(runs.groupby("point")):
        costs = np.array([_sampled(sweep, row, times) for row in group.index])
        low, median, high = _quantiles(costs, [quantiles[0], 0.5, quantiles[1]])
        look = style.series_style(index)
        label = style.plain(sweep.labels[point]) + (
            " (gaps: infinite)" if np.isnan(high).any() else ""
        )
        ax.step(times, median, where="post", label=label, **look)
        ax.fill_between(times, low, high, step="post", color=look["color"], alpha=0.15, linewidth=0)
        shown += [low, median, high]
    style.choose_scale(ax, np.concatenate(shown))
    style.whole_ticks(ax.xaxis)
    style.add_legend(ax)
    return ax


def spread(items: Sequence[int], most: int) -> list[int]:
    """At most so many of the items, evenly spaced."""
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [int(items[place]) for place in places]


def _sampled(sweep: SweepData, row: int, times: Floats) -> Floats:
    trace = sweep.trace(row)
    latest = np.searchsorted(trace["activation"].to_numpy(), times, "right") - 1
    return np.asarray(trace["social_cost"].to_numpy()[latest])


def _quantiles(costs: Floats, levels: list[float]) -> Floats:
    """Quantiles over the runs; NaN where one is infinite."""
    finite = np.quantile(np.minimum(costs, 1e300), levels, axis=0)
    return np.where(np.isinf(np.quantile(costs, levels, axis=0, method="higher")), np.nan, finite)
