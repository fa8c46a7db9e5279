"""The result of one run."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from analysis.common.summaries import as_json
from analysis.run.explanation.result import Explanation
from analysis.run.frames import Frame
from analysis.run.rows import flattened
from analysis.run.summary import RunSummary
from analysis.run.trajectory import Trajectory, series_table
from scenarios.export import Replay, jsonable
from scenarios.scenario import Scenario


class RunSources(NamedTuple):
    """What gives the parts of a run that are made on demand."""

    table: Callable[[str], pd.DataFrame]
    replay: Callable[[], Replay]
    frames: Callable[[], list[Frame]]
    scenario: Callable[[], Scenario]
    explanation: Callable[[], Explanation]


class RunData:
    """A run's summary and tables. The tables are made when first asked for.

    Attributes:
        record: The summary, typed.
    """

    def __init__(self, record: RunSummary, sources: RunSources) -> None:
        self.record = record
        self._sources = sources

    @cached_property
    def frames(self) -> list[Frame]:
        """The run as up to 600 frames. A saved run is played again for these."""
        return self._sources.frames()

    @cached_property
    def trace(self) -> pd.DataFrame:
        """A row for the start, and one for each move, event or change of prices."""
        return self._sources.table("trace")

    @cached_property
    def players(self) -> pd.DataFrame:
        """A row for each player present at the end, with its path and what it pays."""
        return self._sources.table("players")

    @cached_property
    def edges(self) -> pd.DataFrame:
        """A row for each edge, with its final load and cost."""
        return self._sources.table("edges")

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """A row for each node, with its coordinates and its role."""
        return self._sources.table("nodes")

    @cached_property
    def phases(self) -> pd.DataFrame:
        """A row for each phase: its summary, flattened with dots."""
        return flattened(as_json(self.record.phases))

    def series(self) -> pd.DataFrame:
        """A row for each round from 0, as it ends and before its events."""
        return series_table(Trajectory.of_table(self.trace, as_json(self.record)).series())

    @cached_property
    def scenario(self) -> dict[str, Any]:
        """The scenario as a dict that replays the run."""
        return self.replay.for_this_machine()

    @cached_property
    def replay(self) -> Replay:
        """The scenario together with its files."""
        return self._sources.replay()

    def summary(self, full: bool = False) -> dict[str, Any]:
        """The results as strict JSON data. `full` adds every player's and every edge's."""
        summary: dict[str, Any] = as_json(self.record)
        if not full:
            return summary
        players = self.players
        edges = self.edges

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
            "regrets": jsonable(players["regret"].tolist()) if "regret" in players else None,
            "loads": by_edge("load"),
            "thresholds": by_edge("threshold"),
            "penalties": by_edge("penalty"),
            "online_cost": jsonable(online_cost),
        }
