"""The Markov analysis against exact answers, and simulation against the Markov analysis."""

import json
import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import chisquare

import costshare
from sim.core.errors import collected_warnings
from tests.analysis.markov.helpers import assert_mean, by_cost, played
from tests.games import DATA, links, near, tiny_scenarios

CASES = list(map(json.loads, (DATA / "dynamics.jsonl").read_text().splitlines()))
each_case = pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))


@each_case
def test_the_exact_answers(case):
    found, expected = costshare.markov(case["scenario"]).summary(), case["expected"]
    assert found["expected_social_cost"] == near(expected["expected_social_cost"])
    if "outcomes" in expected:
        assert found["expected_moves"] == near(expected["expected_moves"])
        assert by_cost(found["outcomes"]) == near(by_cost(expected["outcomes"]))


@pytest.mark.quick_every(11)
@each_case
def test_simulation_agrees(case):
    exact = costshare.markov(case["scenario"]).summary()
    if exact["long_run"]:
        changes = {"dynamics.max_rounds": 150, "dynamics.burn_in": 50, "optimum.time_limit": 0}
        means = [
            costshare.run(case["scenario"], changes | {"seed": seed}).record.mean_social_cost
            for seed in range(12)
        ]
        # An excursion rarer than once in all these rounds leaves no trace in the variance.
        assert_mean(means, exact["expected_social_cost"], unseen=1 / 1200)
        return
    models = list(played(case["scenario"], 150))
    for measure in ("social_cost", "moves", "activations"):
        assert_mean([getattr(model, measure) for model in models], exact[f"expected_{measure}"])
    assert max(model.moves for model in models) <= exact["longest_moves"]


@pytest.mark.parametrize(
    ("schedule", "players"), [*product(["uniform", "round-robin", "random"], [4, 8])]
)
def test_logit_under_equal_split_has_the_gibbs_distribution(schedule, players):
    dynamics = {"rule": {"kind": "logit", "beta": 2}, "schedule": schedule}
    found = costshare.markov(links([1, 3], players, "equal-split", dynamics=dynamics)).summary()
    harmonic = [sum(1 / k for k in range(1, n + 1)) for n in range(players + 1)]
    weights = np.array(
        [
            math.comb(players, n) * math.exp(-2 * (harmonic[n] + 3 * harmonic[players - n]))
            for n in range(players + 1)
        ]
    )
    chances = np.zeros(players + 1)
    for outcome in found["outcomes"]:
        chances[outcome["paths"].count(["e0"])] += outcome["probability"]
    assert chances == pytest.approx(weights / weights.sum(), rel=1e-9)


@pytest.mark.parametrize("kind", ["ordered", "equal-split"])
def test_the_methods_for_large_chains_give_the_same_distribution(kind, monkeypatch):
    scenario = links([[1, 3, 4], 2, [2, 3]], 4, kind, dynamics={"rule": "logit"})
    direct = costshare.markov(scenario).summary()["expected_social_cost"]
    monkeypatch.setattr("analysis.markov.long_run._DENSE_STATES", 1)
    assert costshare.markov(scenario).summary()["expected_social_cost"] == near(direct)


@pytest.mark.quick_every(3)
@pytest.mark.parametrize(
    "kind", ["equal-split", "ordered", "predicted-terminals", "predicted-count"]
)
def test_random_ties_are_uniform_with_free_cycles_too(kind):
    for scenario in tiny_scenarios(kind, 6):
        scenario = scenario | {
            "dynamics": {"ties": "random", "start": "empty", "schedule": "round-robin"}
        }
        with collected_warnings():
            exact = costshare.markov(scenario).summary()["outcomes"]
            ends = Counter(
                str(m.game.network.edge_names(m.scheduler.phases[-1].paths))
                for m in played(scenario, 120)
            )
        counts = [ends[str(outcome["paths"])] for outcome in exact]
        assert sum(counts) == 120
        assert (
            len(exact) == 1
            or chisquare(counts, [120 * outcome["probability"] for outcome in exact]).pvalue > 1e-4
        )


def test_a_chain_by_hand():
    # Player 1 follows player 0 to the cheap link, in the same round if it comes second.
    chain = costshare.markov(links([1, 2], 2, dynamics={"start": [["e1"], ["e1"]]}))
    found = chain.summary()
    assert (found["expected_moves"], found["longest_moves"], found["expected_activations"]) == (
        2,
        2,
        5,
    )
    assert [node for node, resting in chain.graph.nodes(data="equilibrium") if resting] == [
        (("e0",), ("e0",))
    ]
    assert (chain.graph.number_of_edges(), len(chain.plot(Figure().subplots()).lines)) == (4, 2)


def test_a_users_rule_is_priced_through_its_resources():
    class Halves(costshare.Protocol):
        def share(self, edge, player, users):
            return edge.cost_at(len(users)) / len(users)

    own, built_in = (
        costshare.markov(links([2, [1, 4, 5]], 3, protocol)).summary()
        for protocol in (Halves, "equal-split")
    )
    assert by_cost(own["outcomes"]) == near(by_cost(built_in["outcomes"]))
    assert (own["states"], built_in["states"], built_in["start"]) == (8, 4, "uniform")


@pytest.mark.parametrize(
    ("scenario", "complaint"),
    [
        ("backbone", "limit on paths"),
        (links([1, 2], 50), "limit on states"),
        (links([1, 2], 2, dynamics={"rule": "hedge"}), "profile alone"),
        (links([1, 2], 2, dynamics={"schedule": "max-gain"}), "dynamics.schedule"),
    ],
)
def test_what_cannot_be_solved_is_refused(scenario, complaint):
    with pytest.raises(costshare.InputError, match=complaint):
        costshare.markov(scenario)


def test_a_sweep_of_play_tallies_the_outcomes():
    result = costshare.sweep("tied-routes", {"sweep.seeds": 60}, workers=0, out="out")
    outcomes = costshare.open_results("out").outcomes
    assert sorted(outcomes["social_cost"]) == [2, 3]
    assert ((outcomes["frequency.lower"] < 0.5) & (outcomes["frequency.upper"] > 0.5)).all()
    assert result.summary(outcomes["row"][0], full=True)["paths"] == outcomes["paths"][0]


def test_redrawing_play_keeps_the_instance():
    runs = costshare.sweep("backbone", {"sweep": {"seeds": 4, "redraw": "play"}}, workers=0).runs
    assert runs["optimum.lower"].nunique() == runs["prediction.distance"].nunique() == 1
    assert runs["moves"].nunique() > 1
