"""Which figures a run or a sweep gets."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from analysis.plots import convergence, ratios, style
from analysis.plots.loads import plot_loads
from analysis.plots.network import NetworkDrawing
from analysis.plots.overlay import plot_overlay
from analysis.plots.progress import plot_largest_gain, plot_moves, plot_potential
from analysis.plots.social_cost import plot_social_cost
from analysis.results.folders import file_stem
from analysis.results.run import RunData
from analysis.results.sweep import SweepData


class Exhibit(NamedTuple):
    """A figure, the stem of its file, and its caption."""

    name: str
    caption: str
    figure: Figure


def exhibit(name: str, caption: str, plot: Callable[..., object]) -> Exhibit:
    """Draw a plot on a figure of its own."""
    figure = style.new_figure()
    plot(ax=figure.subplots())
    return Exhibit(name, caption, figure)


def drawn(plot: Callable[..., object]) -> bytes:
    """A plot as PNG."""
    return style.rendered(exhibit("", "", plot).figure, "png")


def run_exhibits(run: RunData) -> Iterator[Exhibit]:
    """The figures that apply to a run."""
    yield exhibit("social_cost", "Social cost after each move.", partial(plot_social_cost, run))
    panels = 2 if run.record.optimum else 1
    figure, drawing = (
        style.new_figure((1 + 5.5 * panels, 6.4)),
        NetworkDrawing(run.nodes, run.edges),
    )
    for panel, ax in enumerate(figure.subplots(1, panels, squeeze=False)[0]):
        drawing.draw_run(run, ax, optimum=panel == 1)
    beside = ", beside the cheapest profile known" * (panels - 1)
    yield Exhibit("network", f"Where the players ended up{beside}.", figure)
    if (run.nodes[["sources", "terminals"]] > 0).sum().max() == 1:
        yield exhibit("loads", "How many players use each edge.", partial(plot_loads, run))
    yield exhibit("moves", "How many players changed path in each round.", partial(plot_moves, run))
    if run.record.largest_gains is not None:
        yield exhibit("largest_gain", "It is 0 at an equilibrium.", partial(plot_largest_gain, run))
    if run.trace["potential"].notna().any():
        yield exhibit("potential", "Every improving move lowers it.", partial(plot_potential, run))


def sweep_exhibits(sweep: SweepData) -> Iterator[Exhibit]:
    """The figures that apply to a sweep or a comparison."""
    runs = sweep.runs[sweep.runs["status"] != "error"]
    if runs.empty:
        return
    if ratios.prediction_errors(runs[runs["status"] == "converged"]):
        plot = partial(ratios.plot_error_curve, sweep)
        yield exhibit("error_curve", "Consistency and robustness, under the guarantees.", plot)
        if runs["guarantee.bound"].min() > runs["ratio.upper"].max():
            caption = "The same without the guarantees, to tell the protocols apart."
            yield exhibit("error_curve_detail", caption, partial(plot, guarantee=False))
    elif runs["ratio.upper"].notna().any():
        yield exhibit(
            "ratios", "The cost of each equilibrium reached.", partial(ratios.plot_ratios, sweep)
        )
    for key in convergence.numeric_keys(sweep):
        plot = partial(convergence.plot_convergence_by, sweep, key)
        yield exhibit(f"rounds_by_{file_stem(key)}", f"Rounds to converge against {key}.", plot)
    caption = "Social cost over time. A run that has ended keeps its last cost."
    yield exhibit("social_cost", caption, partial(plot_overlay, sweep))
    plot = partial(convergence.plot_convergence, sweep)
    yield exhibit(
        "convergence", "How many rounds the runs took, the certifying one included.", plot
    )
