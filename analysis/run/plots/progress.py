"""Plots of one run's convergence: its moves, its potential and the largest gain left."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.style import colours
from analysis.run.plots.events import make_room_for_rug, mark_unserved
from analysis.run.plots.timeline import TIME_LABEL, clock_of, served_only, step_line, unserved_in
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
        ax.bar(np.arange(len(moves)) + 1, moves, color=colours.main)
    else:
        ax.stairs(moves, np.arange(len(moves) + 1) + 0.5, fill=True, color=colours.main)
    style.whole_ticks(ax.xaxis)
    style.whole_ticks(ax.yaxis)
    if moves.max() >= 100:
        style.choose_scale(ax, np.append(moves, 0))
    # The bar of round 1 reaches from 0.5 to 1.5.
    times, unserved = step_line(clock_of(run, "rounds"), unserved_in(trace))
    mark_unserved(ax, times + 0.5, unserved)
    ax.set(xlim=(0.5, len(moves) + 0.5), ylim=(0, None))
    return style.finish(ax)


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
    potential = run.trace["potential"].to_numpy(float)
    unserved = unserved_in(run.trace)
    if not np.isfinite(potential).any():
        return style.note(ax, "This run has no finite potential.")
    x, y = step_line(clock, served_only(potential, unserved))
    ax.step(x, np.where(np.isfinite(y), y, np.nan), where="post", color=colours.main)
    foot = mark_unserved(ax, *step_line(clock, unserved))
    style.whole_ticks(ax.xaxis)
    style.choose_scale(ax, y)
    make_room_for_rug(ax, 0, foot)
    return style.finish(ax)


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
        color=colours.main,
        marker=marker,
        markersize=4,
    )
    style.whole_ticks(ax.xaxis)
    mark_unserved(ax, *step_line(clock_of(run, "rounds"), unserved_in(run.trace)))
    ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1])
    return style.finish(ax)
