"""Consistency and robustness: the ratio against the prediction's error."""

from decimal import ROUND_FLOOR
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.numbers import number
from analysis.common.style import colours
from analysis.sweep.backtest.plots import plot_forecast_error
from analysis.sweep.backtest.result import Backtest
from analysis.sweep.labels import Points
from analysis.sweep.lines import Line
from analysis.sweep.plots.curves import Curve, Drawing
from analysis.sweep.plots.error_axis import error_axis
from analysis.sweep.plots.ratios import (
    chosen_runs,
    draw_proven_intervals,
    note_agreement,
    note_shortfall,
    point_means,
    ratio_label,
)
from analysis.sweep.result import Sweep
from sim.core.keys import one_of

_GUARANTEE_REACH = 2.0  # times the highest ratio; a guarantee above that is only named
_BANDS = {
    "confidence": "mean and its 95% confidence band",
    "range": "mean and its range over seeds",
    "none": "mean over seeds",
}


def plot_error_curve(
    sweep: Sweep,
    ax: Axes | None = None,
    guarantee: bool | None = None,
    band: str = "confidence",
    *,
    by: str | None = None,
    points: Points = None,
    title: bool | str = True,
) -> Axes:
    """Plot the ratio against prediction error: consistency at no error, and robustness beyond.

    Each grid point is drawn at its mean error and mean ratio. Protocols measure the error of
    predicted nodes differently, so several are drawn against the varied key that moves it most.
    A protocol without a prediction is a plain line. A backtest gets `plot_forecast_error`.

    Args:
        sweep: A sweep or a comparison.
        ax: The axes to draw on; by default, those of a new figure.
        guarantee: Whether to draw the guaranteed bound. By default it is drawn if it is near the
            ratios, and otherwise only named.
        band: `confidence` for the mean's 95% interval, `range` for all the seeds, or `none`.
        by: A varied key to put on the axis, in place of the error.
        points: Labels or numbers of grid points; by default, all.
        title: False for no title, or a text in place of the default.

    Returns:
        The axes.

    Example:
        >>> sweep = costshare.sweep("figure-1", {"sweep.vary.players.count": [9, 10]}, workers=0)
        >>> costshare.plot_error_curve(sweep).figure.savefig("figure.pdf")
    """
    band = one_of(band, _BANDS, "band")
    if isinstance(sweep, Backtest):
        return plot_forecast_error(sweep, ax, title=title)
    runs = chosen_runs(sweep, points)
    axis = error_axis(sweep, runs, by)
    heading = style.heading(title, f"{sweep.name}: {_BANDS[band]}")
    ax = style.axes_for(ax, heading, axis.label if axis else "Prediction error", ratio_label(runs))
    if axis is None:
        return style.note(ax, "No key of the prediction varies the error in this sweep.")
    means = _means(runs, band)
    shown = [1.0, *means["high"].fillna(means["mean"]).replace(np.inf, np.nan).dropna()]
    bounds = means["bound"].dropna()
    is_near = guarantee or (guarantee is None and bounds.min() <= _GUARANTEE_REACH * max(shown))
    curves = [_curve(line, means.loc[line.points], bool(is_near)) for line in axis.lines]
    drawing = Drawing(ax, curves, markers=True)
    if is_near:
        shown += bounds.tolist()
    elif guarantee is None and len(bounds):
        least = number(bounds.min(), 3, ROUND_FLOOR)
        for panel in drawing.panels:
            style.mark_off_scale(panel, f"guarantee: {least} or more", colours.muted)
    axis.set_ticks(drawing)
    style.choose_scale(drawing.panels[0], [*shown, *means["upper"]])
    note_shortfall(ax, runs)
    if band == "confidence":
        note_agreement(ax, means["agreed"].dropna())
    return drawing.finish()


def _curve(line: Line, means: pd.DataFrame, has_guarantee: bool) -> Curve:
    mean, low, high = means[["mean", "low", "high"]].to_numpy(float).T
    curve = Curve(line.label or str(means["kind"].iloc[0]), line.settings, line.x, mean)
    if line.is_level:
        curve.look = {"marker": "None", "linestyle": "--", "linewidth": 1.2}
    else:
        # A band narrows to its line where all seeds agree, so that it has no gaps.
        is_pinched = means["agreed"].notna().to_numpy() & (not line.is_scatter)
        curve.band = (np.where(is_pinched, mean, low), np.where(is_pinched, mean, high))
        curve.is_scatter = line.is_scatter
    curve.decorate = partial(_decorate, line, means, has_guarantee)
    return curve


def _decorate(line: Line, means: pd.DataFrame, has_guarantee: bool, ax: Axes, colour: str) -> None:
    draw_proven_intervals(ax, colour, line.x, means)
    if has_guarantee and not line.is_level and means["bound"].notna().any():
        label = style.plain(f"guarantee: {line.label or means['kind'].iloc[0]}")
        ax.plot(line.x, means["bound"], "_" if line.is_scatter else ":", color=colour, label=label)


def _means(runs: pd.DataFrame, band: str) -> pd.DataFrame:
    groups = runs.astype({"guarantee.bound": float}).groupby("point")
    means = point_means(runs)
    means = means.assign(kind=groups["protocol"].first(), bound=groups["guarantee.bound"].mean())
    if band == "range":
        return means.assign(low=groups["ratio"].min(), high=groups["ratio"].max())
    return means if band == "confidence" else means.assign(low=np.nan, high=np.nan)
