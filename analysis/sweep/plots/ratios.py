"""The runs' scores as ratios, across a sweep."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.style import colours
from analysis.run.score_text import basis_text
from analysis.sweep.labels import Points, points_named
from analysis.sweep.result import Sweep
from analysis.sweep.rows import common_notion
from analysis.sweep.statistics import agreement_text, all_agree, mean_and_margin
from sim.core.numeric import Floats

_MOST_UNRANKED = 24
_NAMES_WIDTH = 0.5  # of the plot
# These lengths are in font sizes.
_ROW_HEIGHT = 1.15
_AROUND_ROWS = 9.5  # for the title, the x-axis and the legend
_MOST_HEIGHT = 170.0


def chosen_runs(sweep: Sweep, points: Points = None) -> pd.DataFrame:
    """The runs of some rows of the table, in that order, with the `ratio` that is drawn.

    That is the upper end for play, and the price of the worst equilibrium found for a search.
    """
    runs = sweep.runs_by_row
    if points is not None:
        chosen = points_named(points, sweep._row_labels)
        runs = runs.loc[[row for point in chosen for row in runs.index[runs["point"] == point]]]
    end = "lower" if (runs["score.basis"] == "worst").any() else "upper"
    return runs.assign(ratio=runs[f"score.ratio.{end}"].astype(float))


def ratio_label(runs: pd.DataFrame) -> str:
    """The label of an axis that shows these runs' ratios."""
    bases = set(runs["score.basis"].dropna())
    if bases == {"worst"}:
        price = common_notion(runs).named("price of anarchy").capitalize()
        return price + ("" if runs["exact"].all() else ", at least")
    cost = basis_text(bases).capitalize() if len(bases) == 1 else "Score (bases differ)"
    return f"{cost} / optimum" + ("" if runs["optimum.exact"].all() else "'s lower bound")


def note_shortfall(ax: Axes, runs: pd.DataFrame) -> None:
    """Say how many runs have no ratio, and whether costs are of fewer than all players."""
    notes = []
    if missing := int(runs["score.ratio.upper"].isna().sum()):
        notes.append(f"{missing:,} of {len(runs):,} runs have no ratio.")
    if "coverage.unserved" in runs and (runs["coverage.unserved"].astype(float) > 0).any():
        notes.append("Some players had no path.")
    if notes:
        style.add_footnote(ax, " ".join(notes))


def note_agreement(ax: Axes, counts: Collection[int], units: str = "seeds") -> None:
    """Say why means have no interval. `counts` has the number of values behind each such mean."""
    if len(counts):
        style.add_footnote(ax, f"Where no interval shows, {agreement_text(counts, units)}.")


def point_means(runs: pd.DataFrame, unit: str = "replicate") -> pd.DataFrame:
    """By point: the mean `ratio`, its 95% interval from `low` to `high`, and the proven ends.

    `agreed` is the number of values if they are all the same, and else NaN.
    """
    rows = {}
    for point, group in runs.groupby("point", sort=False):
        ratios = group[["ratio", "score.ratio.lower", "score.ratio.upper"]].astype(float)
        if not group[unit].is_unique:
            ratios = ratios.groupby(group[unit], sort=False).mean()
        mean, margin = mean_and_margin(ratios["ratio"], unit)
        # A symmetric interval can reach below any ratio that is possible.
        low = np.maximum(mean - margin, min(1.0, ratios["ratio"].min()))
        count = ratios["ratio"].count()
        agreed = count if all_agree(mean, margin, count) else np.nan
        rows[point] = (mean, low, mean + margin, *ratios.mean().iloc[1:], agreed)
    columns = ["mean", "low", "high", "lower", "upper", "agreed"]
    return pd.DataFrame.from_dict(rows, "index", float, columns)


def draw_proven_intervals(
    ax: Axes, colour: str, places: Floats, means: pd.DataFrame, *, across: bool = False
) -> None:
    """A pale bar where a mean is only known to lie in an interval, or a tip if that has no end."""
    lower, upper = means[["lower", "upper"]].to_numpy(float).T
    is_endless = (lower < upper) & np.isinf(upper)
    is_bounded = (lower < upper) & ~is_endless
    if is_bounded.any():
        draw = ax.hlines if across else ax.vlines
        pale: dict[str, Any] = {"alpha": 0.3, "linewidth": 6, "zorder": 1}
        draw(places[is_bounded], lower[is_bounded], upper[is_bounded], color=colour, **pale)
        key = colour if across else colours.muted
        ax.plot([], [], color=key, label="proven bounds on the mean", **pale)
    if is_endless.any():
        spots = (places[is_endless], lower[is_endless])
        marker = ">" if across else "^"
        ax.plot(
            *(spots[::-1] if across else spots),
            marker,
            color=colour,
            mfc=colours.background,
            zorder=5,
        )
        ax.plot([], [], marker, color=colours.muted, mfc=colours.background, label="at least this")


def plot_ratios(
    sweep: Sweep, ax: Axes | None = None, *, points: Points = None, title: bool | str = True
) -> Axes:
    """Plot a row for each grid point or arm: its runs' ratios, their mean and its 95% interval.

    More than 24 rows are ranked, the costliest first.

    Args:
        sweep: A sweep or a comparison.
        ax: The axes to draw on; by default, those of a new figure.
        points: Labels or numbers of grid points; by default, all.
        title: False for no title, or a text in place of the default.

    Returns:
        The axes.

    Example:
        >>> sweep = costshare.sweep("figure-1", {"sweep.vary.players.count": [9, 10]}, workers=0)
        >>> costshare.plot_ratios(sweep).figure.savefig("figure.pdf")
    """
    runs = chosen_runs(sweep, points)
    heading = style.heading(title, f"{sweep.name}: each run's score")
    ax = style.axes_for(ax, heading, ratio_label(runs), "")
    if runs["ratio"].isna().all():
        return style.note(ax, "No run has a ratio.")
    means = point_means(runs, sweep._UNIT)
    if len(means) > _MOST_UNRANKED:
        means = means.sort_values("mean", ascending=False, kind="stable")
    height = min(_AROUND_ROWS + 1.1 * _ROW_HEIGHT * len(means), _MOST_HEIGHT)
    style.make_room(ax, height * style.font_size("ytick.labelsize"))
    rated = runs.dropna(subset="ratio")
    rows = rated["point"].map({point: row for row, point in enumerate(means.index)})
    jitter = np.random.default_rng(0).uniform(-0.22, 0.22, len(rated))
    ax.plot(rated["ratio"], rows + jitter, ".", color=colours.pale, alpha=0.6, label="one run")
    mean = means["mean"].replace(np.inf, np.nan)
    reach = np.array([mean - means["low"], means["high"] - mean])
    places = np.arange(float(len(means)))
    if mean.notna().any():
        label = "mean, with its 95% interval" if means["high"].notna().any() else "mean"
        size = 4 if len(means) <= _MOST_UNRANKED else 2.5
        look: dict[str, Any] = {"color": colours.text, "markersize": size, "capsize": size - 1}
        ax.errorbar(mean.to_numpy(), places, xerr=reach.clip(0), fmt="D", label=label, **look)
    draw_proven_intervals(ax, colours.warning, places, means, across=True)
    _name_rows(ax, sweep, means)
    style.choose_scale(ax, rated["ratio"], "x")
    note_shortfall(ax, runs)
    note_agreement(ax, means["agreed"].dropna(), sweep.UNITS)
    return style.finish(ax)


def _name_rows(ax: Axes, sweep: Sweep, means: pd.DataFrame) -> None:
    """Label every row if there is room, and else some of them, with their ranks."""
    table = sweep.table.set_index("point").loc[means.index]
    marks = np.where(np.isinf(means["mean"]), " (infinite mean)", "")
    marks = np.where(means["mean"].isna(), " (no ratio)", marks)
    if "coverage.unserved" in table and not (table["coverage.unserved"] > 0).all():
        marks = marks + np.where(table["coverage.unserved"] > 0, " (unserved)", "")
    if len(set(table["score.basis"]) - {""}) > 1:
        marks = " (" + table["score.basis"] + ")" + marks
    count = len(table)
    labels = [
        style.plain(name, 60) + mark for name, mark in zip(table["label"], marks, strict=True)
    ]
    rows = np.arange(count)
    width, height = style.room_of(ax)
    if style.is_laid_out(ax):
        height -= _AROUND_ROWS * style.font_size()
    for size in style.shrinking_sizes("ytick.labelsize"):
        names = [style.wrapped(label, _NAMES_WIDTH * width, size) for label in labels]
        lines = np.array([name.count("\n") + 1 for name in names])
        # Each name is centred on its row, and so shares the space to the next.
        between_rows = (lines[1:] + lines[:-1]).max(initial=2) / 2
        if count * between_rows * _ROW_HEIGHT * size <= height:
            break
    else:
        fitting = int(height / ((lines.max() + 1.5) * _ROW_HEIGHT * size))
        rows = np.linspace(0, count - 1, min(count, max(2, fitting))).round().astype(int)
        numbered = [f"{row + 1:,}. {labels[row]}" for row in rows]
        names = [style.wrapped(name, _NAMES_WIDTH * width, size) for name in numbered]
        style.add_footnote(ax, f"All {count:,} rows are drawn, and {len(rows)} are named.")
    ax.set_yticks(rows, names, fontsize=size)
    ax.set_ylim(count - 0.5, -0.5)
