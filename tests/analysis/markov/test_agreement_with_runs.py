"""`markov` solves the process that a run simulates, or refuses, or says what differs."""

import math
import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import chisquare

import costshare
from analysis.markov.random_start import _chance_of
from sim.core.errors import collected_warnings
from sim.dynamics.starts import random_start
from sim.graphs.path_lists import all_simple_paths
from tests.analysis.markov.helpers import assert_mean, by_cost, played
from tests.games import edges, links, multicast, near
from tests.reference import Reference

# A run starts on the direct edge with chance 1/2 + 1/4.
TRIANGLE = [("s", "t", 1), ("s", "a", 1), ("a", "t", 1)]
TWO_ROUTES = [("s", "a", 1), ("a", "t", 1), ("s", "b", 1), ("b", "t", 1)]


def solved(scenario, overrides=None):
    """The summary of a chain that must be exact. A warning is an error here."""
    found = costshare.markov(scenario, overrides).summary()
    assert found["exact"]
    return found


def assert_says(words, scenario, overrides=None):
    """The chain is not exact, and says so in each of the ways."""
    with collected_warnings() as warnings:
        chain = costshare.markov(scenario, overrides)
    found = chain.summary()
    assert not found["exact"]
    assert any(words in text for text in warnings)
    assert any(words in text for text in found["assumptions"])
    assert "Not exact" in repr(chain)
    return chain


def logit(beta):
    return {"kind": "logit", "beta": beta}


def test_events_make_it_inexact():
    chain = assert_says("before any event", links([1, 2], 2, events=[{"remove_players": [0]}]))
    axes = chain.plot(Figure().subplots())
    assert "not exact" in axes.get_title() + axes.get_title("left")


def test_an_unproven_optimum_is_an_uncertain_start(monkeypatch):
    scenario = links([1, 2], 2, dynamics={"start": "optimum"})
    assert solved(scenario)["assumptions"] == []
    monkeypatch.setattr("sim.optimum.result.Optimum.exact", property(lambda _: False))
    assert_says("optimum.time_limit", scenario)


def test_a_resource_that_may_remember_makes_it_inexact():
    class Counted(costshare.Resource):
        wear = 0

        def on_leave(self, player):
            self.wear += 1

    class Worn(Counted):
        def quote(self, player):
            return super().quote(player) + self.wear

    assert_says("on_leave", links([1, 2], 2), {"dynamics.resource": Worn})
    solved(links([1, 2], 2), {"dynamics.resource": Counted})


@pytest.mark.parametrize("kind", ["ordered", "equal-split"])
def test_fixed_ties_are_broken_by_the_search_that_the_resources_use(kind):
    # From the source the route through a is met first, and from the terminal that through b.
    triples = [("s", "a", 1), ("a", "t", 2), ("s", "b", 2), ("b", "t", 1)]
    dynamics = {"resource": costshare.Resource, "start": "empty"}
    scenario = multicast(triples, "t", kind, dynamics=dynamics)
    [outcome] = solved(scenario)["outcomes"]
    assert outcome["paths"] == costshare.run(scenario).summary(full=True)["paths"]


def test_random_ties_that_a_run_draws_unevenly_make_it_inexact():
    dynamics = {"ties": "random", "start": "empty"}

    def with_dead_ends(cost):
        clique = [(*pair, cost) for pair in combinations("a1234567", 2)]
        return multicast(TWO_ROUTES + clique, "t", "equal-split", dynamics=dynamics)

    assert_says("uneven", with_dead_ends(0))
    solved(with_dead_ends(1))
    leaves = [("s", f"leaf{number}", 1) for number in range(500)]
    assert_says("uneven", multicast(TWO_ROUTES + leaves, "tt", dynamics=dynamics))


def assert_runs_agree(scenario, seeds=300):
    found = solved(scenario)
    with collected_warnings():
        models = list(played(scenario, seeds))
    for measure in ("social_cost", "moves", "activations"):
        assert_mean([getattr(model, measure) for model in models], found[f"expected_{measure}"])
    assert max(model.moves for model in models) <= found["longest_moves"]


def test_a_noisy_rule_that_nobody_follows_adds_no_noise():
    everyone = [{"rule": "best-response", "fraction": 1}]
    changes = {"dynamics.rule": "logit", "dynamics.population": everyone}
    found = solved("cheap-or-dear", changes)
    # Of 256 starts, only that with everyone on the dear link stays there.
    assert by_cost(found["outcomes"]) == near({1: 255 / 256, 8: 1 / 256})
    assert (
        found["expected_activations"] == costshare.run("cheap-or-dear", changes).record.activations
    )


def test_all_rounds_count_when_all_are_played():
    dynamics = {"start": [["e1"], ["e1"]], "stop": "max-rounds", "max_rounds": 7}
    found = solved(links([1, 2], 2, dynamics=dynamics))
    assert (found["expected_activations"], found["expected_moves"]) == (14, 2)
    assert found["assumptions"] == []


@pytest.mark.parametrize(
    ("rounds", "costs", "moves", "longest", "activations"),
    [(0, {2: 1}, 0, 0, 0), (1, {1: 0.5, 3: 0.5}, 1.5, 2, 2), (2, {1: 1}, 2, 2, 4)],
)
def test_play_is_cut_off_at_max_rounds(rounds, costs, moves, longest, activations):
    # Player 1 follows player 0 to the cheap link, in the first round only if it comes second.
    found = solved(links([1, 2], 2, dynamics={"start": [["e1"], ["e1"]], "max_rounds": rounds}))
    assert by_cost(found["outcomes"]) == near(costs)
    assert (found["expected_moves"], found["longest_moves"]) == (moves, longest)
    assert found["expected_activations"] == activations
    assert any("cut off" in text for text in found["assumptions"]) == (rounds < 2)


def test_logit_stops_after_a_quiet_round_at_an_equilibrium():
    # Each turn draws the cheap link with chance p, and play stops on drawing it twice running.
    p = 1 / (1 + math.exp(-1))
    dynamics = {"rule": "logit", "stop": "equilibrium", "start": [["e1"]]}
    found = solved(links([1, 2], 1, dynamics=dynamics))
    assert not found["long_run"]
    assert by_cost(found["outcomes"]) == near({1: 1})
    assert found["expected_activations"] == near((1 + p) / p**2)
    assert found["expected_moves"] == near(2 / p - 1)
    assert found["longest_moves"] == 1000


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("schedule", ["uniform", "round-robin", "random"])
def test_runs_of_a_mixed_population_stop_as_the_chain_does(schedule):
    dynamics = {
        "rule": "logit",
        "population": [{"rule": "stubborn", "players": [0]}],
        "stop": "equilibrium",
        "schedule": schedule,
        "min_gain": 0.3,
        "max_rounds": 5,
    }
    assert_runs_agree(links([1, 1.2, 3], 3, "equal-split", dynamics=dynamics))


def test_noisy_play_that_may_not_end_is_refused(monkeypatch):
    monkeypatch.setattr("analysis.markov.endings.MOST_ROUNDS", 50)
    dynamics = {"rule": logit(0), "stop": "equilibrium"}
    with pytest.raises(costshare.InputError, match="max_rounds: play may never end"):
        costshare.markov(links([1, 2], 3, dynamics=dynamics))


@pytest.mark.quick_every(3)
@pytest.mark.parametrize(
    ("directed", "rule", "cost"),
    [(False, logit(0), 10.5), (False, logit(0) | {"paths": 3}, 2), (True, logit(0), 501)],
)
def test_logit_weighs_the_paths_that_a_run_weighs(directed, rule, cost, monkeypatch):
    monkeypatch.setattr("analysis.markov.long_run._DENSE_STATES", 100)  # for speed
    # Of 1,001 paths, those of costs 1 to 20, or 1 to 3, or all if the network is acyclic.
    triples = [("s", "a", 1 + step) for step in range(7)]
    triples += [("a", "b", 7 * step) for step in range(11)]
    triples += [("b", "t", 77 * step) for step in range(13)]
    scenario = multicast(triples, "t", dynamics={"rule": rule, "schedule": "uniform"})
    found = solved(scenario, {"network.directed": directed})
    assert found["expected_social_cost"] == near(cost)
    assert any("weigh only" in text for text in found["assumptions"]) == (not directed)


@pytest.mark.parametrize(
    ("ties", "chances"), [("fixed", [1 / 2] * 2), ("random", [1 / 2, 1 / 4, 1 / 4])]
)
def test_better_response_adds_the_best_response_to_its_strategy_set(ties, chances, monkeypatch):
    class Tolled(costshare.Resource):
        def quote(self, player):
            return super().quote(player) + (4 if self.index < 2 else 0)

    # The strategy set is e0 alone. From e4 that gains, and so do e1 and the tied best, e2 and e3.
    monkeypatch.setattr("sim.graphs.strategy_sets.FEW_PATHS", 2)
    dynamics = {"rule": "better-response", "paths": 1, "resource": Tolled, "ties": ties}
    dynamics |= {"start": [["e4"]], "max_rounds": 1}
    scenario = links([1, 2, 3, 3, 9], 1, dynamics=dynamics)
    found = solved(scenario)
    assert [outcome["probability"] for outcome in found["outcomes"]] == near(chances)
    assert by_cost(found["outcomes"]) == near({5: 1 / 2, 3: 1 / 2})
    assert_runs_agree(scenario)


@pytest.mark.parametrize(("link", "equilibrium"), [("e0", True), ("e1", False)])
def test_a_stubborn_player_who_could_gain_is_in_no_equilibrium(link, equilibrium):
    scenario = links([1, 2], 1, dynamics={"rule": "stubborn", "start": [[link]]})
    [outcome] = solved(scenario)["outcomes"]
    assert outcome["equilibrium"] == costshare.run(scenario).record.equilibrium == equilibrium


def says_mixing_is_slow(found):
    return any("limit of many rounds" in text for text in found["assumptions"])


@pytest.mark.parametrize("schedule", ["uniform", "round-robin", "random"])
@pytest.mark.parametrize("beta", [200, 1430, 5000, 1e100])
def test_moves_too_rare_for_a_float_still_decide_the_long_run(schedule, beta):
    # Both on e0 or both on e1 are traps, of potentials 3 and 4.5. The third link holds only one.
    dynamics = {"rule": logit(beta), "schedule": schedule, "start": [["e1"], ["e1"]]}
    scenario = links([2, 3, {"constant": 9, "capacity": 1}], 2, "equal-split", dynamics=dynamics)
    found = solved(scenario)
    assert found["expected_social_cost"] == near(2)
    assert says_mixing_is_slow(found)


def test_the_deepest_trap_need_not_be_the_cheapest():
    # Two on e0 cost 3, at a potential of 4.5. Two on e1 cost 3.5, at 4.25. The third pays 1.
    dynamics = {"rule": logit(5000), "population": [{"rule": "stubborn", "players": [2]}]}
    dynamics["start"] = [["e0"], ["e0"], ["e2"]]
    costs = [3, [2.5, 3.5], {"constant": 1, "capacity": 1}]
    assert solved(links(costs, 3, "equal-split", dynamics=dynamics))[
        "expected_social_cost"
    ] == near(4.5)


def test_rare_moves_with_no_formula_are_refused():
    other = [{"rule": logit(6000), "players": [0]}]
    dynamics = {"rule": logit(5000), "population": other, "schedule": "uniform"}
    with pytest.raises(costshare.InputError, match="too rare"):
        costshare.markov(links([2, 3], 2, "equal-split", dynamics=dynamics))


@pytest.mark.parametrize("most", [1200, 1])
@pytest.mark.parametrize("costs", [[1, 9], [9, 1]])
def test_rare_moves_do_not_matter_with_one_trap(costs, most, monkeypatch):
    monkeypatch.setattr("analysis.markov.long_run._DENSE_STATES", most)
    dynamics = {"rule": logit(5000), "population": [{"rule": "best-response", "players": [0]}]}
    assert solved(links(costs, 2, "equal-split", dynamics=dynamics))["expected_social_cost"] == 1


def test_an_infinite_cost_counts_however_rare():
    # Player 0 strays to e1 now and then, and overloads it while player 1 is there.
    single = [{"constant": cost, "capacity": 1} for cost in (1, 2)]
    for beta in (1, 5000):
        found = solved(links(single, 2, dynamics={"rule": logit(beta)}))
        assert found["expected_social_cost"] == "inf"
    assert "without them the mean is 3" in found["assumptions"][-1]


def test_iteration_does_not_take_a_blocked_player_for_settled(monkeypatch):
    # Player 0 nearly always takes the zigzag, which leaves player 1 no path with room.
    single = [{"constant": cost, "capacity": 1} for cost in (1, 5)]
    triples = [("s", "a", single[0]), ("a", "b", 1), ("b", "t", single[0])]
    triples += [("s", "b", single[1]), ("a", "t", single[1])]
    network = {"edges": edges(*triples), "directed": True}
    scenario = links([], 2, dynamics={"rule": logit(50)}) | {"network": network}
    monkeypatch.setattr("analysis.markov.long_run._DENSE_STATES", 1)
    with pytest.raises(costshare.InputError, match="too rare"):
        costshare.markov(scenario)


def test_a_beta_that_magnifies_rounding_makes_it_inexact():
    triples = [("s", "a", 0.1), ("a", "t", 0.2), ("s", "t", 0.3)]
    assert_says("rounding", multicast(triples, "t", dynamics={"rule": logit(1e17)}))
    found = solved(multicast(triples, "t", dynamics={"rule": logit(5000)}))
    assert [outcome["probability"] for outcome in found["outcomes"]] == near([0.5, 0.5])


def test_a_run_too_short_for_the_long_run_is_noted():
    assert solved("noise-escapes")["assumptions"] == []
    assert says_mixing_is_slow(
        solved("noise-escapes", {"dynamics.max_rounds": 2, "dynamics.burn_in": 0})
    )
    assert not says_mixing_is_slow(solved("noise-escapes", {"dynamics.max_rounds": 21}))


def test_the_chances_of_the_random_start_are_those_of_runs():
    game = costshare.load(multicast([*TWO_ROUTES, *TRIANGLE, ("a", "b", 1)], "t")).game
    source, terminal = int(game.sources[0]), int(game.terminals[0])
    rng = np.random.default_rng(0)
    drawn = Counter(random_start(game, rng)[0].tobytes() for _ in range(4000))
    paths = all_simple_paths(game.network, source, terminal, 100)
    expected = [4000 * _chance_of(game.network, source, path, 10_000) for path in paths]
    assert chisquare([drawn[path.tobytes()] for path in paths], expected).pvalue > 1e-3


def test_an_uneven_random_start_makes_an_ending_inexact_without_a_warning():
    chain = costshare.markov(multicast(TRIANGLE, "t"))
    assert not chain.record.exact
    assert "drawn uniformly" in chain.record.assumptions[0]
    assert "Not exact" in repr(chain)
    assert solved(multicast(TWO_ROUTES, "t"))["assumptions"] == []


def test_the_start_matters_in_the_long_run_only_with_several_closed_classes():
    scenario = multicast(TRIANGLE, "tt", dynamics={"rule": "logit"})
    assert solved(scenario)["assumptions"] == []
    stubborn = [{"rule": "stubborn", "players": [0]}]
    assert_says("drawn uniformly", scenario, {"dynamics.population": stubborn})


def long_run_cost(reference, betas):
    """Logit players under the uniform schedule, in decimals, which do not underflow."""

    def decimal(value):
        value = Fraction(value)
        return Decimal(value.numerator) / value.denominator

    profiles = [
        profile for profile in reference.profiles() if reference.social_cost(profile) < math.inf
    ]
    rates = np.full((len(profiles), len(profiles)), Decimal(0))
    for row, profile in enumerate(profiles):
        for player, beta in enumerate(betas):
            weights = {}
            for path in reference.paths(*reference.ends[player]):
                cost = reference.pays(profile, player, path)
                if cost < math.inf:
                    after = (*profile[:player], path, *profile[player + 1 :])
                    weights[profiles.index(after)] = (-beta * decimal(cost)).exp()
            for column, weight in weights.items():
                rates[row, column] += weight / sum(weights.values())
    for last in range(len(profiles) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    distribution = [Decimal(1)]
    for state in range(1, len(profiles)):
        distribution.append(np.dot(distribution, rates[:state, state]))
    return np.dot(
        distribution, [decimal(reference.social_cost(profile)) for profile in profiles]
    ) / sum(distribution)


@pytest.mark.slow
def test_the_long_run_is_right_or_refused_at_any_beta():
    rng = random.Random(0)
    answered = 0
    for _ in range(60):
        costs = [sorted(rng.choices(range(4, 12), k=3)) for _ in range(2)]
        costs.append({"constant": rng.randint(1, 9), "capacity": rng.randint(1, 2)})
        beta = rng.choice([30, 150, 400, 5000])
        betas = [rng.choice([beta, 2 * beta]), beta, beta]
        dynamics = {"rule": logit(beta), "schedule": "uniform"}
        dynamics["population"] = [{"rule": logit(betas[0]), "players": [0]}]
        scenario = links(costs, 3, "equal-split", dynamics=dynamics)
        try:
            found = solved(scenario)
        except costshare.InputError:
            assert betas[0] != beta
            continue
        assert found["expected_social_cost"] == near(long_run_cost(Reference(scenario), betas))
        answered += 1
    assert answered >= 45
