"""Getting a file's bytes, within the size limit."""

import hashlib
import io
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Self

from sim.core import limits
from sim.core.errors import InputError, warn


def read_bytes(path: Path) -> bytes:
    """A file's content as stored."""
    try:
        limits.FILE_BYTES.check(path.stat().st_size)
        with path.open("rb") as file:
            # A pipe or a device reports no size.
            return read_within_limit(file)
    except FileNotFoundError:
        raise InputError("no such file. Check the name and the folder.") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({reason}). Name a readable file.") from None


def read_within_limit(file: IO[bytes] | io.BufferedIOBase) -> bytes:
    """All that is left of a stream."""
    chunks = []
    size = 0
    while chunk := file.read(1 << 22):
        size += len(chunk)
        limits.FILE_BYTES.check(size)
        chunks.append(chunk)
    return b"".join(chunks)


def format_suffix(name: str) -> str:
    """The suffix that tells a file's format: `.csv` for `net.CSV.gz`."""
    packed = Path(name.lower())
    if packed.suffix == ".gz" or (packed.suffix == ".zip" and len(packed.suffixes) > 1):
        return Path(packed.stem).suffix
    return packed.suffix


class HeldFile(str):
    """A file's name that carries the file's content, into whatever dict it is copied."""

    content: bytes

    @classmethod
    def of(cls, name: str, content: bytes) -> Self:
        """The name, with this content whatever the disk has by now."""
        held = cls(name)
        held.content = content
        return held


@dataclass
class Files:
    """The files that a scenario names. Each is read once, and travels with the scenario.

    Attributes:
        folder: What names are relative to.
        scenario_file: The scenario's own file, if it has one.
        frames: Each DataFrame that has a file here, with that file's name, by its `id`.
    """

    folder: Path
    contents: dict[str, bytes] = field(default_factory=dict)
    scenario_file: Path | None = None
    _found: dict[str, Path] = field(default_factory=dict)
    frames: dict[int, tuple[Any, str]] = field(default_factory=dict)

    def locate(self, name: str) -> Path:
        """The absolute path of a file named relative to the scenario."""
        if name in self._found:
            return self._found[name]
        # A scenario written on Windows may use backslashes.
        name = name if _is_file(self.folder / name) else name.replace("\\", "/")
        return self.folder / (Path.home() / name[2:] if name.startswith("~/") else name)

    def read(self, name: str, sha256: str | None = None) -> bytes:
        """A file's content as stored. With a hash, a file that has moved is looked for nearby."""
        if name not in self.contents:
            if sha256 is not None and not _has_hash(self.locate(name), sha256):
                self._look_nearby(name, sha256)
            self.contents[name] = read_bytes(self.locate(name))
            if sha256 is None:
                _warn_if_copy_changed(name, self.contents[name])
        if sha256 is not None and sha256 != content_digest(self.contents[name]):
            raise changed_file_error()
        return self.contents[name]

    def with_aliases(self, aliases: Mapping[str, str]) -> "Files":
        """A copy in which some files go by other names."""
        if not aliases:
            return self
        contents = {aliases.get(name, name): content for name, content in self.contents.items()}
        found = self._found | {alias: self.locate(name) for name, alias in aliases.items()}
        return Files(self.folder, contents, self.scenario_file, found)

    def _look_nearby(self, name: str, sha256: str) -> None:
        for folder in (self.folder, self.folder.resolve().parent):
            if _has_hash(folder / base_name(name), sha256):
                self._found[name] = folder / base_name(name)
                return
        if not _is_file(self.locate(name)):
            raise InputError(
                f"no such file, and no copy of {base_name(name)!r} with the same hash is in the "
                "scenario's folder or beside it. Put one there, or point to it with "
                '--set network.file=PATH (in Python, overrides={"network.file": PATH}).'
            )


def content_digest(content: bytes) -> str:
    """The SHA-256 of a file."""
    return hashlib.sha256(content).hexdigest()


def _warn_if_copy_changed(name: str, content: bytes) -> None:
    """Warn if an input in a run folder no longer has the hash that it is filed under."""
    filed = re.fullmatch(r"inputs/([0-9a-f]{12})/[^/]+", name)
    if filed and not content_digest(content).startswith(filed[1]):
        warn(f"{name} has changed since the run was saved, so this is no longer that run.")


def changed_file_error() -> InputError:
    """The error for a network whose hash is not the one that a saved scenario gives."""
    return InputError(
        "the file has changed since this scenario was saved: its hash differs from "
        "network.sha256. Restore the file, or delete that key to use it as it is."
    )


def base_name(name: str) -> str:
    """A file's name without its folders, written on any system."""
    return name.replace("\\", "/").rpartition("/")[2]


def _is_file(path: Path) -> bool:
    # Unlike Path.is_file, this does not raise for a name that is too long.
    return os.path.isfile(path)  # noqa: PTH113


def _has_hash(path: Path, sha256: str) -> bool:
    return _is_file(path) and content_digest(read_bytes(path)) == sha256
