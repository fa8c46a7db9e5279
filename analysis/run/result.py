"""`Run`, the result of playing one scenario, and the functions that make one."""

import math
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from analysis.common.claims import claimed, saving
from analysis.common.folders import FigureOptions, Folder
from analysis.common.result import Result
from analysis.common.summaries import as_json
from analysis.common.text import TextSummary
from analysis.run.explanation.result import Explanation
from analysis.run.file_names import RUN_FILES
from analysis.run.files import TABLES, write_run_files
from analysis.run.frames import Frame
from analysis.run.play import Outcome
from analysis.run.rows import flattened
from analysis.run.sources import (
    RunSources,
    earlier_sources,
    model_sources,
    parts_to_pickle,
    saved_sources,
    stored_sources,
)
from analysis.run.summarising import summarise
from analysis.run.summary import RunSummary
from analysis.run.text import run_text_summary
from analysis.run.trajectory import Trajectory, series_table
from analysis.saved import MAIN_FILES, open_folder
from scenarios import library
from scenarios.export import Replay, jsonable
from sim.core.errors import InputError, brief

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from analysis.run.model import Model


class Run(Result):
    """A run's summary, tables and plots, from `costshare.run` or `costshare.open_results`.

    The tables are pandas data frames, and most are made when first asked for. Later play of the
    model does not change a run.

    Attributes:
        record: The summary, typed.

    Example:
        >>> run = costshare.run("figure-1")
        >>> run.summary()["ratio"], run.edges["load"].tolist()
        ({'lower': 1.01, 'upper': 1.01}, [9, 1])
    """

    _MAIN_FILE = "summary.json"

    def __init__(self, record: RunSummary, sources: RunSources) -> None:
        self.record = record
        self._sources = sources

    def __getstate__(self) -> dict[str, Any]:
        # The sources are functions of a model, which does not pickle.
        return vars(self) | {"_sources": parts_to_pickle(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._sources = stored_sources(self.record, state["_sources"])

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
        """A row for each player present at the end, with its path and what it pays.

        If the players come from a table, `row` is the position of each one's row there, from 0.
        """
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
        """Tabulate the run round by round.

        Returns:
            A row for each round from 0, as that round ends and before its events.
        """
        return series_table(Trajectory.of_table(self.trace, as_json(self.record)).series())

    def to_networkx(self) -> Any:
        """Give the network as a networkx graph, with `load` and `cost` on each edge.

        If the network was given as a graph, its own nodes, keys and attributes are kept. An
        attribute that it had under one of those two names becomes `input_load` or `input_cost`.
        A run that was opened from a folder has only the nodes' names, labels and coordinates.

        Returns:
            A new graph. It is directed if the network is, and a multigraph if edges are parallel.

        Example:
            >>> graph = costshare.run("figure-1").to_networkx()
            >>> [load for _, _, load in graph.edges(data="load")]
            [9, 1]
        """
        from analysis.run.graphs import run_graph

        return run_graph(self.nodes, self.edges, self.record.directed, self._sources.graph)

    @cached_property
    def scenario(self) -> dict[str, Any]:
        """The scenario as a dict that replays the run."""
        return self.replay.for_this_machine()

    @cached_property
    def replay(self) -> Replay:
        """The scenario together with its files."""
        return self._sources.replay()

    def summary(self, full: bool = False) -> dict[str, Any]:
        """Sum the run up.

        Args:
            full: Add each player's path and share, and each edge's load, threshold and penalty.

        Returns:
            Strict JSON data, in which infinity is the text "inf".
        """
        summary: dict[str, Any] = as_json(self.record)
        if not full:
            return summary
        players = self.players
        edges = self.edges

        def by_edge(column: str) -> dict[str, Any] | None:
            if edges[column].isna().any():
                return None
            return dict(zip(edges["id"], edges[column].tolist(), strict=True))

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

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Plot social cost over time.

        Args:
            ax: The axes to draw on; by default, those of a new figure.
            options: The keyword arguments of `plot_social_cost`.

        Returns:
            The axes.
        """
        from analysis.run.plots.social_cost import plot_social_cost

        return plot_social_cost(self, ax, **options)

    def at(self, activation: int | None = None, round: int | None = None) -> "Run":
        """Go back to an earlier time, by playing the run again. Give exactly one argument.

        Args:
            activation: The number of activations to play.
            round: The number of rounds to play.

        Returns:
            The run as it stood then, after any events that followed.

        Raises:
            InputError: If the run has no such time, or does not play the same again.
        """
        return Run(*earlier_sources(self, self._sources.scenario(), activation, round))

    def explain(self, *, coalition: int | str = 1, time_limit: float = 10.0) -> Explanation:
        """Explain the profile that the run ended in. For an earlier one, see `at`.

        Args:
            coalition: Also look for a group of at most so many players, or of any size with
                `"all"`, who would each gain by moving together.
            time_limit: Seconds for that search. If they run out, `InputError` is raised.

        Returns:
            What each player pays there, and what it could gain by deviating.
        """
        return self._sources.explanation()._with_groups(coalition, time_limit)

    def animate(self, file: Folder, frames: int = 80, seconds: float | None = None) -> Path:
        """Write an animation of the network beside the time series.

        Args:
            file: A name that ends in `.gif` or, if ffmpeg is installed, in `.mp4`.
            frames: The most frames. A longer run is thinned.
            seconds: How long it plays; by default, five frames a second.

        Returns:
            The path of the file.
        """
        from analysis.run.plots.animation import write_animation

        file = Path(file)
        with (
            claimed(file.parent, file.name, wait=True) as claim,
            claim.staged(self._inputs) as scratch,
        ):
            write_animation(self, scratch / file.name, frames, seconds)
        return file

    def save(self, folder: Folder, force: bool = False) -> Path:
        """Write the summary, scenario, tables, figures and report to a folder.

        Args:
            folder: Where to write. It is created if need be.
            force: Overwrite earlier results. A file that the scenario reads is never overwritten.

        Returns:
            The path of the folder.
        """
        folder = Path(folder)
        with saving(folder, RUN_FILES, self._inputs, force=force) as scratch:
            tables = {name: getattr(self, name) for name in TABLES}
            write_run_files(scratch, self.record, self.replay, tables)
            self._draw_into(scratch, FigureOptions())
        return folder

    def _text_summary(self) -> TextSummary:
        return run_text_summary(self)

    @classmethod
    def _open(cls, folder: Path) -> Self:
        return cls(*saved_sources(folder))

    def _draw_into(self, folder: Path, options: FigureOptions) -> list[Path]:
        from analysis.run.report import write_run_report

        return write_run_report(self, folder, options)

    @property
    def _inputs(self) -> list[Path]:
        return self.replay.input_paths


class Interrupted(KeyboardInterrupt):
    """The `KeyboardInterrupt` that `costshare.run` raises on Ctrl-C.

    Attributes:
        run: The run as far as it got.

    Example:
        >>> try:
        ...     run = costshare.run("figure-1")
        ... except costshare.Interrupted as interruption:
        ...     run = interruption.run
    """

    def __init__(self, run: Run) -> None:
        super().__init__()
        self.run = run

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.run,)


def finished_run(outcome: Outcome) -> Run:
    """The `Run` of a finished model. If Ctrl-C ended play, it is raised inside `Interrupted`."""
    scenario, model, summary = outcome.scenario, outcome.model, outcome.summary
    # A user's function that was passed the model may have kept it.
    is_held = model.setup.calls_back
    run = Run(
        summary, model_sources(scenario, model, summary, outcome.optimum, may_play_on=is_held)
    )
    if outcome.interrupted:
        raise Interrupted(run)
    return run


def run_so_far(model: "Model", *, may_play_on: bool) -> Run:
    """A model's play so far. Unless `may_play_on`, the run must be read before the next step."""
    _, optima, scenario = model._prepared
    if scenario is None:
        raise InputError("this model has no scenario. Make it with costshare.Model(scenario).")
    model.scheduler.audit_again()
    record, optimum = summarise(scenario.name, scenario.seed, model, optima)
    return Run(record, model_sources(scenario, model, record, optimum, may_play_on=may_play_on))


def as_run(run: "Run | Model") -> Run:
    """The run to plot: a run itself, or a model's play so far, which must be drawn at once."""
    if isinstance(run, Run):
        return run
    # An isinstance test would have to import Mesa.
    if not hasattr(run, "_prepared"):
        raise InputError(f"got {brief(run)}. Pass a run, or a model from costshare.model.")
    return run_so_far(run, may_play_on=False)


def saved_run(source: object) -> Run | None:
    """The run that a folder holds; None if the source is no folder of results."""
    if not isinstance(source, str | os.PathLike) or os.fspath(source) in library.names():
        return None
    if not any(os.path.isfile(Path(source, name)) for name in MAIN_FILES):  # noqa: PTH113
        return None
    result = open_folder(source)
    if not isinstance(result, Run):
        raise InputError(
            "this folder holds no single run. Name a scenario, or save one run of a sweep: "
            "sweep.replay(row).save(folder).",
            file=str(source),
        )
    return result
