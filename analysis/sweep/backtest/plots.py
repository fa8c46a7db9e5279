"""A backtest: ratios over time, against the forecast's error, and the gain that was won."""

import numpy as np
from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.style import colours
from analysis.sweep.backtest.result import Backtest
from analysis.sweep.backtest.text import verdict
from analysis.sweep.plots.ratios import note_shortfall, ratio_label

_MOST_RAW_PERIODS = 40


def _colour_of(arm: str) -> str:
    return {
        "forecast": colours.main,
        "exact": colours.optimum,
        "no-prediction": colours.warning,
        "equal-split": colours.muted,
        "nearest-first": colours.change,
    }[arm]


def plot_backtest(backtest: Backtest, ax: Axes | None = None, *, title: bool | str = True) -> Axes:
    """Plot each arm's ratio, period by period.

    More than 40 periods are shown faintly, under a running mean.

    Args:
        backtest: The result of `costshare.backtest`.
        ax: The axes to draw on; by default, those of a new figure.
        title: False for no title, or a text in place of the default.

    Returns:
        The axes.

    Example:
        >>> backtest = costshare.backtest("daily-demand", {"demand.periods": 4}, workers=0)
        >>> costshare.plot_backtest(backtest).figure.savefig("figure.pdf")
    """
    periods = backtest.periods.replace(np.inf, np.nan)
    window = 1 if len(periods) <= _MOST_RAW_PERIODS else max(7, len(periods) // 25)
    own = f"{backtest.name}: ratio by period" + (
        f", with its mean over {window}" if window > 1 else ""
    )
    ax = style.axes_for(ax, style.heading(title, own), "Period", ratio_label(backtest.runs))
    note_shortfall(ax, backtest.runs)
    for index, arm in enumerate(backtest.arms):
        colour = _colour_of(arm)
        label = f"{arm} (gaps: infinite)" if np.isinf(backtest.periods[arm]).any() else arm
        if window > 1:
            ax.plot(periods[arm], color=colour, alpha=0.18, linewidth=0.6)
        smooth = periods[arm].rolling(window, center=True, min_periods=1).mean()
        smooth = smooth.where(periods[arm].notna())
        ax.plot(smooth, label=label, **style.series_style(index, colour=colour), zorder=6 - index)
    style.named_ticks(ax, np.arange(len(periods)), periods["period"].tolist())
    style.choose_scale(ax, periods[backtest.arms].to_numpy().ravel())
    return style.finish(ax)


def plot_forecast_error(
    backtest: Backtest, ax: Axes | None = None, *, title: bool | str = True
) -> Axes:
    """Plot each period's ratio under the forecast against its error, with the other arms' means.

    Args:
        backtest: The result of `costshare.backtest`.
        ax: The axes to draw on; by default, those of a new figure.
        title: False for no title, or a text in place of the default.

    Returns:
        The axes.

    Example:
        >>> backtest = costshare.backtest("daily-demand", {"demand.periods": 4}, workers=0)
        >>> costshare.plot_forecast_error(backtest).figure.savefig("figure.pdf")
    """
    periods = backtest.periods.replace(np.inf, np.nan)
    by_count = periods["count_error"].notna().any()
    label = (
        "Predicted minus true number of players"
        if by_count
        else "Forecast error: distance D / optimum"
    )
    ax = style.axes_for(
        ax,
        style.heading(title, f"{backtest.name}: ratio against forecast error"),
        label,
        ratio_label(backtest.runs),
    )
    errors = periods["count_error" if by_count else "distance_error"]
    ax.plot(
        errors,
        periods["forecast"],
        "o",
        color=colours.main,
        markersize=3.5,
        alpha=0.55,
        mew=0,
        label="forecast, one period",
    )
    for index, arm in enumerate(backtest.arms[1:], 1):
        if (mean := backtest.record.mean_ratios[arm]) and mean.upper < np.inf:
            ax.axhline(
                mean.upper,
                label=f"{arm}, mean",
                **style.series_style(index, colour=_colour_of(arm)),
            )
    style.choose_scale(ax, periods["forecast"])
    return style.finish(ax)


def plot_gain(backtest: Backtest, ax: Axes | None = None) -> Axes:
    """The forecast's place between the best arm without a prediction and the exact one."""
    share = backtest.record.gain_share
    baseline = backtest.record.baseline
    ax = style.axes_for(
        ax,
        f"{backtest.name}: how much of the possible gain the forecast won",
        f"Share of the exact prediction's gain over {baseline or 'no prediction'}",
        "",
    )
    if share.estimate is None or baseline is None:
        return style.note(ax, verdict(backtest))
    for level, arm in ((0, baseline), (1, "exact")):
        ax.axvline(level, color=_colour_of(arm), linestyle="--" if level else ":", label=arm)
    label = f"forecast: {share.estimate:.0%}"
    if share.lower is None:
        label += " (no interval)"
    ax.barh(0, share.estimate, 0.4, color=colours.pale, label=label)
    if share.lower is not None and share.upper is not None:
        ax.plot(
            [share.lower, share.upper],
            [0, 0],
            "|-",
            color=colours.text,
            markersize=14,
            label="paired 95% interval",
        )
    else:
        style.add_footnote(ax, verdict(backtest))
    ax.use_sticky_edges = False
    ax.set(yticks=[], ylim=(-0.5, 0.5))
    ax.xaxis.set_major_formatter(lambda value, _: f"{value:.0%}")
    return style.finish(ax)
