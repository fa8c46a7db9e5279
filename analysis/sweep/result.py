"""The sweep that users hold."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.common.claims import Claim, claimed
from analysis.common.folders import (
    STORE_FILE,
    SWEEP_FILES,
    FigureOptions,
    Folder,
    check_folder,
    warn_of_several_results,
)
from analysis.common.result import Result
from analysis.common.spreadsheet import write_csv
from analysis.common.text import TextSummary
from analysis.run.play import Outcome, play
from analysis.run.replay import same_rows
from analysis.run.result import Run, finished_run
from analysis.sweep.backtest.data import BacktestData
from analysis.sweep.data import SweepData
from analysis.sweep.equilibria_sweep import EquilibriaSweepData
from analysis.sweep.plan import Plan, replicate_of
from analysis.sweep.store import connected, copy_store, read_meta
from analysis.sweep.text.headline import sweep_text_summary, versions_text
from scenarios.files.content import Files
from scenarios.markers import markers_in
from scenarios.scenario import Scenario
from scenarios.schema.inputs import input_paths
from scenarios.schema.overrides import apply_overrides
from sim.core.errors import InputError, collected_warnings, warn
from sim.optimum.result import Optimum

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Sweep(SweepData, Result):
    """Stored runs over a grid, from `costshare.sweep` or `costshare.open_results`.

    A `row` is a label in the index of `runs`.

    Example:
        >>> sweep = costshare.sweep("figure-1", {"sweep.vary.players.count": [9, 10]}, workers=0)
        >>> sweep.labels, sweep.runs["social_cost"].tolist()
        (['9 players', '10 players'], [1.0, 101.0])
    """

    _MAIN_FILE = STORE_FILE

    def __init__(self, folder: Path, plan: Plan | None = None) -> None:
        super().__init__(folder)
        self._plan = plan

    @property
    def input_paths(self) -> list[Path]:
        """What writing the outputs must not overwrite."""
        return (
            self._plan.inputs
            if self._plan
            else input_paths([self.base, self.points], Files(self.folder))
        )

    def scenario(self, row: int) -> Scenario:
        """One run's scenario. Its network file comes from the store.

        In a sweep that was opened from a folder, an event's function is replaced by what it did.
        """
        position, replicate = self._locate(row)
        # The plan still has any Python objects, which the store can only name.
        if self._plan and position < len(self._plan.points):
            return self._plan.scenario(self._plan.points[position], replicate)
        with self._store() as db:
            contents = dict(db.execute("SELECT name, content FROM files WHERE content NOT NULL"))
            files = Files(self.folder / read_meta(db)["folder"], contents)
        data = apply_overrides(self.base, self._overrides_at(position))
        return replicate_of(
            data, self._without_functions(row, data), replicate, files, str(self.folder)
        )

    def _without_functions(self, row: int, data: Mapping[str, Any]) -> dict[str, Any]:
        """The overrides that replay a row with no call of `do` or of `dynamics.record`."""
        overrides: dict[str, Any] = {}
        if not self.runs.at[row, "error"] and (deeds := self._stored(row, "deeds", "overrides")):
            overrides = json.loads(deeds[0])
        if (data.get("dynamics") or {}).get("record"):
            overrides["dynamics.record"] = None
        return overrides

    def replay(self, row: int) -> Run:
        """Play one row again as a single run, against the optimum that the sweep used.

        Raises:
            InputError: If it does not play as the row records.
        """
        scenario = self.scenario(row)
        overrides = self._without_functions(row, scenario.data)
        # Only the function itself can return an object of the user's again.
        plain = {key: value for key, value in overrides.items() if not any(markers_in(value))}
        outcome = self._played_again(scenario.replayed_with(plain))
        if not self.runs.at[row, "error"]:
            recorded = self._summary_of(row)["recorded"]
            outcome = replace(outcome, summary=replace(outcome.summary, recorded=recorded))
        run = finished_run(outcome)
        if not self.runs.at[row, "error"] and not self._plays_as(row, run):
            raise InputError(
                f"row {row} did not play the same again. Your own objects must be as they were, "
                "and draw all randomness from the streams that the model offers. If an event's "
                f"function changes prices, call it again: costshare.run(sweep.scenario({row}))."
            )
        return run

    def _plays_as(self, row: int, run: Run) -> bool:
        stored = self.trace(row)
        same_length = len(run.trace) == len(stored)
        same_turns = run.record.activations == self._summary_of(row)["activations"]
        return same_length and same_turns and same_rows(run.trace, stored)

    def _played_again(self, scenario: Scenario) -> Outcome:
        games = {game.fingerprint for game, _ in scenario.setup.stages.values()}
        with self._store() as db:
            query = "SELECT game, packed FROM optima WHERE game = ? ORDER BY rowid DESC"
            stored = dict(found for game in games for found in db.execute(query, (game,)))
        optima = {game: Optimum.unpack(packed) for game, packed in stored.items()}
        return play(scenario, optima if scenario.spec.optimum.time_limit else None)

    def summary(self, row: int | None = None, full: bool = False) -> dict[str, Any]:
        """The findings as strict JSON data or, with a row, that run's summary.

        For `full`, which adds paths, shares and loads, the run is played again.
        """
        if row is None:
            return self._findings()
        stored = self._summary_of(row)
        if not full:
            return stored
        with collected_warnings():
            replayed = self.replay(row).summary(full=True)
        return replayed | stored

    def _profile(self, row: int) -> str | None:
        # Release 1.0 did not record where a run ended.
        return super()._profile(row) or self.replay(row).record.profile

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Plot social cost over time, with the options of `plot_overlay`.

        If there are events or periods, it is the mean by round or by period.
        """
        from analysis.sweep.plots.overlay import plot_over_time

        return plot_over_time(self, ax, **options)

    def save(self, folder: Folder, force: bool = False) -> Path:
        """Write the store, the tables and the report to another folder, where it can be resumed.

        Only `force` overwrites files there, and clears away what another sweep wrote.
        """
        target = Path(folder)
        with claimed(target) as claim:
            if target.resolve() == self.folder.resolve():
                _write_outputs(self, claim)
                return target
            taken = check_folder(target, SWEEP_FILES, self._inputs, force=force)
            outdated = [f"{STORE_FILE}-wal", f"{STORE_FILE}-shm"]
            if STORE_FILE in taken:
                outdated += taken
            with claim.staged(self._inputs, replacing=outdated) as scratch, self._store() as db:
                copy_store(db, scratch)
            _write_outputs(open_sweep(target, self._plan), claim)
        return target

    def _text_summary(self) -> TextSummary:
        return sweep_text_summary(self)

    @classmethod
    def _open(cls, folder: Path) -> "Sweep":
        return open_sweep(folder)

    def _draw_into(self, folder: Path, look: FigureOptions) -> list[Path]:
        from analysis.sweep.report import write_sweep_report

        return write_sweep_report(self, folder, look)

    @property
    def _inputs(self) -> list[Path]:
        return self.input_paths


class Comparison(Sweep):
    """A sweep over every protocol that suits a scenario, from `costshare.compare`."""


class Backtest(BacktestData, Sweep):
    """A sweep over periods and arms, from `costshare.backtest`. See its `table` and `periods`."""

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Plot each arm's ratio, period by period."""
        from analysis.sweep.backtest.plots import plot_backtest

        return plot_backtest(self, ax, **options)


class EquilibriaSweep(EquilibriaSweepData, Sweep):
    """A sweep with `sweep.task = "equilibria"`."""

    def replay(self, row: int) -> Run:
        """Play one row's game from its worst equilibrium."""
        worst = self._summary_of(row)["worst"]
        if worst is None:
            raise InputError(f"row {row} has no equilibrium to start from. Run its scenario.")
        from_worst = self.scenario(row).with_overrides({"dynamics.start": worst["paths"]})
        return finished_run(self._played_again(from_worst))

    def summary(self, row: int | None = None, full: bool = False) -> dict[str, Any]:
        """The findings as strict JSON data or, with a row, what `equilibria` says of its game."""
        return super().summary(row)

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Plot the price of anarchy against the prediction's error, or else by grid point."""
        from analysis.sweep.plots.error_axis import error_axis
        from analysis.sweep.plots.error_curve import plot_error_curve
        from analysis.sweep.plots.ratios import chosen_runs, plot_ratios

        if error_axis(self, chosen_runs(self)):
            return plot_error_curve(self, ax, **options)
        return plot_ratios(self, ax, **options)


class EquilibriaComparison(EquilibriaSweep, Comparison):
    """A comparison with `sweep.task = "equilibria"`."""


_CLASSES: dict[tuple[str, str], type[Sweep]] = {
    ("comparison", "run"): Comparison,
    ("backtest", "run"): Backtest,
    ("sweep", "equilibria"): EquilibriaSweep,
    ("comparison", "equilibria"): EquilibriaComparison,
}


def open_sweep(folder: Path, plan: Plan | None = None) -> Sweep:
    """Open a store as the kind of result that it holds."""
    with connected(folder, "ro") as db:
        meta = read_meta(db)
    task = meta.get("scenario", {}).get("sweep", {}).get("task", "run")
    return _CLASSES.get((meta.get("kind", "sweep"), task), Sweep)(folder, plan)


def run_sweep(
    plan: Plan,
    out: Folder | None,
    workers: int | None,
    cluster: Any,
    start_method: str | None = None,
) -> Sweep:
    """Carry out a plan and, if it has a folder, write the tables and the report there."""
    from analysis.sweep.running import carry_out

    def finish(claim: Claim) -> Sweep:
        sweep = open_sweep(claim.folder, plan)
        if out is not None:
            _write_outputs(sweep, claim)
            if notice := versions_text(sweep):
                warn(notice)
        return sweep

    return carry_out(plan, out, workers, cluster, start_method, finish)


def _write_outputs(sweep: Sweep, claim: Claim) -> None:
    with claim.staged(sweep.input_paths) as scratch:
        for name, table in sweep._tables().items():
            write_csv(table, scratch / f"{name}.csv")
    with claim.staged(sweep.input_paths) as scratch:
        sweep._draw_into(scratch, FigureOptions())
    warn_of_several_results(sweep.folder)
