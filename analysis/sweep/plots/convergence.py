"""How long play takes to converge, across a sweep."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.style import colours
from analysis.sweep.labels import Points, key_text
from analysis.sweep.lines import Along
from analysis.sweep.plots.along import set_ticks
from analysis.sweep.plots.curves import Curve, Drawing
from analysis.sweep.result import Sweep
from analysis.sweep.scaling import Fit, fits_along
from analysis.sweep.statistics import TIME_COLUMNS, censored_quantile
from analysis.sweep.text.growth import exponent_text
from sim.core.keys import one_of
from sim.core.numeric import Flags, Floats


def _column(measure: str) -> str:
    return TIME_COLUMNS[one_of(measure, TIME_COLUMNS, "measure")]


def _times(runs: pd.DataFrame, column: str) -> tuple[Floats, Flags]:
    """How long each run took, and whether it was stopped."""
    return runs[column].to_numpy(float), (runs["status"] != "converged").to_numpy()


def plot_convergence(
    sweep: Sweep,
    ax: Axes | None = None,
    measure: str = "rounds",
    *,
    points: Points = None,
    title: bool | str = True,
) -> Axes:
    """Plot the share of each grid point's runs that have converged by a given time.

    A curve stays below 1 if some runs never converged.

    Args:
        sweep: A sweep or a comparison.
        ax: The axes to draw on; by default, those of a new figure.
        measure: `rounds`, `activations` or `moves`.
        points: Labels or numbers of grid points; by default, all.
        title: False for no title, or a text in place of the default.

    Returns:
        The axes.

    Example:
        >>> sweep = costshare.sweep("figure-1", {"sweep.vary.players.count": [9, 10]}, workers=0)
        >>> costshare.plot_convergence(sweep).figure.savefig("figure.pdf")
    """
    column = _column(measure)
    played = {point: _times(runs, column) for point, runs in sweep._played(points).items()}
    heading = style.heading(title, f"{sweep.name}: time to converge")
    ax = style.axes_for(ax, heading, measure.capitalize(), "Share of runs converged")
    if all(stopped.all() for _, stopped in played.values()):
        return style.note(ax, "No run has converged.")
    end = 1.05 * max(times.max(initial=1) for times, _ in played.values())
    curves = []
    for point, (times, stopped) in played.items():
        curve = Curve(sweep.labels[point], sweep.points[point], *_shares(times, stopped, end))
        if len(times):
            curve.rank = float(np.where(stopped, end, times).mean())
        if stopped.any():
            label = "the rest were stopped here"
            curve.decorate = partial(_mark_stopped, curve.x[-1:], curve.y[-1:], ">", label)
        curves.append(curve)
    drawing = Drawing(ax, curves, steps=True, ranked_by="mean time, the slowest first")
    drawing.panels[0].set_ylim(-0.02, 1.04)
    drawing.whole_ticks()
    return drawing.finish()


def _shares(times: Floats, stopped: Flags, end: float) -> tuple[Floats, Floats]:
    """The step curve of the share of runs converged. It ends early if some runs were stopped."""
    if not len(times):
        return np.zeros(1), np.full(1, np.nan)
    converged = np.sort(times[~stopped])
    counts = np.append(np.arange(len(converged) + 1), len(converged))
    return np.array([0, *converged, times.max() if stopped.any() else end]), counts / len(times)


def _mark_stopped(x: Floats, y: Floats, marker: str, label: str, ax: Axes, colour: str) -> None:
    ax.plot(
        x, y, marker, color=colour, mfc=colours.background, markersize=7, clip_on=False, zorder=4
    )
    ax.plot([], [], marker, color=colours.muted, mfc=colours.background, markersize=7, label=label)


def plot_convergence_by(
    sweep: Sweep,
    key: str,
    ax: Axes | None = None,
    measure: str = "rounds",
    *,
    points: Points = None,
    title: bool | str = True,
    fit: bool = False,
) -> Axes:
    """Plot the median time to converge against a varied key, with the 10%–90% band over seeds.

    There is a line for each combination of the other keys. Where half or more of the runs were
    stopped, a triangle marks what the median exceeds. A baseline that lacks the key is level.

    Args:
        sweep: A sweep or a comparison.
        key: The varied key to put on the x-axis.
        ax: The axes to draw on; by default, those of a new figure.
        measure: `rounds`, `activations` or `moves`.
        points: Labels or numbers of grid points; by default, all.
        title: False for no title, or a text in place of the default.
        fit: Whether to draw the power law of `Sweep.scaling` on logarithmic axes, with its exponent
            in the legend. Where the curve bends or runs were stopped, the legend says so instead.

    Returns:
        The axes.

    Example:
        >>> sweep = costshare.sweep("figure-1", {"sweep.vary.players.count": [9, 10]}, workers=0)
        >>> costshare.plot_convergence_by(sweep, "players.count").figure.savefig("figure.pdf")
    """
    column = _column(measure)
    bands = {point: _band(*_times(runs, column)) for point, runs in sweep._played(points).items()}
    along = Along({point: sweep.points[point] for point in bands}, key)
    heading = style.heading(title, f"{sweep.name}: median and 10%–90% band over seeds")
    ax = style.axes_for(ax, heading, key_text(key), f"{measure.capitalize()} to converge")
    curves = []
    for line in along.lines():
        low, median, high, most = np.array([bands[point] for point in line.points]).T
        is_bound = median < most
        curve = Curve(line.label, line.settings, line.x, median, (low, high))
        curve.is_scatter = line.is_scatter
        curve.look = {"marker": ""} if line.is_level else {"markevery": list(~is_bound)}
        if is_bound.any():
            label = "more than this: runs were stopped"
            curve.decorate = partial(_mark_stopped, line.x[is_bound], median[is_bound], "^", label)
        curves.append(curve)
    if fit:
        fits = fits_along(sweep, key, measure, points)
        for curve, found in zip(curves, fits, strict=True):
            _add_fit(curve, found)
        if any(found.may_hold for found in fits):
            style.add_footnote(ax, "Dotted: the fitted power laws. Intervals are at 95%.")
    drawing = Drawing(ax, curves, markers=True)
    if fit:
        style.use_log_scale(drawing.panels[0], along.places, "x")
        style.use_log_scale(drawing.panels[0], drawing.heights)
        return drawing.finish()
    set_ticks(along, drawing)
    style.choose_scale(drawing.panels[0], drawing.heights)
    return drawing.finish()


def _add_fit(curve: Curve, fit: Fit) -> None:
    """Put a fit into a curve's label and, unless it is known not to hold, draw it."""
    if fit.line.is_level:
        return
    if np.isnan(fit.exponent):
        curve.remark = "no fit, since runs were stopped" if fit.censored else "no fit"
    elif fit.power_law is False:
        curve.remark = f"bends, with mean slope {fit.exponent:.2f}"
    else:
        curve.remark = f"exponent {exponent_text(fit)}" + ("" if fit.power_law else ", untested")
        curve.decorate = partial(_draw_fit, fit)


def _draw_fit(fit: Fit, ax: Axes, colour: str) -> None:
    x = fit.line.x
    ax.plot(x, fit.factor * x**fit.exponent, ":", color=colours.text, linewidth=0.9, zorder=3)


def _band(times: Floats, stopped: Flags) -> tuple[float, float, float, float]:
    """The least that the 10%, 50% and 90% quantiles can be, and the most that the median can."""
    low, median, high = (censored_quantile(times, stopped, level) for level in (0.1, 0.5, 0.9))
    return low.lower, median.lower, high.lower, median.upper
