"""Claims: one writer at a time in a folder, and no trace of it afterwards.

A claim is a lock file with a scratch folder beside it. The system frees the lock if the process
dies, so a scratch folder whose lock is free belongs to nobody.
"""

import errno
import hashlib
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from analysis.common.folders import (
    LOCK_FILE,
    check_folder,
    spare_inputs,
    writing_to,
)
from analysis.saved import MAIN_FILES, warn_of_several_results
from sim.core.errors import InputError, each_warning_once

_SCRATCH_PREFIX = ".writing-"
_SCRATCH_NAME = re.compile(
    rf"{re.escape(_SCRATCH_PREFIX)}({re.escape(LOCK_FILE)}|\.[0-9a-f]{{16}}\.lock)"
)
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
"""What a file system without locks answers, such as some network drives."""
_WAIT_SECONDS = 600
"""Longer than it takes to draw the figures or the animation of a large run."""


class Claim(NamedTuple):
    """The right to write in a folder, from `claimed`."""

    folder: Path
    scratch: Path

    @contextmanager
    def staged(self, inputs: Iterable[Path], replacing: Iterable[str] = ()) -> Iterator[Path]:
        """Yield the scratch folder, whose files move into the folder once all are written.

        Files named in `replacing` that were not written again are removed, being out of date.
        Nothing is moved or removed if that would harm one of the `inputs`.
        """
        folder, scratch = self
        # Each figure of a result would otherwise warn of the same font.
        with each_warning_once(), writing_to(folder):
            yield scratch
            files = [path for path in scratch.rglob("*") if path.is_file()]
            written = {path.relative_to(scratch).as_posix() for path in files}
            written -= {name for name in written if _same_copy(scratch / name, folder / name)}
            outdated = set(replacing) - written
            spare_inputs(folder, written | outdated, inputs)
            _check_replaceable(folder, written | outdated)
            for name in outdated:
                (folder / name).unlink(missing_ok=True)
            # The main file goes last, so that a new folder opens only once it is whole.
            for name in sorted(written, key=MAIN_FILES.__contains__):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (scratch / name).replace(folder / name)


@contextmanager
def claimed(folder: Path, file: str | None = None, *, wait: bool = False) -> Iterator[Claim]:
    """Create a folder if need be, keep other writers out, and clear away what killed ones left.

    Args:
        file: The name of one file to claim, which leaves the rest of the folder to others.
        wait: Whether to wait for another writer. By default, `InputError` is raised at once.
    """
    lock_name = LOCK_FILE if file is None else _lock_name(file)
    scratch = folder / f"{_SCRATCH_PREFIX}{lock_name}"
    with ExitStack() as held:
        with writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)
            try:
                is_locked = held.enter_context(_lock(folder / lock_name, wait=wait))
            except TimeoutError:
                raise InputError(
                    "a sweep or a save is still running here. Wait for it, stop it, or choose "
                    "another place.",
                    file=str(folder / (file or "")),
                ) from None
            if is_locked:
                shutil.rmtree(scratch, ignore_errors=True)
                _clear_abandoned(folder)
            try:
                # Where there are no locks, this alone keeps a second writer out.
                scratch.mkdir()
            except FileExistsError:
                raise InputError(
                    "a sweep or a save is still running here, or was killed. If none is running, "
                    "remove this folder.",
                    file=str(scratch),
                ) from None
            held.callback(shutil.rmtree, scratch, ignore_errors=True)
        yield Claim(folder, scratch)


@contextmanager
def saving(
    folder: Path, names: Sequence[str], inputs: Sequence[Path], *, force: bool
) -> Iterator[Path]:
    """Claim and check a folder, and yield the place to write a result that has these files.

    Only an earlier result of the same kind loses the files that are not written again.
    """
    with claimed(folder) as claim:
        taken = check_folder(folder, names, inputs, force=force)
        holds_same_kind = any(name in MAIN_FILES for name in taken)
        with claim.staged(inputs, replacing=taken if holds_same_kind else ()) as scratch:
            yield scratch
    warn_of_several_results(folder)


def _check_replaceable(folder: Path, names: Iterable[str]) -> None:
    """Raise `InputError` before any file is replaced, if another program holds one of them."""
    for path in (folder / name for name in sorted(names)):
        try:
            # This changes nothing, but Windows refuses it for a file that is open elsewhere.
            if path.is_file():
                path.replace(path)
        except PermissionError:
            raise InputError(
                "this file cannot be replaced, and so none was. If it is open in another program, "
                "such as Excel, close it and try again.",
                file=str(path),
            ) from None


def _lock_name(file: str) -> str:
    """The name of the lock for one file: a digest, since its own name may be too long to extend."""
    return f".{hashlib.sha256(ascii(file).encode()).hexdigest()[:16]}.lock"


@contextmanager
def _lock(path: Path, *, wait: bool = False) -> Iterator[bool]:
    """Hold a lock, or raise `TimeoutError`. Yield False if the file system has no locks."""
    import filelock  # Slow to import, and most runs from Python save nothing.

    lock = filelock.FileLock(path, timeout=_WAIT_SECONDS if wait else 0, fallback_to_soft=False)
    try:
        lock.acquire()
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
    try:
        yield lock.is_locked
    finally:
        # Removed while it is held: filelock tries again if it has locked a file that is gone.
        # A lock file is empty, so one with content is the user's.
        with suppress(OSError):
            if path.stat().st_size == 0:
                path.unlink()
        lock.release()


def _clear_abandoned(folder: Path) -> None:
    """Remove each scratch folder whose lock is free."""
    for scratch in list(folder.glob(f"{_SCRATCH_PREFIX}*")):
        if match := _SCRATCH_NAME.fullmatch(scratch.name):
            with suppress(OSError), _lock(folder / match[1]) as is_locked:
                if is_locked:
                    shutil.rmtree(scratch)


def _same_copy(new: Path, old: Path) -> bool:
    """Whether a copy of an input is in place already."""
    return (
        new.parent.parent.name == "inputs"
        and old.is_file()
        and old.read_bytes() == new.read_bytes()
    )
