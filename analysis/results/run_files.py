"""The data files of a run folder."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.results.spreadsheet import read_csv, write_csv
from analysis.words.runs import run_answer
from scenarios.scenario import check_format_version
from sim.core.errors import InputError, brief, located

_COLUMN_TYPES = {
    "trace": {"activation": "int64", "round": "int64", "player": "Int64", "event": "str"},
    "players": {"player": "int64", "priority": "Int64"}
    | dict.fromkeys(("source", "terminal", "terminal_label", "path"), "str"),
    "edges": {"load": "int64", "overloaded": "bool", "threshold": "Int64", "optimum_load": "Int64"}
    | dict.fromkeys(("id", "from", "to"), "str"),
    "nodes": {
        "id": "str",
        "label": "str",
        "sources": "int64",
        "terminals": "int64",
        "predicted": "bool",
    },
}
TABLES = tuple(_COLUMN_TYPES)
_Json = dict[str, Any]


def write_run_files(
    folder: Path, summary: _Json, scenario: _Json, tables: Mapping[str, pd.DataFrame]
) -> None:
    """Write the summary and the scenario as JSON, and each table as CSV."""
    as_json = partial(json.dumps, allow_nan=False, ensure_ascii=False)
    for name, data in (("summary", summary), ("scenario", scenario)):
        (folder / f"{name}.json").write_text(as_json(data, indent=2) + "\n", "utf-8")
    for name, table in tables.items():
        if name == "players":
            table = table.assign(path=table["path"].map(as_json))
        write_csv(table, folder / f"{name}.csv")


def read_run_files(folder: Path) -> tuple[_Json, _Json, dict[str, pd.DataFrame]]:
    """The inverse of `write_run_files`."""
    return (
        _read(folder / "summary.json", _read_summary),
        _read(folder / "scenario.json", _read_json),
        {name: _read(folder / f"{name}.csv", _read_table) for name in TABLES},
    )


def _read(path: Path, reader: Callable[[Path], Any]) -> Any:
    with located(file=str(path)):
        try:
            return reader(path)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"this file is missing or damaged ({brief(error)}). Restore it, or run "
                "scenario.json again."
            ) from None


def _read_json(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_text("utf-8-sig")))


def _read_summary(path: Path) -> dict[str, Any]:
    summary = _read_json(path)
    check_format_version(summary["format_version"])
    run_answer(summary)  # Fails now, with the file's name, if a key is missing.
    return summary


def _read_table(path: Path) -> pd.DataFrame:
    types = _COLUMN_TYPES[path.stem]
    table = read_csv(path, types)
    for missing in types.keys() - set(table.columns):
        raise KeyError(missing)
    if path.stem == "players":
        table["path"] = pd.Series([json.loads(text) for text in table["path"]], dtype=object)
    return table
