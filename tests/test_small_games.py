"""Two hundred games whose answers come from brute force in exact fractions."""

from itertools import product

import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.games import ASYNCHRONOUS, SMALL_GAMES, STARTS, each_small_game, near, summary_of
from tests.reference import Reference


@pytest.mark.quick_every(3)
@each_small_game
def test_protocol_optimum_and_guarantee(case):
    summary, expected = summary_of(case["scenario"]), case["expected"]
    assert summary["optimum"]["exact"]
    assert summary["order"] == expected.get("order")
    assert summary["thresholds"] == expected.get("thresholds")
    found = summary | summary["guarantee"] | {"optimum": summary["optimum"]["lower"]}
    for key in expected.keys() & {"optimum", "penalties", "online_cost", "bound", "distance"}:
        assert found[key] == near(expected[key]), key


@pytest.mark.quick_every(13)
@each_small_game
def test_every_schedule_from_every_start_reaches_an_equilibrium(case):
    costs = [near(cost) for cost in case["expected"]["equilibrium_costs"]]
    for schedule, start in product(ASYNCHRONOUS, STARTS):
        with collected_warnings():
            dynamics = {"schedule": schedule, "start": start}
            model = costshare.model(case["scenario"], {"dynamics": dynamics})
        model.run_model()
        assert model.status == "converged", dynamics
        assert model.social_cost in costs, dynamics


@pytest.mark.quick_every(3)
@each_small_game
def test_best_and_worst_equilibrium(case):
    with collected_warnings():
        summary = costshare.equilibria(case["scenario"]).summary()
    costs = case["expected"]["equilibrium_costs"]
    assert summary["exact"]
    assert [summary["best"]["cost"], summary["worst"]["cost"]] == near([costs[0], costs[-1]])


@pytest.mark.slow
def test_the_expected_answers_agree_with_our_own_brute_force():
    few = [case for case in SMALL_GAMES if Reference(case["scenario"]).profile_count() <= 300]
    assert len(few) > 100
    for case in few:
        reference, expected = Reference(case["scenario"], case["expected"]), case["expected"]
        assert float(reference.optimum()) == near(expected["optimum"])
        costs = [float(cost) for cost in reference.equilibrium_costs()]
        assert [costs[0], costs[-1]] == near([expected["equilibrium_costs"][i] for i in (0, -1)])
