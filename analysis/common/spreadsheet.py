"""Writing and reading CSV files whose text no spreadsheet will run as a formula."""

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
    cells = pd.read_csv(path, dtype=str, encoding="utf-8-sig", na_filter=False)
    return pd.DataFrame({name: _typed(cells[name], types.get(name, "float64")) for name in cells})


def _typed(cells: pd.Series, dtype: str) -> pd.Series:
    if dtype == "str":
        return cells.str.removeprefix("'")
    if dtype == "bool":
        return cells.str.lower() == "true"
    # Python's own parser, since that of older pandas can be off in the last digit.
    return pd.Series([float(cell or "nan") for cell in cells.tolist()], dtype=float).astype(dtype)
