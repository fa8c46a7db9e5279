"""A sweep's stored runs as one table."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from analysis.run.rows import summary_cells, typed_column, typed_table
from sim.equilibria.notion import NASH, Notion

# A summary has columns of these names, so a varied key does not get one.
_GRID_NAMES_TAKEN = ("protocol", "players")

PLAY_COLUMNS = (
    *("protocol", "players", "status", "rounds", "activations", "moves", "social_cost"),
    *("optimum.lower", "optimum.upper", "optimum.exact", "ratio.lower", "ratio.upper"),
    *(
        "guarantee.bound",
        "guarantee.holds",
        "active_rounds",
        "active_activations",
        "skipped_events",
    ),
    *("stop", "mean_social_cost", "mean_ratio.lower", "mean_ratio.upper", "profile"),
    *("prediction.offset", "prediction.distance", "prediction.outliers"),
    *("score.basis", "score.cost", "score.ratio.lower", "score.ratio.upper"),
    *("coverage.unserved", "coverage.rated", "unserved", "revenue"),
)


def tidy_rows(
    points: list[dict[str, Any]], stored: Iterable[tuple[Any, ...]], always: Iterable[str]
) -> pd.DataFrame:
    """The table `Sweep.runs`, with one row for each stored run.

    Args:
        points: The settings of each grid point.
        stored: Each run's point, replicate, summary or None, warnings, error and version.
        always: The columns that plots and reports read, which are there even if every run failed.
    """
    settings = [dict(_setting_cells(point)) for point in points]
    leading = ["point", *dict.fromkeys(key for cells in settings for key in cells), "replicate"]
    columns: dict[str, list[Any]] = {name: [] for name in leading}
    notes: dict[str, list[str | None]] = {"version": [], "warnings": [], "error": []}
    count = 0
    for point, replicate, summary, warnings, error, version in stored:
        results = summary_cells(summary) if summary else [("status", "error")]
        cells = {"point": point, **settings[point], "replicate": replicate, **dict(results)}
        for name in {**columns, **cells}:
            if name not in columns:
                columns[name] = [None] * count
            columns[name].append(cells.get(name))
        notes["version"].append(version and sys.intern(version))
        notes["warnings"].append(sys.intern(warnings))
        notes["error"].append(error or "")
        count += 1
    columns |= {name: [None] * count for name in always if name not in columns}
    return pd.DataFrame(
        {name: typed_column(name, cells) for name, cells in (columns | notes).items()}
    )


def common_notion(runs: pd.DataFrame) -> Notion:
    """As much of a notion of equilibrium as all these rows share. Their labels tell the rest."""
    values = {key: runs[key].dropna().unique().tolist() for key in asdict(NASH)}
    return Notion(**{key: found[0] for key, found in values.items() if len(found) == 1})


def _setting_cells(settings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """A table's keys get columns of their own; anything nested also appears as JSON."""
    for key, value in settings.items():
        nested = isinstance(value, Mapping | list)
        if key not in _GRID_NAMES_TAKEN:
            yield key, json.dumps(value, ensure_ascii=False) if nested else value
        if isinstance(value, Mapping):
            yield from _setting_cells({f"{key}.{name}": item for name, item in value.items()})


def settings_table(points: list[dict[str, Any]]) -> pd.DataFrame:
    """A row for each grid point, with the varied keys. As in `runs`, `protocol` is its kind."""
    rows = [dict(_setting_cells(point)) for point in points]
    for row, point in zip(rows, points, strict=True):
        if "protocol" in point:
            row["protocol"] = _kind_in(point["protocol"])
    return typed_table(rows)


def _kind_in(protocol: Any) -> Any:
    if isinstance(protocol, Mapping):
        return protocol.get("python") or _kind_in(protocol.get("kind"))
    return protocol


def with_phase_columns(summary: dict[str, Any], by_phase: bool) -> dict[str, Any]:
    """The summary with each phase keyed by its number if `by_phase`, or else with their counts."""
    phases = summary["phases"]
    # A single phase only repeats the run's own figures.
    if by_phase or len(phases) == 1:
        return summary | {
            "phases": {str(index): phase for index, phase in enumerate(phases) if len(phases) > 1}
        }
    verdicts = {phase["guarantee"]["holds"] for phase in phases} - {None}
    converged = sum(phase["status"] == "converged" for phase in phases)
    holds = all(verdicts) if verdicts else None
    return summary | {
        "phases": {"count": len(phases), "converged": converged, "guarantee": {"holds": holds}}
    }
