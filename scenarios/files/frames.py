"""DataFrames in a scenario.

Each becomes a file in memory, so that it is read, hashed, sent to workers and saved like any other.
"""

import csv
import sys
from collections.abc import Mapping
from typing import Any

from scenarios.files.content import Files, content_digest
from sim.core.errors import InputError


def is_frame(value: object) -> bool:
    """Whether this is a pandas DataFrame. If pandas is not imported yet, nothing is."""
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def frame_as_file(table: Mapping[str, Any], key: str, files: Files) -> dict[str, Any]:
    """The table with the DataFrame under `key` replaced by the name of its CSV file."""
    frame = table[key]
    if "file" in table:
        raise InputError(f"file and {key} exclude each other. Keep one.")
    # OSMnx, for one, keeps the ends of the edges in the index.
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    for name, column in frame.items():
        if column.dtype == object and any(map(callable, column)):
            raise InputError(
                f"the column {name!r} holds functions, and a table cannot. Pass a list of dicts."
            )
    content = frame.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").encode()
    name = f"table-{content_digest(content)[:12]}.csv"
    files.contents[name] = content
    return {"decimal": ".", **{k: value for k, value in table.items() if k != key}, "file": name}
