"""A run's score, and the tables, headlines and plots that are computed from it."""

import math
import re
import shutil

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import costshare
from analysis.sweep.text.tables import point_rows
from sim.core.errors import collected_warnings
from tests.analysis.helpers import footnotes, legend
from tests.games import DATA, links, multicast, near
from tests.installed.manual import cli
from tests.released.recording import CHURN, FOLDERS, HISTORY, SMALL, write_inputs

LOGIT = {"dynamics.rule": "logit", "dynamics.max_rounds": 20}


@pytest.fixture(autouse=True)
def _inputs():
    write_inputs()
    with collected_warnings():
        yield
    plt.close("all")


def by_activation(run, column):
    """The trace's value after each activation, one by one."""
    trace, values = run.trace, []
    for activation in range(1, run.summary()["activations"] + 1):
        is_move = trace["player"].notna()
        past = (trace["activation"] < activation) | (is_move & (trace["activation"] == activation))
        values.append(trace[column][past].iloc[-1])
    return np.array(values, float)


def unserved_over_time(run):
    """Those yet to enter after each activation, and those cut off in each round."""
    phases = run.phases
    marks = run.trace["player"].isna()
    run.trace["waiting"] = run.trace["unserved"] - phases["cut_off"].to_numpy()[marks.cumsum() - 1]
    rounds = range(run.summary()["rounds"])
    cut_off = [phases["cut_off"][phases["start_round"] <= past].iloc[-1] for past in rounds]
    return by_activation(run, "waiting").mean() + np.mean(cut_off)


@pytest.mark.parametrize(
    ("scenario", "changes", "basis"),
    [
        (SMALL, {}, "final"),
        (SMALL, {"events": [{"round": 1, "add_players": ["b"]}] * 15}, "final"),
        (SMALL, {"dynamics.burn_in": 1}, "final"),
        (SMALL, LOGIT, "time"),
        (SMALL, LOGIT | {"dynamics.stop": "equilibrium"}, "time"),
        (SMALL, {"dynamics.stop": "max-rounds", "dynamics.max_rounds": 5}, "time"),
        (CHURN, {}, "time"),
        (HISTORY, {}, "periods"),
        (HISTORY, {"dynamics.rule": "logit", "demand.rounds": 3}, "periods"),
        (HISTORY, {"events": [{"every": 2, "until": 8, "arrive": 1}]}, "periods"),
        (HISTORY, {"demand.at": 2}, "final"),
        (HISTORY, LOGIT | {"demand.at": 2}, "time"),
    ],
)
def test_the_score_and_its_basis(scenario, changes, basis):
    run = costshare.run(scenario, changes)
    summary = run.summary()
    ends = run.phases.groupby("period").tail(1)
    cost, ratio, unserved = {
        "final": lambda: (summary["social_cost"], summary["ratio"]["upper"], 0),
        "time": lambda: (
            by_activation(run, "social_cost").mean(),
            summary["mean_ratio"]["upper"],
            unserved_over_time(run),
        ),
        "periods": lambda: ends[["social_cost", "ratio.upper", "unserved"]].mean().tolist(),
    }[basis]()
    interval = near({"lower": ratio, "upper": ratio})
    assert summary["score"] == {"basis": basis, "cost": near(cost), "ratio": interval}
    assert summary["coverage"]["unserved"] == near(unserved)
    assert f" {cost:.6g}" in repr(run)
    assert f"{ratio:.5g} times" in repr(run) or ratio == 1
    assert ("had no path" in repr(run)) == (unserved > 0)


def test_a_historys_phases_are_not_counted_as_periods():
    run = costshare.run(HISTORY, {"events": [{"round": 1, "edge": ["a", "b"], "cost": 1}] * 4})
    assert len(run.phases) == 9
    assert "5 periods ended" in repr(run)


def test_periods_that_never_began_or_never_settled_are_named():
    assert "4 more periods never began" in repr(costshare.run(HISTORY, LOGIT))
    hasty = costshare.run(HISTORY, {"demand.rounds": 1, "dynamics.schedule": "uniform"})
    unrated = int(hasty.phases["ratio.upper"].isna().sum())
    assert f"The ratio leaves out {unrated} period" in repr(hasty)
    assert hasty.summary()["coverage"]["rated"] == near(1 - unrated / 5)


def test_a_failure_is_not_shown_as_a_saving():
    scenario = multicast([("s", "a", 2), ("a", "b", 3)], "ab", events=[{"fail": ["a", "b"]}])
    run = costshare.run(scenario)
    assert "social cost 2, which is the optimum. 1 player had no path" in repr(run)
    for ax in (run.plot(), run.plot(ratio=True), run.plot(time="rounds")):
        assert "players without a path (up to 1)" in legend(ax)
    assert costshare.plot_network(run).get_title("left").endswith("2 (1 without a path)")
    both = costshare.sweep(scenario, {"sweep.vary.events": [[], scenario["events"]]}, workers=0)
    assert both.table["coverage.unserved"].tolist() == [0, 1]
    assert [row["unserved"] for row in point_rows(both)] == ["0", "1"]
    assert "In 1 run some players had no path and paid nothing" in repr(both)
    assert "Some players had no path" in footnotes(costshare.plot_ratios(both))
    assert "players without a path, in some run" in legend(both.plot())
    assert not any("path" in entry for entry in legend(costshare.run(SMALL).plot()))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "words"),
    [(CHURN, "mean cost over time"), (HISTORY, "mean cost over the periods' ends")],
)
def test_a_comparison_ranks_by_the_scores_of_all_runs(scenario, words):
    result = costshare.compare(scenario, seeds=5, workers=0)
    by_point, table = result.runs.groupby("point"), result.table
    for column in ("score.cost", "score.ratio.upper", "social_cost", "mean_social_cost"):
        assert table[column].tolist() == near(by_point[column].mean().tolist())
        margins = by_point[column].sem() * stats.t.ppf(0.975, 4)
        margins = margins.where(margins > 1e-12).tolist()
        assert table[f"{column}.ci"].tolist() == pytest.approx(margins, abs=1e-12, nan_ok=True)
    means = by_point["score.ratio.upper"].mean()
    least, most = (f"{mean:.4g}" for mean in (means.min(), means.max()))
    assert re.search(rf"lowest for .*? \({least}\), and highest for .*? \({most}\)", repr(result))
    assert result.labels[means.idxmin()] in repr(result)
    assert f"scored by their {words}" in repr(result)
    ax = costshare.plot_ratios(result)
    assert ax.get_xlabel().lower().splitlines()[0] == f"{words} / optimum"
    assert ax.containers[0].lines[0].get_xdata().tolist() == near(means.tolist())
    assert [row["ratio"].split()[0] for row in point_rows(result)] == [f"{m:.4g}" for m in means]


def test_the_bundled_comparisons_print_their_scores():
    run = costshare.run("daily-demand", {"demand.periods": 6})
    mean, last = run.phases["ratio.upper"].mean(), run.summary()["ratio"]["upper"]
    printed = cli(
        "compare", "daily-demand", "--set", "demand.periods=6", "--seeds", 1, "--workers", 0
    )
    row = next(line for line in printed.stdout.splitlines() if "  predicted-terminals" in line)
    assert f" {mean:.4g} " in row
    assert f" {last:.4g} " not in row
    assert "exact prediction: predicted-locations." in printed.stdout


def test_no_mean_is_over_survivors():
    def fragile(model, rng):
        if model.setup.seed == 0:
            raise RuntimeError("no luck")
        return rng.permutation(model.players)

    dynamics = {"start": [["e0"]] * 6, "max_rounds": 4, "schedule": fragile}
    result = costshare.sweep(links([2, 1], 6, dynamics=dynamics, sweep={"seeds": 12}), workers=0)
    runs, row = result.runs, result.table.iloc[0]
    stopped = int((runs["status"] == "max-rounds").sum())
    assert 0 < stopped < 11
    assert row["score.cost"] == row["social_cost"] == near(runs["social_cost"].sum() / 11)
    assert row["score.cost"] > 1 == runs["social_cost"][runs["status"] == "converged"].mean()
    assert (row["score.cost.missing"], row["ratio.missing"], row["censored"]) == (1, 1, stopped)
    assert f"That includes {stopped} runs that did not converge" in repr(result)
    assert point_rows(result)[0]["ratio"].endswith("(11 of 12 runs)")


@pytest.mark.parametrize("connected", ["", "b"])
def test_an_outage_counts_by_its_rounds_though_nobody_has_a_turn(connected):
    dynamics = {"stop": "max-rounds", "max_rounds": 100}
    scenario = multicast([("s", "a", 10), ("s", "b", 1)], "a" * 9 + connected, dynamics=dynamics)
    run = costshare.run(scenario, {"events": [{"round": 10, "fail": "e0"}]})
    assert run.summary()["coverage"]["unserved"] == near(9 * 0.9)
    assert "On average 8.1 players had no path" in repr(run)


def test_a_headline_says_how_much_of_the_run_its_ratio_covers():
    run = costshare.run(CHURN)
    cut_off = run.phases["cut_off"].to_numpy()[run.trace["player"].isna().cumsum() - 1]
    run.trace["all_entered"] = run.trace["unserved"] == cut_off
    rated = by_activation(run, "all_entered").mean()
    assert run.summary()["coverage"]["rated"] == near(rated)
    assert f"The ratio covers only {rated:.0%} of the activations" in repr(run)


def test_a_burn_in_that_outlasts_play_is_named():
    changes = {"events": [{"every": 1, "until": 2, "arrive": 1}], "dynamics.burn_in": 30}
    with collected_warnings() as warnings:
        run = costshare.run(SMALL, changes)
    assert run.summary()["score"] == {"basis": "time", "cost": None, "ratio": None}
    assert "within dynamics.burn_in" in warnings[0]
    assert "That is no score" in repr(run)
    grid = changes | {"sweep.vary.dynamics.burn_in": [0, 30]}
    assert "1 of the table's 2 rows cannot be ranked" in repr(
        costshare.sweep(SMALL, grid, workers=0)
    )


def test_a_comparison_says_when_an_event_replaces_what_it_compares():
    for protocol, is_said in (("prim", True), ({"noise": {"move": 1}}, False)):
        result = costshare.compare(SMALL, {"events": [{"protocol": protocol}]}, seeds=1, workers=0)
        assert ("An event replaces the protocol" in repr(result)) == is_said


def test_without_optima_the_costs_are_compared():
    keys = {"sweep.vary.players.count": [10, 9], "sweep.seeds": 6, "optimum.time_limit": 0}
    result = costshare.sweep("figure-1", keys, workers=0)
    assert "cost is lowest for '9 players' (1), and highest for '10 players' (101)" in repr(result)
    assert math.isnan(result.table["score.ratio.upper"][0])


def test_scores_of_different_bases_are_told_apart():
    result = costshare.sweep(FOLDERS["sweep"][1], workers=0)
    assert [row["basis"] for row in point_rows(result)] == ["final", "time"]
    assert "which differ in kind" in repr(result)


@pytest.mark.parametrize("name", [name for name in FOLDERS if (DATA / "18b189a" / name).exists()])
def test_results_that_were_stored_without_a_score_get_the_same_one(name):
    saved = costshare.open_results(shutil.copytree(DATA / "18b189a" / name, name))
    command, scenario = FOLDERS[name]
    if command == "run":
        assert saved.summary()["score"] == costshare.run(scenario).summary()["score"]
        return
    fresh = getattr(costshare, command)(scenario, workers=0).runs[: len(saved.runs)]
    for column in ("score.basis", "score.cost", "score.ratio.upper"):
        assert saved.runs[column].equals(fresh[column])


SWEEP_PLOTS = ("plot_ratios", "plot_error_curve", "plot_overlay", "plot_convergence")


@pytest.mark.quick_every(5)
@pytest.mark.parametrize("command", ["sweep", "compare", "backtest"])
@pytest.mark.parametrize("changes", [{}, {"optimum.time_limit": 0}, LOGIT])
def test_every_plot_of_a_sweep_draws_every_kind_of_sweep(command, changes):
    result = getattr(costshare, command)(HISTORY, changes | {"sweep.seeds": 2}, workers=0)
    for plot in SWEEP_PLOTS:
        ax = getattr(costshare, plot)(result, Figure().subplots())
        assert ax.get_title("left").startswith("scenario: ")


def test_a_burn_in_that_outlasts_play_counts_nobody_as_cut_off():
    dynamics = {"burn_in": 50, "max_rounds": 60}
    events = [{"every": 1, "until": 2, "leave": 0.1}]
    summary = costshare.run(links([1, 2], 3, dynamics=dynamics, events=events)).summary()
    assert (summary["score"]["cost"], summary["coverage"]["unserved"]) == (None, 0)


IDLE = {"events": [{"every": 1, "until": 10, "arrive": 0}]}


@pytest.mark.parametrize("changes", [{}, {"optimum.time_limit": 0}])
def test_a_mean_over_time_comes_with_the_end_and_points_to_the_burn_in(changes):
    plain, idle = costshare.run("backbone", changes), costshare.run("backbone", changes | IDLE)
    end = plain.summary()["social_cost"]
    assert idle.summary()["score"]["cost"] > 1.1 * end
    assert f"At the end the cost was {end:,.6g}" in repr(idle)
    assert repr(costshare.open_results(idle.save("out"))) == repr(idle)
    advised = {"dynamics.burn_in": int(re.search(r"burn_in = (\d+)", repr(idle))[1])}
    settled = costshare.run("backbone", changes | IDLE | advised)
    assert settled.summary()["score"]["cost"] == pytest.approx(end, rel=0.01)
    assert "burn_in" not in repr(settled)


def test_a_start_that_does_not_sway_the_mean_is_not_blamed():
    long = {"dynamics.stop": "max-rounds", "dynamics.max_rounds": 400}
    assert "burn_in" not in repr(costshare.run("backbone", long))
    # Play starts at rest, and only a later event changes the cost.
    dynamics = {"start": [["e0"]] * 2, "stop": "max-rounds", "max_rounds": 4}
    shock = [{"round": 1, "edge": "e0", "cost": 3}]
    scenario = links([1, 4], 2, dynamics=dynamics, events=shock, optimum={"time_limit": 0})
    assert "burn_in" not in repr(costshare.run(scenario))


def test_the_headline_of_a_sweep_points_to_the_burn_in():
    grid = {"sweep.seeds": 2, "sweep.vary.protocol": ["ordered", "prim"]}
    plain, idle = (costshare.sweep("backbone", grid | more, workers=0) for more in ({}, IDLE))
    least, most = sorted(plain.table["score.ratio.upper"])
    assert f"At the end, the mean cost was from {least:.4g} to {most:.4g} times" in repr(idle)
    assert re.search(r"In 4 runs the mean is swayed .* dynamics.burn_in = \d", repr(idle))
    assert "At the end," not in repr(plain)
