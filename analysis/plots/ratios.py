"""Equilibrium cost over the optimum, across a sweep."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.plots import style
from analysis.plots.style import spread
from analysis.results.statistics import is_finished
from analysis.results.sweep import SweepData
from analysis.words.sweeps import headline_table

_MOST_ROWS = 24


def rated_runs(sweep: SweepData) -> pd.DataFrame:
    """The runs that have a ratio. For those of a fixed length, it is the mean over time."""
    runs = sweep.runs
    fixed = runs["stop"] == "max-rounds"
    runs = runs.assign(
        **{
            "ratio.upper": runs["ratio.upper"]
            .astype(float)
            .mask(fixed, runs["mean_ratio.upper"].astype(float))
        }
    )
    return runs[is_finished(runs) & runs["ratio.upper"].notna()]


def ratio_label(runs: pd.DataFrame) -> str:
    """The name of an axis of their ratios."""
    cost = "Mean cost" if (runs["stop"] == "max-rounds").any() else "Equilibrium cost"
    return f"{cost} / optimum" + ("" if runs["optimum.exact"].all() else "'s lower bound")


def plot_ratios(sweep: SweepData, ax: Axes | None = None) -> Axes:
    """A row for each grid point: its converged runs' ratios, their mean and its 95% interval.

    Example:
        >>> sweep = costshare.sweep("figure-1", {"sweep.vary.players.count": [9, 10]}, workers=0)
        >>> costshare.plot_ratios(sweep).figure.savefig("figure.pdf")
    """
    runs = rated_runs(sweep)
    chosen = spread(runs["point"].unique(), _MOST_ROWS)
    title = f"{sweep.name}: the equilibria reached"
    title += (
        f" ({len(chosen)} of {len(sweep.points)} grid points)"
        if len(chosen) < len(sweep.points)
        else ""
    )
    ax = style.axes_for(ax, title, ratio_label(runs), "Grid point")
    if runs.empty:
        return style.note(ax, "No converged run has a ratio.")
    runs, table = (
        runs[runs["point"].isin(chosen)],
        headline_table(sweep).set_index("point").loc[chosen],
    )
    rows = runs["point"].map({point: row for row, point in enumerate(chosen)})
    jitter = np.random.default_rng(0).uniform(-0.22, 0.22, len(runs))
    ax.plot(runs["ratio.upper"], rows + jitter, ".", color=style.SKY, alpha=0.6, label="one run")
    means, margins = table["ratio.upper"].replace(np.inf, np.nan), table["ratio.upper.ci"].fillna(0)
    # A symmetric interval can reach below any ratio that is possible.
    reach = [np.minimum(margins, means - min(1, runs["ratio.upper"].min())), margins]
    ax.errorbar(
        means.to_numpy(),
        range(len(chosen)),
        xerr=np.array(reach),
        fmt="D",
        color=style.BLACK,
        markersize=4,
        capsize=3,
        label="mean, with its 95% interval",
    )
    infinite = np.where(np.isinf(table["ratio.upper"]), " (some infinite)", "")
    names = [
        textwrap.fill(style.plain(label), 30 if len(chosen) <= 10 else 70) + mark
        for label, mark in zip(table["label"], infinite, strict=True)
    ]
    ax.set_yticks(range(len(chosen)), names, fontsize=8.5 if len(chosen) <= 16 else 7)
    ax.set_ylim(len(chosen) - 0.5, -0.5)
    style.choose_scale(ax, runs["ratio.upper"], "x")
    style.add_legend(ax)
    return ax
