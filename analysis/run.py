"""The result of one run."""

import copy
import json
import math
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from analysis.folders import RUN_FILES, Folder, check_run_folder, staged
from analysis.playing import Outcome
from analysis.report.words import run_answer
from analysis.run_tables import table_of
from analysis.spreadsheet import read_csv, write_csv
from scenarios.export import jsonable, replay_data
from scenarios.scenario import check_format_version
from sim.errors import InputError, brief, located

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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


class Run:
    """A finished run, from `costshare.run` or `costshare.open_results`."""

    def __init__(
        self,
        summary: dict[str, Any],
        table: Callable[[str], pd.DataFrame],
        scenario: Callable[[], dict[str, Any]],
    ) -> None:
        self._summary = summary
        self._table = table
        self._scenario = scenario

    def __repr__(self) -> str:
        return f"<Run {self._summary['name']!r}: {run_answer(self._summary)}>"

    def _repr_html_(self) -> str:
        from analysis.report.pages import run_card

        return run_card(self)

    @cached_property
    def trace(self) -> pd.DataFrame:
        """A row for the start, and one for each move or event."""
        return self._table("trace")

    @cached_property
    def players(self) -> pd.DataFrame:
        """A row for each player present at the end, with its path and what it pays."""
        return self._table("players")

    @cached_property
    def edges(self) -> pd.DataFrame:
        """A row for each edge, with its final load and cost."""
        return self._table("edges")

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """A row for each node, with its coordinates and its role."""
        return self._table("nodes")

    @cached_property
    def scenario(self) -> dict[str, Any]:
        """The scenario as a dict that replays the run."""
        return self._scenario()

    def summary(self, full: bool = False) -> dict[str, Any]:
        """The results as strict JSON data. `full` adds every player's and every edge's."""
        summary = copy.deepcopy(self._summary)
        if not full:
            return summary
        players, edges = self.players, self.edges

        def by_edge(column: str) -> dict[str, Any] | None:
            values = edges[column]
            return (
                None
                if values.isna().any()
                else dict(zip(edges["id"], values.tolist(), strict=True))
            )

        ordered = players["priority"].notna().all()
        online_cost = math.fsum(edges["online_cost"])
        return summary | {
            "player_numbers": players["player"].tolist(),
            "order": players.sort_values("priority")["player"].tolist() if ordered else None,
            "paths": [path and list(path) for path in players["path"]],
            "shares": jsonable(players["share"].tolist()),
            "loads": by_edge("load"),
            "thresholds": by_edge("threshold"),
            "penalties": by_edge("penalty"),
            "online_cost": jsonable(online_cost),
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot social cost over time."""
        from analysis.plots.social_cost import plot_social_cost

        return plot_social_cost(self, ax)

    def save(self, folder: Folder, force: bool = False) -> Path:
        """Write the run folder and return its path. Only `force` overwrites earlier results."""
        from analysis.report.pages import write_run_report

        folder = Path(folder)
        check_run_folder(folder, force=force)
        with staged(folder, replacing=RUN_FILES) as scratch:
            for name, data in (("summary", self._summary), ("scenario", self.scenario)):
                text = json.dumps(data, indent=2, allow_nan=False, ensure_ascii=False)
                (scratch / f"{name}.json").write_text(text + "\n", "utf-8")
            for name in _COLUMN_TYPES:
                table = getattr(self, name)
                if name == "players":
                    table = table.assign(
                        path=table["path"].map(partial(json.dumps, ensure_ascii=False))
                    )
                write_csv(table, scratch / f"{name}.csv")
            write_run_report(self, scratch, "png")
        return folder


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `costshare.run`.

    Attributes:
        run: The run as far as it got.
    """

    def __init__(self, run: Run) -> None:
        super().__init__()
        self.run = run


def finished_run(outcome: Outcome) -> Run:
    """The run of an outcome, or `Interrupted` if Ctrl-C ended it. Tables are made on demand."""
    run = Run(outcome.summary, partial(table_of, outcome), partial(replay_data, outcome.scenario))
    if outcome.interrupted:
        raise Interrupted(run)
    return run


def open_run(folder: Path) -> Run:
    """Read a run folder whole. The network file that it came from is not needed."""
    summary = _read(folder / "summary.json", _read_summary)
    scenario = _read(folder / "scenario.json", _read_json)
    tables = {name: _read(folder / f"{name}.csv", _read_table) for name in _COLUMN_TYPES}
    return Run(summary, tables.__getitem__, scenario.copy)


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
