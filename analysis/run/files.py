"""Writing and reading the data files of a run folder."""

import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from analysis.common.spreadsheet import read_csv, write_csv
from analysis.common.summaries import as_json, read_json, reading
from analysis.run.summary import RunSummary
from analysis.run.upgrading import run_summary, with_unserved
from scenarios.export import Replay
from scenarios.files.content import Files
from sim.core.errors import warn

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
    with reading(folder / "scenario.json") as path:
        scenario = read_json(path)
    with reading(folder / "summary.json") as path:
        summary = run_summary(read_json(path), scenario)
    tables = {}
    for name in TABLES:
        with reading(folder / f"{name}.csv") as path:
            tables[name] = _read_table(path)
    _warn_if_cut_short(folder, summary, tables)
    tables["trace"] = with_unserved(tables["trace"], summary.phases)
    return summary, Replay(scenario, Files(folder.absolute())), tables


def _warn_if_cut_short(
    folder: Path, summary: RunSummary, tables: Mapping[str, pd.DataFrame]
) -> None:
    """Warn of tables with too few rows, as a spreadsheet or an unfinished copy may leave them."""
    counts = [
        ("players", "players", len(tables["players"]), summary.players),
        ("edges", "edges", len(tables["edges"]), summary.edges),
        ("nodes", "nodes", len(tables["nodes"]), summary.nodes),
    ]
    # Ctrl-C may strike between counting a move and recording it.
    if summary.status != "interrupted":
        moves = int(tables["trace"]["player"].notna().sum())
        starts = tables["trace"][["player", "gain"]].isna().all(axis=1)
        counts.append(("trace", "moves", moves, summary.moves))
        counts.append(("trace", "phases", int(starts.sum()), len(summary.phases)))
    for name, things, found, expected in counts:
        if found < expected:
            warn(
                f"{folder / name}.csv has only {found:,} of the run's {expected:,} {things}, so "
                "its table and plots are incomplete. Restore it, or run the scenario again."
            )


def _read_table(path: Path) -> pd.DataFrame:
    types = _COLUMN_TYPES[path.stem]
    is_cut = not path.read_bytes().endswith((b"\n", b"\r"))
    optional = {"rule": "str", "unserved": "Int64", "failed": "bool", "weight": "int64"}
    optional["row"] = "Int64"
    table = read_csv(path, types | optional)
    if missing := types.keys() - set(table.columns):
        raise KeyError(missing.pop())
    if "unserved" in table and table["unserved"].notna().all():
        table["unserved"] = table["unserved"].astype("int64")
    if path.stem == "players":
        table["path"] = pd.Series([json.loads(text) for text in table["path"]], dtype=object)
    if is_cut:
        warn(f"{path} ends in the middle of a line, so its last row may be wrong. Restore it.")
    return table
