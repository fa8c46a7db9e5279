"""The worst ratio against the prediction's error, and consistency against robustness."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.numbers import interval
from analysis.common.style import colours
from analysis.robustness.result import Robustness
from analysis.robustness.text import ERROR_NAMES
from sim.core.errors import InputError, brief, listing
from sim.core.numeric import Floats, Interval

_MOST_MARKED = 60  # rows
_STRETCH = 4.0  # if the bound is so many times further from 1 than the curve, that is stretched
_TICKS = (1, 1.001, 1.003, 1.01, 1.03, 1.1, 1.3, 2, 3, 5, 10, 30, 100, 300, 1000)


def draw_curve(found: Robustness, ax: Axes | None, title: bool | str) -> Axes:
    """Draw the highest price of anarchy within each error: solid where it is proven."""
    summary = found.record
    table = found.table.replace(math.inf, math.nan)
    heading = style.heading(title, f"{summary.name}: the worst prediction for {summary.protocol}")
    x_name = f"Error: {ERROR_NAMES[summary.predicts]}"
    ax = style.axes_for(ax, heading, x_name, "Price of anarchy")
    if summary.robustness is None:
        return style.note(ax, "No equilibrium was found.")
    _draw_worst(ax, table)
    infinite = found.table["error"][found.table["ratio.lower"] == math.inf]
    if len(infinite):
        style.mark_off_scale(ax, f"infinite from error {infinite.min():,}", colours.main)
    sampled = table.dropna(subset="random.median")
    label = "median of random predictions"
    if len(counts := sampled["random.samples"][~sampled["proven"]]):
        label = f"median of about {counts.median():.0f} random ones"
    ax.plot(sampled["error"], sampled["random.median"], ".-", color=colours.highlight, label=label)
    heights = [1.0, *table["ratio.lower"], *sampled["random.median"]]
    if (baseline := summary.nearest_first) and baseline.lower < math.inf:
        label = f"nearest first: {interval(baseline, 4)}"
        ax.axhline(
            baseline.lower, color=colours.optimum, linestyle="-.", linewidth=1.2, label=label
        )
        heights.append(baseline.lower)
    if table["bound"].notna().any():
        label = "guarantee for the one found"
        ax.plot(table["error"], table["bound"], ":", color=colours.muted, label=label)
    _choose_scale(ax, np.nanmax(heights), table[["bound", "ratio.upper"]].max().max())
    style.whole_ticks(ax.xaxis)
    return style.finish(ax)


def _draw_worst(ax: Axes, table: pd.DataFrame) -> None:
    is_exact = table["ratio.lower"] == table["ratio.upper"]
    look: dict[str, Any] = {
        "color": colours.main,
        "markersize": 5 if len(table) <= _MOST_MARKED else 0,
    }
    proven = table[table["proven"]]
    if len(proven):
        label = "worst: proven" + ("" if is_exact[table["proven"]].all() else ", at least")
        dots: dict[str, Any] = look | {"markersize": max(look["markersize"], 3)}
        ax.plot(proven["error"], proven["ratio.lower"], "o-", label=label, zorder=4, **dots)
    if len(proven) < len(table):
        rest = table[max(len(proven) - 1, 0) :]
        label = "worst found: not proven"
        ax.plot(
            rest["error"], rest["ratio.lower"], "^--", mfc=colours.background, label=label, **look
        )
    is_open = ~is_exact & table["ratio.lower"].notna()
    if not is_open.any():
        return
    ends = table["ratio.lower"], table["ratio.upper"]
    shade: dict[str, Any] = {"color": colours.main, "alpha": 0.1, "linewidth": 0}
    if ends[1][is_open].notna().any():
        ax.fill_between(table["error"], *ends, label="where the worst lies", **shade)
    if (unbounded := table["error"][is_open & ends[1].isna()]).size:
        style.add_footnote(ax, f"From error {unbounded.min():,} on, no upper end is known.")


def _choose_scale(ax: Axes, curve: float, bound: float) -> None:
    """Keep a curve that is near 1 readable below a bound that is far above it."""
    if not 0 < _STRETCH * (curve - 1) < bound - 1 or curve > 3:
        style.choose_scale(ax, [1.0, curve, bound])
        return
    unit = (curve - 1) / 20

    def stretched(ratio: Floats) -> Floats:
        return np.asarray(np.arcsinh((ratio - 1) / unit))

    def restored(height: Floats) -> Floats:
        return np.asarray(1 + unit * np.sinh(height))

    ax.set_yscale("function", functions=(stretched, restored))
    ticks = [tick for tick in _TICKS if tick == 1 or unit / 2 <= tick - 1 <= 1.3 * (bound - 1)]
    ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_ylabel(f"{ax.get_ylabel()} (stretched near 1)")


def plot_tradeoff(
    results: Mapping[Any, Robustness] | Iterable[Robustness],
    ax: Axes | None = None,
    *,
    title: bool | str = True,
) -> Axes:
    """Plot consistency against robustness, with a point for each result.

    A hollow triangle marks a result that is only known to be at least so high. Results of one
    protocol, as for several values of a parameter, are joined in the order given.

    Args:
        results: Results of `costshare.robustness`. The keys of a dict are their labels.
        ax: The axes to draw on; by default, those of a new figure.
        title: False for none, or the text to show.

    Returns:
        The axes.

    Example:
        >>> kinds = ("predicted-count", "enforced-optimum")
        >>> found = {kind: costshare.robustness("two-links", {"protocol": kind}) for kind in kinds}
        >>> costshare.plot_tradeoff(found).figure.savefig("figure.pdf")
    """
    labelled = _labelled(results)
    heading = style.heading(title, "Consistency against robustness")
    ax = style.axes_for(
        ax, heading, "Consistency: with the exact prediction", "Robustness: with the worst one"
    )
    ends = {
        position: (found.record.consistency, found.record.robustness)
        for position, (_, found) in enumerate(labelled)
    }
    drawn = {
        position: (x, y) for position, (x, y) in ends.items() if x and y and y.lower < math.inf
    }
    if missing := [labelled[position][0] for position in ends if position not in drawn]:
        style.add_footnote(ax, f"Infinite or unknown, and so not drawn: {listing(missing, 4)}.")
    records = [found.record for _, found in labelled]
    if len({(one.name, one.seed, one.players) for one in records}) > 1:
        style.add_footnote(ax, "These are of different scenarios.")
    if len({one.max_error for one in records}) > 1:
        errors = listing(one.max_error for one in records)
        style.add_footnote(ax, f"They allow different errors, in order up to {errors}.")
    if not drawn:
        return style.note(ax, "No result has a finite robustness.")
    spots = np.array([(x.lower, y.lower) for x, y in drawn.values()])
    if len({found.record.protocol for _, found in labelled}) == 1:
        ax.plot(*spots.T, color=colours.main, linewidth=0.9, zorder=1)
    is_exact = np.array([_is_exact(x) and _is_exact(y) for x, y in drawn.values()])
    if is_exact.any():
        ax.plot(*spots[is_exact].T, "o", color=colours.main, label="proven")
    if not is_exact.all():
        ax.plot(
            *spots[~is_exact].T,
            "^",
            color=colours.main,
            mfc=colours.background,
            label="at least this",
        )
    names = [
        (style.plain(labelled[position][0], 40), spot)
        for position, spot in zip(drawn, spots, strict=True)
    ]
    style.name_points(ax, names, spots, rings=3, fontsize="small")
    ax.margins(0.15)
    style.choose_scale(ax, spots[:, 0], "x")
    style.choose_scale(ax, spots[:, 1])
    if np.ptp(spots[:, 0]) == 0:
        ax.set_xticks(spots[:1, 0])
    return style.finish(ax)


def _is_exact(ends: Interval) -> bool:
    return ends.lower == ends.upper


def _labelled(results: Any) -> list[tuple[str, Robustness]]:
    given = results.values() if isinstance(results, Mapping) else results
    listed = list(given) if isinstance(given, Iterable) else [given]
    for found in listed or [results]:
        if not isinstance(found, Robustness):
            raise InputError(f"got {brief(found)}. Give results of robustness().", "results")
    if isinstance(results, Mapping):
        return list(zip(map(str, results), listed, strict=True))
    kinds = [found.record.protocol for found in listed]
    if len(set(kinds)) < len(kinds):
        kinds = [f"{position}: {kind}" for position, kind in enumerate(kinds)]
    return list(zip(kinds, listed, strict=True))
