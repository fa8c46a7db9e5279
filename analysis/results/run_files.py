"""The data files of a run folder."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.results.spreadsheet import read_csv, write_csv
from analysis.results.summaries import RunSummary, as_json
from analysis.results.upgrading import run_summary, with_unserved
from scenarios.export import Replay
from scenarios.files.content import Files
from sim.core.errors import InputError, brief, located, warn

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


def write_run_files(
    folder: Path, summary: RunSummary, replay: Replay, tables: Mapping[str, pd.DataFrame]
) -> None:
    """Write the summary and the scenario as JSON, each table as CSV, and a copy of each input."""
    dumps = partial(json.dumps, allow_nan=False, ensure_ascii=False)
    scenario, copies = replay.self_contained()
    for name, data in (("summary", as_json(summary)), ("scenario", scenario)):
        (folder / f"{name}.json").write_text(dumps(data, indent=2) + "\n", "utf-8")
    for name, content in copies.items():
        if content is None:
            warn(
                f"{name} was not found, so the folder has no copy. Put one in it to replay the run."
            )
        else:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    for name, table in tables.items():
        if name == "players":
            table = table.assign(path=table["path"].map(dumps))
        write_csv(table, folder / f"{name}.csv")


def read_run_files(folder: Path) -> tuple[RunSummary, Replay, dict[str, pd.DataFrame]]:
    """The inverse of `write_run_files`."""
    scenario = _read(folder / "scenario.json", _read_json)
    summary = _read(folder / "summary.json", lambda path: run_summary(_read_json(path), scenario))
    tables = {name: _read(folder / f"{name}.csv", _read_table) for name in TABLES}
    tables["trace"] = with_unserved(tables["trace"], summary.phases)
    return summary, Replay(scenario, Files(folder.absolute())), tables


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


def _read_table(path: Path) -> pd.DataFrame:
    types = _COLUMN_TYPES[path.stem]
    table = read_csv(path, types | {"rule": "str", "unserved": "Int64"})
    for missing in types.keys() - set(table.columns):
        raise KeyError(missing)
    if "unserved" in table and table["unserved"].notna().all():
        table["unserved"] = table["unserved"].astype("int64")
    if path.stem == "players":
        table["path"] = pd.Series([json.loads(text) for text in table["path"]], dtype=object)
    return table
