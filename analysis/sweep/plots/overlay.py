"""One measure over time for each grid point, summarised over its seeds."""

from decimal import ROUND_CEILING
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.numbers import number
from analysis.common.style import colours
from analysis.run.plots.events import (
    FOOT,
    draw_named_events,
    draw_rugs,
    make_room_for_rug,
    mark_unserved,
)
from analysis.run.plots.timeline import TIME_LABEL, served_only
from analysis.run.trajectory import MEASURES, measure_named
from analysis.sweep.labels import Points
from analysis.sweep.plots.curves import Curve, Drawing
from analysis.sweep.plots.ratios import note_agreement
from analysis.sweep.plots.sampling import Sampler, Samples
from analysis.sweep.result import Sweep
from analysis.sweep.statistics import all_agree, means_and_margins
from sim.core.errors import InputError
from sim.core.keys import one_of
from sim.core.numeric import Floats

_TIMES = {"activations": TIME_LABEL, "rounds": "Rounds", "periods": "Period"}
_MEASURE_WORDS = {
    "unserved": "Players without a path",
    "optimum.lower": "Optimum's lower bound",
    "optimum.upper": "Optimum's upper bound",
    "ratio.lower": "Social cost / optimum's upper bound",
    "ratio.upper": "Social cost / optimum's lower bound",
}
_MOST_OVERLAID = 4
# Players without a path add nothing to these, which then look like a saving.
_SUMS_OVER_PLAYERS = ("social_cost", "resource_cost", "revenue")
_START_REACH = 1.5  # times the range of what follows; a start beyond that is cut off


def plot_overlay(
    sweep: Sweep,
    ax: Axes | None = None,
    points: Points = None,
    quantiles: tuple[float, float] = (0.1, 0.9),
    *,
    y: str = "social_cost",
    time: str | None = None,
    band: str = "quantiles",
    title: bool | str = True,
) -> Axes:
    """Plot a measure over time for each grid point, with a band over the seeds and shared events.

    A run that has converged keeps its last value. One that was stopped, or has no value at some
    time, is left out there. So is the cost of a run while some of its players have no path.
    That time is shaded, and a hatched strip along the bottom shows the share of runs left out.

    Args:
        sweep: A sweep or a comparison.
        ax: The axes to draw on; by default, those of a new figure.
        points: Labels or numbers of grid points; by default, all. More than four get a panel each.
        quantiles: The levels of the lower and upper edge of the band `quantiles`.
        y: `ratio`, or a column of `series`.
        time: `activations`, `rounds` or `periods`. By default, the first for the social cost and
            otherwise the second.
        band: `quantiles` around the median, the 95% `confidence` band around the mean, or `none`
            around the mean.
        title: False for no title, or a text in place of the default.

    Returns:
        The axes.

    Example:
        >>> sweep = costshare.sweep("surge", {"sweep.seeds": 3}, workers=0)
        >>> ax = costshare.plot_overlay(sweep, y="ratio", time="rounds", band="confidence")
    """
    measure = measure_named(y, sweep._recorded_names)
    time = one_of(time or ("activations" if y == "social_cost" else "rounds"), _TIMES, "time")
    if time == "activations" and (measure == "moves" or measure not in MEASURES):
        raise InputError(f'{y!r} is known by "rounds" or by "periods". Choose one.', "time")
    played = sweep._played(points)
    heading = style.heading(title, f"{sweep.name}: {_band_text(band, quantiles)} over seeds")
    ax = style.axes_for(ax, heading, _TIMES[time], "")
    if not any(map(len, played.values())):
        return style.note(ax, "No run has finished.")
    sampler = Sampler(time, played.values())
    samples = [sampler.sampled(sweep, point, measure) for point in played]
    if measure in _SUMS_OVER_PLAYERS:
        samples = list(map(_without_savings, samples))
    times = sampler.times
    events = sampler.events
    ax.set_ylabel(_measure_text(measure, sampler.has_open_optimum))
    if (measure, time) == ("moves", "periods"):
        ax.set_ylabel("Moves in the period")
    # A low line may be that of a point whose players end up cut off.
    short = [point for point, runs in played.items() if (runs["unserved"] > 0).any()]
    curves = []
    agreed: list[int] = []
    has_thinned = has_lone_run = False
    for point, sample in zip(played, samples, strict=True):
        values = sampler.padded(sample.values)
        low, middle, high = _summed_up(values, band, quantiles, measure)
        counts = (~np.isnan(values)).sum(axis=0)
        # The few runs that remain are no sample of all, and their mean would pass for a change.
        are_few = (counts > 0) & (2 * counts < len(values))
        low, middle, high = np.where(are_few, np.nan, (low, middle, high))
        has_thinned |= bool(are_few.any())
        has_lone_run |= len(values) > 1 and bool((counts[~are_few] == 1).any())
        if band == "confidence":
            agrees = all_agree(middle, high, counts)
            agreed.extend(counts[agrees])
            # The band narrows to its line there, so that it has no gaps.
            low, high = np.where(agrees, middle, (low, high))
        edges = None if band == "none" else (low, high)
        label = sweep.labels[point] + (" (unserved)" if point in short else "")
        curves.append(Curve(label, sweep.points[point], times, middle, edges))
    drawing = Drawing(ax, curves, _MOST_OVERLAID, steps=time == "activations")
    _set_range(drawing, curves, events.first_time)
    sampler.set_ticks(ax, drawing)
    has_feet = False
    for panel, shown in zip(drawing.panels, drawing.shown_on, strict=True):
        draw_named_events(panel, events.named, draw_rugs(panel, events.rugs))
        has_feet |= _mark_left_out(panel, times, [samples[position] for position in shown])
    make_room_for_rug(drawing.panels[0], len(events.rugs), FOOT if has_feet else 0.0)
    if failed := int(sweep.failed["point"].isin(list(played)).sum()):
        style.add_footnote(ax, f"{failed:,} of the runs failed, and are left out.")
    if has_thinned:
        style.add_footnote(ax, "A line has a gap where more than half of its runs are left out.")
    if has_lone_run and band != "none":
        style.add_footnote(ax, "In places a line is of one run, and has no band.")
    note_agreement(ax, agreed)
    return drawing.finish()


def time_axis_of(sweep: Sweep) -> str:
    """The unit of time in which the runs' events line up: periods, rounds or activations."""
    runs = sweep.runs[sweep.runs["status"] != "error"]
    if len(runs) and (runs["score.basis"] == "periods").all():
        return "periods"
    return "rounds" if {"phases.1.event", "phases.count"} & set(runs) else "activations"


def plot_over_time(sweep: Sweep, ax: Axes | None = None, **options: Any) -> Axes:
    """`plot_overlay`, by default as the mean over rounds or periods if there are events."""
    time = time_axis_of(sweep)
    if time != "activations":
        options = {
            "time": time,
            "band": "quantiles" if "quantiles" in options else "confidence",
        } | options
    return plot_overlay(sweep, ax, **options)


def _band_text(band: str, quantiles: tuple[float, float]) -> str:
    if not 0 <= quantiles[0] <= quantiles[1] <= 1:
        raise InputError(f"got {quantiles}. Give two levels from 0 to 1, in order.", "quantiles")
    words = {
        "quantiles": f"median and {quantiles[0]:.0%}–{quantiles[1]:.0%} band",
        "confidence": "mean and its 95% confidence band",
        "none": "mean",
    }
    return words[one_of(band, words, "band")]


def _measure_text(measure: str, has_open_optimum: bool) -> str:
    if measure not in MEASURES:
        return style.plain(measure, 48)
    words = _MEASURE_WORDS.get(measure) or measure.replace("_", " ").capitalize()
    return words if has_open_optimum else words.partition("'s ")[0]


def _summed_up(values: Floats, band: str, quantiles: tuple[float, float], measure: str) -> Floats:
    """The band's lower edge, the line, and the upper edge."""
    if band == "quantiles":
        return _quantiles(values, [quantiles[0], 0.5, quantiles[1]])
    mean, margin = means_and_margins(values)
    # A symmetric interval can reach below any value that is possible.
    floor: Any = 0.0 if measure in MEASURES else -np.inf
    if measure.startswith("ratio."):
        floor = np.fmin.reduce(values, axis=0, initial=1.0)
    return np.stack((np.maximum(mean - margin, floor), mean, mean + margin))


def _quantiles(values: Floats, levels: list[float]) -> Floats:
    """The quantiles of each column, a row for each level. Values may be infinite or NaN."""
    ordered = np.sort(np.vstack((values, np.full(values.shape[1], np.nan))), axis=0)
    places = np.outer(levels, np.maximum((~np.isnan(values)).sum(axis=0) - 1, 0))
    below, above = (
        np.take_along_axis(ordered, rounded.astype(np.int64), 0)
        for rounded in (np.floor(places), np.ceil(places))
    )
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(above), np.inf, below + (above - below) * (places % 1))


def _set_range(drawing: Drawing, curves: list[Curve], first_event: float) -> None:
    """Scale the y-axis, cutting off a high start that would flatten the response to an event."""
    first = drawing.panels[0]
    heights = np.array([[curve.y, *(curve.band or (curve.y, curve.y))] for curve in curves])
    heights[np.isinf(heights)] = np.nan
    later = heights[:, :, curves[0].x >= first_event / 2]
    low = np.fmin.reduce(heights, axis=None, initial=np.nan)
    high = np.fmax.reduce(later, axis=None, initial=np.nan)
    start = np.fmax.reduce(heights[:, 0], axis=None, initial=np.nan)
    if not (low < high and start - high > _START_REACH * (high - low)):
        style.choose_scale(first, drawing.heights)
        return
    style.choose_scale(first, np.minimum(drawing.heights, high))
    foot = low - 0.05 * (high - low)
    first.set_ylim(max(foot, 0.9 * low) if low >= 0 else foot, high + 0.15 * (high - low))
    label = f"the start: up to {number(start, 3, ROUND_CEILING)}"
    for panel in drawing.panels:
        style.mark_off_scale(panel, label, colours.text, at=(0.02, 1.0))


def _mark_left_out(ax: Axes, times: Floats, samples: list[Samples]) -> bool:
    """Shade the time in which players have no path, and show the share of runs that are left out.

    Returns:
        Whether there is a strip along the foot of the axes.
    """
    runs, unserved, left_out = np.zeros((3, len(times)))
    for sample in samples:
        span = sample.values.shape[1]
        runs[:span] += len(sample.values)
        unserved[:span] += (sample.unserved > 0).sum(axis=0)
        left_out[:span] += np.isnan(sample.values).sum(axis=0)
    # Each sample stands for the time around it.
    bounds = np.concatenate((times[:1], (times[1:] + times[:-1]) / 2, times[-1:]))
    foot = mark_unserved(ax, bounds, np.append(unserved, 0), "players without a path, in some run")
    if left_out.any():
        ax.fill_between(
            times,
            FOOT * left_out / np.maximum(runs, 1),
            step="mid",
            transform=ax.get_xaxis_transform(),
            facecolor=colours.background,
            edgecolor=colours.muted,
            hatch="//////",
            linewidth=0.5,
            label="share of runs left out",
        )
    return bool(foot or left_out.any())


def _without_savings(sample: Samples) -> Samples:
    """The costs with gaps where players have no path, unless that would leave none."""
    values = served_only(sample.values, sample.unserved)
    return sample if np.isnan(values).all() else sample._replace(values=values)
