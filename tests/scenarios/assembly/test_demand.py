"""Histories of demand, forecasts and backtests."""

import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import costshare
from analysis.sweep.backtest.gain import gain_share
from tests.games import multicast, near

STAR = [("s", node, 1) for node in "abc"]


def scenario(days, forecast="last", kind="predicted-terminals", **demand):
    """`days` has the terminals of each day, from 1 March."""
    rows = [(f"2026-03-{day:02}", node) for day, nodes in enumerate(days, 1) for node in nodes]
    table = {
        "table": pd.DataFrame(rows, columns=["date", "city"]),
        "period": "date",
        "terminal": "city",
        "every": "1D",
    }
    return multicast(STAR, "", {"kind": kind, "forecast": forecast}) | {
        "players": {"source": "s"},
        "demand": table | demand,
    }


@pytest.mark.parametrize(
    ("forecast", "expected"),
    [
        ("last", "c"),
        ({"method": "last", "season": 4}, "a"),
        ({"method": "last", "season": 2}, ""),
        ({"method": "frequent"}, "a"),
        ({"method": "frequent", "threshold": 0.25}, "abc"),
        ({"method": "frequent", "window": 3, "threshold": 0.3}, "abc"),
        ({"method": "frequent", "window": 2}, "c"),
        (lambda history: history["terminal"][:2], "a"),
    ],
)
def test_forecasts_of_terminals(forecast, expected):
    nodes = costshare.run(scenario(["aaa", "ab", "", "c", "b"], forecast, at="2026-03-05")).nodes
    assert "".join(nodes["id"][nodes["predicted"]]) == expected


@pytest.mark.parametrize(
    ("forecast", "counts"),
    [
        ("last", [0, 3, 0, 8]),
        ("mean", [0, 3, 2, 4]),
        ({"method": "quantile", "quantile": 1, "window": 2}, [0, 3, 3, 8]),
        ({"method": "mean", "season": 2}, [0, 3, 3, 0]),
        (lambda history: history.groupby("period")["count"].sum().min() + 1, [0, 4, 1, 1]),
    ],
)
def test_a_run_plays_the_periods_in_turn(forecast, counts):
    phases = costshare.run(
        scenario(["aaa", "", "a" * 8, "a"], forecast, "predicted-count"), {"players.terminal": "a"}
    ).phases
    assert (phases["players"].tolist(), phases["prediction.count"].tolist()) == (
        [3, 0, 8, 1],
        counts,
    )
    assert phases["period"].tolist() == [f"2026-03-0{day}" for day in "1234"]


def test_changing_the_future_never_changes_the_past():
    rng = random.Random(0)
    cities = costshare.load("backbone").game.network.nodes
    days = [rng.sample(cities, 8) for _ in range(7)]

    def runs(days):
        given = scenario(days, {"method": "frequent", "threshold": 0.3}) | {
            "network": {"topohub": "sndlib/germany50"},
            "players": {"source": "Frankfurt"},
        }
        found = costshare.backtest(given, workers=0).runs
        return found[[name for name in found if not name.startswith("seconds")]], costshare.run(
            given
        ).phases

    (before, series), (after, changed) = runs(days), runs([*days[:4], cities, cities[:3]])
    pd.testing.assert_frame_equal(before[:12], after[:12])
    pd.testing.assert_frame_equal(series[:4], changed[:4])
    assert not before[12:16].equals(after[12:16])


def test_an_unknown_node_is_refused_with_its_row():
    with pytest.raises(
        costshare.InputError, match=r"demand.table: .* position 2: unknown node 'x'"
    ):
        costshare.load(scenario(["ab", "x"]))


@pytest.mark.slow
@pytest.mark.draws
def test_a_backtest_is_a_sweep():
    result = costshare.backtest("daily-demand", {"demand.periods": 9}, workers=0, out="out")
    saved = costshare.open_results("out")
    assert saved.runs["arm"][:4].tolist() == ["forecast", "exact", "no-prediction", "equal-split"]
    assert saved.summary() == result.summary()
    means = saved.runs.groupby("arm")["ratio.upper"].mean()
    won = (means["nearest-first"] - means["forecast"]) / (means["nearest-first"] - means["exact"])
    assert saved.summary()["gain_share"]["estimate"] == near(won)
    assert saved.replay(4).summary()["social_cost"] == saved.runs["social_cost"][4]
    assert {"periods.csv", "gain.png", "report.html"} <= {
        path.name for path in Path("out").iterdir()
    }


def test_the_interval_of_the_gain_is_paired_and_covers():
    rng, covered, widths = np.random.default_rng(0), 0, []
    for _ in range(100):
        possible = rng.uniform(0, 2, 120)
        share = gain_share(np.column_stack((0.7 * possible + rng.normal(0, 0.1, 120), possible)))
        covered += share.lower <= 0.7 <= share.upper
        widths.append(share.upper - share.lower)
    # Unpaired, it would be about 0.2 wide. A few independent histories look like a drift by chance.
    assert np.median(widths) < 0.045
    assert np.quantile(widths, 0.9) < 0.06
    assert covered >= 85
