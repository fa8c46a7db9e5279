"""Finding and renaming the files that a scenario names, and putting files for its DataFrames."""

import itertools
import sys
from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from scenarios.files.content import Files, HeldFile, base_name
from scenarios.files.frames import FRAME_KEYS, frame_file, frame_rows, is_frame, stands_for_frame
from sim.core.errors import InputError, brief, located

_FILE_KEYS = {
    (table, "file") for table in ("network", "players", "demand", "terminals", "locations")
} | {("network", "coordinates"), ("sweep", "points")}


def with_file_names(data: Any, rename: Callable[[str], str], path: tuple[str, ...] = ()) -> Any:
    """A copy of a scenario, or of dotted keys and their values, with its files renamed."""
    if isinstance(data, str):
        return rename(data) if path[-2:] in _FILE_KEYS else data
    if isinstance(data, Mapping):
        return {
            key: with_file_names(value, rename, (*path, *str(key).split(".")))
            for key, value in data.items()
        }
    if type(data) is list and path[-1:] not in (("edges",), ("nodes",), ("start",)):
        return [with_file_names(item, rename, path) for item in data]
    return data


def file_names(data: Any) -> list[str]:
    """The files that a scenario names."""
    names: dict[str, str] = {}
    with_file_names(data, lambda name: names.setdefault(name, name))
    return list(names)


def input_paths(data: Any, files: Files) -> list[Path]:
    """The scenario's own file and those that it names: what no command may overwrite."""
    own = [files.scenario_file] if files.scenario_file else []
    return own + [files.locate(name) for name in file_names(data)]


class PortableNames:
    """Replaces absolute paths with names that tell nothing of the machine.

    A file inside the scenario's folder is named relative to it, and any other by its last part.
    """

    def __init__(self, folder: Path, taken: Iterable[str]) -> None:
        self._folder = folder
        self._taken = set(taken)
        self.given: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        if not (PurePosixPath(name).is_absolute() or PureWindowsPath(name).is_absolute()):
            return name
        if name not in self.given:
            short = base_name(name)
            if Path(name).is_relative_to(self._folder):
                short = Path(name).relative_to(self._folder).as_posix()
            candidates = chain([short], (f"{number}/{short}" for number in itertools.count(2)))
            self.given[name] = next(one for one in candidates if one not in self._taken)
            self._taken.add(self.given[name])
        return self.given[name]


def with_frames_as_files(data: Any, files: Files, path: tuple[str, ...] = ()) -> Any:
    """The scenario with the name of a file in memory in place of each DataFrame.

    Those files are added to `files`, and so is the content of any `HeldFile`.
    """
    if isinstance(data, HeldFile):
        files.contents[str(data)] = data.content
        return str(data)
    if is_frame(data) and path == ("sweep", "points"):
        data = frame_rows(data)
    if is_frame(data):
        with located(".".join(path)):
            if path[-1] in ("terminals", "locations") and "protocol" in path:
                return {"decimal": ".", "file": frame_file(data, files)}
            if len(path) > 1 and FRAME_KEYS.get(path[-2]) == path[-1]:
                return frame_file(data, files)
    if type(data) is list and path[0] in ("events", "sweep"):
        return [with_frames_as_files(item, files, path) for item in data]
    if not isinstance(data, Mapping):
        return data
    table = {
        key: with_frames_as_files(value, files, (*path, *str(key).split(".")))
        for key, value in data.items()
    }
    key = FRAME_KEYS.get(path[-1]) if path else None
    if not stands_for_frame(table.get(key)):
        return table
    if "file" in table:
        raise InputError(f"file and {key} exclude each other. Keep one.", f"{path[-1]}.{key}")
    name = table.pop(key)
    # A DataFrame always has a header, even one of numbers.
    header = {"header": True} if path[-1] == "network" else {}
    return {**header, "decimal": ".", **table, "file": name}


def refuse_bare_data(table: str, value: Any) -> None:
    """Raise `InputError` for a graph, a DataFrame or a file that stands in its table's place."""
    graph_class = getattr(sys.modules.get("networkx"), "Graph", ())
    if table == "network" and isinstance(value, graph_class):
        what, inside = "a networkx graph", '"graph": graph'
    elif is_frame(value) and table in FRAME_KEYS:
        what, inside = "a DataFrame", f'"{FRAME_KEYS[table]}": frame'
    elif isinstance(value, str) and table in FRAME_KEYS:
        what, inside = brief(value), '"file": name'
    else:
        return
    raise InputError(f'got {what}, where a table of keys belongs. Write "{table}": {{{inside}}}.')


def with_file_as_frame(table: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    """A table in which the file that stands for a DataFrame is back under the DataFrame's key."""
    if name not in FRAME_KEYS or not stands_for_frame(table.get("file")):
        return table
    added = ("file", "header", "decimal", "sha256")
    kept = {key: value for key, value in table.items() if key not in added}
    return {**kept, FRAME_KEYS[name]: table["file"]}
