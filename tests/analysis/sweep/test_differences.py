"""Paired differences between the points of a sweep."""

import math

import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import costshare
from analysis.sweep.verdicts import paired_differences
from sim.core.errors import collected_warnings
from tests.games import links, multicast, near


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


def test_a_headline_names_a_winner_only_if_it_is_clear(shock):
    assert (
        shock.differences(int(shock.table["score.ratio.upper"].argmin()))["verdict"] != "higher"
    ).any()
    assert "No winner is named" in repr(shock)
    assert "Paired by seed" not in repr(shock)
    # Both players stay on the link that they start on.
    starts = [{"label": f"on {edge}", "dynamics.start": [[edge]] * 2} for edge in ("e1", "e0")]
    game = links([2, 3], 2, "equal-split")
    few, clear = (
        repr(costshare.sweep(game, {"sweep": {"points": starts, "seeds": seeds}}, workers=0))
        for seeds in (5, 6)
    )
    assert "at least 6 paired seeds" in few
    assert "optimum is lowest for 'on e0' (1), and highest for 'on e1' (1.5)" in clear
    assert "'on e0' is below that of the next, 'on e1', by 0.5: all 6 seeds agreed, but" in clear


def test_only_points_that_play_the_same_games_are_ranked():
    sizes = {"players.sample": [4, 32, 16, 8]}
    keys = {"optimum.time_limit": 0, "sweep.seeds": 8}
    alone = repr(costshare.sweep("backbone", keys | {"sweep.vary": sizes}, workers=0))
    assert "different games, and so are not ranked" in alone
    assert "winner" not in alone
    assert "With n as the number of players, the rounds to converge go" in alone
    vary = sizes | {"protocol": ["equal-split", "prim"]}
    sweep = costshare.sweep("backbone", keys | {"sweep.vary": vary}, workers=0)
    costs = sweep.runs.groupby("point")["social_cost"].mean()
    assert costs[3] < costs[2]
    assert f"lowest for '32 players, prim' ({costs[3]:,.1f})" in repr(sweep)
    assert "highest for '32 players, equal-split'" in repr(sweep)


@pytest.mark.parametrize(
    ("vary", "is_ranked"),
    [
        ({"events.0.add_players": [1, 2]}, False),
        ({"events": [[], [{"add_players": 2}]]}, False),
        ({"events": [[], [{"fail": "e0"}]]}, True),
    ],
)
def test_arrivals_make_another_game_and_a_failure_does_not(vary, is_ranked):
    game = links([{"polynomial": [0, 0, 1]}] * 2, 2, "equal-split", events=[{"add_players": 1}])
    sweep = costshare.sweep(game, {"sweep.vary": vary, "optimum.time_limit": 0}, workers=0)
    assert ("No winner is named" in repr(sweep)) == is_ranked


def test_a_headline_shows_the_first_error():
    def fragile(model):
        return 1 / (model.game.player_count - 10)

    keys = {"sweep.vary.players.count": [9, 10], "dynamics.record": {"inverse": fragile}}
    text = repr(costshare.sweep("figure-1", keys, workers=0))
    assert "The first error, at '10 players', replicate 0, was: ZeroDivisionError" in text


def test_a_backtest_pairs_its_arms_by_period():
    result = costshare.backtest("daily-demand", {"demand.periods": 5}, workers=0)
    row = result.differences("equal-split").set_index("label").loc["forecast"]
    gaps = result.periods["forecast"] - result.periods["equal-split"]
    assert (row["pairs"], row["difference"]) == (4, near(gaps.mean()))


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
