"""Result folders: the names of their files, and whether a result may be saved in one."""

import glob
import itertools
import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from sim.core.errors import InputError

Folder = str | os.PathLike[str]

STORE_FILE = "sweep.sqlite"

LOCK_FILE = "sweep.lock"
"""Every kind of result locks this, since the sweeps of earlier releases do."""

FIGURE_FORMATS = ("png", "svg", "pdf")
_SWEEP_FIGURES = (
    "error_curve",
    "error_curve_detail",
    "ratios",
    "rounds_by_*",
    "ratio_by_*",
    "social_cost",
    "convergence",
    "ratios_over_time",
    "ratio_by_*",
    "gain",
)
SWEEP_FILES = (
    STORE_FILE,
    "runs.csv",
    "table.csv",
    "outcomes.csv",
    "recovery.csv",
    "growth.csv",
    "periods.csv",
    "report.html",
    *(f"{figure}.{suffix}" for figure in _SWEEP_FIGURES for suffix in FIGURE_FORMATS),
)
"""Patterns for the files that any sweep may write."""


class FigureOptions(NamedTuple):
    """How figures are written to files."""

    suffix: str = "png"
    has_title: bool = True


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


def temporary_folder(owner: object) -> Path:
    """Create a folder that is removed once its owner is gone."""
    folder = Path(tempfile.mkdtemp(prefix="costshare-"))
    weakref.finalize(owner, _remove_unless_forked, folder, os.getpid())
    return folder


def _remove_unless_forked(folder: Path, process: int) -> None:
    # A worker that was forked has a copy of the owner, and the folder is not its own.
    if os.getpid() == process:
        shutil.rmtree(folder, ignore_errors=True)


def spare_inputs(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Raise `InputError` if a file of one of these names is something that the scenario reads."""
    present = [path for path in inputs if os.path.isfile(path)]  # noqa: PTH113
    for target in (folder / name for name in names):
        if os.path.isfile(target) and any(map(target.samefile, present)):  # noqa: PTH113
            raise InputError(
                "the scenario reads this file, and the results would overwrite it. Choose "
                "another folder, or rename the file.",
                file=str(target),
            )


def check_folder(
    folder: Path,
    patterns: Sequence[str],
    inputs: Iterable[Path],
    *,
    force: bool,
    mend: str = "overwrite it with --force (force=True in Python)",
) -> list[str]:
    """Raise `InputError` if files that match the patterns cannot be saved here without loss.

    The answer lasts only while the folder is claimed; without a claim, it serves to refuse before
    long work. Nothing is created.

    Args:
        inputs: The files that the scenario reads, which even `force` may not overwrite.
        mend: The advice to give if such files are here already.

    Returns:
        The names of the matching files that are here already.
    """
    # Unlike Path.glob, this finds a link that leads nowhere.
    taken = [name for one in patterns for name in sorted(glob.glob(one, root_dir=folder))]  # noqa: PTH207
    spare_inputs(folder, taken, inputs)
    with writing_to(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()
        holds_sweep = (folder / STORE_FILE).exists()
        holds_run = (folder / "summary.json").exists()
        subfolders = [name for name in taken if (folder / name).is_dir()]
    is_sweep = STORE_FILE in patterns
    # A run and a sweep have files of the same names, so even force lets them share no folder.
    if holds_sweep and not is_sweep and "report.html" in patterns:
        raise InputError("this folder holds a sweep. Choose another.", file=str(folder))
    if holds_run and is_sweep and not holds_sweep:
        raise InputError(
            "this folder holds other results (summary.json). Choose another.", file=str(folder)
        )
    if subfolders:
        raise InputError(
            "this is a folder, and the results have a file of its name. Choose another place, or "
            "rename it.",
            file=str(folder / subfolders[0]),
        )
    if taken and not force:
        raise InputError(
            f"this folder already holds {taken[0]}. Choose another, or {mend}.", file=str(folder)
        )
    return taken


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
