"""The data behind a report's slider, which `player.js` draws: network, time series and frames.

To keep the page small, a large network is cut to its busiest edges, and the frames are halved
until they fit in `_MOST_BYTES`.
"""

import json
import math
from typing import Any

import matplotlib.style
import numpy as np
import pandas as pd

from analysis.common.numbers import interval, printable
from analysis.run.frames import Frame, thinned_frames
from analysis.run.plots.animation import cost_text, frame_text, time_axis
from analysis.run.plots.edge_looks import edge_looks, edge_states, edge_widths
from analysis.run.plots.events import named_events, timed_events
from analysis.run.plots.network import NetworkDrawing
from analysis.run.plots.timeline import (
    Clock,
    clock_of,
    is_always_unserved,
    served_only,
    step_line,
    stretches,
    unserved_in,
)
from analysis.run.result import Run
from sim.core.numeric import Floats, Interval, Ints, cost_ratio

_MOST_FRAMES = 400
_MOST_EDGES = 12_000
_MOST_NODES = 3000
_MOST_BYTES = 1_200_000
_WIDTH = 1000  # of the drawing, in whole units


def slider_data(run: Run, drawing: NetworkDrawing) -> str:
    """The slider's data, as JSON that is safe inside a script element."""
    frames = thinned_frames(run.frames, _MOST_FRAMES)
    busiest = np.zeros(run.record.edges, np.int64)
    for frame in frames:
        busiest[frame.used] = np.maximum(busiest[frame.used], frame.loads)
    count = (
        len(busiest)
        if len(busiest) <= _MOST_EDGES // 3
        else min(_MOST_EDGES, int(np.count_nonzero(busiest)))
    )
    edges = np.sort(np.argsort(-busiest, kind="stable")[:count])
    heaviest = int(busiest.max(initial=1))
    # The page is white, whatever the style of its figures.
    with matplotlib.style.context("default"):
        looks = [look._asdict() for look in edge_looks()]
    data = _network(run, drawing, edges, frames) | _series(run) | {"looks": looks}
    notes = (
        [f"Only the {count:,} busiest of {len(busiest):,} edges are drawn."]
        if count < len(busiest)
        else []
    )
    encoded = _frames(run, frames, edges, heaviest)
    while len(json.dumps(encoded)) > _MOST_BYTES and len(frames) > 2:
        frames = thinned_frames(frames, max(2, len(frames) // 2))
        encoded = _frames(run, frames, edges, heaviest)
    if len(frames) < len(run.trace):
        notes.append(f"It has {len(frames):,} frames for the run's {len(run.trace):,} steps.")
    if any(frame.failed for frame in frames):
        notes.append("Failed edges are dotted red.")
    if data["unserved"]:
        notes.append("Where the series is shaded, some players have no path, and so pay nothing.")
    data |= {"frames": encoded, "note": " ".join(notes)}
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _network(run: Run, drawing: NetworkDrawing, edges: Ints, frames: list[Frame]) -> dict[str, Any]:
    curves = drawing.curves(edges)
    nodes = run.nodes
    table = run.edges
    curves = curves[:, [0, curves.shape[1] // 2, -1]]
    # A straight edge may come as two points only.
    straight = (curves[:, 1] == curves[:, 2]).all(axis=1)
    curves[straight, 1] = curves[straight][:, [0, 2]].mean(axis=1)
    every = np.vstack((curves.reshape(-1, 2), drawing.positions))
    corner = every.min(axis=0)
    extent = np.ptp(every, axis=0)
    size = np.array([_WIDTH, _WIDTH / np.clip(drawing.shape, 0.5, 4)])

    def placed(points: Floats) -> Any:
        within = np.where(extent > 0, (points - corner) / np.where(extent > 0, extent, 1), 0.5)
        return np.rint((within * (1, -1) + (0, 1)) * size).astype(int).tolist()

    names = [
        printable(label or name)[:60]
        for label, name in zip(nodes["label"], nodes["id"], strict=True)
    ]
    number_of = pd.Index(nodes["id"])
    ends = [number_of.get_indexer(table[end].iloc[edges]) for end in ("from", "to")]
    shown = np.union1d(
        np.flatnonzero(nodes["sources"]), np.concatenate([frame.terminals for frame in frames])
    )
    shown = np.arange(len(nodes)) if len(nodes) <= _MOST_NODES // 6 else shown[:_MOST_NODES]
    return {
        "size": size.tolist(),
        "curves": placed(curves),
        "edges": [
            f"{printable(name)[:60]}: {names[tail]} – {names[head]}"
            for name, tail, head in zip(table["id"].iloc[edges], *ends, strict=True)
        ],
        "nodes": [
            [node, *place, names[node], bool(nodes["sources"].iloc[node])]
            for node, place in zip(shown.tolist(), placed(drawing.positions[shown]), strict=True)
        ],
    }


def _series(run: Run) -> dict[str, Any]:
    clock = clock_of(run, time_axis(run))
    costs = run.trace["social_cost"].to_numpy(float)
    unserved = unserved_in(run.trace)
    is_partial = is_always_unserved(unserved)
    times, costs = step_line(clock, served_only(costs, unserved))
    optima = [
        [start, end, phase.optimum.lower]
        for phase, start, end in zip(
            run.record.phases, clock.entered.tolist(), clock.ends.tolist(), strict=True
        )
        if phase.optimum and phase.complete and phase.optimum.lower < math.inf
        if is_partial or not phase.cut_off
    ]
    step_times, unserved = step_line(clock, unserved)
    exact = all(phase.optimum.exact for phase in run.record.phases if phase.optimum)
    return {
        "timeLabel": clock.label,
        "times": times.round(3).tolist(),
        "costs": [float(f"{cost:.7g}") if cost < math.inf else None for cost in costs.tolist()],
        "optima": optima[:: 1 + len(optima) // _MOST_NODES],
        "unserved": stretches(step_times, unserved > 0).round(3).tolist(),
        "events": _events(run, clock),
        "optimumLabel": "optimum" if exact else "optimum's lower bound",
    }


def _events(run: Run, clock: Clock) -> list[tuple[float, str]]:
    """The time and label of each event that the plot of the social cost names."""
    return [
        (round(float(start), 3), printable(phase.event))
        for start, phase in named_events(timed_events(run.record.phases, clock))
    ]


def _frames(run: Run, frames: list[Frame], edges: Ints, heaviest: int) -> list[dict[str, Any]]:
    """The frames, each with the load, state and width of only the edges that changed."""
    clock = clock_of(run, time_axis(run))
    costs = run.trace["social_cost"].to_numpy()
    position = np.full(run.record.edges, -1)
    position[edges] = np.arange(len(edges))
    before = np.full((len(edges), 3), -1.0)
    terminals = None
    encoded = []
    for frame in frames:
        loads = frame.all_loads(run.record.edges)
        states = edge_states(loads, frame.failed)
        widths = edge_widths(states, loads, heaviest).round(1)
        now = np.column_stack((loads, states, widths))[edges]
        phase = run.record.phases[frame.phase]
        cost = float(costs[frame.row])
        changed = np.flatnonzero((now != before).any(axis=1))
        text = f"{frame_text(run, frame)}. {cost_text(run, frame.row)}"
        if phase.optimum and clock.all_entered[frame.row]:
            ratio = Interval(
                cost_ratio(cost, phase.optimum.upper), cost_ratio(cost, phase.optimum.lower)
            )
            text += f", {interval(ratio, 4)} times the optimum"
        encoded.append(
            {
                "time": round(float(clock.rows[frame.row]), 3),
                "text": printable(text) + ".",
                "changed": changed.tolist(),
                "loads": loads[edges[changed]].tolist(),
                "states": states[edges[changed]].tolist(),
                "widths": widths[edges[changed]].tolist(),
                **{
                    name: position[path][position[path] >= 0].tolist()
                    for name, path in (("left", frame.left), ("taken", frame.taken))
                },
                "terminals": None
                if frame.terminals is terminals
                else frame.terminals[:_MOST_NODES].tolist(),
            }
        )
        before = now
        terminals = frame.terminals
    return encoded
