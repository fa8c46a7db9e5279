"""Loads against thresholds."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.style import colours
from analysis.run.result import Run, as_run

if TYPE_CHECKING:
    from analysis.run.model import Model


_MOST_EDGES = 40


def plot_loads(run: "Run | Model", ax: Axes | None = None, *, title: bool | str = True) -> Axes:
    """Plot the edges' final loads as bars, with their thresholds and their loads in the optimum.

    Of more than 40 edges, it draws those with the highest load, threshold or optimal load.

    Args:
        run: A run, or a model as it stands.
        ax: The axes to draw on; by default, those of a new figure.
        title: False for none, or the text to show.

    Returns:
        The axes.

    Example:
        >>> costshare.plot_loads(costshare.run("cheap-or-dear")).figure.savefig("figure.pdf")
    """
    run = as_run(run)
    edges = run.edges
    figures = edges[["load", "threshold", "optimum_load"]].astype(float)
    height = figures.max(axis=1)
    relevant = height.index if len(edges) <= _MOST_EDGES else height.index[height > 0]
    rows = height[relevant].nlargest(_MOST_EDGES).index.sort_values()
    label = (
        "Edge" if len(rows) == len(edges) else f"Edge (the {len(rows)} busiest of {len(edges):,})"
    )
    unit = "Total weight" if "weight" in run.players else "Players"
    ax = style.axes_for(
        ax, style.heading(title, f"{run.record.name}: loads at the end"), label, unit
    )
    load, threshold, best = figures.loc[rows].to_numpy().T
    places = np.arange(len(rows))
    within = np.fmin(load, threshold)

    ax.bar(places, within, 0.7, color=colours.pale, label="load")
    over = load > within
    if over.any():
        excess = (load - within)[over]
        ax.bar(
            places[over],
            excess,
            0.7,
            within[over],
            color=colours.warning,
            hatch="//",
            label="over the threshold",
        )
    if np.isfinite(threshold).any():
        ax.hlines(
            threshold, places - 0.43, places + 0.43, colours.text, label="threshold", clip_on=False
        )
    if np.isfinite(best).any():
        ax.plot(
            places,
            best,
            "D",
            color=colours.optimum,
            mec=colours.background,
            label="load in the optimum",
            clip_on=False,
        )
    names = [style.plain(name, 14) for name in edges["id"][rows]]
    style.name_all_ticks(ax, places, names)
    ax.set_ylim(0, 1.08 * max(height.max(), 1))
    ax.grid(visible=False, axis="x")
    style.whole_ticks(ax.yaxis)
    return style.finish(ax)
