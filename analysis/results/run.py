"""The result of one run."""

import copy
import math
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from analysis.play.playing import Outcome
from analysis.play.tables import table_of
from analysis.results.folders import RUN_FILES, Folder, check_run_folder, staged
from analysis.results.run_files import TABLES, read_run_files, write_run_files
from analysis.words.runs import run_answer
from scenarios.export import jsonable, replay_data

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
            tables = {name: getattr(self, name) for name in TABLES}
            write_run_files(scratch, self._summary, self.scenario, tables)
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
    summary, scenario, tables = read_run_files(folder)
    return Run(summary, tables.__getitem__, scenario.copy)
