"""Filling the HTML templates. Jinja escapes all text, and a page allows no script but its own."""

import base64
import json
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from analysis.common import style
from analysis.common.folders import FigureOptions
from analysis.common.numbers import number
from analysis.common.style import rendered
from analysis.common.text import TextSummary, TextTable, cut_note

TEMPLATES = Path(__file__).parent / "templates"
MOST_ROWS = 50
_MOST_SCENARIO_TEXT = 30_000


class ReportFigure(NamedTuple):
    """A figure, the stem of its file, and its caption."""

    name: str
    caption: str
    figure: Figure


@cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.FileSystemLoader(TEMPLATES)
    return jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    ).get_template(name)


def card(text_summary: TextSummary) -> str:
    """A text summary as HTML, for a notebook."""
    return _template("card.html").render(text_summary._asdict())


def write_report(
    content: dict[str, Any],
    report_figures: Iterable[ReportFigure],
    scenario: dict[str, Any],
    folder: Path,
    options: FigureOptions,
) -> list[Path]:
    """Write each figure and `report.html`, which embeds them. Return their paths, the page last."""
    paths = []
    figures = []
    for name, caption, figure in report_figures:
        png = rendered(figure, "png")
        paths.append(folder / f"{name}.{options.suffix}")
        paths[-1].write_bytes(png if options == FigureOptions() else rendered(figure, *options))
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


def frame_table(heading: str, frame: pd.DataFrame, file: str) -> TextTable:
    """The first rows as text, without the columns that are empty in all of them."""
    rows = [
        {name.replace("_", " "): _cell(value) for name, value in row.items()}
        for row in frame.head(MOST_ROWS).to_dict("records")
    ]
    filled = {name for row in rows for name, text in row.items() if text}
    rows = [{name: text for name, text in row.items() if name in filled} for row in rows]
    return TextTable(heading, rows, cut_note(len(frame), MOST_ROWS, file))


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    return value if isinstance(value, str) else "" if pd.isna(value) else number(value)


def report_figure(
    name: str,
    caption: str,
    plot: Callable[..., object],
    size: tuple[float, float] | None = None,
) -> ReportFigure:
    """Draw a plot on a figure of its own."""
    figure = style.new_figure(size)
    plot(ax=figure.subplots())
    return ReportFigure(name, caption, figure)
