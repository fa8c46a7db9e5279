"""The distinct equilibria that a sweep's runs reached, and how often."""

import json
import math
from typing import TYPE_CHECKING

import pandas as pd

from analysis.sweep.statistics import wilson_interval
from analysis.sweep.store import has_table

if TYPE_CHECKING:
    from analysis.sweep.result import Sweep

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


def outcomes_of(sweep: "Sweep") -> pd.DataFrame:
    """The table `Sweep.outcomes`: each point's runs, counted by the profile that they ended in."""
    runs = sweep.runs[sweep.runs["status"] != "error"]
    rows = []
    with sweep._store() as db:
        has_paths = has_table(db, "profiles")
        paths = dict(db.execute("SELECT profile, paths FROM profiles")) if has_paths else {}
    endings = [
        _final_profile(sweep, row) if status == "converged" else status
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
                *(point, sweep.labels[point], first["status"]),
                first["social_cost"] if first["status"] == "converged" else math.nan,
                *(len(group), len(group) / totals[point], interval.lower, interval.upper),
                *(group.index[0], json.loads(paths.get(ending, "null"))),
            )
        )
    table = pd.DataFrame(rows, columns=_OUTCOME_COLUMNS)
    return table.sort_values(
        ["point", "runs"], ascending=[True, False], ignore_index=True, kind="stable"
    )


def _final_profile(sweep: "Sweep", row: int) -> str | None:
    profile = sweep.runs.at[row, "profile"]
    if pd.isna(profile) or not profile:
        # Release 1.0 did not record where a run ended.
        return sweep.replay(row).record.profile
    return str(profile)
