"""The tables that are made of a sweep's runs."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from analysis.run.burn_in import advised_burn_in
from analysis.run.rows import flattened
from analysis.run.trajectory import SERIES_COLUMNS, measure_named, series_table
from analysis.sweep.labels import Points, points_named
from analysis.sweep.recovery import TOLERANCE, WINDOW, Recovery, recovery_cells, recovery_of
from analysis.sweep.rows import settings_table
from analysis.sweep.statistics import agreement_text, play_cells, summarise_points, wilson_interval
from analysis.sweep.store import has_table
from analysis.sweep.stored_runs import StoredRuns
from analysis.sweep.verdicts import paired_differences, pairs_agree
from scenarios.export import jsonable
from sim.core.errors import InputError, listing, suggestion, warn
from sim.core.keys import one_of

_OUTCOME_COLUMNS = (
    "point",
    "label",
    "status",
    "social_cost",
    "runs",
    "frequency",
    "frequency.lower",
    "frequency.upper",
    "row",
    "paths",
)


class SweepData(StoredRuns):
    """Stored runs over a grid, and their tables. A `row` is a label in the index of `runs`."""

    ROW = "grid point"  # what a row of `table` is
    UNITS = "seeds"  # what its means are over
    _UNIT = "replicate"  # the column that tells those apart

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row a grid point: means with 95% confidence half-widths, and medians of times."""
        return summarise_points(self.runs, self.labels, play_cells)

    @property
    def runs_by_row(self) -> pd.DataFrame:
        """`runs`, with `point` naming the row of `table` that each counts in."""
        return self.runs

    def differences(self, baseline: str | int, measure: str = "score.ratio.upper") -> pd.DataFrame:
        """A row for each other point: its mean score less the baseline's, paired by replicate.

        Where optima are not proven, `difference` is that of the upper ends, and the true one lies
        between `difference.lower` and `.upper`. `verdict` is `lower` or `higher` if the 95%
        interval excludes 0 even so, and `p_value` is at most 0.05; `equal` if no pair differs; and
        else `unclear`. `p_value` is that of the exact sign-flip test, with Holm's correction for
        the number of rows. Pairs that all agree have no interval, and `note` says so.

        Args:
            baseline: A label or a `point` of `table`.
            measure: Another column of `runs` to compare.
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

    def _differences(self, baseline: int, measure: str) -> pd.DataFrame:
        labels = self._row_labels
        table = paired_differences(self.runs_by_row, baseline, measure, self._UNIT)
        table.insert(1, "label", [labels[other] for other in table["point"]])
        return table

    @property
    def _row_labels(self) -> list[str]:
        """For each `point` of `table`."""
        return self.labels

    @property
    def _recorded_names(self) -> list[str]:
        """Those of `dynamics.record`."""
        prefix = "recorded."
        return [name.removeprefix(prefix) for name in self.runs if name.startswith(prefix)]

    def series(self, points: Points = None) -> pd.DataFrame:
        """A row for each round of each run, with `point`, `label`, varied keys and `replicate`.

        Args:
            points: Labels or numbers of grid points; by default, all.
        """
        keys = []
        parts: dict[str, list[Any]] = {name: [] for name in SERIES_COLUMNS}
        chosen = points_named(points, self.labels)
        for point, replicate, trajectory in self._trajectories(chosen, warns=True):
            keys.append((point, replicate, trajectory.rounds + 1))
            series = trajectory.series()
            for name in series:
                if name not in parts:
                    parts[name] = [np.full(sum(rows for _, _, rows in keys[:-1]), np.nan)]
            for name, part in parts.items():
                # Grid points may record different things.
                part.append(series.get(name, np.full(trajectory.rounds + 1, np.nan)))
        columns = {name: np.concatenate(part or [[]]) for name, part in parts.items()}
        return self._keyed(series_table(columns), keys)

    def phases(self, points: Points = None) -> pd.DataFrame:
        """A row for each phase of each run, numbered by `phase`, with the same keys as `series`."""
        keys = []
        chosen = points_named(points, self.labels)

        def numbered() -> Iterator[dict[str, Any]]:
            for point, replicate, trajectory in self._trajectories(chosen, warns=True):
                keys.append((point, replicate, len(trajectory.phases)))
                yield from (
                    {"phase": index} | phase for index, phase in enumerate(trajectory.phases)
                )

        return self._keyed(flattened(numbered()), keys)

    def _keyed(self, table: pd.DataFrame, keys: list[tuple[int, int, int]]) -> pd.DataFrame:
        """The table with the run of each row. `keys` has each run's point, replicate and rows."""
        points, replicates, counts = np.array(keys, np.int64).reshape(-1, 3).T
        leading = settings_table(self.points).drop(columns=table.columns, errors="ignore")
        leading.insert(0, "label", self.labels)
        leading = leading.rename_axis("point").iloc[np.repeat(points, counts)].reset_index()
        return pd.concat([leading.assign(replicate=np.repeat(replicates, counts)), table], axis=1)

    def recovery(
        self, label: str, y: str = "ratio", *, tolerance: float = TOLERANCE, window: int = WINDOW
    ) -> pd.DataFrame:
        """A row for each grid point: whether play came back after an event, and how soon.

        `returned` counts the runs that came near their level `before`, and `after` is the level at
        which runs settled. `recovered` and `rounds` accept an equilibrium too, whatever it costs.
        A run that first ends, or meets another one-off event, is `censored`.
        `returned.doubtful` counts those that returned only to a level lifted by the start of play.

        Args:
            label: The event's. Of several with that label, the first counts.
            y: A column of `series`.
            tolerance: By what part `y` may exceed that level and be near it.
            window: The level is the median of so many rounds before the event.
        """
        measure = measure_named(y, self._recorded_names)
        if not 0 <= tolerance < math.inf:
            raise InputError(f"got {tolerance}. Give a number of at least 0.", "tolerance")
        if not isinstance(window, Integral) or window < 1:
            raise InputError(f"got {window}. Give a whole number of at least 1.", "window")
        table = self._recovery(label, measure, tolerance, window)
        if unrated := int(table["unrated"].sum()):
            warn(
                f"{unrated:,} of the runs lack a value of {y} before the event or after it, and "
                'there only an equilibrium counts as recovery. Without optima, set y="social_cost".'
            )
        return table

    def _recovery(
        self, label: str, measure: str, tolerance: float = TOLERANCE, window: int = WINDOW
    ) -> pd.DataFrame:
        found: dict[int, list[Recovery]] = defaultdict(list)
        events: set[str] = set()
        for point, _, trajectory in self._trajectories():
            events.update(filter(None, (phase["event"] for phase in trajectory.phases)))
            if recovery := recovery_of(trajectory, label, measure, tolerance, window):
                found[point].append(recovery)
        if not found:
            hint = suggestion(label, sorted(events)) if events else "These runs have no events."
            raise InputError(f"no run has an event {label!r}. {hint}", "label")
        return pd.DataFrame(
            {"point": point, "label": self.labels[point], **recovery_cells(found[point], runs)}
            for point, runs in self.runs.groupby("point").size().items()
        )

    @cached_property
    def _recoveries(self) -> list[tuple[str, str, pd.DataFrame]]:
        """What the report shows: the label, `y` and table of each one-off event given a label."""
        given = [self.base.get("events"), *self.varied.get("events", ())]
        events = [event for events in given for event in events or () if not event.get("every")]
        y = "ratio" if self.runs["score.ratio.upper"].notna().any() else "social_cost"
        tables = []
        for label, count in Counter(event.get("label") for event in events).items():
            # A label that only one of several points has says what that point is.
            is_shared = count > 1 or len(self.varied.get("events", ())) <= 2
            if label and is_shared:
                with suppress(InputError):  # It never happened, which the headline says.
                    tables.append((label, y, self._recovery(label, measure_named(y))))
        return tables

    @cached_property
    def _advised_burn_ins(self) -> list[int]:
        """One for each run whose mean over time is swayed by its first approach."""
        timed = self.runs["point"][self.runs["score.basis"] == "time"].unique().tolist()
        advised = (advised_burn_in(trajectory) for _, _, trajectory in self._trajectories(timed))
        return [rounds for rounds in advised if rounds]

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """A row for each distinct equilibrium of each grid point, the most frequent first.

        `frequency` is among all the point's runs, with its 95% interval, and `row` is a run that
        ended there. Runs that did not converge are tallied by their status.
        """
        runs = self.runs[self.runs["status"] != "error"]
        rows = []
        with self._store() as db:
            has_paths = has_table(db, "profiles")
            paths = dict(db.execute("SELECT profile, paths FROM profiles")) if has_paths else {}
        endings = [
            self._profile(row) if status == "converged" else status
            for row, status in runs["status"].items()
        ]
        totals = runs["point"].value_counts()
        for (point, ending), group in runs.assign(ending=endings).groupby(
            ["point", "ending"], sort=False
        ):
            first = group.iloc[0]
            interval = wilson_interval(len(group), int(totals[point]))
            rows.append(
                (
                    *(point, self.labels[point], first["status"]),
                    first["social_cost"] if first["status"] == "converged" else math.nan,
                    *(len(group), len(group) / totals[point], interval.lower, interval.upper),
                    *(group.index[0], json.loads(paths.get(ending, "null"))),
                )
            )
        table = pd.DataFrame(rows, columns=_OUTCOME_COLUMNS)
        return table.sort_values(
            ["point", "runs"], ascending=[True, False], ignore_index=True, kind="stable"
        )

    def _profile(self, row: int) -> str | None:
        profile = self.runs.at[row, "profile"]
        return None if pd.isna(profile) else str(profile)

    def _findings(self) -> dict[str, Any]:
        counts = {"name": self.name, "runs": len(self.runs), "failed": len(self.failed)}
        return dict(jsonable(counts | {"table": self.table.to_dict("records")}))

    def _tables(self) -> dict[str, pd.DataFrame]:
        """What is written as CSV, by the file's stem."""
        tables = {"runs": self.runs, "table": self.table}
        if self.redraws_play:
            tables["outcomes"] = self.outcomes.assign(paths=self.outcomes["paths"].map(json.dumps))
        return tables
