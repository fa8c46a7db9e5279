"""A run's HTML report, and the choice of its figures."""

import base64
import hashlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from analysis.common import style
from analysis.common.folders import FigureOptions
from analysis.common.pages import (
    MOST_ROWS,
    TEMPLATES,
    ReportFigure,
    frame_table,
    report_figure,
    write_report,
)
from analysis.run.named_tables import named_edges, named_players
from analysis.run.plots.animation import time_axis
from analysis.run.plots.loads import plot_loads
from analysis.run.plots.network import NetworkDrawing
from analysis.run.plots.progress import plot_largest_gain, plot_moves, plot_potential
from analysis.run.plots.social_cost import plot_social_cost
from analysis.run.result import Run
from analysis.run.slider import slider_data
from analysis.run.text import run_text_summary
from sim.core.errors import InputError, warn

_FEW_PHASES = 12  # with more, the potential mostly follows the events


def run_figures(run: Run, drawing: NetworkDrawing) -> Iterator[ReportFigure]:
    """The figures that apply to a run."""
    yield report_figure(
        "social_cost",
        "Social cost after each move.",
        partial(plot_social_cost, run, time=time_axis(run)),
    )
    panels = 2 if run.record.optimum else 1
    figure = style.new_figure(drawing.figure_size(panels))
    for panel, ax in enumerate(figure.subplots(1, panels, squeeze=False)[0]):
        drawing.draw_run(run, ax, optimum=panel == 1)
    beside = ", beside the cheapest profile known" if run.record.optimum else ""
    yield ReportFigure("network", f"Where the players ended up{beside}.", figure)
    if (run.nodes[["sources", "terminals"]] > 0).sum().max() == 1:
        caption = "How many players use each edge."
        if "weight" in run.players:
            caption = "The total weight of the players who use each edge."
        yield report_figure("loads", caption, partial(plot_loads, run))
    yield report_figure(
        "moves", "How many players changed path in each round.", partial(plot_moves, run)
    )
    if run.record.largest_gains is not None:
        yield report_figure(
            "largest_gain", "It is 0 at an equilibrium.", partial(plot_largest_gain, run)
        )
    # Where prices change while nobody moves, the potential may rise.
    prices_change = (run.trace["player"].isna() & run.trace["gain"].notna()).any()
    has_potential = run.trace["potential"].notna().any() and not prices_change
    if has_potential and len(run.record.phases) <= _FEW_PHASES:
        yield report_figure(
            "potential", "Every improving move lowers it.", partial(plot_potential, run)
        )


def write_run_report(run: Run, folder: Path, options: FigureOptions) -> list[Path]:
    """Write `report.html` and the figures. Return their paths."""
    content = run_text_summary(run)._asdict()
    content["tables"] += [
        frame_table("Players", named_players(run, MOST_ROWS), "players.csv"),
        frame_table("Edges in use, busiest first", named_edges(run), "edges.csv"),
    ]
    drawing = NetworkDrawing(run.nodes, run.edges)
    content["player"] = _slider(run, drawing)
    return write_report(
        content, run_figures(run, drawing), run.replay.self_contained()[0], folder, options
    )


def _slider(run: Run, drawing: NetworkDrawing) -> dict[str, str] | None:
    try:
        data = slider_data(run, drawing)
    except InputError as error:
        warn(f"the new report has no slider, since the run cannot be played again: {error}")
        return None
    script = (TEMPLATES / "player.js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return {"data": data, "script": script, "digest": digest}
