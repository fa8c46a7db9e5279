"""Opening and redrawing saved results of any kind."""

from pathlib import Path

from analysis.frontend.equilibria import Equilibria
from analysis.frontend.markov import Markov
from analysis.frontend.result import Result
from analysis.frontend.run import Run
from analysis.frontend.sweep import Sweep
from analysis.frontend.worst_case import WorstCase
from analysis.results.folders import FIGURE_FORMATS, Folder, staged
from sim.core.errors import InputError, listing, suggestion, warn

_KINDS: tuple[type[Result], ...] = (Sweep, Run, Markov, WorstCase, Equilibria)


def open_folder(folder: Folder) -> Result:
    """Open a folder as the result that wrote it. Of several, the first in `_KINDS`."""
    held = [kind for kind in _KINDS if Path(folder, kind._MAIN_FILE).is_file()]
    if not held:
        files = listing(kind._MAIN_FILE for kind in _KINDS)
        raise InputError(
            f"there are no results here: none of {files}. Name a folder that a command wrote.",
            file=str(folder),
        )
    first, *others = held
    if others:
        warn(
            f"{folder} holds several results, and only {first._MAIN_FILE} is opened. For "
            f"{listing(kind._MAIN_FILE for kind in others)}, move its files to their own folder."
        )
    return first._open(Path(folder))


def redraw(folder: Folder, figure_format: str) -> list[Path]:
    """Write the figures and any report again from what is saved. Return their paths."""
    if figure_format not in FIGURE_FORMATS:
        hint = suggestion(figure_format, FIGURE_FORMATS)
        raise InputError(f"unknown format {figure_format!r}. {hint}", "--format")
    result = open_folder(folder)
    with staged(Path(folder), result._inputs) as scratch:
        paths = result._draw_into(scratch, figure_format)
    return [Path(folder, path.name) for path in paths]


def animate_saved(folder: Folder, figure_format: str) -> Path:
    """Write `run.gif` or `run.mp4` in a run folder."""
    run = open_folder(folder)
    if not isinstance(run, Run):
        raise InputError(
            "only a run can be animated. Save one: sweep.replay(row).save(folder).", "--animate"
        )
    return run.animate(Path(folder, f"run.{figure_format}"))
