"""Chains in which play can cycle, against solved games, hand calculations and long runs."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import costshare
from sim.core.errors import collected_warnings
from tests.analysis.markov.helpers import assert_mean
from tests.combinations.recomputing import by_activation
from tests.games import WEIGHTED_GAMES, links, near, tiny_weighted
from tests.reference import WeightedReference

CYCLING = [case for case in WEIGHTED_GAMES if case["expected"]["sinks"]]
SCHEDULES = ("uniform", "random", "round-robin")


class Chase(costshare.Protocol):
    """Player 0 pays more in company, and player 1 alone."""

    def share(self, edge, player, users):
        return edge.cost_at(1) + 10 * ((len(users) == 2) == (player == 0))


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("case", WEIGHTED_GAMES)
def test_the_solved_games(case):
    dynamics = {"schedule": "uniform", "ties": "random"}
    expected = case["expected"]
    with collected_warnings():
        chain = costshare.markov(case["scenario"], {"dynamics": dynamics}).summary()
    found = sorted(sink["social_costs"] for sink in chain["sinks"])
    assert found == [near(costs) for costs in sorted(expected["sinks"])]
    worst = max(
        [*expected["equilibrium_costs"], *(one["expected_social_cost"] for one in chain["sinks"])]
    )
    assert chain["price_of_sinking"]["upper"] == near(worst / expected["optimum"])


def test_a_chase_spends_equal_time_in_its_four_profiles():
    # Together the two pay 2c + 20, and apart 1 + 2.
    scenario = links([1, 2], 2, Chase(), dynamics={"schedule": "uniform"})
    chain = costshare.markov(scenario)
    [sink] = chain.summary()["sinks"]
    assert sink["social_costs"] == [12, 13, 14]
    assert (sink["probability"], sink["expected_social_cost"]) == (near(1), near(13))
    assert chain.summary()["price_of_sinking"]["upper"] == near(13)
    assert "cycles for ever" in repr(chain)


@pytest.mark.quick_every(5)
@pytest.mark.parametrize("rule", ["best-response", "better-response"])
@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("case", CYCLING[:5])
def test_long_runs_agree(case, schedule, rule):
    dynamics = {"schedule": schedule, "rule": rule, "stop": "max-rounds", "max_rounds": 300}
    scenario = case["scenario"] | {"dynamics": dynamics | {"ties": "random"}}
    with collected_warnings():
        chain = costshare.markov(scenario).summary()
        runs = [costshare.run(scenario, {"seed": seed}) for seed in range(40)]
    # The last 240 rounds are a whole number of any short period.
    means = [
        by_activation(run, run.trace["social_cost"])[-240 * chain["players"] :].mean()
        for run in runs
    ]
    assert_mean(means, chain["expected_social_cost"], unseen=0.003 * np.mean(means))
    chance = math.fsum(sink["probability"] for sink in chain["sinks"])
    assert_mean([not run.summary()["equilibrium"] for run in runs], chance, unseen=0.1)


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("seed", range(15))
def test_the_weighted_graph_has_every_gain(seed):
    scenario = tiny_weighted(seed) | {"dynamics": {"schedule": "round-robin"}}
    reference = WeightedReference(scenario)
    with collected_warnings():
        graph = costshare.markov(scenario).graph
    assert set(graph) == set(reference.profiles())
    for profile, facts in graph.nodes(data=True):
        assert facts["social_cost"] == near(reference.social_cost(profile))
        assert facts["equilibrium"] == reference.is_equilibrium(profile)


def test_the_sink_is_drawn_and_saved():
    chain = costshare.markov("no-equilibrium")
    [sink] = chain.summary()["sinks"]
    saved = costshare.open_results(chain.save("out"))
    assert saved.summary() == chain.summary()
    ax = saved.plot(Figure().subplots())
    [marks] = [line for line in ax.lines if line.get_label().startswith("sink 0")]
    assert sorted(set(marks.get_ydata())) == near(sink["social_costs"])


def test_a_sink_counts_by_the_chance_of_entering_it():
    """Two others keep to the link that they first share, which adds 1 or 1.5 to the cost."""
    scenario = costshare.load("no-equilibrium").data
    cycling = [
        {"source": "s", "terminal": end, "weight": weight}
        for end, weight in zip("abc", (4, 1, 2), strict=True)
    ]
    extra = [{"from": "p", "to": "q", "cost": cost} for cost in (1, 1.5)]
    overrides = {
        "network.edges": [*scenario["network"]["edges"], *extra],
        "players": {"groups": [*cycling, {"source": "p", "terminal": "q", "count": 2}]},
        "dynamics.schedule": "uniform",
    }
    with collected_warnings():
        chain = costshare.markov("no-equilibrium", overrides).summary()
    cycle = (48 + 52 + 56 + 66 + 80 + 81) / 6
    found = sorted([sink["expected_social_cost"], sink["probability"]] for sink in chain["sinks"])
    # From apart, the one on the dearer link joins; or the other does first, and pays 0.75 for 1.
    assert found == [near([cycle + 1, 0.5]), near([cycle + 1.5, 0.5])]
    assert chain["expected_social_cost"] == near(cycle + 1.25)
