"""Filling the HTML templates. Jinja escapes all text, and a page allows no script but its own."""

import base64
import hashlib
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from analysis.plots.network import NetworkDrawing
from analysis.plots.style import rendered
from analysis.report.figures import ReportFigure, run_figures, sweep_figures
from analysis.report.player import player_data
from analysis.results.folders import FigureOptions
from analysis.results.run import RunData
from analysis.results.sweep import SweepData
from analysis.words import accounts
from analysis.words.accounts import TextSummary, TextTable, cut_note
from analysis.words.numbers import number
from scenarios.schema.inputs import PortableNames, file_names, with_file_names
from sim.core.errors import InputError, warn

_MOST_ROWS = 50
_MOST_SCENARIO_TEXT = 30_000


@cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    return jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    ).get_template(name)


def card(text_summary: TextSummary) -> str:
    """A result, for a notebook."""
    return _template("card.html").render(text_summary._asdict())


def write_run_report(run: RunData, folder: Path, look: FigureOptions) -> list[Path]:
    """Write `report.html` and the figures. Return their paths."""
    content = accounts.of_run(run)._asdict()
    used = run.edges[run.edges["load"] > 0].sort_values("load", ascending=False, kind="stable")
    content["tables"] += [
        _frame_table("Players", run.players, "players.csv"),
        _frame_table("Edges in use, busiest first", used.drop(columns="online_cost"), "edges.csv"),
    ]
    drawing = NetworkDrawing(run.nodes, run.edges)
    content["player"] = _player(run, drawing)
    return _write(content, run_figures(run, drawing), run.replay.self_contained()[0], folder, look)


def _player(run: RunData, drawing: NetworkDrawing) -> dict[str, str] | None:
    try:
        data = player_data(run, drawing)
    except InputError as error:
        warn(f"the new report has no slider, since the run cannot be played again: {error}")
        return None
    script = (Path(__file__).parent / "templates" / "player.js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return {"data": data, "script": script, "digest": digest}


def write_sweep_report(sweep: SweepData, folder: Path, look: FigureOptions) -> list[Path]:
    """Write `report.html` and the figures. Return their paths."""
    content = accounts.of_sweep(sweep)._asdict()
    failed = sweep.failed[["point", "replicate", "error"]]
    content["tables"].append(_frame_table("Failed runs", failed, "runs.csv"))
    seeds = int(sweep.runs["replicate"].max()) + 1 if len(sweep.runs) else 1
    grid: dict[str, Any] = {"vary": sweep.varied}
    if sweep.is_listed:
        labelled = zip(sweep.labels, sweep.points, strict=True)
        grid = {"points": [{"label": label, **settings} for label, settings in labelled]}
    scenario = {**sweep.base, "sweep": {**sweep.base.get("sweep", {}), "seeds": seeds, **grid}}
    scenario = with_file_names(scenario, PortableNames(sweep.folder, file_names(scenario)))
    return _write(content, sweep_figures(sweep), scenario, folder, look)


def _write(
    content: dict[str, Any],
    report_figures: Iterable[ReportFigure],
    scenario: dict[str, Any],
    folder: Path,
    look: FigureOptions,
) -> list[Path]:
    paths = []
    figures = []
    for name, caption, figure in report_figures:
        png = rendered(figure, "png")
        paths.append(folder / f"{name}.{look.suffix}")
        paths[-1].write_bytes(png if look == FigureOptions() else rendered(figure, *look))
        figures.append((caption, base64.b64encode(png).decode()))
    text = json.dumps(scenario, indent=2, ensure_ascii=False)
    if len(text) > _MOST_SCENARIO_TEXT:
        text = text[:_MOST_SCENARIO_TEXT] + "\n… (cut short here)"
    description = scenario.get("description") or ""
    page = _template("report.html").render(
        {"player": None} | content, figures=figures, scenario=text, description=description
    )
    (folder / "report.html").write_text(page, "utf-8")
    return [*paths, folder / "report.html"]


def _frame_table(heading: str, frame: pd.DataFrame, file: str) -> TextTable:
    """The first rows as text, without the columns that are empty in all of them."""
    rows = [
        {name.replace("_", " "): _cell(value) for name, value in row.items()}
        for row in frame.head(_MOST_ROWS).to_dict("records")
    ]
    filled = {name for row in rows for name, text in row.items() if text}
    rows = [{name: text for name, text in row.items() if name in filled} for row in rows]
    return TextTable(heading, rows, cut_note(len(frame), _MOST_ROWS, file))


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(value[:10]) + (f" … ({len(value)} edges)" if len(value) > 10 else "")
    if isinstance(value, bool):
        return "yes" if value else ""
    return value if isinstance(value, str) else "" if pd.isna(value) else number(value)
