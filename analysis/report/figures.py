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
from analysis.plots.overlay import plot_course, plot_overlay, time_axis_of
from analysis.plots.progress import plot_largest_gain, plot_moves, plot_potential
from analysis.plots.social_cost import plot_social_cost
from analysis.results.backtest import BacktestData
from analysis.results.equilibria_sweep import EquilibriaSweepData
from analysis.results.folders import file_stem
from analysis.results.labels import key_words
from analysis.results.run import RunData
from analysis.results.sweep import SweepData
from analysis.words.scores import basis_words

_FEW_PHASES = 12  # with more, the potential mostly follows the events
_OF_ENDED_RUNS = (
    "A run that has converged keeps its last value. One that was stopped, or has no value at some "
    "time, is left out there."
)


class Exhibit(NamedTuple):
    """A figure, the stem of its file, and its caption."""

    name: str
    caption: str
    figure: Figure


def exhibit(
    name: str,
    caption: str,
    plot: Callable[..., object],
    size: tuple[float, float] = style.FIGURE_SIZE,
) -> Exhibit:
    """Draw a plot on a figure of its own."""
    figure = style.new_figure(size)
    plot(ax=figure.subplots())
    return Exhibit(name, caption, figure)


def run_exhibits(run: RunData, drawing: NetworkDrawing) -> Iterator[Exhibit]:
    """The figures that apply to a run."""
    yield exhibit(
        "social_cost",
        "Social cost after each move.",
        partial(plot_social_cost, run, time=time_axis(run)),
    )
    panels = 2 if run.record.optimum else 1
    figure = style.new_figure(drawing.figure_size(panels))
    for panel, ax in enumerate(figure.subplots(1, panels, squeeze=False)[0]):
        drawing.draw_run(run, ax, optimum=panel == 1)
    beside = ", beside the cheapest profile known" if run.record.optimum else ""
    yield Exhibit("network", f"Where the players ended up{beside}.", figure)
    if (run.nodes[["sources", "terminals"]] > 0).sum().max() == 1:
        yield exhibit("loads", "How many players use each edge.", partial(plot_loads, run))
    yield exhibit("moves", "How many players changed path in each round.", partial(plot_moves, run))
    if run.record.largest_gains is not None:
        yield exhibit("largest_gain", "It is 0 at an equilibrium.", partial(plot_largest_gain, run))
    # Where prices change while nobody moves, the potential may rise.
    prices_change = (run.trace["player"].isna() & run.trace["gain"].notna()).any()
    has_potential = run.trace["potential"].notna().any() and not prices_change
    if has_potential and len(run.record.phases) <= _FEW_PHASES:
        yield exhibit("potential", "Every improving move lowers it.", partial(plot_potential, run))


@singledispatch
def sweep_exhibits(sweep: SweepData) -> Iterator[Exhibit]:
    """The figures that apply to a sweep or a comparison."""
    runs = sweep.runs[sweep.runs["status"] != "error"]
    if runs.empty:
        return
    time = time_axis_of(sweep)
    if time != "activations" and runs["score.ratio.upper"].notna().any():
        plot = partial(plot_overlay, sweep, y="ratio", time=time, band="confidence")
        yield exhibit("ratios_over_time", f"The ratio over time. {_OF_ENDED_RUNS}", plot)
    yield from _score_exhibits(sweep)
    # Under repeating events or noise, a run that ends in a quiet round has not settled.
    settles = ((runs["status"] == "converged") & (runs["score.basis"] != "time")).any()
    if settles:
        for key in numeric_keys(sweep.points):
            plot = partial(convergence.plot_convergence_by, sweep, key)
            caption = f"Rounds to converge against {key_words(key).lower()}."
            yield exhibit(f"rounds_by_{file_stem(key)}", caption, plot)
    caption = f"Social cost over time. {_OF_ENDED_RUNS}"
    yield exhibit("social_cost", caption, partial(plot_course, sweep))
    if settles:
        caption = "How many rounds the runs took, the certifying one included."
        yield exhibit("convergence", caption, partial(convergence.plot_convergence, sweep))


@sweep_exhibits.register
def _equilibria_exhibits(sweep: EquilibriaSweepData) -> Iterator[Exhibit]:
    return _score_exhibits(sweep)


def _score_exhibits(sweep: SweepData) -> Iterator[Exhibit]:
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
        yield exhibit("error_curve", caption, plot)
        if runs["guarantee.bound"].astype(float).min() > runs["ratio"].max():
            # Release 1.0 wrote this name, for the curve without its guarantees.
            caption = "The same without the guarantees, and with the range over the seeds."
            plot = partial(plot, guarantee=False, band="range")
            yield exhibit("error_curve_detail", caption, plot)
    if not axis or sweep.is_listed:
        caption = f"Each run's {basis_words(runs['score.basis'].dropna())}, as a ratio."
        yield exhibit("ratios", caption, partial(ratios.plot_ratios, sweep))


@sweep_exhibits.register
def _backtest_exhibits(sweep: BacktestData) -> Iterator[Exhibit]:
    if len(sweep.failed) == len(sweep.runs):
        return
    yield exhibit(
        "ratios_over_time", "Each period is played on its own.", partial(plot_backtest, sweep)
    )
    yield exhibit(
        "ratio_by_error", "What a wrong forecast costs.", partial(plot_forecast_error, sweep)
    )
    yield exhibit(
        "gain", "The periods are paired across the arms.", partial(plot_gain, sweep), (7.0, 2.3)
    )
