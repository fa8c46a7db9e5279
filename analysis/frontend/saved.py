"""Opening and redrawing saved results of any kind."""

from pathlib import Path

from analysis.frontend.run import Run, open_run
from analysis.frontend.sweep import Sweep, open_sweep
from analysis.results.folders import FIGURE_FORMATS, STORE_FILE, Folder, staged
from sim.core.errors import InputError, suggestion


def open_folder(folder: Folder) -> Run | Sweep:
    """Open a run folder, or a sweep's or a comparison's."""
    path = Path(folder)
    if (path / STORE_FILE).is_file():
        return open_sweep(path)
    if (path / "summary.json").is_file():
        return open_run(path)
    raise InputError(
        f"there are no results here: neither summary.json nor {STORE_FILE}. "
        "Name the folder that run, compare or sweep wrote.",
        file=str(folder),
    )


def redraw(folder: Folder, figure_format: str) -> list[Path]:
    """Write the figures and the report again from what is saved. Return the figures' paths."""
    from analysis.report.pages import write_run_report, write_sweep_report

    if figure_format not in FIGURE_FORMATS:
        hint = suggestion(figure_format, FIGURE_FORMATS)
        raise InputError(f"unknown format {figure_format!r}. {hint}", "--format")
    results = open_folder(folder)
    inputs = results.replay.input_paths if isinstance(results, Run) else results.input_paths
    with staged(Path(folder), inputs) as scratch:
        if isinstance(results, Run):
            paths = write_run_report(results, scratch, figure_format)
        else:
            paths = write_sweep_report(results, scratch, figure_format)
    return [Path(folder, path.name) for path in paths]


def animate_saved(folder: Folder, figure_format: str) -> Path:
    """Write `run.gif` or `run.mp4` in a run folder."""
    run = open_folder(folder)
    if not isinstance(run, Run):
        raise InputError(
            "only a run can be animated. Save one: sweep.replay(row).save(folder).", "--animate"
        )
    return run.animate(Path(folder, f"run.{figure_format}"))
