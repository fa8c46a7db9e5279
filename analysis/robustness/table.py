"""The table of the worst ratio by error, and its CSV file."""

import copy
import json
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from analysis.common.spreadsheet import write_csv

if TYPE_CHECKING:
    from analysis.robustness.result import RobustnessSummary

_PAPERS_ERRORS = {"count": ("count_error",), "locations": ("distance",)}


def error_table(summary: "RobustnessSummary") -> pd.DataFrame:
    """The table of `Robustness`. Rows with the same prediction share its lists."""
    errors = np.arange(summary.max_error + 1)
    found = summary.worst_predictions
    latest = np.searchsorted([one.error for one in found], errors, "right") - 1

    def by_error(values: list[object], kind: type) -> pd.Series:
        # The position -1 is that of the rows before any equilibrium was found.
        return pd.Series([*values, None], dtype=kind).iloc[latest].reset_index(drop=True)

    table = pd.DataFrame({"error": errors})
    table["ratio.lower"] = by_error([one.ratio for one in found], float)
    table["ratio.upper"] = pd.Series(summary.upper_ends).where(latest >= 0)
    table["proven"] = errors <= (-1 if summary.proven_error is None else summary.proven_error)
    table["prediction"] = by_error([copy.deepcopy(one.prediction) for one in found], object)
    for name in (*_PAPERS_ERRORS.get(summary.predicts, ("distance", "outliers")), "bound"):
        table[name] = by_error([getattr(one.guarantee, name) for one in found], float)
    table["social_cost"] = by_error([one.social_cost for one in found], float)
    table["paths"] = by_error([copy.deepcopy(one.paths) for one in found], object)
    medians = {one.error: one.median for one in summary.random_predictions}
    samples = {one.error: one.samples for one in summary.random_predictions}
    table["random.median"] = table["error"].map(medians).astype(float)
    table["random.samples"] = table["error"].map(samples).fillna(0).astype(int)
    return table


def write_table(table: pd.DataFrame, file: Path) -> None:
    """Write the table as CSV, without the paths. A prediction is JSON, in the first row with it."""
    is_new = table["ratio.lower"].ne(table["ratio.lower"].shift()) & table["prediction"].notna()
    texts = [
        json.dumps(prediction, ensure_ascii=False) if new else None
        for prediction, new in zip(table["prediction"], is_new, strict=True)
    ]
    write_csv(table.drop(columns="paths").assign(prediction=pd.Series(texts, dtype=object)), file)
