"""A failure does not look like a saving, and what a function did is marked."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import costshare
from tests.analysis.helpers import legend, line
from tests.games import links, multicast

# Both players share the link of cost 10. When it fails they pay nothing, and then 12.
FAILURE = links(
    [10, 12],
    2,
    "equal-split",
    dynamics={"start": "optimum", "schedule": "round-robin", "track_gain": True},
    events=[{"round": 2, "fail": "e0", "label": "cut"}],
)


def test_the_time_without_a_path_sets_neither_the_line_nor_the_axis(ax):
    run = costshare.run(FAILURE)
    assert run.trace["social_cost"].tolist() == [10, 0, 12, 12]
    run.plot(ax, guarantee=False)
    np.testing.assert_array_equal(line(ax, "social cost")[1], [10, np.nan, np.nan, 12, 12])
    assert ax.get_ylim()[0] > 9


@pytest.mark.parametrize("plot", ["social_cost", "potential", "moves", "largest_gain"])
def test_every_series_of_a_run_marks_that_time(plot, ax):
    getattr(costshare, f"plot_{plot}")(costshare.run(FAILURE), ax)
    assert "players without a path (up to 2)" in legend(ax)


@pytest.mark.parametrize("band", ["quantiles", "confidence"])
def test_an_overlay_leaves_that_time_out_too(band, ax):
    sweep = costshare.sweep(FAILURE, {"sweep.seeds": 2}, workers=0)
    costshare.plot_overlay(sweep, ax, band=band)
    x, y = np.array(line(ax, "all runs"))
    assert set(y[~np.isnan(y)]) == {10, 12}
    assert x[np.isnan(y)].tolist() == [4, 5]
    assert ax.get_ylim()[0] > 9
    assert "players without a path, in some run" in legend(ax)


def test_players_who_stay_cut_off_leave_a_gap_but_have_a_ratio():
    scenario = multicast([("s", "a", 2), ("a", "b", 30)], "ab", events=[{"fail": ["a", "b"]}])
    with pytest.warns(costshare.InputWarning, match="cut some players off"):
        run = costshare.run(scenario)
    costs, ratios = Figure().subplots(2)
    assert run.plot(costs).get_ylim()[0] > 20
    assert line(costs, "cost of those not cut off .below the axis")[1][-1] == 2
    assert line(run.plot(ratios, ratio=True), "social cost")[1][-1] == 1


def test_under_a_repeating_event_the_cost_is_the_only_line_of_it(ax):
    run = costshare.run(FAILURE, {"events": [{"every": 1, "arrive": 1}], "dynamics.max_rounds": 20})
    run.plot(ax)
    assert ax.lines[0].get_alpha() is None
    assert not [label for label in legend(ax) if "mean" in label]


def fail_in_round_7(model):
    return {"fail": "e0"} if model.round == 7 else None


def arrive_sometimes(model):
    return {"add_players": 1} if model.round % 2 else None


def test_what_a_function_did_stands_out_among_repeating_events():
    events = [{"every": 1, "arrive": 1}, {"every": 1, "do": fail_in_round_7}]
    changes = {"events": events, "dynamics.max_rounds": 30}
    run = costshare.run(FAILURE, changes)
    sweep = costshare.sweep(FAILURE, changes | {"sweep.seeds": 2}, workers=0)
    first, second, third, fourth = Figure().subplots(4)
    assert line(run.plot(first, time="rounds"), "1: .*failed")[0] == [7, 7]
    replayed = costshare.run(run.scenario)
    assert line(replayed.plot(second, time="rounds"), "1: .*failed")[0] == [7, 7]
    assert line(costshare.plot_overlay(sweep, third, time="rounds"), "1: .*failed")[0] == [7, 7]
    events[1]["do"] = arrive_sometimes
    assert "event of a do function" in legend(costshare.run(FAILURE, changes).plot(fourth))


@pytest.mark.draws
def test_a_report_names_places_and_leaves_the_dip_out_of_its_replay():
    run = costshare.run(
        "backbone", {"events": [{"fail": {"busiest": 2}}], "protocol": "equal-split"}
    )
    page = (run.save("run") / "report.html").read_text("utf-8")
    data = json.loads(re.search('type="application/json">(.*?)</script>', page)[1])
    served = run.trace["social_cost"][run.trace["unserved"] == 0]
    assert min(filter(None, data["costs"])) == pytest.approx(served.min())
    cells = re.findall("<td[^>]*>(.*?)</td>", page.partition("<summary>Players")[2])
    assert cells[1:3] == ["Frankfurt", run.players["terminal_label"][0]]
    assert re.fullmatch(f"Frankfurt( – .*)? – {cells[2]}", cells[4])


def test_recovery_is_saved_as_csv():
    sweep = costshare.sweep(FAILURE, {"sweep.seeds": 2}, workers=0, out="out")
    table = pd.read_csv("out/recovery.csv")
    assert list(table) == ["event", "y", *sweep.recovery("cut")]
    assert table[["event", "y", "before", "after"]].to_numpy().tolist() == [["cut", "ratio", 1, 1]]


def test_a_few_remaining_runs_do_not_pass_for_all(ax):
    scenario = multicast([("s", "a", 2), ("s", "b", 3), ("s", "c", 4)], "ab", "equal-split")
    events = [{"round": 3, "fail": {"random": 1}}, {"round": 6, "restore": "all"}]
    with pytest.warns(costshare.InputWarning, match="cut some players off"):
        sweep = costshare.sweep(scenario, {"events": events, "sweep.seeds": 7}, workers=0)
    rows = sweep.series()
    served = (rows["unserved"] == 0).groupby(rows["round"]).sum()
    costshare.plot_overlay(sweep, ax, time="rounds", band="confidence")
    drawn = ~np.isnan(line(ax, "all runs")[1])
    assert drawn[:7].tolist() == (served[:7] >= 4).tolist()
    assert 0 < served[5] < 4
