"""Where in a scenario files are named."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from scenarios.files.content import Files, base_name
from scenarios.files.frames import frame_as_file, is_frame
from sim.core.errors import located

_FILE_KEYS = {
    (table, "file") for table in ("network", "players", "demand", "terminals", "locations")
} | {("network", "coordinates")}
_FRAME_KEYS = {"network": "edges", "players": "table", "demand": "table"}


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


def with_frames_as_files(data: dict[str, Any], files: Files) -> dict[str, Any]:
    """The scenario with each of its DataFrames as a file in memory."""
    for name, key in _FRAME_KEYS.items():
        if isinstance(data.get(name), Mapping) and is_frame(data[name].get(key)):
            with located(f"{name}.{key}"):
                # A DataFrame always has a header, even one of numbers.
                header = {"header": True} if name == "network" else {}
                data = data | {name: header | frame_as_file(data[name], key, files)}
    for key in ("terminals", "locations"):
        if isinstance(data.get("protocol"), Mapping) and is_frame(data["protocol"].get(key)):
            as_file = frame_as_file({"table": data["protocol"][key]}, "table", files)
            data = data | {"protocol": {**data["protocol"], key: as_file}}
    return data
