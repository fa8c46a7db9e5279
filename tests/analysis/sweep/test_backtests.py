"""Backtests: their baseline, their confidence intervals, and what a forecast may know."""

import shutil
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import signal, stats

import costshare
from analysis.sweep import dispatch
from analysis.sweep.backtest.gain import gain_share, mean_gain
from tests.analysis.sweep.helpers import counting, differences
from tests.games import DATA, links, multicast, near, random_scenario, summary_of
from tests.installed.manual import cli
from tests.released.recording import HISTORY, TRIPS, write_inputs

NEAREST = {"kind": "ordered", "order": "nearest"}
ARMS = ["forecast", "exact", "no-prediction", "equal-split", "nearest-first"]


@pytest.fixture(autouse=True)
def _inputs():
    write_inputs()


def backtest(scenario=HISTORY, changes=None, **options):
    return costshare.backtest(scenario, changes, **{"workers": 0} | options)


def days(triples, terminals, forecast):
    rows = [(day, node) for day, nodes in enumerate(terminals) for node in nodes]
    return multicast(triples, "", {"kind": "predicted-terminals", "forecast": forecast}) | {
        "players": {"source": "s"},
        "demand": {"table": pd.DataFrame(rows, columns=["period", "terminal"])},
    }


@pytest.mark.parametrize("seed", range(12))
def test_nearest_first_goes_by_each_players_own_distance(seed):
    scenario = random_scenario("equal-split", seed, 7, 6)
    model = costshare.model(scenario, {"protocol": NEAREST})
    game, network = model.game, model.game.network
    graph = nx.MultiDiGraph() if network.directed else nx.MultiGraph()
    graph.add_weighted_edges_from(zip(network.tails, network.heads, network.weights, strict=True))
    distances = [
        round(nx.dijkstra_path_length(graph, *ends), 9)
        for ends in zip(game.sources, game.terminals, strict=True)
    ]
    assert model.order == sorted(range(6), key=lambda one: (distances[one], game.terminals[one]))


@pytest.mark.parametrize("protocol", [NEAREST, costshare.Ordered("nearest")])
def test_nearest_first_plays_as_an_empty_prediction_does_whoever_comes_and_whatever_fails(protocol):
    events = costshare.load("churn").data["events"]
    changes = {"events": [events[0], events[2]], "dynamics.max_rounds": 60, "optimum.time_limit": 0}
    told_nothing = {"kind": "predicted-terminals", "terminals": []}
    one, other = (
        costshare.run("churn", changes | {"protocol": p}) for p in (protocol, told_nothing)
    )
    assert one.trace.equals(other.trace)


def test_compare_lists_nearest_first_last_and_only_where_someone_is_nearer():
    scenario = multicast([("s", "a", 1), ("a", "b", 1)], "ba")
    assert costshare.compare(scenario, seeds=1, workers=0).points[-1] == {"protocol": NEAREST}
    own = costshare.compare(scenario, {"protocol": NEAREST}, seeds=1, workers=0)
    assert own.labels.count("ordered, order nearest") == 1
    assert "nearest" not in str(costshare.compare(links([1, 2], 2), seeds=1, workers=0).labels)


# Serving c first draws it onto the direct edge, at 3.9; after a and b it joins for 1.
DETOUR = [("s", "a", 2), ("a", "b", 1), ("b", "c", 1), ("s", "c", 3.9)]


def test_an_empty_forecast_wins_nothing():
    summary = backtest("daily-demand", {"demand.periods": 9, "protocol.forecast": lambda _: []})
    summary = summary.summary()
    assert summary["baseline"] == "nearest-first"
    assert summary["gain_share"]["estimate"] == 0


def test_a_backtest_says_when_there_was_nothing_to_gain():
    result = backtest(days(DETOUR, ["cba"] * 3, "last"))
    summary = result.summary()
    assert summary["mean_ratios"]["no-prediction"]["upper"] == near(5.9 / 4)
    assert summary["mean_ratios"]["nearest-first"]["upper"] == 1
    assert summary["gain_share"] == {"estimate": None, "lower": None, "upper": None}
    assert "There was nothing to gain" in repr(result)
    assert "hurt" not in repr(result)


def test_a_backtest_says_when_the_forecast_hurt():
    result = backtest("daily-demand", {"demand.periods": 9})
    means = result.runs.groupby("arm")["score.ratio.upper"].mean()
    assert result.table["label"].tolist() == ARMS
    assert means[ARMS[2:]].idxmin() == result.summary()["baseline"] == "nearest-first"
    gains = means["nearest-first"] - means
    assert result.summary()["gain_share"]["estimate"] == near(gains["forecast"] / gains["exact"])
    assert gains["forecast"] < 0
    assert result.summary()["gain"] == {
        "estimate": near(gains["forecast"]),
        "lower": None,
        "upper": None,
    }
    assert "The forecast hurt" in repr(result)
    assert "Too few periods differ to rule out chance" in repr(result)


def test_an_infinite_ratio_is_a_value_and_is_not_left_out():
    free_for_one = {"constant": 0, "capacity": 1}
    scenario = links([free_for_one, 1], 1, {"kind": "enforced-optimum", "forecast": "last"})
    scenario["protocol"]["penalty"] = 0.5
    scenario["players"] = {"source": "s", "terminal": "t"}
    scenario["demand"] = {"table": pd.DataFrame({"period": [1, 2, 3], "count": [0, 1, 1]})}
    result = backtest(scenario)
    assert result.periods["forecast"].tolist() == [np.inf, 1]
    assert result.summary()["mean_ratios"]["forecast"]["upper"] == "inf"
    assert (result.summary()["periods"], result.summary()["periods_left_out"]) == (2, 0)
    assert "The forecast hurt" in repr(result)


def test_under_a_noisy_rule_the_arms_are_compared_over_time():
    result = backtest(changes={"dynamics.rule": "logit", "dynamics.max_rounds": 30})
    means = result.runs.groupby("arm")["mean_ratio.upper"].mean()
    assert {arm: mean["upper"] for arm, mean in result.summary()["mean_ratios"].items()} == near(
        means.to_dict()
    )
    assert "scored by their mean cost over time" in repr(result)
    ax = costshare.plot_ratios(result, Figure().subplots())
    assert [label.get_text() for label in ax.get_yticklabels()] == ARMS
    assert ax.containers[0].lines[0].get_xdata().tolist() == near(means[ARMS].tolist())


def test_seeds_are_not_counted_as_periods():
    alike = {"dynamics.start": "selfish", "dynamics.schedule": "round-robin"}
    one, nine = (backtest(changes=alike | {"sweep.seeds": seeds}) for seeds in (1, 9))
    by_period = one.runs.pivot(index="period", columns="arm", values="score.cost")[ARMS]
    margins = by_period.sem() * stats.t.ppf(0.975, 3)
    assert margins.max() > 0
    for column in ("score.cost.ci", "social_cost.ci"):
        np.testing.assert_allclose(nine.table[column], margins.where(margins > 0), rtol=1e-9)


def autocorrelated(rng, count, correlation):
    noise = rng.normal(0, np.sqrt(1 - correlation**2), count + 50)
    return signal.lfilter([1], [1, -correlation], noise)[50:]


def paired(possible, won):
    return np.column_stack((won(possible), possible))


WORLDS = {
    "independent": lambda rng, n: paired(
        rng.uniform(0, 2, n), lambda gain: 0.7 * gain + rng.normal(0, 0.3, n)
    ),
    "neighbours alike": lambda rng, n: paired(
        1 + 0.5 * autocorrelated(rng, n, 0.5), lambda _: 0.7 + 0.5 * autocorrelated(rng, n, 0.5)
    ),
    "skewed": lambda rng, n: paired(
        rng.exponential(1, n), lambda gain: gain - 0.3 * rng.lognormal(-0.5, 1, n)
    ),
    "mostly no gain": lambda rng, n: paired(
        rng.exponential(1, n) * (rng.random(n) < 0.5), lambda gain: gain * (rng.random(n) < 0.7)
    ),
    "unsure gain": lambda rng, n: paired(rng.normal(0.4, 1, n), lambda _: rng.normal(0.28, 1, n)),
}


@pytest.mark.quick_every(5)
@pytest.mark.parametrize("periods", [40, 120])
@pytest.mark.parametrize("world", WORLDS)
def test_the_interval_of_the_share_covers_as_often_as_it_says(world, periods):
    rng = np.random.default_rng(0)
    shares = [gain_share(WORLDS[world](rng, periods)) for _ in range(600)]
    covers = [one.lower <= 0.7 <= one.upper for one in shares if one.lower is not None]
    assert len(covers) > 250
    # Three standard errors below 95%, and not so wide that it always covers.
    assert 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(covers)) <= np.mean(covers) < 0.995


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("world", ["independent", "neighbours alike", "skewed"])
def test_the_interval_of_the_gain_covers_as_often_as_it_says(world):
    rng = np.random.default_rng(1)
    gains = [mean_gain(WORLDS[world](rng, 40)[:, 0]) for _ in range(600)]
    assert 0.923 <= np.mean([one.lower <= 0.7 <= one.upper for one in gains]) < 0.995


@pytest.mark.parametrize("periods", [2, 7, 39])
def test_few_periods_get_no_interval(periods):
    share = gain_share(WORLDS["independent"](np.random.default_rng(0), periods))
    assert share.estimate is not None
    assert (share.lower, share.upper) == (None, None)


class Hoarder:
    """Predicts the last period of the longest history that it was ever shown."""

    def __init__(self):
        self.longest = pd.DataFrame()

    def __call__(self, history):
        self.longest = max(self.longest, history, key=len)
        return self.longest["terminal"][self.longest["period"] == self.longest["period"].max()]


def hoarding_function():
    hoarder = Hoarder()
    return lambda history: hoarder(history)


OVERTAKING = [{"round": 1, "edge": ["Frankfurt", "Fulda"], "cost": 1}]


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("make", [Hoarder, hoarding_function])
@pytest.mark.parametrize(
    "ask",
    [
        lambda changes: backtest("daily-demand", changes).runs,
        pytest.param(
            lambda changes: backtest("daily-demand", changes, workers=1).runs,
            marks=pytest.mark.slow,
        ),
        lambda changes: costshare.run("daily-demand", changes | {"events": OVERTAKING}).phases,
        lambda changes: costshare.compare("daily-demand", changes, seeds=1, workers=0).runs,
        lambda changes: (
            costshare.sweep(
                "daily-demand", changes | {"sweep.vary.demand.at": [4, 1, 2]}, workers=0
            ).runs
        ),
    ],
    ids=["backtest", "workers", "run", "compare", "sweep"],
)
@pytest.mark.filterwarnings("ignore::costshare.InputWarning")
def test_a_forecast_with_a_memory_never_sees_the_future(make, ask):
    honest, hoarding = (
        ask({"demand.periods": 5, "protocol.forecast": forecast}) for forecast in ("last", make())
    )
    for column in ("social_cost", "prediction.distance"):
        assert hoarding[column].equals(honest[column])


def test_each_period_is_asked_once_and_in_order_whatever_the_seeds():
    asked = []

    def spy(history):
        asked.append(history["period"].nunique())
        return []

    backtest(changes={"protocol.forecast": spy, "sweep.seeds": 3})
    assert asked == [1, 2, 3, 4]
    asked.clear()
    changes = {"protocol.forecast": spy, "demand.periods": 3}
    costshare.compare("daily-demand", changes, seeds=2, workers=0)
    assert asked == [1, 1, 2, 2]


def test_an_object_is_as_new_for_each_call():
    changes = {"demand.periods": 5, "protocol.forecast": Hoarder()}
    first = summary_of("daily-demand", changes)["score"]
    assert summary_of("daily-demand", changes)["score"] == first
    assert changes["protocol.forecast"].longest.empty


def test_after_a_day_is_appended_the_same_command_plays_that_day_alone(monkeypatch):
    Path("h.toml").write_text(
        'network.file = "net.csv"\nplayers.source = "s"\ndemand.file = "trips.csv"\n'
        'protocol.forecast = "last"\n'
    )
    assert "Over 4 periods" in cli("backtest", "h.toml", "--workers", 0).stdout
    Path("trips.csv").write_text(TRIPS + "2026-03-06,b\n2026-03-06,d\n")
    played = counting(monkeypatch, dispatch, "record_of")
    assert "Over 5 periods" in cli("backtest", "h.toml", "--workers", 0).stdout
    assert len(played) == 5
    (folder,) = Path("results").iterdir()
    Path("trips.csv").write_text(TRIPS.replace("03-03,b", "03-03,a") + "2026-03-06,b\n")
    refusal = cli("backtest", "h.toml", "--workers", 0, status=2).stderr
    assert "differs from the period 2026-03-03 on" in refusal
    saved = costshare.open_results(folder)
    assert saved.replay(saved.runs.index[-1]).players["terminal"].tolist() == ["b", "d"]


@pytest.mark.slow
def test_a_longer_dataframe_or_generator_resumes_too():
    table = pd.read_csv("trips.csv")
    for name, scenario, key, short, long in (
        ("frame", HISTORY, "demand.table", table[:8], table),
        ("generated", "daily-demand", "demand.periods", 3, 5),
    ):
        backtest(scenario, {key: short}, out=name)
        grown = backtest(scenario, {key: long}, out=name)
        assert grown.summary() == backtest(scenario, {key: long}).summary()
        with pytest.raises(costshare.InputError, match="Only later periods can be added"):
            backtest(scenario, {key: short}, out=name)


def test_a_released_backtest_says_that_it_lacks_an_arm_and_gains_it():
    saved = costshare.open_results(shutil.copytree(DATA / "18b189a/backtest", "out"))
    assert "nearest-first has not been played" in repr(saved)
    assert list(saved.summary()["mean_ratios"]) == ARMS[:4]
    with pytest.warns(costshare.InputWarning, match="16 runs by an earlier release and 4 runs"):
        grown = backtest(out="out")
    assert grown.summary() == backtest().summary()


def test_the_interval_of_a_skewed_gain_by_hand():
    """1, 1, 1, 5, ten times over: the mean is 2, the variance 3, and the third moment 6.

    Neighbours differ more than chance has it, so all 40 count. Student's 97.5% point is 2.0227.
    """
    gain = mean_gain(np.tile([1.0, 1.0, 1.0, 5.0], 10))
    critical = 2.0227 + 6 / 3**1.5 * (2 * 2.0227**2 + 1) / (6 * 40**0.5)
    margin = critical * (3 / 39) ** 0.5
    assert (gain.lower, gain.upper) == pytest.approx((2 - margin, 2 + margin), abs=1e-4)


def stationary(rng, count, correlation, lag=1):
    """An AR(1) process of variance 1 at a lag, long after its start."""
    noise = rng.normal(0, np.sqrt(1 - correlation**2), count + 1000)
    return signal.lfilter([1], [1, *[0] * (lag - 1), -correlation], noise)[1000:]


RHYTHMS = {
    "weekly": lambda rng, n: stationary(rng, n, 0.75, 7),
    "weekends": lambda rng, n: rng.normal(size=n) + np.resize([2, 2, 2, 2, 2, -5, -5], n),
    "drift": lambda rng, n: stationary(rng, n, 0.9) + rng.normal(size=n),
    "slower drift": lambda rng, n: stationary(rng, n, 0.98) + rng.normal(size=n),
    "weekly and drift": lambda rng, n: stationary(rng, n, 0.6, 7) + stationary(rng, n, 0.93),
    "every six": lambda rng, n: stationary(rng, n, 0.6, 6),
}


@pytest.mark.quick_every(7)
@pytest.mark.parametrize(
    ("rhythm", "periods"),
    [
        *product(("weekly", "weekends"), (56, 91, 364)),
        *product(("drift", "weekly and drift"), (91, 182, 364)),
        *product(("slower drift", "every six"), (364, 728)),
    ],
)
def test_the_interval_covers_under_a_weekly_rhythm_and_under_drift(rhythm, periods):
    rng = np.random.default_rng(2)
    gains = [mean_gain(RHYTHMS[rhythm](rng, periods)) for _ in range(250)]
    assert np.mean([one.lower <= 0 <= one.upper for one in gains]) >= 0.9


def test_the_interval_of_the_share_covers_under_dependent_periods():
    rng = np.random.default_rng(3)
    for rhythm in (RHYTHMS["weekly"], RHYTHMS["drift"]):
        possible = rng.uniform(1, 2, (250, 182))
        shares = [
            gain_share(np.column_stack((0.7 * one + rhythm(rng, 182), one))) for one in possible
        ]
        assert np.mean([one.lower <= 0.7 <= one.upper for one in shares]) >= 0.9


@pytest.mark.parametrize(("periods", "most"), [(40, 1.35), (364, 1.15)])
def test_for_independent_periods_the_interval_is_little_wider_than_students(periods, most):
    gains = np.random.default_rng(4).normal(size=(100, periods))
    student = stats.sem(gains, axis=1) * stats.t.ppf(0.975, periods - 1)
    margins = np.array([mean_gain(one).upper - one.mean() for one in gains])
    assert 1 < np.median(margins / student) < most


def test_a_long_history_has_the_margin_of_its_process():
    """The mean of an AR(1) process has the variance (1 + r) / (1 − r) / n, at any lag."""
    gains = stationary(np.random.default_rng(5), 7000, 0.75, 7)
    assert mean_gain(gains).upper - gains.mean() == pytest.approx(1.96 * (7 / 7000) ** 0.5, 0.2)


@pytest.mark.slow
def test_drifting_arms_seldom_get_a_verdict_and_periods_keep_their_order():
    rng = np.random.default_rng(6)
    names = pd.Index(rng.permutation(120)).astype(str)
    false = []
    for _ in range(40):
        costs = 9 + np.column_stack([RHYTHMS["drift"](rng, 120) for _ in ARMS])
        table = differences(pd.DataFrame(costs, names), "period")
        false.append((table["verdict"] != "unclear").any())
    assert np.mean(false) <= 0.1
    gain = mean_gain(costs[:, 1] - costs[:, 0])
    assert table["difference.ci"][0] == near(gain.upper - gain.estimate)
    short = differences(rng.normal([9, 19], 1, (39, 2)), "period").iloc[0]
    assert (short["verdict"], short["note"]) == ("unclear", "a verdict takes at least 40 periods")


CITIES = ["Berlin", "Hamburg", "Muenchen", "Dresden", "Koeln", "Bremen", "Passau"]
STEADY = {
    "network": {"topohub": "sndlib/germany50"},
    "players": {"source": "Frankfurt"},
    "protocol": {"kind": "learned-order", "window": 1},
    "dynamics": {"schedule": "round-robin", "start": "selfish"},
}


@pytest.mark.slow
def test_periods_that_all_agree_get_no_interval():
    changes = {
        "demand.table": pd.DataFrame(product(range(41), CITIES), columns=["period", "terminal"])
    }
    result = backtest(STEADY, changes)
    summary = result.summary()
    assert summary["gain"]["estimate"] > 0
    assert (summary["gain"]["lower"], summary["gain_share"]["lower"]) == (None, None)
    assert repr(result).count("all 40 periods agreed") == 2
