"""The run that users hold."""

from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from analysis.common.claims import claimed, saving
from analysis.common.folders import RUN_FILES, FigureOptions, Folder
from analysis.common.result import Result
from analysis.common.text import TextSummary
from analysis.run.data import RunData, RunSources
from analysis.run.explanation.judging import explain_saved
from analysis.run.explanation.result import Explanation
from analysis.run.files import TABLES, read_run_files, write_run_files
from analysis.run.frames import frames_of
from analysis.run.play import Outcome
from analysis.run.replay import whole_replay
from analysis.run.snapshots import earlier, frozen, sources_of
from analysis.run.text import run_text_summary
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from analysis.run.model import Model


class Run(RunData, Result):
    """A finished run, from `costshare.run` or `costshare.open_results`.

    Example:
        >>> run = costshare.run("figure-1")
        >>> run.summary()["ratio"], run.edges["load"].tolist()
        ({'lower': 1.01, 'upper': 1.01}, [9, 1])
    """

    _MAIN_FILE = "summary.json"

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Plot social cost over time, with the options of `plot_social_cost`."""
        from analysis.run.plots.social_cost import plot_social_cost

        return plot_social_cost(self, ax, **options)

    def at(self, activation: int | None = None, round: int | None = None) -> "Run":
        """The run as it stood after an activation or a round. It is played again to get there."""
        return Run(*earlier(self, self._sources.scenario(), activation, round))

    def explain(self) -> Explanation:
        """Judge the profile that the run ended in. For an earlier one, see `at`."""
        return self._sources.explanation()

    def animate(self, file: Folder, frames: int = 80, seconds: float | None = None) -> Path:
        """Write the network beside the time series as a GIF or, where ffmpeg exists, an MP4.

        Args:
            frames: The most frames. A longer run is thinned.
            seconds: How long it plays; by default, five frames a second.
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
        """Write the run folder and return its path. Only `force` overwrites earlier results.

        A file that the scenario reads is never overwritten.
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
        """Read a run folder whole. The network file that it came from is not needed."""
        summary, replay, tables = read_run_files(folder)

        @cache
        def scenario() -> Scenario:
            return Scenario(replay.data, replay.files, str(folder / "scenario.json"))

        def at_end() -> "Model":
            return whole_replay(scenario(), summary, tables["trace"])

        sources = RunSources(
            table=tables.__getitem__,
            replay=lambda: replay,
            frames=lambda: frames_of(at_end()),
            scenario=scenario,
            explanation=partial(explain_saved, replay, summary, tables["players"], at_end),
        )
        return cls(summary, sources)

    def _draw_into(self, folder: Path, look: FigureOptions) -> list[Path]:
        from analysis.run.report import write_run_report

        return write_run_report(self, folder, look)

    @property
    def _inputs(self) -> list[Path]:
        return self.replay.input_paths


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
    scenario, model, summary = outcome.scenario, outcome.model, outcome.summary
    # A function that was shown the model may have kept it.
    is_held = model.setup.calls_back
    run = Run(summary, sources_of(scenario, model, summary, outcome.optimum, may_play_on=is_held))
    if outcome.interrupted:
        raise Interrupted(run)
    return run


def run_so_far(model: "Model") -> Run:
    """What `Model.result` returns."""
    return Run(*frozen(model))
