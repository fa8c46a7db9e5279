"""Getting a file's bytes, within the size limit."""

import gzip
import io
import zlib
from dataclasses import dataclass, field
from pathlib import Path

from sim.core import limits
from sim.core.errors import InputError


def read_bytes(path: Path) -> bytes:
    """A file's content as stored."""
    try:
        limits.FILE_BYTES.check(path.stat().st_size)
        with path.open("rb") as file:
            # A pipe or a device reports no size.
            return _read_within_limit(file)
    except FileNotFoundError:
        raise InputError("no such file. Check the name and the folder.") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({reason}). Name a readable file.") from None


def unzipped(content: bytes) -> bytes:
    """The content, decompressed if it is gzipped."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            return _read_within_limit(file)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged ({error}). Get the file again.") from None


def _read_within_limit(file: io.BufferedIOBase) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(1 << 22):
        size += len(chunk)
        limits.FILE_BYTES.check(size)
        chunks.append(chunk)
    return b"".join(chunks)


def format_suffix(name: str) -> str:
    """The suffix that tells a file's format: `.csv` for `net.CSV.gz`."""
    return Path(name.lower().removesuffix(".gz")).suffix


@dataclass
class Files:
    """The files that a scenario names. Each is read once, and travels with the scenario."""

    folder: Path
    contents: dict[str, bytes] = field(default_factory=dict)

    def locate(self, name: str) -> Path:
        """The absolute path of a file named relative to the scenario."""
        # A scenario written on Windows may use backslashes.
        name = name if (self.folder / name).is_file() else name.replace("\\", "/")
        return self.folder / (Path.home() / name[2:] if name.startswith("~/") else name)

    def read(self, name: str) -> bytes:
        """A file's content as stored."""
        if name not in self.contents:
            try:
                path = self.locate(name)
            except OSError as error:
                raise InputError(f"cannot be read ({error.strerror}). Check the name.") from None
            self.contents[name] = read_bytes(path)
        return self.contents[name]
