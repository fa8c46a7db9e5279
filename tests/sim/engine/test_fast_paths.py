"""The engine's fast paths give the same runs as play without them."""

import random

import pandas as pd
import pytest

import costshare
from sim.core.errors import collected_warnings
from sim.costs import table
from sim.engine import heuristic, oracles
from sim.engine.gains import PlainGains
from tests.games import KINDS, STARTS, near, random_scenario
from tests.sim.optimum.helpers import ring_game


class Woken(costshare.Player):
    """A subclass gets every turn."""


def trace_of(scenario, changes):
    with collected_warnings():
        model = costshare.model(scenario, changes)
        model.run_model()
    return model.trace.assign(turns=model.activations)


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("kind", KINDS)
def test_passing_idle_turns_changes_no_trace(kind):
    for seed in range(24):
        scenario = random_scenario(kind, seed, size=9, players=8)
        changes = {
            "dynamics.schedule": ("random", "uniform", "simultaneous", "reverse-priority")[
                seed % 4
            ],
            "dynamics.start": STARTS[seed % 3],
            "dynamics.min_gain": 0.2 * (seed % 5 == 0),
            "dynamics.ties": "random" if seed % 7 < 2 else "fixed",
            "dynamics.max_rounds": 30,
        }
        some = {"dynamics.population": [{"rule": Woken, "players": [0]}]}
        traces = [
            trace_of(scenario, changes | more) for more in ({}, some, {"dynamics.rule": Woken})
        ]
        pd.testing.assert_frame_equal(traces[1], traces[2])
        # Only plain players can be proven to cycle, and so be stopped sooner.
        pd.testing.assert_frame_equal(traces[0].iloc[:, :-1], traces[2].iloc[: len(traces[0]), :-1])


def test_altered_players_are_woken_on_every_turn(monkeypatch):
    turns, model = [], costshare.model("backbone")
    model.players[3].step = lambda: turns.append(3) or costshare.Player.step(model.players[3])
    model.run_model()
    assert turns == [3] * model.round
    step = costshare.Player.step
    monkeypatch.setattr(costshare.Player, "step", lambda player: turns.append(0) or step(player))
    assert costshare.run("backbone").summary()["activations"] == turns.count(0)


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("kind", KINDS)
def test_max_gain_chooses_as_if_it_asked_everyone(kind, monkeypatch):
    scenarios = [random_scenario(kind, seed, size=14, players=9) for seed in range(24)]
    changes = [
        {"dynamics.schedule": "max-gain", "dynamics.start": STARTS[seed % 3]} for seed in range(24)
    ]
    quick = list(map(trace_of, scenarios, changes))
    monkeypatch.setattr(
        oracles.CompiledOracle,
        "gains",
        lambda self: PlainGains(list(self.state.game.listed), self.offer),
    )
    for trace, plain in zip(quick, map(trace_of, scenarios, changes), strict=True):
        pd.testing.assert_frame_equal(trace, plain)


def test_a_move_makes_max_gain_ask_nobody_far_away():
    links = [
        {"from": f"s{i}", "to": f"t{i}", "cost": cost} for i in range(30) for cost in (i + 2, 1)
    ]
    groups = [{"source": f"s{i}", "terminal": f"t{i}"} for i in range(30)]
    start = [[f"e{2 * i}"] for i in range(30)]
    model = costshare.model(
        {"network": {"edges": links}, "players": {"groups": groups}, "dynamics": {"start": start}}
    )
    gains = model.scheduler.oracle.gains()
    for player in reversed(model.players):
        assert gains.greatest(0.0) == player.index
        player.step()
    assert gains.asked == 30 + 29


@pytest.mark.slow
@pytest.mark.parametrize("min_gain", [0, 0.01])
def test_a_star_searches_break_ties_as_plain_ones_do(min_gain, monkeypatch):
    rng = random.Random(0)
    scenarios = [
        ring_game(
            rng,
            lambda: {"polynomial": [0, rng.randint(0, 3), rng.randint(0, 1)]},
            25,
            12,
            6,
            seed % 2 == 0,
        )
        for seed in range(20)
    ]
    changes = {"protocol": "equal-split", "dynamics.min_gain": min_gain}
    plain = [trace_of(scenario, changes) for scenario in scenarios]
    monkeypatch.setattr(heuristic, "_FEWEST_PLAYERS", 0)
    monkeypatch.setattr(heuristic, "_FEWEST_NODES", 0)
    assert heuristic.heuristic_for(costshare.model(scenarios[0]).scheduler.oracle.state) is not None
    for scenario, trace in zip(scenarios, plain, strict=True):
        pd.testing.assert_frame_equal(trace_of(scenario, changes), trace)


@pytest.mark.parametrize("kind", ["equal-split", "ordered", "predicted-count"])
@pytest.mark.parametrize(
    "cost",
    [
        {"polynomial": [5, "weight", 0.5]},
        {"power": 0.6, "scale": "weight", "capacity": 30},
        {"bpr": {"time": "weight", "capacity": 4, "power": 3.3}},
    ],
)
def test_formulas_play_as_tables_do(kind, cost, monkeypatch):
    scenario = {
        "network": {"generator": "series-parallel", "edges": 9, "cost": cost},
        "players": {"count": 25},
        "protocol": kind,
    }
    listed = costshare.run(scenario)
    monkeypatch.setattr(table, "MOST_LISTED", 0)
    evaluated = costshare.run(scenario)
    assert costshare.load(scenario).game.table.has_formulas
    pd.testing.assert_frame_equal(evaluated.trace, listed.trace, rtol=1e-12)
    pd.testing.assert_frame_equal(evaluated.edges, listed.edges, rtol=1e-12)
    assert evaluated.record.optimum.lower == near(listed.record.optimum.lower)


def test_users_are_right_whenever_equal_split_is_first_asked_for_them():
    model = costshare.model(
        "backbone", {"protocol": "equal-split", "dynamics.rule": {"kind": "logit", "beta": 0.001}}
    )
    for _ in range(3):
        for _ in range(15):
            model.step()
        for edge in model.resources:
            assert edge.users == [
                player.index for player in model.players if edge.index in player.path
            ]
