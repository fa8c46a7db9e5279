"""The run that users hold."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.play.playing import Outcome
from analysis.play.tables import table_of
from analysis.results.folders import RUN_FILES, Folder, check_folder, staged
from analysis.results.run import RunData
from analysis.results.run_files import TABLES, read_run_files, write_run_files
from analysis.words.runs import run_answer
from scenarios.export import Replay

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Run(RunData):
    """A finished run, from `costshare.run` or `costshare.open_results`.

    Example:
        >>> run = costshare.run("figure-1")
        >>> run.summary()["ratio"], run.edges["load"].tolist()
        ({'lower': 1.01, 'upper': 1.01}, [9, 1])
    """

    def __repr__(self) -> str:
        return f"<Run {self.record.name!r}: {run_answer(self.record)}>"

    def _repr_html_(self) -> str:
        from analysis.report.pages import run_card

        return run_card(self)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot social cost over time."""
        from analysis.plots.social_cost import plot_social_cost

        return plot_social_cost(self, ax)

    def save(self, folder: Folder, force: bool = False) -> Path:
        """Write the run folder and return its path. Only `force` overwrites earlier results.

        A file that the scenario reads is never overwritten.
        """
        from analysis.report.pages import write_run_report

        folder, inputs = Path(folder), self.replay.input_paths
        check_folder(folder, RUN_FILES, inputs, force=force)
        with staged(folder, inputs, replacing=RUN_FILES) as scratch:
            tables = {name: getattr(self, name) for name in TABLES}
            write_run_files(scratch, self.record, self.replay, tables)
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
    """The run of an outcome, or `Interrupted` if Ctrl-C ended it."""
    run = Run(outcome.summary, partial(table_of, outcome), partial(Replay.of, outcome.scenario))
    if outcome.interrupted:
        raise Interrupted(run)
    return run


def open_run(folder: Path) -> Run:
    """Read a run folder whole. The network file that it came from is not needed."""
    summary, replay, tables = read_run_files(folder)
    return Run(summary, tables.__getitem__, lambda: replay)
