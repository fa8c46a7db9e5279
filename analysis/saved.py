"""The table of the kinds of result, and opening a folder as the kind that wrote it.

To add a kind, write its subclass of `Result` in `analysis/STUDY/result.py`, and add a row to
`KINDS`. The table names its classes instead of importing them, so that `common` may read it, and
so that saving or opening one kind does not load the others.
"""

import os
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from sim.core.errors import InputError, listing, warn


class Kind(NamedTuple):
    """A kind of result: its folder under `analysis`, its class, and that class's `_MAIN_FILE`."""

    study: str
    class_name: str
    main_file: str


KINDS = (
    Kind("sweep", "Sweep", "sweep.sqlite"),
    Kind("run", "Run", "summary.json"),
    Kind("markov", "Markov", "markov.json"),
    Kind("worst_case", "WorstCase", "worst-case.json"),
    Kind("equilibria", "Equilibria", "equilibria.json"),
    Kind("robustness", "Robustness", "robustness.json"),
)
"""A folder is known by its main file. If it holds several, the first in this order is opened."""

MAIN_FILES = tuple(kind.main_file for kind in KINDS)


def open_folder(folder: str | os.PathLike[str]) -> Any:
    """Open a folder as the `Result` that wrote it."""
    result_class = kind_in(folder)
    warn_of_several_results(Path(folder))
    return result_class._open(Path(folder))


def kind_in(folder: str | os.PathLike[str]) -> Any:
    """The subclass of `Result` that opens a folder."""
    for kind in KINDS:
        if Path(folder, kind.main_file).is_file():
            # Relative, since a wheel holds this package under another name.
            return getattr(import_module(f".{kind.study}.result", __package__), kind.class_name)
    raise InputError(
        f"there are no results here: none of {listing(MAIN_FILES)}. Name a folder that a command "
        "wrote.",
        file=str(folder),
    )


def warn_of_several_results(folder: Path) -> None:
    """Warn if a folder holds several kinds of result, since only one of them can be opened."""
    held = [name for name in MAIN_FILES if (folder / name).is_file()]
    if len(held) > 1:
        warn(
            f"{folder} holds several results, and only {held[0]} is opened. For "
            f"{listing(held[1:])}, move its files to their own folder."
        )
