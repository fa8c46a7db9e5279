"""Plots for publication: confidence bands, many series, titles, ticks, labels and fonts."""

import io
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import stats

import costshare
from analysis.common import style
from analysis.run.plots.network import NetworkDrawing
from analysis.sweep.report import sweep_figures
from tests.analysis.helpers import IN_TURN, RUN_PLOTS, legend, line, swept
from tests.games import links, near


def test_the_mean_and_its_band_follow_from_the_series(shock, ax):
    costshare.plot_overlay(shock, ax, ["ordered"], y="ratio", time="rounds", band="confidence")
    ratios = shock.series("ordered").groupby("round")["ratio.upper"]
    assert line(ax, "ordered") == [list(range(15)), near(ratios.mean().tolist())]
    band = ax.collections[0].get_paths()[0].vertices
    high = ratios.mean() + ratios.sem() * stats.t.ppf(0.975, 3)
    assert band[band[:, 0] == 7, 1].max() == near(high[7])
    assert line(ax, "1: links fail")[0] == [6, 6]


def test_the_report_shows_a_shock_by_round_and_no_convergence(shock):
    figures = {one.name: one.figure.axes[0] for one in sweep_figures(shock)}
    assert list(figures) == ["ratios_over_time", "ratios", "social_cost"]
    assert figures["social_cost"].get_xlabel() == "Rounds"


def test_a_converged_run_stays_in_the_mean_and_a_stopped_one_leaves_it(ax):
    points = [{"dynamics.max_rounds": 1}, {}, {"events": [{"round": 4, "add_players": 1}]}]
    scenario = links([1, 4], 2, "equal-split", dynamics=IN_TURN)
    sweep = costshare.sweep(scenario, {"sweep.points": points}, workers=0)
    costshare.plot_overlay(sweep, ax, y="moves", band="none")
    np.testing.assert_array_equal(line(ax, "max_rounds 1")[1], [0, 2, *[np.nan] * 5])
    assert line(ax, "as given")[1] == [0, 2, 0, 0, 0, 0, 0]
    assert not any(text.startswith("1:") for text in legend(ax))


def test_runs_without_a_ratio_are_shown_as_left_out(ax):
    sweep = swept(links([1, 4], 2, dynamics={"start": "empty"}), 2)
    costshare.plot_overlay(sweep, ax, y="ratio")
    assert "share of runs left out" in legend(ax)


def test_a_history_is_drawn_by_period(ax):
    sweep = swept(costshare.load("daily-demand", {"demand.periods": 3}), 2)
    sweep.plot(ax)
    costs = sweep.phases().groupby("period")["social_cost"].mean()
    assert line(ax, "all runs")[1] == near(costs.tolist())
    assert [tick.get_text() for tick in ax.get_xticklabels()] == costs.index.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("count", [12, 30])
def test_no_series_is_left_out(count):
    sweep = swept("two-links", 1, players_count=list(range(1, count + 1)))
    for plot in (costshare.plot_convergence, costshare.plot_overlay):
        drawn = plot(sweep, Figure().subplots())
        if count == 12:
            assert [panel.texts[0].get_text() for panel in drawn.child_axes] == sweep.labels
            continue
        [others] = [one for one in drawn.collections if isinstance(one, LineCollection)]
        assert len(others.get_segments()) + sum("rank" in text for text in legend(drawn)) == count
    ranked = costshare.plot_ratios(sweep)
    names = [tick.get_text() for tick in ranked.get_yticklabels()]
    assert sorted(names) == sorted(sweep.labels)
    ratios = sweep.table.set_index("label")["score.ratio.upper"][names]
    assert ratios.is_monotonic_decreasing or count == 12


def test_protocols_that_measure_error_differently_share_the_varied_key(ax):
    keys = {"sweep.seeds": 2, "network.depth": 2, "sweep.vary.protocol.noise.hops": [0, 1, 3]}
    sweep = costshare.sweep("sweep-diamond-error", keys, workers=0)
    costshare.plot_error_curve(sweep, ax)
    assert ax.get_xlabel().startswith("Hops")
    for kind, ratios in sweep.table.groupby("protocol")["score.ratio.upper"]:
        assert line(ax, kind) == [[0, 1, 3], near(ratios.tolist())]
    alone = costshare.plot_error_curve(sweep, Figure().subplots(), points=[0, 1, 2])
    assert "distance" in alone.get_xlabel()


def test_any_figure_can_go_without_its_title_and_gives_a_pdf_without_type_3_fonts():
    run, sweep = costshare.run("two-links"), swept("figure-1", 2, players_count=[9, 10])
    plots = [(plot, run) for plot in (*RUN_PLOTS, costshare.plot_largest_gain)]
    plots += [
        (getattr(costshare, f"plot_{name}"), sweep)
        for name in ("overlay", "ratios", "convergence", "error_curve")
    ]
    results = (sweep, costshare.equilibria("two-links"), costshare.markov("tied-routes"))
    plots += [(type(result).plot, result) for result in results]
    for plot, result in plots:
        drawn = plot(result, Figure().subplots(), title=False)
        assert not drawn.get_title("left"), plot
    drawn = run.plot(Figure().subplots(), title="Mine")
    assert drawn.get_title("left") == "Mine"
    file = io.BytesIO()
    drawn.figure.savefig(file, format="pdf")
    assert b"/Type3" not in file.getvalue()
    assert b"/FontFile2" in file.getvalue()
    assert pickle.loads(pickle.dumps(drawn.figure)).axes


def test_large_numbers_get_short_ticks(ax):
    style.axes_for(ax, "", "", "").set(xlim=(0, 2_000), ylim=(7e6, 7.5e6))
    assert ax.get_yticklabels()[1].get_text() == "7.1M"
    assert ax.get_xticklabels()[-1].get_text() == "2,000"


def test_names_on_a_map_cover_neither_each_other_nor_the_axis():
    figure = style.new_figure((3.5, 4))
    drawn = costshare.plot_network(costshare.run("backbone"), figure.subplots(), names=True)
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in drawn.texts if text.get_visible()]
    assert len(boxes) > 8
    assert all(drawn.bbox.contains(*box.min) and drawn.bbox.contains(*box.max) for box in boxes)
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("ends", ["st", "ts"])
def test_parallel_edges_lie_in_the_order_listed(ends):
    edges = [{"from": ends[0], "to": ends[1], "cost": 1}, {"from": "s", "to": "t", "cost": 2}]
    run = costshare.run({"network": {"edges": edges}, "players": {"source": "s", "terminal": "t"}})
    first, second = NetworkDrawing(run.nodes, run.edges).curves(np.arange(2))[:, 12, 1]
    assert first > second


def test_a_latin_hypercube_is_one_scatter(ax):
    design = {"protocol.noise.move": [0.1, 0.9, 1 / 3], "protocol.noise.miss": [0.2, 0.4, 0.8]}
    sweep = costshare.sweep("backbone", {"sweep.points": pd.DataFrame(design)}, workers=0)
    assert sweep.labels[2] == "move 0.3333, miss 0.8"
    ratios = sweep.table["score.ratio.upper"]
    costshare.plot_error_curve(sweep, ax, by="protocol.noise.move")
    assert line(ax, "predicted") == [[0.1, 1 / 3, 0.9], ratios[[0, 2, 1]].tolist()]
    assert ax.lines[0].get_linestyle() == "None"
    by_error = costshare.plot_error_curve(sweep, Figure().subplots())
    assert sorted(line(by_error, "predicted")[1]) == sorted(ratios)
