"""Writing more from a saved result: its figures again, an animation, or its series as CSV."""

import glob
from pathlib import Path

from analysis.common.claims import claimed
from analysis.common.folders import (
    FIGURE_FORMATS,
    LOCK_FILE,
    SWEEP_FILES,
    FigureOptions,
    Folder,
    check_folder,
)
from analysis.common.spreadsheet import write_csv
from analysis.run.file_names import RUN_FILES
from analysis.run.result import Run
from analysis.saved import kind_in, open_folder
from analysis.sweep.result import Sweep
from sim.core.errors import InputError, suggestion, warn


def redraw(folder: Folder, figure_format: str, *, has_titles: bool = True) -> list[Path]:
    """Write the figures and any report again from what is saved. Return their paths."""
    if figure_format not in FIGURE_FORMATS:
        hint = suggestion(figure_format, FIGURE_FORMATS)
        raise InputError(f"unknown format {figure_format!r}. {hint}", "--format")
    # A sweep may be redrawn while it runs, and holds the folder.
    file = "report.html" if kind_in(folder) is Sweep else None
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
