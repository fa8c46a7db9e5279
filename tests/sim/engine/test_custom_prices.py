"""Prices from a user's `share` or `quote`, against brute force."""

import itertools
import json
import math
import random

import numpy as np
import pandas as pd
import pytest

import costshare
from analysis.run.plots.timeline import clock_of
from sim.core.errors import collected_warnings
from tests.games import ASYNCHRONOUS, STARTS, links, near, random_general

WEIGHTS = [1 + player % 3 for player in range(200)]
SQUARE = {"polynomial": [0, 0, 1]}


def protocol(share):
    return type("Own", (costshare.Protocol,), {"share": share})


SHARES = {
    "by length": lambda self, edge, player, users: 1.1 * edge.cost_at(len(users)) / len(users),
    "by weight": lambda self, edge, player, users: WEIGHTS[player] * edge.cost_at(len(users)),
    "by array": lambda self, edge, player, users: np.array(WEIGHTS)[player] + len(users),
    "by sum": lambda self, edge, player, users: sum(WEIGHTS[user] for user in users),
    "by place": lambda self, edge, player, users: edge.cost_at(users.index(player) + 1),
    "by text": lambda self, edge, player, users: len(json.dumps(users)),
    "by parity": lambda self, edge, player, users: len(users) + (player + edge.index) % 2,
    "by removal": lambda self, edge, player, users: users.remove(player) or 1 + sum(users),
}


class Tolled(costshare.Resource):
    def quote(self, player):
        return super().quote(player) + self.index % 2


class Exempting(costshare.Resource):
    depends_on_other_edges = False

    def quote(self, player):
        return super().quote(player) + (player not in {1, 2})


def paid(model):
    return math.fsum(player.cost for player in model.players)


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("seed", range(48))
def test_each_move_records_the_sum_of_the_shares_and_the_verdict_is_brute_forces(seed):
    rng = random.Random(seed)
    scenario = random_general(rng, 7, 8, 12) | {
        "seed": seed,
        "protocol": protocol(list(SHARES.values())[seed % len(SHARES)]),
        "dynamics": {
            "schedule": rng.choice(ASYNCHRONOUS),
            "start": rng.choice(STARTS[:3]),
            "resource": rng.choice((None, Tolled, Exempting)),
            "max_rounds": 6,
        },
        "optimum": {"time_limit": 0},
    }
    model = costshare.model(scenario)
    while model.running:
        model.step_move()
        assert model.trace["social_cost"].iloc[-1] == near(paid(model))
    can_gain = any(
        player.path is None or player.price(path) < player.cost * (1 - 1e-9)
        for player in model.players
        for path in player.candidates()
    )
    with collected_warnings() as warnings:
        assert model.result().summary()["equilibrium"] is not can_gain
    assert [warning for warning in warnings if "pay less than" not in warning] == []


def test_a_long_run_gives_a_real_int_and_a_real_list():
    kinds = set()

    def share(self, edge, player, users):
        kinds.add((type(player), type(users)))
        surcharge = 1.5 if len(users) > 330 and player % 2 else 1
        return surcharge * edge.cost_at(len(users)) / len(users)

    start = [[f"e{player % 4}"] for player in range(400)]
    scenario = links([10, 11, 12, 13], 400, protocol(share), dynamics={"start": start})
    assert costshare.run(scenario).summary()["social_cost"] == near(12.5)
    assert kinds == {(int, list)}


def test_a_type_error_in_share_is_raised_at_once():
    calls = []

    def share(self, edge, player, users):
        calls.append(player)
        return len(player)

    with pytest.raises(TypeError, match="has no len"):
        costshare.run(links([1], 100, protocol(share)))
    assert len(calls) == 1


def beside_other_edges(resource, edges=1):
    """Ten players who start on one of two links, and one more on each of some other edges."""
    dynamics = {"resource": resource, "start": "selfish", "schedule": "round-robin"}
    scenario = links([SQUARE, SQUARE], 10, "equal-split", dynamics=dynamics)
    scenario["network"]["edges"] += [{"from": "t", "to": end, "cost": 1} for end in range(edges)]
    groups = [{"source": "t", "terminal": end} for end in range(edges)]
    return scenario | {"players": {"groups": [scenario["players"], *groups]}}


@pytest.mark.parametrize(("declared", "edges_asked"), [(False, 2), (None, 22), (True, 22)])
def test_a_move_asks_every_used_edge_unless_the_class_declares_otherwise(declared, edges_asked):
    asked = set()

    class Counting(costshare.Resource):
        depends_on_other_edges = declared

        def quote(self, player):
            asked.add(self.index)
            return super().quote(player)

    model = costshare.model(beside_other_edges(Counting, 20))
    model.step_move()
    asked.clear()
    model.players[1].move(["e1"])
    assert len(asked) == edges_asked


def test_a_price_may_rest_on_another_edge_by_any_means():
    models = []

    class Watchful(costshare.Resource):
        def quote(self, player):
            is_fined = models and self.index == 2 and models[0].scheduler.oracle.state.loads[0] == 7
            return super().quote(player) + 7 * bool(is_fined)

    models.append(costshare.model(beside_other_edges(Watchful)))
    models[0].run_model()
    assert models[0].trace["social_cost"][2:5].tolist() == [64 + 4 + 1, 49 + 9 + 8, 36 + 16 + 1]


@pytest.mark.parametrize(("declared", "count"), [(None, 1), (True, 0), (False, 0)])
def test_a_run_that_loses_seconds_to_untouched_edges_is_told_once(declared, count, monkeypatch):
    monkeypatch.setattr("sim.engine.payments.clock", itertools.count(step=2).__next__)
    resource = type("Slow", (Tolled,), {"depends_on_other_edges": declared})
    events = [{"add_players": {"source": "s", "terminal": "t", "count": 10}}]
    said = []
    monkeypatch.setattr("sim.engine.payments.warn", said.append)
    costshare.run(beside_other_edges(resource) | {"events": events})
    assert ["depends_on_other_edges = False" in warning for warning in said] == [True] * count


class Peak(costshare.Resource):
    toll = 0

    def quote(self, player):
        return super().quote(player) + self.toll


def under_a_rising_toll(*, looks=False, **overrides):
    dynamics = {"resource": Peak, "stop": "max-rounds", "max_rounds": 6, "start": "selfish"}
    scenario = links([4, 100], 4, "equal-split", dynamics=dynamics | {"record": {"paid": paid}})
    model = costshare.model(scenario, overrides)
    while model.running:
        model.resources["e0"].toll = model.round
        assert model.social_cost == paid(model)
        if looks:
            assert model.result().summary()["social_cost"] == paid(model)
        model.step()
    return model.result()


def test_a_toll_that_rises_with_time_is_in_every_figure():
    run = under_a_rising_toll()
    summary, series = run.summary(full=True), run.series()
    assert (summary["social_cost"], summary["ratio"]["upper"]) == (24, 6)
    assert (summary["shares"], run.explain().social_cost) == ([6] * 4, 24)
    assert series["social_cost"].tolist() == series["paid"].tolist() == [4, 4, 8, 12, 16, 20, 24]
    assert summary["mean_social_cost"] == near((4 + 8 + 12 + 16 + 20 + 24) / 6)
    assert (summary["moves"], series["moves"].sum(), len(summary["phases"])) == (0, 0, 1)
    assert run.trace["gain"][1:].tolist() == [0] * 5


def test_a_look_at_the_play_so_far_changes_no_row():
    assert under_a_rising_toll(looks=True).trace.equals(under_a_rising_toll().trace)


def test_a_replay_that_lacks_a_change_of_prices_is_refused_at_once():
    run = under_a_rising_toll()
    assert run.at(round=1).summary()["social_cost"] == 4
    for time in ({"round": 2}, {"activation": 5}):
        with pytest.raises(costshare.InputError, match="prices must not have been changed by hand"):
            run.at(**time)


@pytest.mark.slow
@pytest.mark.draws
def test_changes_of_prices_are_not_taken_for_events():
    run = under_a_rising_toll(events=[{"round": 3, "add_players": 4}])
    series = run.series()
    assert series["players"].tolist() == [4, 4, 4, 4, 8, 8, 8]
    assert series["social_cost"].tolist() == near(series["paid"].tolist())
    assert run.phases["social_cost"].tolist() == [12, 44]
    phases = [frame.phase for frame in run.frames]
    assert phases == (run.trace["event"] != "").cumsum().tolist()
    assert clock_of(run, "rounds").rows[:4].tolist() == [0, 1, 2, 3]
    with pytest.warns(costshare.InputWarning, match="will not replay"):
        run.save("saved")
    pd.testing.assert_frame_equal(costshare.open_results("saved").series(), series)


def test_share_within_quote_is_the_protocols_price():
    class ByShare(costshare.Resource):
        def quote(self, player):
            return self.with_toll(player)

        def with_toll(self, player):
            return self.share(player) + self.index % 2

    models = [
        costshare.model(links([3, 1, 2], 4, "equal-split", dynamics={"resource": kind}))
        for kind in (ByShare, Tolled)
    ]
    for model in models:
        model.run_model()
    assert models[0].trace.equals(models[1].trace)
    shares = [[edge.share(0) for edge in model.resources] for model in models]
    assert shares[0] == shares[1]
    assert sum(shares[0]) == models[0].players[0].cost


def test_a_share_below_the_cost_gets_a_warning_from_every_study():
    floor = protocol(lambda self, edge, player, users: edge.cost_at(len(users)) // len(users))
    scenario = links([4, 100], 3, floor)
    for study in (costshare.run, costshare.equilibria, costshare.markov):
        with pytest.warns(costshare.InputWarning, match="pay less than the edges cost"):
            study(scenario)
    with pytest.warns(costshare.InputWarning, match="under 'Own' the players pay less"):
        costshare.run(scenario | {"events": [{"protocol": "equal-split"}]})


@pytest.mark.parametrize("refunded", [1, np.True_, "yes"])
def test_refunded_that_is_no_bool_gets_a_warning(refunded):
    toll = type("Toll", (protocol(SHARES["by length"]),), {"refunded": refunded})
    with pytest.warns(costshare.InputWarning, match="refunded of 'Toll' .* taken as False"):
        assert costshare.run(links([10], 2, toll)).summary()["social_cost"] == near(11)
