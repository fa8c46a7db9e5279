"""The plots of a single run."""

import io
import math
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import costshare
from analysis.common import style
from analysis.run.plots.timeline import thinned
from tests.analysis.helpers import RUN_PLOTS, line
from tests.games import links, multicast, near

TWO_MOVES = links(
    [1, 4], 2, "equal-split", dynamics={"schedule": "round-robin", "start": [["e1"], ["e1"]]}
)


def test_social_cost_with_optimum_guarantee_and_convergence(ax):
    assert costshare.run(TWO_MOVES).plot(ax) is ax
    assert line(ax, "social cost") == [[0, 1, 2, 4], [4, 5, 1, 1]]
    assert line(ax, "optimum") == [[0, 4], [1, 1]]
    assert line(ax, "guarantee") == [[0, 4], [2, 2]]
    assert line(ax, "converged") == [[4], [1]]
    assert ax.lines[0].get_drawstyle() == "steps-post"


def test_events_and_resource_cost_are_drawn(ax):
    run = costshare.run("surge")
    run.plot(ax)
    finite = run.trace["resource_cost"].replace(math.inf, math.nan).mask(run.trace["unserved"] > 0)
    np.testing.assert_array_equal(line(ax, "resource cost")[1][:-1], finite)
    assert line(ax, "1: 8 players arrive")[0][0] == run.summary()["phases"][1]["start_activation"]
    assert ax.get_yscale() == "log"


@pytest.mark.usefixtures("hurried")
def test_an_unproven_optimum_is_a_band(ax):
    run = costshare.run("backbone", {"optimum.time_limit": 1e-9})
    run.plot(ax)
    (band,) = ax.collections
    heights, optimum = band.get_paths()[0].vertices[:, 1], run.summary()["optimum"]
    assert heights.min() == optimum["lower"] < optimum["upper"] == heights.max()
    assert "between" in band.get_label()


def test_infinite_cost_is_marked(ax):
    dynamics = {"schedule": "round-robin", "start": [["e0"]] * 2}
    costshare.run(links([[1, "inf"], 2], 2, dynamics=dynamics)).plot(ax)
    (span,) = ax.patches
    assert (span.get_label(), span.get_x(), span.get_width()) == ("infinite cost", 0, 2)


def test_thinning_keeps_the_extremes_of_a_million_moves():
    y = np.random.default_rng(0).uniform(10, 20, 1_000_000)
    y[[123_456, 123_457, 654_321]] = math.inf, 99, 1
    rows = thinned(np.arange(1e6), y)
    assert len(rows) < 10_000
    assert {0, 123_456, 123_457, 654_321, 999_999} <= set(rows)


def test_moves_and_potential(ax):
    run = costshare.run(TWO_MOVES)
    assert [bar.get_height() for bar in costshare.plot_moves(run, ax).patches] == [2, 0]
    assert costshare.plot_potential(run, ax).lines[0].get_ydata().tolist() == [6, 5, 1.5, 1.5]


def test_loads_against_thresholds(ax):
    costshare.plot_loads(costshare.run("figure-1", {"players.count": 11}), ax)
    assert [bar.get_height() for bar in ax.patches] == [9, 1, 1]
    assert [segment[0, 1] for segment in ax.collections[0].get_segments()] == [9, 1]
    assert line(ax, "load in the optimum")[1] == [0, 11]


def test_the_network_has_real_coordinates_and_widths_by_load(ax):
    run = costshare.run("backbone")
    costshare.plot_network(run, ax)
    used, places = run.edges[run.edges["load"] > 0], run.nodes.set_index("id")
    drawn = [c for c in ax.collections if isinstance(c, LineCollection)][1]
    starts = places.loc[used["from"], ["longitude", "latitude"]].to_numpy()
    assert np.array_equal([segment[0] for segment in drawn.get_segments()], starts)
    assert np.corrcoef(drawn.get_linewidths(), used["load"])[0, 1] == near(1)
    marks = {c.get_label(): len(c.get_offsets()) for c in ax.collections}
    assert (marks["source"], marks["terminal"]) == (1, 20)
    assert marks["predicted"] == run.nodes["predicted"].sum()


def test_parallel_edges_are_drawn_apart_and_overloads_marked(ax):
    costshare.plot_network(costshare.run("figure-1", {"players.count": 11}), ax)
    curves = [s for c in ax.collections if isinstance(c, LineCollection) for s in c.get_segments()]
    assert np.allclose(curves[0][[0, -1]], curves[1][[0, -1]])
    assert not np.allclose(curves[0][12], curves[1][12], atol=0.05)
    assert "overloaded" in ax.get_legend_handles_labels()[1]


def test_plotting_changes_neither_the_run_nor_matplotlib():
    run, settings = costshare.run("cheap-or-dear"), dict(plt.rcParams)
    tables = {name: getattr(run, name).copy() for name in ("trace", "players", "edges", "nodes")}
    summary = run.summary(full=True)
    for plot in RUN_PLOTS:
        drawn = plot(run)
        assert drawn.get_title("left")
        assert plot is costshare.plot_network or (drawn.get_xlabel() and drawn.get_ylabel())
        plt.close(drawn.figure)
    assert run.summary(full=True) == summary
    assert all(getattr(run, name).equals(table) for name, table in tables.items())
    assert dict(plt.rcParams) == settings


def test_names_stay_text():
    name = r"$x_1$ <b> $\bad{$"
    run = costshare.run(multicast([("s", "$y_2$", 1)], ["$y_2$"], name=name))
    for plot, wanted in ((costshare.plot_social_cost, name), (costshare.plot_network, "$y_2$")):
        figure = style.new_figure()
        plot(run, figure.subplots())
        with plt.rc_context({"svg.fonttype": "none"}):
            svg = ElementTree.parse(io.BytesIO(style.rendered(figure, "svg")))
        assert wanted in "".join(svg.getroot().itertext())


@pytest.mark.parametrize(("time", "place"), [("rounds", 5), ("activations", 10), ("moves", 2)])
def test_an_event_is_where_it_happened(time, place, ax):
    run = costshare.run(TWO_MOVES | {"events": [{"round": 5, "add_players": 1}]})
    run.plot(ax, time=time, ratio=True, guarantee=False)
    assert line(ax, "1: 1 player")[0] == [place, place]
    np.testing.assert_array_equal(line(ax, "social cost")[1], [4, 5, 1, np.nan, 1, 1])
    assert not any(label.startswith("guarantee") for label in ax.get_legend_handles_labels()[1])


def test_a_far_guarantee_is_a_note():
    run = costshare.run("backbone", {"dynamics.start": "optimum"})
    bound = near(run.record.guarantee.bound * run.record.optimum.upper)
    named, drawn = (run.plot(Figure().subplots(), guarantee=choice) for choice in (None, True))
    assert line(drawn, "guarantee")[1] == [bound, bound]
    assert named.get_ylim()[1] < run.record.guarantee.bound * run.record.optimum.upper
    assert line(named, "guarantee.*off scale")[1] == [1.0]


def test_many_events_are_a_rug_above_the_population(ax):
    run = costshare.run("churn", {"dynamics.max_rounds": 130})
    run.plot(ax, time="rounds")
    assert [
        len(rug.get_segments()) for rug in ax.collections if isinstance(rug, LineCollection)
    ] == [6]
    assert line(ax, "1: Frankfurt–Fulda failed")[0] == [50, 50]
    assert len(ax.get_legend().get_texts()) == 6
    (strip,) = ax.child_axes
    assert strip.collections[0].get_paths()[0].vertices[:, 1].max() == run.phases["players"].max()


def test_a_noisy_run_gets_a_running_mean_and_demand_its_dates():
    noisy, daily = Figure().subplots(2)
    run = costshare.run("noise-escapes", {"dynamics.burn_in": 0, "dynamics.max_rounds": 1200})
    assert np.mean(line(run.plot(noisy), "running mean")[1][40:]) == pytest.approx(
        run.record.mean_social_cost, rel=0.05
    )
    run = costshare.run("daily-demand", {"demand.periods": 3})
    assert line(run.plot(daily), "social cost")[1][:3] == run.phases["social_cost"].tolist()
    assert daily.get_xticklabels()[1].get_text() == "2024-01-02"


def test_a_dip_while_players_have_no_path_leaves_the_axis_linear():
    scenario = links([5, 6], 40, "equal-split", events=[{"fail": {"busiest": 1}}])
    scenario["network"]["edges"][1]["cost"] = {"polynomial": [0, 0.2]}
    run = costshare.run(scenario, {"dynamics.start": "optimum"})
    assert sorted(set(run.trace["social_cost"]))[:2] == [0, 0.2]
    assert run.plot().get_yscale() == "linear"


def test_a_logarithmic_axis_with_a_zero_hardly_reaches_below_it(ax):
    ax.plot([0, 100, 5000])
    ax.get_ylim()
    style.choose_scale(ax, [0, 100, 5000])
    assert ax.get_yscale() == "symlog"
    assert ax.get_ylim()[0] > -50
