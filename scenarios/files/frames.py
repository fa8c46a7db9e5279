"""DataFrames in a scenario.

A file in memory stands for each, so that it is read, hashed, sent to workers and saved like any
other.
"""

import csv
import re
import sys
from typing import Any

from scenarios.files.content import Files, base_name, content_digest
from sim.core.errors import InputError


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


def _as_csv(frame: Any) -> bytes:
    # OSMnx, for one, keeps the ends of the edges in the index.
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    for name, column in frame.items():
        if column.dtype == object and any(map(callable, column)):
            raise InputError(
                f"the column {name!r} holds functions, and a table cannot. Pass a list of dicts."
            )
    text: str = frame.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    return text.encode()
