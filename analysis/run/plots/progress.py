"""Plots of one run's convergence: its moves, its potential and the largest gain left."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from analysis.common import style
from analysis.run.plots.events import mark_unserved
from analysis.run.plots.timeline import TIME_LABEL, clock_of, step_line, unserved_in
from analysis.run.result import Run, as_run

if TYPE_CHECKING:
    from analysis.run.model import Model


_MOST_BARS = 80


def plot_moves(run: "Run | Model", ax: Axes | None = None, *, title: bool | str = True) -> Axes:
    """Plot the number of moves in each round.

    Args:
        run: A run, or a model as it stands.
        ax: The axes to draw on; by default, those of a new figure.
        title: False for none, or the text to show.

    Returns:
        The axes.

    Example:
        >>> costshare.plot_moves(costshare.run("cheap-or-dear")).figure.savefig("figure.pdf")
    """
    run = as_run(run)
    summary = run.record
    trace = run.trace
    ax = style.axes_for(
        ax, style.heading(title, f"{summary.name}: moves per round"), "Round", "Moves"
    )
    moves = np.bincount(trace["round"][trace["player"].notna()], minlength=summary.rounds + 1)[1:]
    if not moves.any():
        return style.note(ax, "Nobody moved.")
    if len(moves) <= _MOST_BARS:
        ax.bar(np.arange(len(moves)) + 1, moves, color=style.BLUE)
    else:
        ax.stairs(moves, np.arange(len(moves) + 1) + 0.5, fill=True, color=style.BLUE)
    style.whole_ticks(ax.xaxis)
    style.whole_ticks(ax.yaxis)
    if moves.max() >= 100:
        style.choose_scale(ax, np.append(moves, 0))
    ax.set(xlim=(0.5, len(moves) + 0.5), ylim=(0, None))
    return ax


def plot_potential(run: "Run | Model", ax: Axes | None = None, *, title: bool | str = True) -> Axes:
    """Plot Rosenthal's potential, which every improving move lowers under a protocol by load.

    Args:
        run: A run, or a model as it stands.
        ax: The axes to draw on; by default, those of a new figure.
        title: False for none, or the text to show.

    Returns:
        The axes.

    Example:
        >>> costshare.plot_potential(costshare.run("cheap-or-dear")).figure.savefig("figure.pdf")
    """
    run = as_run(run)
    summary = run.record
    ax = style.axes_for(
        ax, style.heading(title, f"{summary.name}: Rosenthal's potential"), TIME_LABEL, "Potential"
    )
    clock = clock_of(run, "activations")
    x, y = step_line(clock, run.trace["potential"].to_numpy(float))
    if not np.isfinite(y).any():
        return style.note(ax, "This run has no finite potential.")
    ax.step(x, np.where(np.isfinite(y), y, np.nan), where="post", color=style.BLUE)
    mark_unserved(ax, *step_line(clock, unserved_in(run.trace)))
    style.add_legend(ax)
    style.whole_ticks(ax.xaxis)
    style.choose_scale(ax, y)
    return ax


def plot_largest_gain(
    run: "Run | Model", ax: Axes | None = None, *, title: bool | str = True
) -> Axes:
    """Plot the distance from equilibrium: the most that any player could save after each round.

    The run must have been played with `dynamics.track_gain`.

    Args:
        run: A run, or a model as it stands.
        ax: The axes to draw on; by default, those of a new figure.
        title: False for none, or the text to show.

    Returns:
        The axes.

    Example:
        >>> run = costshare.run("cheap-or-dear", {"dynamics.track_gain": True})
        >>> costshare.plot_largest_gain(run).figure.savefig("figure.pdf")
    """
    run = as_run(run)
    summary = run.record
    ax = style.axes_for(
        ax,
        style.heading(title, f"{summary.name}: distance from equilibrium"),
        "Round",
        "Largest gain open",
    )
    if summary.largest_gains is None:
        return style.note(ax, "Not recorded: set dynamics.track_gain = true.")
    gains = np.array(summary.largest_gains)
    marker = "o" if len(gains) <= _MOST_BARS else None
    ax.plot(
        np.where(np.isfinite(gains), gains, np.nan),
        color=style.BLUE,
        marker=marker,
        markersize=4,
        linewidth=1.2,
    )
    style.whole_ticks(ax.xaxis)
    ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1])
    return ax
