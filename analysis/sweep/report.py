"""A sweep's figures and its HTML report."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from analysis.common.folders import FigureOptions, file_stem
from analysis.common.pages import ReportFigure, frame_table, report_figure, write_report
from analysis.run.score_text import basis_text
from analysis.sweep.backtest.plots import plot_backtest, plot_forecast_error, plot_gain
from analysis.sweep.backtest.result import Backtest
from analysis.sweep.equilibria_sweep import EquilibriaSweep
from analysis.sweep.labels import key_text
from analysis.sweep.lines import numeric_keys
from analysis.sweep.plots.convergence import plot_convergence, plot_convergence_by
from analysis.sweep.plots.error_axis import error_axis
from analysis.sweep.plots.error_curve import plot_error_curve
from analysis.sweep.plots.overlay import plot_over_time, plot_overlay, time_axis_of
from analysis.sweep.plots.ratios import chosen_runs, plot_ratios
from analysis.sweep.result import Sweep
from scenarios.schema.inputs import PortableNames, file_names, with_file_names

_OF_ENDED_RUNS = (
    "A run that has converged keeps its last value. One that was stopped, or has no value at some "
    "time, is left out there."
)


def write_sweep_report(sweep: Sweep, folder: Path, options: FigureOptions) -> list[Path]:
    """Write `report.html` and the figures. Return their paths."""
    content = sweep._text_summary()._asdict()
    failed = sweep.failed[["point", "replicate", "error"]]
    content["tables"].append(frame_table("Failed runs", failed, "runs.csv"))
    seeds = int(sweep.runs["replicate"].max()) + 1 if len(sweep.runs) else 1
    grid: dict[str, Any] = {"vary": sweep.varied}
    if sweep.is_listed:
        labelled = zip(sweep.labels, sweep.points, strict=True)
        grid = {"points": [{"label": label, **settings} for label, settings in labelled]}
    scenario = {**sweep.base, "sweep": {**sweep.base.get("sweep", {}), "seeds": seeds, **grid}}
    scenario = with_file_names(scenario, PortableNames(sweep.folder, file_names(scenario)))
    return write_report(content, sweep_figures(sweep), scenario, folder, options)


def sweep_figures(sweep: Sweep) -> Iterator[ReportFigure]:
    """The figures that apply to a sweep of any kind."""
    if isinstance(sweep, Backtest):
        return _backtest_figures(sweep)
    if isinstance(sweep, EquilibriaSweep):
        return _score_figures(sweep)
    return _play_figures(sweep)


def _play_figures(sweep: Sweep) -> Iterator[ReportFigure]:
    runs = sweep.runs[sweep.runs["status"] != "error"]
    if runs.empty:
        return
    time = time_axis_of(sweep)
    if time != "activations" and runs["score.ratio.upper"].notna().any():
        plot = partial(plot_overlay, sweep, y="ratio", time=time, band="confidence")
        yield report_figure("ratios_over_time", f"The ratio over time. {_OF_ENDED_RUNS}", plot)
    yield from _score_figures(sweep)
    # Under repeating events or noise, a run that ends in a quiet round has not settled.
    settles = ((runs["status"] == "converged") & (runs["score.basis"] != "time")).any()
    if settles:
        for key in numeric_keys(sweep.points):
            plot = partial(plot_convergence_by, sweep, key)
            caption = f"Rounds to converge against {key_text(key).lower()}."
            yield report_figure(f"rounds_by_{file_stem(key)}", caption, plot)
    caption = f"Social cost over time. {_OF_ENDED_RUNS}"
    yield report_figure("social_cost", caption, partial(plot_over_time, sweep))
    if settles:
        caption = "How many rounds the runs took, the certifying one included."
        yield report_figure("convergence", caption, partial(plot_convergence, sweep))


def _score_figures(sweep: Sweep) -> Iterator[ReportFigure]:
    runs = chosen_runs(sweep)
    if runs["ratio"].isna().all():
        return
    axis = error_axis(sweep, runs)
    if axis:
        plot = partial(plot_error_curve, sweep)
        caption = "Consistency and robustness."
        if not (runs["score.basis"] == "worst").any():
            caption = (
                "The ratio that play reached. Consistency and robustness are about the worst "
                'equilibrium: for that, set sweep.task = "equilibria".'
            )
        yield report_figure("error_curve", caption, plot)
        if runs["guarantee.bound"].astype(float).min() > runs["ratio"].max():
            # Release 1.0 wrote this name, for the curve without its guarantees.
            caption = "The same without the guarantees, and with the range over the seeds."
            plot = partial(plot, guarantee=False, band="range")
            yield report_figure("error_curve_detail", caption, plot)
    if not axis:
        for key in numeric_keys(sweep.points):
            plot = partial(plot_error_curve, sweep, by=key, guarantee=False)
            caption = f"The ratio against {key_text(key).lower()}."
            yield report_figure(f"ratio_by_{file_stem(key)}", caption, plot)
    if not axis or sweep.is_listed:
        caption = f"Each run's {basis_text(runs['score.basis'].dropna())}, as a ratio."
        yield report_figure("ratios", caption, partial(plot_ratios, sweep))


def _backtest_figures(sweep: Backtest) -> Iterator[ReportFigure]:
    if len(sweep.failed) == len(sweep.runs):
        return
    yield report_figure(
        "ratios_over_time", "Each period is played on its own.", partial(plot_backtest, sweep)
    )
    yield report_figure(
        "ratio_by_error", "What a wrong forecast costs.", partial(plot_forecast_error, sweep)
    )
    yield report_figure(
        "gain", "The periods are paired across the arms.", partial(plot_gain, sweep), (7.0, 2.3)
    )
