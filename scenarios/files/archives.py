"""Files that are compressed, or alone in a zip archive."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from scenarios.files.content import base_name, read_within_limit
from sim.core import limits
from sim.core.errors import InputError, listing

ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_DOCUMENT_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NO_DATA = re.compile(r"$|\.|readme|licen[cs]e|thumbs\.db", re.IGNORECASE)


def unzipped(content: bytes) -> bytes:
    """The content of a gzipped file, or of the one file in a zip archive; any other as it is."""
    if content.startswith(ZIP):
        content = _only_file(content)
    if not content.startswith(_GZIP):
        return content
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            return read_within_limit(file)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged ({error}). Get the file again.") from None


@contextmanager
def zip_archive(content: bytes) -> Iterator[zipfile.ZipFile]:
    """An archive that is within the size limit when unpacked."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.FILE_BYTES.check(sum(part.file_size for part in archive.infolist()))
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError):
        raise InputError("the file is damaged or cut short. Get it again.") from None
    except RuntimeError as error:
        raise InputError(
            f"the zip archive cannot be opened ({error}). Unpack it, and name the file inside."
        ) from None


def _only_file(content: bytes) -> bytes:
    """The one data file in a zip archive. A workbook or other office document stays whole."""
    with zip_archive(content) as archive:
        if not _DOCUMENT_PARTS.isdisjoint(archive.namelist()):
            return content
        names = [name for name in archive.namelist() if not _NO_DATA.match(base_name(name))]
        if len(names) != 1:
            held = f"the files {listing(names)}" if names else "no data"
            raise InputError(
                f"this zip archive holds {held}. Unpack it, and name the one file to read."
            )
        with archive.open(names[0]) as file:
            return read_within_limit(file)
