"""The results of a sweep or a comparison, read from its store."""

import json
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from analysis.experiments.plan import Plan, replicate_of
from analysis.experiments.store import connected, read_meta
from analysis.optimum.result import Optimum
from analysis.play.playing import play
from analysis.results.rows import tidy_rows
from analysis.results.run import Run, finished_run
from analysis.results.statistics import summarise_points
from analysis.words.sweeps import point_labels, sweep_answer
from scenarios.files.content import Files
from scenarios.scenario import Scenario
from sim.core.errors import InputError
from sim.dynamics.trace import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Sweep:
    """Stored runs over a grid, from `costshare.sweep` or `costshare.open_results`.

    A `row` is a label in the index of `runs`.

    Attributes:
        folder: Where the store is.
        base: The scenario that the grid varies, as a dict.
        points: The settings of each grid point. The column `point` of `runs` indexes this list.
    """

    def __init__(self, folder: Path, plan: Plan | None = None) -> None:
        self.folder = folder.absolute()
        self._plan = plan
        with connected(self.folder, "ro") as db:
            self.base: dict[str, Any] = read_meta(db).get("scenario", {})
            stored = db.execute("SELECT point, settings FROM points ORDER BY position").fetchall()
        self._ids = [point for point, _ in stored]
        self.points: list[dict[str, Any]] = [json.loads(settings) for _, settings in stored]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {sweep_answer(self)}>"

    def _repr_html_(self) -> str:
        from analysis.report.pages import sweep_card

        return sweep_card(self)

    @property
    def name(self) -> str:
        """The base scenario's name."""
        return str(self.base.get("name") or "scenario")

    @cached_property
    def labels(self) -> list[str]:
        """A short text for each grid point."""
        return point_labels(self.points)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row a run: the varied keys, `replicate`, and the summary flattened with dots."""
        query = "SELECT replicate, summary, warnings, error FROM runs WHERE point = ? ORDER BY 1"
        with connected(self.folder, "ro") as db:
            stored = (
                (position, *row)
                for position, point in enumerate(self._ids)
                for row in db.execute(query, (point,))
            )
            return tidy_rows(self.points, stored)

    @property
    def failed(self) -> pd.DataFrame:
        """The rows of the runs that raised an error."""
        return self.runs[self.runs["status"] == "error"]

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row a grid point: means over the converged runs, with 95% confidence half-widths."""
        return summarise_points(self.runs, self.labels)

    def summary(self, row: int) -> dict[str, Any]:
        """One run's summary."""
        return dict(json.loads(self._stored(row, "SELECT summary FROM runs")[0]))

    def trace(self, row: int) -> pd.DataFrame:
        """One run's trace."""
        packed, events = self._stored(row, "SELECT packed, events FROM traces")
        labels = {int(index): label for index, label in json.loads(events).items()}
        return Trace.unpack(packed, labels).frame()

    def scenario(self, row: int) -> Scenario:
        """One run's scenario. Its network file comes from the store."""
        position, replicate = self._locate(row)
        # The plan still has any Python objects, which the store can only name.
        if self._plan and position < len(self._plan.points):
            return self._plan.scenario(self._plan.points[position], replicate)
        with connected(self.folder, "ro") as db:
            contents = dict(db.execute("SELECT name, content FROM files WHERE content NOT NULL"))
            files = Files(Path(read_meta(db)["folder"]), contents)
        return replicate_of(self.base, self.points[position], replicate, files, str(self.folder))

    def replay(self, row: int) -> Run:
        """Play one row again as a single run, against the optimum that the sweep used."""
        scenario = self.scenario(row)
        games = {game.fingerprint for game, _ in scenario.setup.stages.values()}
        with connected(self.folder, "ro") as db:
            query = "SELECT game, packed FROM optima WHERE game = ? ORDER BY rowid DESC"
            stored = dict(found for game in games for found in db.execute(query, (game,)))
        optima = {game: Optimum.unpack(packed) for game, packed in stored.items()}
        return finished_run(play(scenario, optima if scenario.spec.optimum.time_limit else None))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot social cost over time, as a median and a band for each grid point."""
        from analysis.plots.overlay import plot_overlay

        return plot_overlay(self, ax)

    def _locate(self, row: int) -> tuple[int, int]:
        if row not in self.runs.index:
            raise InputError(f"there is no row {row}. Rows are 0 to {len(self.runs) - 1}.")
        return int(self.runs.at[row, "point"]), int(self.runs.at[row, "replicate"])

    def _stored(self, row: int, select: str) -> tuple[Any, ...]:
        position, replicate = self._locate(row)
        if self.runs.at[row, "error"]:
            raise InputError(f"the run in row {row} failed: {self.runs.at[row, 'error']}")
        with connected(self.folder, "ro") as db:
            query = f"{select} WHERE point = ? AND replicate = ?"
            return tuple(db.execute(query, (self._ids[position], replicate)).fetchone())


class Comparison(Sweep):
    """A sweep over every protocol that suits a scenario, from `costshare.compare`."""


def open_sweep(folder: Path, plan: Plan | None = None) -> Sweep:
    """Open a store as the kind of result that it holds."""
    with connected(folder, "ro") as db:
        kind = read_meta(db).get("kind")
    return (Comparison if kind == "comparison" else Sweep)(folder, plan)
