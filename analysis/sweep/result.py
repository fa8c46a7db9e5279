"""`Sweep`, the result of a sweep, and how it is opened and written."""

import json
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from analysis.common.claims import Claim, claimed
from analysis.common.folders import (
    STORE_FILE,
    SWEEP_FILES,
    FigureOptions,
    Folder,
    check_folder,
    temporary_folder,
)
from analysis.common.pickling import portable_or_none
from analysis.common.result import Result
from analysis.common.spreadsheet import write_csv
from analysis.common.text import TextSummary, TextTable
from analysis.run.burn_in import advised_burn_in
from analysis.run.play import Outcome, play
from analysis.run.replay import same_rows
from analysis.run.result import Run, finished_run
from analysis.run.text import understood_facts
from analysis.run.trajectory import measure_named
from analysis.saved import warn_of_several_results
from analysis.sweep.database import connected
from analysis.sweep.labels import Points, points_named
from analysis.sweep.outcomes import outcomes_of
from analysis.sweep.plan import Plan, replicate_of
from analysis.sweep.recovery import TOLERANCE, WINDOW, recovery_table, reported_recoveries
from analysis.sweep.scaling import fits_along, scaling_table
from analysis.sweep.series import phases_of, series_of
from analysis.sweep.statistics import agreement_text, play_cells, summarise_points
from analysis.sweep.store import copy_store, read_meta
from analysis.sweep.stored_runs import StoredRuns
from analysis.sweep.text.growth import growth_key
from analysis.sweep.text.headline import (
    first_error,
    play_headline,
    unplayed_text,
    versions_text,
    violation_text,
)
from analysis.sweep.text.tables import further_tables, play_table
from analysis.sweep.verdicts import paired_differences, pairs_agree
from scenarios.export import jsonable
from scenarios.files.content import Files
from scenarios.markers import markers_in
from scenarios.scenario import Scenario
from scenarios.schema.inputs import input_paths
from scenarios.schema.overrides import apply_overrides
from sim.core.errors import InputError, collected_warnings, listing, warn
from sim.core.keys import one_of
from sim.optimum.result import Optimum

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _FolderOwner:
    """What an unpickled sweep's temporary folder lasts as long as."""


class Sweep(StoredRuns, Result):
    """The stored runs over a grid, from `costshare.sweep` or `costshare.open_results`.

    A `row` is a label in the index of `runs`. A grid point is named by its label or its position.

    Attributes:
        folder: Where the store is.
        base: The scenario that the grid varies, as a dict.
        points: The settings of each grid point. The column `point` of `runs` indexes this list.

    Example:
        >>> sweep = costshare.sweep("figure-1", {"sweep.vary.players.count": [9, 10]}, workers=0)
        >>> sweep.labels, sweep.runs["social_cost"].tolist()
        (['9 players', '10 players'], [1.0, 101.0])
    """

    ROW = "grid point"  # what a row of `table` is
    UNITS = "seeds"  # what its means are over
    _UNIT = "replicate"  # the column that tells those apart
    _MAIN_FILE = STORE_FILE

    def __init__(self, folder: Path, plan: Plan | None = None) -> None:
        super().__init__(folder)
        self._plan = plan
        self._is_temporary = False

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self) | {"_plan": portable_or_none(self._plan)}
        if self._is_temporary:
            state["_store_content"] = (self.folder / STORE_FILE).read_bytes()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        content = state.pop("_store_content", None)
        vars(self).update(state)
        if content is not None:
            # Copies share this object, and so the folder lasts as long as any of them.
            self._folder_owner = _FolderOwner()
            self.folder = temporary_folder(self._folder_owner)
            (self.folder / STORE_FILE).write_bytes(content)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each grid point: means with 95% confidence half-widths, and median times."""
        return summarise_points(self.runs, self.labels, play_cells)

    @property
    def runs_by_row(self) -> pd.DataFrame:
        """`runs`, with `point` naming the row of `table` that each counts in."""
        return self.runs

    def differences(self, baseline: str | int, measure: str = "score.ratio.upper") -> pd.DataFrame:
        """Compare each other grid point with a baseline, pairing their runs by seed or period.

        Args:
            baseline: A label or a `point` of `table`.
            measure: The column of `runs` to compare.

        Returns:
            A row for each other point, whose `difference` is its mean minus the baseline's. Where
            optima are not proven, that is of the upper ends, and the true one lies between
            `difference.lower` and `.upper`. `verdict` is `lower` or `higher` if the 95% interval
            excludes 0 even so, and `p_value` is at most 0.05; `equal` if no pair differs; and else
            `unclear`. `p_value` is that of the exact sign-flip test, with Holm's correction for the
            number of rows. Pairs that all agree have no interval, and `note` says so.
        """
        runs = self.runs_by_row
        [point] = points_named([baseline], self._row_labels, "baseline")
        if point not in set(runs["point"]):
            raise InputError(f"{self._row_labels[point]!r} has no runs yet.", "baseline")
        one_of(measure, list(runs.select_dtypes("number")), "measure")
        table = self._differences(point, measure)
        agreed = table[pairs_agree(table) & (table["difference"] != 0)]
        if len(agreed):
            warn(
                f"the difference has no interval for {listing(agreed['label'])}: "
                f"{agreement_text(agreed['pairs'], self.UNITS)}."
            )
        return table

    def scaling(self, key: str, measure: str = "rounds", *, points: Points = None) -> pd.DataFrame:
        """Fit the power law measure ≈ factor · key^exponent, by least squares on the logarithms.

        Args:
            key: A varied key whose values are numbers above 0, such as `players.sample`.
            measure: `rounds`, `activations` or `moves`, which leave out waiting for events; or any
                other numeric column of `runs`.
            points: Labels or numbers of the grid points to fit; by default, all.

        Returns:
            A row for each combination of the other keys. `exponent.lower` and `.upper` are its 95%
            interval over the seeds. There is no exponent if some runs are `censored`, which means
            cut off. `power_law` is False if the curve bends by more than its noise explains, and
            None if that could not be tested. `note` says why anything is missing.
        """
        return scaling_table(fits_along(self, key, measure, points))

    def series(self, points: Points = None) -> pd.DataFrame:
        """The runs round by round, as one long table.

        Args:
            points: Labels or numbers of grid points; by default, all.

        Returns:
            A row for each round of each run that did not fail, led by `point`, `label`, the varied
            keys and `replicate`.
        """
        return series_of(self, points)

    def phases(self, points: Points = None) -> pd.DataFrame:
        """The runs phase by phase, as one long table.

        Args:
            points: Labels or numbers of grid points; by default, all.

        Returns:
            A row for each phase of each run that did not fail, numbered by `phase`, with the same
            leading columns as `series`.
        """
        return phases_of(self, points)

    def recovery(
        self, label: str, y: str = "ratio", *, tolerance: float = TOLERANCE, window: int = WINDOW
    ) -> pd.DataFrame:
        """Measure whether play came back to its earlier level after an event, and how soon.

        Args:
            label: The event's label. Of several events with that label, the first counts.
            y: A column of `series`.
            tolerance: The fraction by which `y` may exceed the earlier level and count as near it.
            window: The earlier level is the median of so many rounds before the event.

        Returns:
            A row for each grid point. `returned` counts the runs that came near their level
            `before`, and `after` is the level at which runs settled. `recovered` and `rounds`
            accept an equilibrium too, whatever it costs. A run that first ends, or meets another
            one-off event, is `censored`. `returned.doubtful` counts the runs that returned only to
            a level lifted by the start of play.
        """
        measure = measure_named(y, self._recorded_names)
        if not 0 <= tolerance < math.inf:
            raise InputError(f"got {tolerance}. Give a number of at least 0.", "tolerance")
        if not isinstance(window, Integral) or window < 1:
            raise InputError(f"got {window}. Give a whole number of at least 1.", "window")
        table = recovery_table(self, label, measure, tolerance, window)
        if unrated := int(table["unrated"].sum()):
            warn(
                f"{unrated:,} of the runs lack a value of {y} before the event or after it, and "
                'there only an equilibrium counts as recovery. Without optima, set y="social_cost".'
            )
        return table

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """A row for each distinct equilibrium of each grid point, the most frequent first.

        `frequency` is among all the point's runs, with its 95% interval, and `row` is a run that
        ended there. Runs that did not converge are tallied by their status.
        """
        return outcomes_of(self)

    @property
    def input_paths(self) -> list[Path]:
        """The scenario's input files, which no output may overwrite."""
        return (
            self._plan.inputs
            if self._plan
            else input_paths([self.base, self.points], Files(self.folder))
        )

    def scenario(self, row: int) -> Scenario:
        """Rebuild the scenario of one run.

        In a sweep that was opened from a folder, the input files come from the store, and an
        event's function is replaced by what it did.

        Args:
            row: A label in the index of `runs`.

        Returns:
            The base scenario with that row's settings and seed.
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

    def replay(self, row: int) -> Run:
        """Play one row again, against the optimum that the sweep used.

        Args:
            row: A label in the index of `runs`.

        Returns:
            That row as a single `Run`.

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

    def summary(self, row: int | None = None, full: bool = False) -> dict[str, Any]:
        """Summarise the sweep, or one of its runs.

        Args:
            row: A label in the index of `runs`; by default, the whole sweep is summarised.
            full: Whether to add the run's paths, shares and loads, by playing it again.

        Returns:
            Strict JSON data: that run's summary, or else the sweep's `name`, `runs`, `failed` and
            `table`. A backtest gives its `record` instead.
        """
        if row is None:
            return self._overall_summary()
        stored = self._summary_of(row)
        if not full:
            return stored
        with collected_warnings():
            replayed = self.replay(row).summary(full=True)
        return replayed | stored

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Plot social cost over time: with events or periods, as the mean by round or by period.

        Args:
            ax: The axes to draw on; by default, those of a new figure.
            **options: As for `plot_overlay`.

        Returns:
            The axes.
        """
        from analysis.sweep.plots.overlay import plot_over_time

        return plot_over_time(self, ax, **options)

    def save(self, folder: Folder, force: bool = False) -> Path:
        """Write the store, the tables and the report to a folder, where the sweep can be resumed.

        Args:
            folder: Where to write. In the sweep's own folder, the tables and report are renewed.
            force: Whether to overwrite files there, and clear away what another sweep wrote.

        Returns:
            The folder.
        """
        target = Path(folder)
        with claimed(target) as claim:
            if target.resolve() == self.folder.resolve():
                write_outputs(self, claim)
                return target
            taken = check_folder(target, SWEEP_FILES, self._inputs, force=force)
            outdated = [f"{STORE_FILE}-wal", f"{STORE_FILE}-shm"]
            if STORE_FILE in taken:
                outdated += taken
            with claim.staged(self._inputs, replacing=outdated) as scratch, self._store() as db:
                copy_store(db, scratch)
            write_outputs(open_sweep(target, self._plan), claim)
        return target

    def _without_functions(self, row: int, data: Mapping[str, Any]) -> dict[str, Any]:
        """The overrides that replay a row with no call of `do` or of `dynamics.record`."""
        overrides: dict[str, Any] = {}
        if not self.runs.at[row, "error"] and (stored := self._stored(row, "deeds", "overrides")):
            overrides = json.loads(stored[0])
        if (data.get("dynamics") or {}).get("record"):
            overrides["dynamics.record"] = None
        return overrides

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

    def _differences(
        self, baseline: int, measure: str, among: Collection[int] | None = None
    ) -> pd.DataFrame:
        labels = self._row_labels
        runs = self.runs_by_row
        if among is not None:
            runs = runs[runs["point"].isin(among)]
        table = paired_differences(runs, baseline, measure, self._UNIT, self._repeats)
        table.insert(1, "label", [labels[other] for other in table["point"]])
        return table

    @property
    def _row_labels(self) -> list[str]:
        """The label of each `point` of `table`."""
        return self.labels

    @property
    def _recorded_names(self) -> list[str]:
        """The names of the measures in `dynamics.record`."""
        prefix = "recorded."
        return [name.removeprefix(prefix) for name in self.runs if name.startswith(prefix)]

    @cached_property
    def _recoveries(self) -> list[tuple[str, str, pd.DataFrame]]:
        return reported_recoveries(self)

    @cached_property
    def _advised_burn_ins(self) -> list[int]:
        """The advised burn-in of each run whose mean over time is swayed by the start of play."""
        timed = self.runs["point"][self.runs["score.basis"] == "time"].unique().tolist()
        advised = (advised_burn_in(trajectory) for _, _, trajectory in self._trajectories(timed))
        return [rounds for rounds in advised if rounds]

    def _overall_summary(self) -> dict[str, Any]:
        counts = {"name": self.name, "runs": len(self.runs), "failed": len(self.failed)}
        return dict(jsonable(counts | {"table": self.table.to_dict("records")}))

    def _tables(self) -> dict[str, pd.DataFrame]:
        """The tables that are written as CSV, by the file's stem."""
        tables = {"runs": self.runs, "table": self.table}
        if self.redraws_play:
            tables["outcomes"] = self.outcomes.assign(paths=self.outcomes["paths"].map(json.dumps))
        if self._recoveries:
            by_event = {(label, y): table for label, y, table in self._recoveries}
            tables["recovery"] = _stacked(by_event, ["event", "y"])
        if key := growth_key(self):
            by_measure = {measure: self.scaling(key, measure) for measure in ("rounds", "moves")}
            tables["growth"] = _stacked(by_measure, ["measure"])
        return tables

    def _text_summary(self) -> TextSummary:
        answer = "No run has finished yet."
        if not self.runs.empty:
            sentences = [
                *self._headline(),
                first_error(self),
                unplayed_text(self),
                versions_text(self),
            ]
            answer = " ".join(filter(None, sentences))
        tables = [self._results_table(), *further_tables(self)]
        facts = understood_facts(self.understood)
        return TextSummary(self.name, answer, violation_text(self), facts, tables)

    def _headline(self) -> Iterator[str | None]:
        """The sentences that say what was found. Empty ones are dropped."""
        return play_headline(self)

    def _results_table(self) -> TextTable:
        return play_table(self)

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
    """A sweep over every protocol that suits a scenario, from `costshare.compare`.

    Example:
        >>> comparison = costshare.compare("braess", seeds=1, workers=0)
        >>> "equal-split" in comparison.labels
        True
    """


def _stacked(tables: Mapping[Any, pd.DataFrame], names: list[str]) -> pd.DataFrame:
    """Tables one below another, with their keys in leading columns of these names."""
    return pd.concat(tables, names=names).reset_index(names).reset_index(drop=True)


def open_sweep(folder: Path, plan: Plan | None = None) -> Sweep:
    """Open a store as the kind of result that it holds."""
    # Imported here, since these modules subclass `Sweep`.
    from analysis.sweep.backtest.result import Backtest
    from analysis.sweep.equilibria_sweep import EquilibriaComparison, EquilibriaSweep

    classes: dict[tuple[str, str], type[Sweep]] = {
        ("comparison", "run"): Comparison,
        ("backtest", "run"): Backtest,
        ("sweep", "equilibria"): EquilibriaSweep,
        ("comparison", "equilibria"): EquilibriaComparison,
    }
    with connected(folder, "ro") as db:
        meta = read_meta(db)
    task = meta.get("scenario", {}).get("sweep", {}).get("task", "run")
    return classes.get((meta.get("kind", "sweep"), task), Sweep)(folder, plan)


def write_outputs(sweep: Sweep, claim: Claim) -> None:
    """Write a sweep's CSV tables, figures and report into its own folder, which is claimed."""
    with claim.staged(sweep.input_paths) as scratch:
        for name, table in sweep._tables().items():
            write_csv(table, scratch / f"{name}.csv")
    with claim.staged(sweep.input_paths) as scratch:
        sweep._draw_into(scratch, FigureOptions())
    warn_of_several_results(sweep.folder)
