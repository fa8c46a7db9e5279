"""DataFrames in a scenario, and in Parquet files.

A file in memory stands for each, so that it is read, hashed, sent to workers and saved like any
other.
"""

import csv
import io
import math
import re
import sys
from itertools import compress
from typing import Any

import numpy as np

from scenarios.files.content import Files, base_name, content_digest
from sim.core import limits
from sim.core.errors import InputError, brief

FRAME_KEYS = {"network": "edges", "players": "table", "demand": "table"}
"""The key of each table that takes a DataFrame in place of `file`."""


def is_frame(value: object) -> bool:
    """Whether this is a pandas DataFrame. If pandas is not imported yet, nothing is."""
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def stands_for_frame(name: object) -> bool:
    """Whether this is a name that `frame_file` gives, in any folder."""
    return isinstance(name, str) and bool(re.fullmatch(r"table-[0-9a-f]{12}\.csv", base_name(name)))


def frame_file(frame: Any, files: Files) -> str:
    """The name of a DataFrame's CSV file, which is added to the files."""
    known, name = files.frames.get(id(frame), (None, ""))
    if known is not frame:
        content = _as_csv(frame)
        name = f"table-{content_digest(content)[:12]}.csv"
        files.contents[name] = content
        files.frames[id(frame)] = frame, name
    return name


def frame_rows(frame: Any) -> list[dict[str, Any]]:
    """Each row as a table of plain values, without its empty cells."""
    if frame.index.name == "label" and "label" not in frame:
        frame = frame.reset_index()
    if not frame.columns.is_unique:
        raise InputError("two columns have one name. Keep one.", "sweep.points")
    rows: list[dict[str, Any]] = [{} for _ in range(len(frame))]
    for name, column in frame.items():
        is_given = column.notna().to_numpy()
        # An empty cell turns a column of whole numbers into floats.
        is_whole = column.dtype.kind == "f" and not is_given.all() and not (column % 1 > 0).any()
        for row, value in compress(zip(rows, column.tolist(), strict=True), is_given):
            if isinstance(value, np.ndarray | np.generic):
                value = value.tolist()
            row[str(name)] = int(value) if is_whole and math.isfinite(value) else value
    return rows


def is_parquet(content: bytes) -> bool:
    """Whether the bytes are those of a Parquet file, whole or not."""
    return content.startswith(b"PAR1\x15")


def parquet_as_csv(content: bytes) -> bytes:
    """The table as text, read by whichever library pandas finds."""
    import pandas as pd

    try:
        frame = pd.read_parquet(io.BytesIO(content))
    except ImportError:
        raise InputError(
            "this is a Parquet table, which pandas reads only with pyarrow. Install that: "
            "pip install pyarrow."
        ) from None
    except Exception as error:  # Each library has errors of its own.
        raise InputError(
            f"this Parquet file cannot be read ({brief(error)}). Get it again."
        ) from None
    text = _as_csv(frame)
    limits.FILE_BYTES.check(len(text))
    return text


def _as_csv(frame: Any) -> bytes:
    # OSMnx, for one, keeps the ends of the edges in the index.
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if named:
        frame = frame.reset_index(named)
    elif _is_labelled_matrix(frame):
        frame = frame.reset_index(names="")
    for name, column in frame.items():
        if column.dtype == object and any(map(callable, column)):
            raise InputError(
                f"the column {name!r} holds functions, and a table cannot. Pass a list of dicts."
            )
    text: str = frame.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    return text.encode()


def _is_labelled_matrix(frame: Any) -> bool:
    """Whether the rows have the same labels as the columns, other than the default 0, 1, 2."""
    labels = list(frame.columns)
    if len(frame) != len(labels) or labels == list(range(len(labels))):
        return False
    return set(frame.index) == set(labels)
