"""Which figures a run or a sweep gets."""

from collections.abc import Callable, Iterator
from functools import partial, singledispatch
from typing import NamedTuple

from matplotlib.figure import Figure

from analysis.plots import convergence, ratios, style
from analysis.plots.along import numeric_keys
from analysis.plots.animation import time_axis
from analysis.plots.backtests import plot_backtest, plot_forecast_error, plot_gain
from analysis.plots.error_axis import error_axis
from analysis.plots.error_curve import plot_error_curve
from analysis.plots.loads import plot_loads
from analysis.plots.network import NetworkDrawing
from analysis.plots.overlay import plot_over_time, plot_overlay, time_axis_of
from analysis.plots.progress import plot_largest_gain, plot_moves, plot_potential
from analysis.plots.social_cost import plot_social_cost
from analysis.results.backtest import BacktestData
from analysis.results.equilibria_sweep import EquilibriaSweepData
from analysis.results.folders import file_stem
from analysis.results.labels import key_text
from analysis.results.run import RunData
from analysis.results.sweep import SweepData
from analysis.words.scores import basis_text

_FEW_PHASES = 12  # with more, the potential mostly follows the events
_OF_ENDED_RUNS = (
    "A run that has converged keeps its last value. One that was stopped, or has no value at some "
    "time, is left out there."
)


class ReportFigure(NamedTuple):
    """A figure, the stem of its file, and its caption."""

    name: str
    caption: str
    figure: Figure


def report_figure(
    name: str,
    caption: str,
    plot: Callable[..., object],
    size: tuple[float, float] = style.FIGURE_SIZE,
) -> ReportFigure:
    """Draw a plot on a figure of its own."""
    figure = style.new_figure(size)
    plot(ax=figure.subplots())
    return ReportFigure(name, caption, figure)


def run_figures(run: RunData, drawing: NetworkDrawing) -> Iterator[ReportFigure]:
    """The figures that apply to a run."""
    yield report_figure(
        "social_cost",
        "Social cost after each move.",
        partial(plot_social_cost, run, time=time_axis(run)),
    )
    panels = 2 if run.record.optimum else 1
    figure = style.new_figure(drawing.figure_size(panels))
    for panel, ax in enumerate(figure.subplots(1, panels, squeeze=False)[0]):
        drawing.draw_run(run, ax, optimum=panel == 1)
    beside = ", beside the cheapest profile known" if run.record.optimum else ""
    yield ReportFigure("network", f"Where the players ended up{beside}.", figure)
    if (run.nodes[["sources", "terminals"]] > 0).sum().max() == 1:
        yield report_figure("loads", "How many players use each edge.", partial(plot_loads, run))
    yield report_figure(
        "moves", "How many players changed path in each round.", partial(plot_moves, run)
    )
    if run.record.largest_gains is not None:
        yield report_figure(
            "largest_gain", "It is 0 at an equilibrium.", partial(plot_largest_gain, run)
        )
    # Where prices change while nobody moves, the potential may rise.
    prices_change = (run.trace["player"].isna() & run.trace["gain"].notna()).any()
    has_potential = run.trace["potential"].notna().any() and not prices_change
    if has_potential and len(run.record.phases) <= _FEW_PHASES:
        yield report_figure(
            "potential", "Every improving move lowers it.", partial(plot_potential, run)
        )


@singledispatch
def sweep_figures(sweep: SweepData) -> Iterator[ReportFigure]:
    """The figures that apply to a sweep or a comparison."""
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
            plot = partial(convergence.plot_convergence_by, sweep, key)
            caption = f"Rounds to converge against {key_text(key).lower()}."
            yield report_figure(f"rounds_by_{file_stem(key)}", caption, plot)
    caption = f"Social cost over time. {_OF_ENDED_RUNS}"
    yield report_figure("social_cost", caption, partial(plot_over_time, sweep))
    if settles:
        caption = "How many rounds the runs took, the certifying one included."
        yield report_figure("convergence", caption, partial(convergence.plot_convergence, sweep))


@sweep_figures.register
def _equilibria_figures(sweep: EquilibriaSweepData) -> Iterator[ReportFigure]:
    return _score_figures(sweep)


def _score_figures(sweep: SweepData) -> Iterator[ReportFigure]:
    runs = ratios.chosen_runs(sweep)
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
    if not axis or sweep.is_listed:
        caption = f"Each run's {basis_text(runs['score.basis'].dropna())}, as a ratio."
        yield report_figure("ratios", caption, partial(ratios.plot_ratios, sweep))


@sweep_figures.register
def _backtest_figures(sweep: BacktestData) -> Iterator[ReportFigure]:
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
