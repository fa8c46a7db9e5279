"""The network beside the time series, frame by frame."""

import math
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib import animation

from analysis.common import style
from analysis.common.numbers import number
from analysis.common.style import colours
from analysis.common.style.text import without_glyph_warnings
from analysis.run.frames import Frame, Move, thinned_frames
from analysis.run.plots.edge_looks import FAILED, USED, edge_looks, edge_states, edge_widths
from analysis.run.plots.network import NetworkDrawing
from analysis.run.plots.social_cost import plot_social_cost
from analysis.run.plots.timeline import clock_of, default_time
from analysis.run.result import Run
from analysis.run.text import path_text
from sim.core.errors import InputError

_FRAMES_A_SECOND = 5.0
_DPI = 80
_HELD_FRAMES = 5  # the end stays in view before the loop starts again


def time_axis(run: Run) -> str:
    """The unit of time that suits a plot of the whole run."""
    default = default_time(run.record)
    if default == "activations" and (
        len(run.record.phases) > 1 or run.record.score.basis == "time"
    ):
        return "rounds"
    return default


def frame_text(run: Run, frame: Frame, *, in_full: bool = True) -> str:
    """When a frame is, and what happened. In full, a move has its paths and its gain."""
    row = run.trace.iloc[frame.row]
    period = run.record.phases[frame.phase].period
    enters = not len(frame.left)
    if frame.move is None and pd.notna(row["player"]):
        movers = run.trace["player"][run.trace["round"] == row["round"]].count()
        what = f"{movers:,} players move at once"
    elif frame.move is None:
        what = row["event"] or ("prices change" if frame.row else "the start")
    elif in_full:
        what = f"player {frame.mover} {_move_text(frame.move, row['gain'], enters=enters)}"
    else:
        what = f"player {frame.mover} {'enters' if enters else 'moves'}"
    when = f"{period}, round" if period else "Round"
    return f"{when} {row['round']:,}: {what}"


def _move_text(move: Move, gain: float, *, enters: bool) -> str:
    """The text that follows "player 3": its old and new paths, and its gain."""
    separator = ", " if move.is_by_edges else "–"
    left, taken = (path_text(path, separator) for path in (move.left, move.taken))
    if enters:
        return f"enters on {taken}"
    text = f"(to {move.terminal}) moves from {left} to {taken}"
    if math.isnan(gain):
        return f"{text}, and still pays infinity"
    amount = "infinity" if math.isinf(gain) else number(abs(gain), 4)
    return f"{text}, {'saving' if gain >= 0 else 'losing'} {amount}"


def cost_text(run: Run, row: int, digits: int = 6) -> str:
    """The social cost at a row of the trace, and who is missing from it."""
    cost = run.trace["social_cost"].iloc[row]
    unserved = run.trace["unserved"].iloc[row]
    without = "" if pd.isna(unserved) or not unserved else f" ({unserved:,} without a path)"
    return f"Social cost {number(cost, digits)}{without}"


def write_animation(run: Run, file: Path, most: int, seconds: float | None) -> None:
    """Write a GIF or an MP4, by the file's suffix."""
    suffix = file.suffix.lower()
    if suffix not in (".gif", ".mp4"):
        raise InputError(
            "an animation is a GIF or an MP4. End the name in .gif or .mp4.", file=file.name
        )
    if suffix == ".mp4" and not animation.FFMpegWriter.isAvailable():
        raise InputError(
            "an MP4 needs ffmpeg, which was not found. Install it, or write a .gif.", file=file.name
        )
    if most < 2 or not (seconds is None or seconds > 0):
        raise InputError("an animation needs at least 2 frames, and a length above 0.")
    frames = thinned_frames(run.frames, most)
    rate = _FRAMES_A_SECOND if seconds is None else (len(frames) + _HELD_FRAMES) / seconds
    writer: Any = (animation.PillowWriter if suffix == ".gif" else animation.FFMpegWriter)(
        fps=cast(int, rate)
    )
    with without_glyph_warnings():
        animated = _AnimatedFigure(run, frames)
        with writer.saving(animated.figure, file, _DPI):
            for frame in [*frames, *[frames[-1]] * _HELD_FRAMES]:
                animated.show(frame)
                writer.grab_frame()


class _AnimatedFigure:
    """A figure that is laid out once, and whose artists change."""

    def __init__(self, run: Run, frames: list[Frame]) -> None:
        self._run = run
        self._drawing = NetworkDrawing(run.nodes, run.edges)
        self._heaviest = max(frame.loads.max(initial=1) for frame in frames)
        self._times = clock_of(run, time_axis(run)).rows
        width, height = self._drawing.figure_size(1)
        scale = min(1.0, 5.0 / height)
        self.figure = style.new_figure((scale * width + 6.0, max(4.4, scale * height)))
        self._map, series = self.figure.subplots(1, 2, width_ratios=[scale * width, 6.0])
        idle = run.edges.assign(load=0, overloaded=False).drop(columns="failed", errors="ignore")
        self._drawing.draw(
            self._map,
            "",
            run.nodes.assign(terminals=0, predicted=False),
            idle,
            run.record.directed,
            colours.main,
            1,
            names_loads=False,
        )
        ever_used = np.unique(np.concatenate([frame.used for frame in frames]))
        self._map.update_datalim(self._drawing.curves(ever_used).reshape(-1, 2))
        states = [USED, FAILED] if any(frame.failed for frame in frames) else [USED]
        self._layers = {
            state: self._drawing.add_layer(self._map, state, edge_looks()[state])
            for state in states
        }
        self._left, self._taken = self._drawing.mark_move(
            self._map, frames[0].left, frames[0].taken
        )
        (self._terminals,) = self._map.plot(
            [],
            [],
            "o",
            color=colours.text,
            markersize=4.5 if run.record.players < 200 else 1.5,
            label="terminal",
            zorder=3.5,
        )
        self._map.set_axis_off()
        self._drawing.finish(self._map)
        plot_social_cost(run, series, time=time_axis(run))
        self._cursor = series.axvline(0, color=colours.highlight, linewidth=1.5, zorder=5)
        self.show(frames[0])
        self.figure.draw_without_rendering()
        self.figure.set_layout_engine("none")

    def show(self, frame: Frame) -> None:
        loads = frame.all_loads(self._run.record.edges)
        states = edge_states(loads, frame.failed)
        widths = edge_widths(states, loads, self._heaviest)
        for state, layer in self._layers.items():
            edges = np.flatnonzero(states == state)
            layer.set_segments(list(self._drawing.curves(edges)))
            layer.set_linewidth(widths[edges].tolist() or [1])
        self._left.set_segments(list(self._drawing.curves(frame.left)))
        self._taken.set_segments(list(self._drawing.curves(frame.taken)))
        self._terminals.set_data(self._drawing.positions[frame.terminals].T)
        self._cursor.set_xdata([self._times[frame.row]] * 2)
        cost = cost_text(self._run, frame.row, 5)
        self._map.set_title(
            f"{style.plain(frame_text(self._run, frame, in_full=False), 48)}\n{cost}",
            loc="left",
            fontsize="medium",
        )
