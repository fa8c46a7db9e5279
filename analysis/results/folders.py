"""Result folders: choosing them, guarding them, and filling them without half-written files."""

import itertools
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sim.core.errors import InputError

Folder = str | os.PathLike[str]

STORE_FILE = "sweep.sqlite"
RUN_FIGURES = ("social_cost", "network", "loads", "moves", "potential")
FIGURE_FORMATS = ("png", "svg", "pdf")
RUN_FILES = (
    "summary.json",
    "scenario.json",
    "trace.csv",
    "players.csv",
    "edges.csv",
    "nodes.csv",
    "report.html",
    *(f"{figure}.{suffix}" for figure in RUN_FIGURES for suffix in FIGURE_FORMATS),
)


def file_stem(name: str) -> str:
    """A user's name, made safe as part of a file name."""
    return re.sub(r"[^\w-]+", "-", name).strip("-")[:50] or "scenario"


def new_folder(name: str) -> Path:
    """Create `results/NAME-1`, or the first such folder that does not exist."""
    for number in itertools.count(1):
        folder = Path("results", f"{file_stem(name)}-{number}")
        with writing_to(folder):
            folder.parent.mkdir(exist_ok=True)
            try:
                folder.mkdir()
            except FileExistsError:
                continue
        break
    return folder


def check_run_folder(folder: Path, *, force: bool) -> None:
    """Raise `InputError` if a run cannot be saved here, or only at the loss of earlier results."""
    with writing_to(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()
        if (folder / STORE_FILE).exists():
            raise InputError("this folder holds a sweep. Choose another.", file=str(folder))
        taken = [name for name in RUN_FILES if (folder / name).exists()]
    if taken and not force:
        raise InputError(
            f"this folder already holds {taken[0]}. Choose another, or overwrite it with --force "
            "(force=True in Python).",
            file=str(folder),
        )


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Report a failure to write as bad input."""
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        raise InputError(
            f"cannot write here ({reason}). Choose another place.", file=str(path)
        ) from None


@contextmanager
def staged(folder: Path, replacing: tuple[str, ...] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` only once all are written.

    Files named in `replacing` that were not written again are removed, being out of date.
    """
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as scratch:
            yield Path(scratch)
            written = {
                path.replace(folder / path.name).name for path in list(Path(scratch).iterdir())
            }
            for name in set(replacing) - written:
                (folder / name).unlink(missing_ok=True)
