"""Opening and redrawing saved results of any kind."""

import glob
import os
from pathlib import Path

from analysis.common.claims import claimed
from analysis.common.folders import (
    FIGURE_FORMATS,
    LOCK_FILE,
    MAIN_FILES,
    RUN_FILES,
    SWEEP_FILES,
    FigureOptions,
    Folder,
    check_folder,
    warn_of_several_results,
)
from analysis.common.result import Result
from analysis.common.spreadsheet import write_csv
from analysis.equilibria.result import Equilibria
from analysis.markov.result import Markov
from analysis.run.result import Run
from analysis.sweep.result import Sweep
from analysis.worst_case.result import WorstCase
from scenarios import library
from sim.core.errors import InputError, listing, suggestion, warn

_KINDS: tuple[type[Result], ...] = (Sweep, Run, Markov, WorstCase, Equilibria)


def open_folder(folder: Folder) -> Result:
    """Open a folder as the result that wrote it."""
    kind = _kind_in(folder)
    warn_of_several_results(Path(folder))
    return kind._open(Path(folder))


def _kind_in(folder: Folder) -> type[Result]:
    kinds = {kind._MAIN_FILE: kind for kind in _KINDS}
    for name in MAIN_FILES:
        if Path(folder, name).is_file():
            return kinds[name]
    raise InputError(
        f"there are no results here: none of {listing(MAIN_FILES)}. Name a folder that a command "
        "wrote.",
        file=str(folder),
    )


def saved_run(source: object) -> Run | None:
    """The run in a folder; None for anything that is no folder of results."""
    if not isinstance(source, str | os.PathLike) or os.fspath(source) in library.names():
        return None
    if not any(os.path.isfile(Path(source, name)) for name in MAIN_FILES):  # noqa: PTH113
        return None
    result = open_folder(source)
    if not isinstance(result, Run):
        raise InputError(
            "this folder holds no single run. Name a scenario, or save one run of a sweep: "
            "sweep.replay(row).save(folder).",
            file=str(source),
        )
    return result


def redraw(folder: Folder, figure_format: str, *, has_titles: bool = True) -> list[Path]:
    """Write the figures and any report again from what is saved. Return their paths."""
    if figure_format not in FIGURE_FORMATS:
        hint = suggestion(figure_format, FIGURE_FORMATS)
        raise InputError(f"unknown format {figure_format!r}. {hint}", "--format")
    # A sweep may be redrawn while it runs, and holds the folder.
    file = "report.html" if _kind_in(folder) is Sweep else None
    with claimed(Path(folder), file, wait=True) as claim:
        result = open_folder(folder)
        with claim.staged(result._inputs) as scratch:
            paths = result._draw_into(scratch, FigureOptions(figure_format, has_titles))
            if _has_slider(Path(folder)) and not _has_slider(scratch):
                warn("the earlier report.html has the slider, and is kept.")
                (scratch / "report.html").unlink(missing_ok=True)
    return [Path(folder, path.name) for path in paths]


def _has_slider(folder: Path) -> bool:
    report = folder / "report.html"
    return report.is_file() and b'<script id="player-data"' in report.read_bytes()


def animate_saved(folder: Folder, figure_format: str) -> Path:
    """Write `run.gif` or `run.mp4` in a run folder."""
    run = open_folder(folder)
    if not isinstance(run, Run):
        raise InputError(
            "only a run can be animated. Save one: sweep.replay(row).save(folder).", "--animate"
        )
    return run.animate(Path(folder, f"run.{figure_format}"))


def write_over_time(folder: Folder, file: Path | None, *, by_phase: bool, force: bool) -> Path:
    """Write the series or the phases of a saved run or sweep.

    By default the file is not in the folder, where it would go stale when a sweep is resumed.
    """
    file = file or Path("phases.csv" if by_phase else "series.csv")
    result = open_folder(folder)
    if not isinstance(result, Run | Sweep):
        raise InputError("nothing was played here. Name a run or a sweep.", file=str(folder))
    own_files = (*RUN_FILES, *SWEEP_FILES, LOCK_FILE)
    if file.resolve() in [Path(folder, name).resolve() for name in own_files]:
        raise InputError("that is one of the results' own files. Choose another.", "--out")
    with claimed(file.parent, file.name) as claim:
        check_folder(file.parent, [glob.escape(file.name)], result._inputs, force=force)
        if by_phase:
            table = result.phases if isinstance(result, Run) else result.phases()
        else:
            table = result.series()
        with claim.staged(result._inputs) as scratch:
            write_csv(table, scratch / file.name)
    return file
