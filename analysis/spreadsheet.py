"""CSV files in which text stays text."""

import csv
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

# A spreadsheet would run text that starts like this. The quote is here so that escaping reverses.
_RISKY_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")


def _escaped(value: object) -> object:
    risky = isinstance(value, str) and value.lstrip(" ").startswith(_RISKY_STARTS)
    return f"'{value}" if risky else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 with a single quote before any text that could pass for a formula."""
    safe = table.rename(columns=_escaped)
    for name in safe.columns:
        if safe[name].dtype.kind not in "biuf":
            safe[name] = pd.Series(
                [_escaped(value) for value in safe[name].tolist()], safe.index, object
            )
    # With this line end the writer also quotes cells that hold a lone carriage return.
    safe.to_csv(path, index=False, encoding="utf-8", lineterminator="\r\n")


def read_csv(path: Path, types: Mapping[str, str]) -> pd.DataFrame:
    """The inverse of `write_csv`. Columns not in `types` are floats; type "str" is text."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        header = next(csv.reader(file), [])
    dtypes = {name: types.get(name, "float64") for name in header}
    table = pd.read_csv(
        path,
        dtype=dtypes,
        encoding="utf-8-sig",
        keep_default_na=False,
        na_values={name: [""] for name, dtype in dtypes.items() if dtype != "str"},
        float_precision="round_trip",
    )
    for name in (name for name, dtype in dtypes.items() if dtype == "str"):
        table[name] = table[name].str.removeprefix("'")
    return table
