"""Round-by-round tables, paired differences and recoveries."""

import math
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import costshare
from analysis.sweep.verdicts import paired_differences
from sim.core.errors import collected_warnings
from tests.combinations.recomputing import assert_recovery_follows_from_series
from tests.games import DATA, links, multicast, near
from tests.installed.manual import cli

COLUMNS = ["round", "period", "players", "unserved", "moves", "social_cost", "resource_cost"]
COLUMNS += ["revenue", "optimum.lower", "optimum.upper", "ratio.lower", "ratio.upper"]
IN_TURN = {"schedule": "round-robin", "start": [["e1"], ["e1"]]}


def test_a_series_by_hand():
    events = [{"round": 2, "fail": "e0"}, {"round": 2, "add_players": 1}]
    series = costshare.run(
        links([1, 4], 2, "equal-split", dynamics=IN_TURN, events=events)
    ).series()
    assert list(series) == COLUMNS
    assert series[
        ["round", "players", "moves", "social_cost", "optimum.lower", "ratio.upper"]
    ].to_numpy().tolist() == [
        [0, 2, 0, 4, 1, 4],
        [1, 2, 2, 1, 1, 1],
        [2, 2, 0, 1, 1, 1],
        [3, 3, 3, 4, 4, 1],
        [4, 3, 0, 4, 4, 1],
    ]


def test_there_is_no_ratio_while_a_player_has_yet_to_enter():
    series = costshare.run(links([1, 4], 2, dynamics={"start": "empty"})).series()
    assert series["unserved"].tolist()[:2] == [2, 0]
    assert series["ratio.upper"].isna().tolist()[:2] == [True, False]


def test_periods_are_those_that_the_rounds_were_played_in():
    run = costshare.run("daily-demand", {"demand.periods": 3})
    ends = run.series().groupby("period").last()
    assert ends.index.tolist() == run.phases["period"].tolist()
    assert ends["ratio.upper"].tolist() == near(run.phases["ratio.upper"].tolist())


@pytest.fixture(scope="module")
def shock():
    small = {"sweep.seeds": 4, "dynamics.max_rounds": 14, "events.1.round": 6, "players.sample": 8}
    return costshare.sweep("sweep-shock", small, workers=0)


def test_a_sweep_stacks_the_series_and_the_phases_of_its_runs(shock):
    series, phases = shock.series(), shock.phases()
    assert list(series) == ["point", "label", "protocol.kind", "replicate", *COLUMNS]
    assert len(series) == 3 * 4 * 15
    run = shock.replay(6)
    for table, own in ((series, run.series()), (phases, run.phases)):
        rows = table.query("label == 'ordered' and replicate == 2").reset_index(drop=True)
        numbers = list(own.select_dtypes("number").dropna(axis=1, how="all"))
        pd.testing.assert_frame_equal(rows[numbers], own[numbers], check_dtype=False)
    assert shock.series(["ordered", 0])["point"].unique().tolist() == [1, 0]
    with pytest.raises(costshare.InputError, match=r"'orderd'.*'ordered'"):
        shock.series("orderd")


@pytest.mark.parametrize("folder", ["18b189a/sweep", "18b189a/backtest", "format-1/sweep"])
def test_released_stores_have_series(folder):
    saved = costshare.open_results(shutil.copytree(DATA / folder, "old"))
    ends = saved.series().groupby(["point", "replicate"]).last()
    for column in ("social_cost", "ratio.upper"):
        assert ends[column].tolist() == near(saved.runs[column].tolist())
    assert saved.phases()["moves"].sum() == saved.runs["moves"].sum()


def test_the_command_line_writes_them(shock):
    shock.save("out")
    cli("series", "out")
    cli("series", "out", "--phases", "--out", "p.csv")
    assert pd.read_csv("series.csv")["ratio.upper"].tolist() == near(
        shock.series()["ratio.upper"].tolist()
    )
    assert len(pd.read_csv("p.csv")) == len(shock.phases())
    Path("series.csv").write_text("mine")
    assert "--force" in cli("series", "out", status=2).stderr
    assert "own files" in cli("series", "out", "--out", "out/runs.csv", "--force", status=2).stderr
    assert Path("series.csv").read_text() == "mine"


def test_differences_are_those_of_a_paired_t_test(shock):
    ratios = shock.runs.pivot(index="replicate", columns="point", values="score.ratio.upper")
    table = shock.differences("ordered")
    assert table["label"].tolist() == ["equal-split", "predicted-terminals"]
    for row in table.to_dict("records"):
        low, high = stats.ttest_rel(ratios[row["point"]], ratios[1]).confidence_interval()
        assert [row["difference"], row["difference.ci"]] == near(
            [(low + high) / 2, (high - low) / 2]
        )
        assert (row["verdict"], row["note"]) == ("unclear", "a verdict takes at least 7 seeds")


def verdict(baseline, other, optima=(1, 1), bounds=False):
    """Each ratio is a number or an interval."""
    rows = []
    for point, ratios in enumerate((baseline, other)):
        for replicate, ratio in enumerate(ratios):
            lower, upper = ratio if isinstance(ratio, tuple) else (ratio, ratio)
            cells = {"point": point, "replicate": replicate, "status": "converged"}
            cells["score.basis"] = "final"
            cells |= {"optimum.lower": optima[point], "optimum.upper": 9}
            rows.append(cells | {"ratio.lower": lower, "ratio.upper": upper})
    row = paired_differences(pd.DataFrame(rows), 0, "ratio.upper", "replicate").iloc[0]
    if bounds:
        return [row["difference.lower"], row["difference.upper"]]
    return row["verdict"], row["pairs"], row["missing"]


def test_a_verdict_needs_the_pairs_to_support_it():
    assert verdict([1, 2, 3] * 2, [1.1, 2.11, 3.1] * 2) == ("higher", 6, 0)
    assert verdict([1, 2, 3], [1.1, 2.11, 3.1]) == ("unclear", 3, 0)
    assert verdict([1, 2, 3], [2, 3, 2.9]) == ("unclear", 3, 0)
    assert verdict([1] * 6, [1.1] * 5 + [9]) == ("unclear", 6, 0)
    assert verdict([1], [5]) == ("unclear", 1, 0)
    assert verdict([1, 2], [1, 2 + 1e-13]) == ("equal", 2, 0)
    assert verdict([2] * 6 + [math.nan], [1] * 6 + [9]) == ("lower", 6, 1)
    assert verdict([2] * 5 + [math.nan], [1] * 5 + [9]) == ("unclear", 5, 1)
    assert verdict([1] * 6, [2] * 5 + [math.inf]) == ("higher", 6, 0)
    assert verdict([1] * 6, [1] * 5 + [math.inf]) == ("unclear", 6, 0)
    assert verdict([math.inf] + [1] * 9, [math.inf] + [2] * 9) == ("unclear", 9, 1)
    open_ratios = [(1.0, 1.5)] * 6, [(1.2, 1.8)] * 6
    assert verdict(*open_ratios)[0] == "higher"
    assert verdict(*open_ratios, optima=(1, 2))[0] == "unclear"
    assert verdict(*open_ratios, bounds=True) == near([0.2, 0.3])
    assert verdict(*open_ratios, optima=(1, 2), bounds=True) == near([-0.3, 0.8])


def test_the_times_of_stopped_runs_are_only_bounds():
    keys = {"sweep.seeds": 2, "dynamics.max_rounds": 1, "sweep.vary.players.sample": [19, 20]}
    row = costshare.sweep("backbone", keys, workers=0).differences(0, "rounds").iloc[0]
    assert (row["verdict"], math.isnan(row["difference"])) == ("unclear", True)


def test_a_winner_that_costs_more_or_serves_fewer_is_said_to():
    points = [{"events": [{"round": 0, "fail": edges}]} for edges in ("e2", ["e0", "e1"])]
    scenario = links([1, 2, 5], 4, "equal-split", dynamics={"start": [["e1"]] * 4})
    sweep = costshare.sweep(scenario, {"sweep": {"seeds": 6, "points": points}}, workers=0)
    assert "own optimum, and another costs less" in repr(sweep)
    scenario = multicast([("s", "a", 1), ("a", "b", 5)], "ab", optimum={"time_limit": 0})
    points = [{}, {"label": "bridge", "events": [{"round": 0, "fail": "e1"}]}]
    with collected_warnings():
        sweep = costshare.sweep(scenario, {"sweep": {"seeds": 6, "points": points}}, workers=0)
    assert "But bridge leaves more players without a path: 1 more" in repr(sweep)
    with pytest.warns(costshare.InputWarning, match="all 6 seeds agreed"):
        row = sweep.differences(0, "score.cost").iloc[0]
    assert (row["difference"], row["unserved"]) == (-5, 1)


def test_a_recovery_without_a_ratio_is_not_judged_in_silence():
    keys = {"sweep.seeds": 1, "dynamics.max_rounds": 33, "optimum.time_limit": 0}
    sweep = costshare.sweep("sweep-shock", keys, workers=0)
    with pytest.warns(costshare.InputWarning, match="3 of the runs lack a value of ratio"):
        assert sweep.recovery("links fail")["unrated"].tolist() == [1, 1, 1]
    assert not sweep.recovery("links fail", "social_cost")["unrated"].any()


def test_a_headline_names_a_winner_only_if_it_is_clear(shock):
    assert (
        shock.differences(int(shock.table["score.ratio.upper"].argmin()))["verdict"] != "higher"
    ).any()
    assert "No winner is named" in repr(shock)
    assert "times the optimum to" in repr(shock)
    grid = {"sweep.vary.players.count": [9, 10]}
    few, clear = (
        repr(costshare.sweep("figure-1", grid | {"sweep.seeds": seeds}, workers=0))
        for seeds in (5, 6)
    )
    assert "at least 6 paired seeds" in few
    assert "from 1 times the optimum (9 players) to 1.01 times (10 players)" in clear
    assert "leads the next, '10 players', by 0.01: all 6 seeds agreed, but rarer" in clear


def test_a_backtest_pairs_its_arms_by_period():
    result = costshare.backtest("daily-demand", {"demand.periods": 5}, workers=0)
    row = result.differences("equal-split").set_index("label").loc["forecast"]
    gaps = result.periods["forecast"] - result.periods["equal-split"]
    assert (row["pairs"], row["difference"]) == (4, near(gaps.mean()))


def recovery(*events, y="social_cost", rule=None, **options):
    """Two players rest on the link that costs 1, and at round 3 its cost rises to 9."""
    shock = {"round": 3, "label": "shock", "edge": "e0", "cost": 9}
    dynamics = IN_TURN | {"max_rounds": 8, "rule": rule}
    scenario = links([1, 4], 2, "equal-split", dynamics=dynamics, events=[shock, *events])
    if rule:
        scenario["dynamics"] |= {"start": [["e0"], ["e0"]], "stop": "max-rounds"}
    with collected_warnings():
        sweep = costshare.sweep(scenario, {"sweep.seeds": 2}, workers=0)
    return sweep.recovery("shock", y, **options).iloc[0]


class Slow(costshare.Player):
    def step(self):
        if self.model.round >= 6:
            super().step()


def test_an_equilibrium_is_a_recovery_even_at_a_higher_cost():
    row = recovery()
    assert row[["before", "peak", "recovered", "rounds"]].tolist() == [1, 4, 2, 1]
    assert row[["returned", "after"]].tolist() == [0, 4]


def test_a_run_may_return_after_it_has_recovered_and_settles_where_it_ends():
    assert recovery(y="ratio", rule=Slow)[["returned", "after"]].tolist() == [2, 1]
    assert recovery(y="ratio", rule="stubborn")[["returned", "after"]].tolist() == [0, 2.25]
    # The equilibrium on the second link comes first, and a repeating event then mends the first.
    row = recovery({"round": 5, "every": 1, "until": 5, "edge": "e0", "cost": 1})
    assert row[["rounds", "returned", "after"]].tolist() == [1, 2, 1]


def test_the_rounds_count_until_the_ratio_is_near_its_earlier_level():
    assert recovery(y="ratio", rule=Slow)[["before", "peak", "rounds"]].tolist() == [1, 2.25, 3]
    assert recovery(y="ratio", rule=Slow, tolerance=1.25)["rounds"] == 1


def test_a_run_that_never_recovers_is_censored_and_a_repair_is_no_recovery():
    repair = {"round": 5, "edge": "e0", "cost": 1}
    for row, watched in ((recovery(rule="stubborn"), 5), (recovery(repair, rule=Slow), 2)):
        assert row[["recovered", "censored"]].tolist() == [0, 2]
        assert math.isnan(row["rounds"])
        assert row[["rounds.median.lower", "rounds.median.upper"]].tolist() == [watched, math.inf]


def test_the_report_has_the_recovery_and_an_unknown_event_is_refused(shock):
    assert "Recovery from &#39;links fail&#39;" in shock._repr_html_()
    assert re.search(r"grid point.*?returned.*?after.*?before", shock._repr_html_(), re.DOTALL)
    assert_recovery_follows_from_series(shock, "links fail")
    series = shock.series().query("point == 1")
    before = series.query("round <= 6").groupby("replicate")["ratio.upper"].median()
    assert shock.recovery("links fail")["before"][1] == near(np.mean(before))
    with pytest.raises(costshare.InputError, match=r"'link fails'.*'links fail'"):
        shock.recovery("link fails")


@pytest.mark.draws
def test_a_number_that_is_another_points_label_gets_a_warning():
    points = [{"label": cost, "network.edges[0].cost": cost} for cost in (1, 7, 2)]
    sweep = costshare.sweep(links([4, 100], 4), {"sweep.points": points}, workers=0)
    plots = (costshare.plot_ratios, costshare.plot_overlay, costshare.plot_convergence)
    asks = [sweep.differences, sweep.series, sweep.phases]
    asks += [lambda one, plot=plot: plot(sweep, Figure().subplots(), points=one) for plot in plots]
    for ask in asks:
        with pytest.warns(costshare.InputWarning, match="the point '7'.*give the text '1'"):
            ask(1)
        for unambiguous in ("1", 0, 2):
            ask(unambiguous)
    assert sweep.differences("1", "score.cost")["difference"].tolist() == [6, 1]
    with pytest.raises(costshare.InputError, match="give the text '7'"):
        sweep.series(7)
    # The program's own use of positions is no clash.
    sweep.save("quiet")
