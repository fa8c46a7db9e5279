"""Flattening nested summaries into a table, with a row for each and dotted column names."""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from analysis.run.trajectory import INFINITIES

_INTERVAL = {"lower": None, "upper": None}
_BLANK_TABLES = {
    "optimum": {**_INTERVAL, "exact": None, "method": None},
    "ratio": _INTERVAL,
    "mean_ratio": _INTERVAL,
    "price_of_anarchy": _INTERVAL,
    "price_of_stability": _INTERVAL,
}
_USERS_TEXT = ("name", "protocol", "event", "period")
_INT64 = range(-(2**63), 2**63)
_FLAG_KEYS = (
    *("by_function", "directed", "equilibrium", "exact"),
    *("holds", "recurs", "search_complete"),
)


def typed_column(name: str, cells: list[Any]) -> pd.Series:
    """The cells as a column whose type keeps flags and whole numbers, even with some missing."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds == {bool} or (not kinds and name.rpartition(".")[2] in _FLAG_KEYS):
        return pd.Series(cells, dtype="boolean")
    if int in kinds and any(type(cell) is int and cell not in _INT64 for cell in cells):
        return pd.Series(cells, dtype=object)
    if kinds == {int} and None in cells:
        return pd.Series(cells, dtype="Int64")
    return pd.Series(cells, dtype=None if kinds else float)


def summary_cells(summary: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield a summary's values with their dotted names, such as `ratio.upper`."""
    for key, value in summary.items():
        if key in ("largest_gains", "understood"):
            continue
        if key == "recorded" and not prefix:
            yield from (
                (f"recorded.{name}", _last(values)) for name, values in (value or {}).items()
            )
            continue
        if key == "skipped_events" and value is not None:
            value = len(value)
        elif key == "failed" and value is not None:
            value = json.dumps(value, ensure_ascii=False)
        elif value is None:
            value = _BLANK_TABLES.get(key)
        if isinstance(value, Mapping):
            yield from summary_cells(value, f"{prefix}{key}.")
        elif isinstance(value, str):
            yield (
                prefix + key,
                math.inf if value == "inf" and key not in _USERS_TEXT else sys.intern(value),
            )
        else:
            yield prefix + key, value


def _last(values: list[Any]) -> Any:
    return float(values[-1]) if values[-1] in INFINITIES else values[-1]


def flattened(summaries: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """A row for each summary."""
    return typed_table([dict(summary_cells(summary)) for summary in summaries])


def typed_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """The rows as a table, with a column for each name that any of them has."""
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: typed_column(name, [row.get(name) for row in rows]) for name in names}
    return pd.DataFrame(columns, index=pd.RangeIndex(len(rows)))
