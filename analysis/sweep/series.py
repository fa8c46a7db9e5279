"""The rounds and the phases of all of a sweep's runs, as two long tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from analysis.run.rows import flattened
from analysis.run.trajectory import SERIES_COLUMNS, series_table
from analysis.sweep.labels import Points, points_named
from analysis.sweep.rows import settings_table
from analysis.sweep.stored_runs import StoredRuns


def series_of(sweep: StoredRuns, points: Points) -> pd.DataFrame:
    """A row for each round of each run of some grid points."""
    keys = []
    parts: dict[str, list[Any]] = {name: [] for name in SERIES_COLUMNS}
    chosen = points_named(points, sweep.labels)
    for point, replicate, trajectory in sweep._trajectories(chosen, warns=True):
        keys.append((point, replicate, trajectory.rounds + 1))
        series = trajectory.series()
        for name in series:
            if name not in parts:
                parts[name] = [np.full(sum(rows for _, _, rows in keys[:-1]), np.nan)]
        for name, part in parts.items():
            # Grid points may record different things.
            part.append(series.get(name, np.full(trajectory.rounds + 1, np.nan)))
    columns = {name: np.concatenate(part or [[]]) for name, part in parts.items()}
    return _with_run_columns(sweep, series_table(columns), keys)


def phases_of(sweep: StoredRuns, points: Points) -> pd.DataFrame:
    """A row for each phase of each run of some grid points."""
    keys = []
    chosen = points_named(points, sweep.labels)

    def numbered() -> Iterator[dict[str, Any]]:
        for point, replicate, trajectory in sweep._trajectories(chosen, warns=True):
            keys.append((point, replicate, len(trajectory.phases)))
            yield from ({"phase": index} | phase for index, phase in enumerate(trajectory.phases))

    return _with_run_columns(sweep, flattened(numbered()), keys)


def _with_run_columns(
    sweep: StoredRuns, table: pd.DataFrame, keys: list[tuple[int, int, int]]
) -> pd.DataFrame:
    """The table, led by columns that say which run each row is from.

    Args:
        keys: The point, the replicate and the number of rows of each run, in the table's order.
    """
    points, replicates, counts = np.array(keys, np.int64).reshape(-1, 3).T
    leading = settings_table(sweep.points).drop(columns=table.columns, errors="ignore")
    leading.insert(0, "label", sweep.labels)
    leading = leading.rename_axis("point").iloc[np.repeat(points, counts)].reset_index()
    return pd.concat([leading.assign(replicate=np.repeat(replicates, counts)), table], axis=1)
