"""Filling the HTML templates. Jinja escapes all text, and a page allows no script but its own."""

import base64
import hashlib
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import pandas as pd

from analysis.plots.network import NetworkDrawing
from analysis.plots.style import rendered
from analysis.report.figures import Exhibit, run_exhibits, sweep_exhibits
from analysis.report.player import player_data
from analysis.results.run import RunData
from analysis.results.sweep import SweepData
from analysis.words import runs as words
from analysis.words import sweeps as sweep_words
from analysis.words.numbers import number
from scenarios.schema.inputs import PortableNames, file_names, with_file_names
from sim.core.errors import InputError, warn

_MOST_ROWS = 50
_MOST_POINTS = 500
_MOST_SCENARIO_TEXT = 30_000


class _Table(NamedTuple):
    heading: str
    rows: list[dict[str, str]]
    note: str = ""


@cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    return jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    ).get_template(name)


def _run_content(run: RunData) -> dict[str, Any]:
    summary = run.record
    return {
        "name": summary.name,
        "answer": words.run_answer(summary),
        "alarm": words.violation(summary),
        "facts": words.run_facts(summary),
        "tables": [_Table("Phases", words.phase_rows(summary))],
    }


def _sweep_content(sweep: SweepData) -> dict[str, Any]:
    rows = sweep_words.point_rows(sweep)
    note = sweep_words.table_note(sweep) + _cut_note(len(rows), _MOST_POINTS, "table.csv")
    return {
        "name": sweep.name,
        "answer": sweep_words.sweep_answer(sweep),
        "alarm": sweep_words.sweep_violation(sweep),
        "facts": [],
        "tables": [_Table("Results", rows[:_MOST_POINTS], note)],
    }


def run_card(run: RunData) -> str:
    """A run's answer and figures of merit, for a notebook."""
    return _template("card.html").render(_run_content(run))


def sweep_card(sweep: SweepData) -> str:
    """A sweep's answer and table, for a notebook."""
    return _template("card.html").render(_sweep_content(sweep))


def card(
    name: str,
    answer: str,
    alarm: str | None,
    facts: list[tuple[str, str]],
    rows: list[dict[str, str]],
) -> str:
    """Any other result, for a notebook."""
    return _template("card.html").render(
        name=name, answer=answer, alarm=alarm, facts=facts, tables=[_Table("", rows)]
    )


def write_run_report(run: RunData, folder: Path, figure_format: str) -> list[Path]:
    """Write `report.html` and the figures. Return the figures' paths."""
    content = _run_content(run)
    used = run.edges[run.edges["load"] > 0].sort_values("load", ascending=False, kind="stable")
    content["tables"] += [
        _frame_table("Players", run.players, "players.csv"),
        _frame_table("Edges in use, busiest first", used.drop(columns="online_cost"), "edges.csv"),
    ]
    drawing = NetworkDrawing(run.nodes, run.edges)
    content["player"] = _player(run, drawing)
    return _write(
        content, run_exhibits(run, drawing), run.replay.self_contained()[0], folder, figure_format
    )


def _player(run: RunData, drawing: NetworkDrawing) -> dict[str, str] | None:
    try:
        data = player_data(run, drawing)
    except InputError as error:
        warn(f"the report has no player, since the run cannot be played again: {error}")
        return None
    script = (Path(__file__).parent / "templates" / "player.js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return {"data": data, "script": script, "digest": digest}


def write_sweep_report(sweep: SweepData, folder: Path, figure_format: str) -> list[Path]:
    """Write `report.html` and the figures. Return the figures' paths."""
    content = _sweep_content(sweep)
    if sweep.redraws_play:
        outcomes = sweep.outcomes.drop(columns=["point", "paths"])
        content["tables"].append(_frame_table("Outcomes", outcomes, "outcomes.csv"))
    content["tables"].append(
        _frame_table("Failed runs", sweep.failed[["point", "replicate", "error"]], "runs.csv")
    )
    seeds = int(sweep.runs["replicate"].max()) + 1 if len(sweep.runs) else 1
    scenario = {
        **sweep.base,
        "sweep": {**sweep.base.get("sweep", {}), "seeds": seeds, "vary": sweep.varied},
    }
    scenario = with_file_names(scenario, PortableNames(sweep.folder, file_names(scenario)))
    return _write(content, sweep_exhibits(sweep), scenario, folder, figure_format)


def _write(
    content: dict[str, Any],
    exhibits: Iterable[Exhibit],
    scenario: dict[str, Any],
    folder: Path,
    figure_format: str,
) -> list[Path]:
    paths, figures = [], []
    for name, caption, figure in exhibits:
        png = rendered(figure, "png")
        paths.append(folder / f"{name}.{figure_format}")
        paths[-1].write_bytes(png if figure_format == "png" else rendered(figure, figure_format))
        figures.append((caption, base64.b64encode(png).decode()))
    text = json.dumps(scenario, indent=2, ensure_ascii=False)
    if len(text) > _MOST_SCENARIO_TEXT:
        text = text[:_MOST_SCENARIO_TEXT] + "\n… (cut short here)"
    description = scenario.get("description") or ""
    page = _template("report.html").render(
        {"player": None} | content, figures=figures, scenario=text, description=description
    )
    (folder / "report.html").write_text(page, "utf-8")
    return paths


def _cut_note(rows: int, most: int, file: str) -> str:
    return f" The first {most} of {rows:,} rows; {file} has all." if rows > most else ""


def _frame_table(heading: str, frame: pd.DataFrame, file: str) -> _Table:
    """The first rows as text, without the columns that are empty in all of them."""
    rows = [
        {name.replace("_", " "): _cell(value) for name, value in row.items()}
        for row in frame.head(_MOST_ROWS).to_dict("records")
    ]
    filled = {name for row in rows for name, text in row.items() if text}
    rows = [{name: text for name, text in row.items() if name in filled} for row in rows]
    return _Table(heading, rows, _cut_note(len(frame), _MOST_ROWS, file))


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(value[:10]) + (f" … ({len(value)} edges)" if len(value) > 10 else "")
    if isinstance(value, bool):
        return "yes" if value else ""
    return value if isinstance(value, str) else "" if pd.isna(value) else number(value)
