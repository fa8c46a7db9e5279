"""The best and worst equilibria against brute force, and the assumptions behind them."""

import math

import pytest

import costshare
from analysis.equilibria.text import equilibria_facts
from tests.analysis.equilibria.helpers import extremes_of
from tests.games import KINDS, edges, links, multicast, near, summary_of, tiny_scenarios
from tests.reference import Reference


@pytest.mark.quick_every(5)
@pytest.mark.parametrize("kind", KINDS)
def test_extremes_match_brute_force(kind):
    for scenario in tiny_scenarios(kind, 50):
        reference, found = Reference(scenario, summary_of(scenario)), extremes_of(scenario)
        costs = reference.equilibrium_costs()
        assert found["exact"], scenario
        for side, cost in (("best", costs[0]), ("worst", costs[-1])):
            assert float(found[side]["cost"]) == near(cost), scenario
            assert reference.is_equilibrium(found[side]["paths"])
            assert reference.social_cost(found[side]["paths"]) == near(cost)


@pytest.mark.parametrize("kind", ["ordered", "equal-split"])
def test_players_can_block_each_other_into_infinite_cost(kind):
    """The zigzag is cheapest for one player, and leaves the other no path with room."""
    single = [{"constant": cost, "capacity": 1} for cost in (1, 5)]
    triples = [("s", "a", single[0]), ("a", "b", 1), ("b", "t", single[0])]
    triples += [("s", "b", single[1]), ("a", "t", single[1])]
    network = {"edges": edges(*triples), "directed": True}
    players = {"source": "s", "terminal": "t", "count": 2}
    scenario = {"network": network, "players": players, "protocol": kind}
    costs = Reference(scenario, summary_of(scenario)).equilibrium_costs()
    assert costs[-1] == math.inf
    assert extremes_of(scenario)["worst"]["cost"] == "inf"


def test_equal_split_can_be_stuck_at_infinite_cost():
    """Two players overload a link, while a third sits on their only way out."""
    single = {"constant": 1, "capacity": 1}
    triples = [("s", "a", single), ("s", "m", single), ("m", "a", 1), ("x", "s", 0), ("x", "m", 9)]
    groups = [{"source": "s", "terminal": "a", "count": 2}, {"source": "x", "terminal": "m"}]
    network = {"edges": edges(*triples), "directed": True}
    scenario = {"network": network, "players": {"groups": groups}, "protocol": "equal-split"}
    assert Reference(scenario).equilibrium_costs() == [12, math.inf]
    found = extremes_of(scenario)
    assert (found["exact"], found["best"]["cost"], found["worst"]["cost"]) == (True, 12, "inf")


def test_a_tie_break_decides_the_price():
    triples = [("s", "a", 1), ("a", "t", 1), ("s", "b", 1), ("b", "t", 1)]
    found = extremes_of(multicast(triples, "ta"))
    assert found["best"] == {"cost": 2, "paths": [["e0", "e1"], ["e0"]]}
    assert (found["worst"]["cost"], found["worst"]["paths"][0]) == (3, ["e2", "e3"])
    assert found["price_of_anarchy"] == {"lower": 1.5, "upper": 1.5}


@pytest.mark.usefixtures("hurried")
def test_a_search_cut_short_gives_intervals_around_the_truth():
    found = extremes_of("diamond", {"network.depth": 6}, time_limit=0)
    assert not found["exact"]
    assert found["price_of_anarchy"]["lower"] <= 1 + 6 / 2 <= found["price_of_anarchy"]["upper"]
    assert found["price_of_stability"]["lower"] == 1


@pytest.mark.usefixtures("hurried")
def test_a_sampled_worst_case_is_not_called_the_worst():
    found = costshare.equilibria("backbone", {"protocol.kind": "equal-split"}, time_limit=0.3)
    summary = found.summary()
    assert not summary["exact"]
    assert summary["price_of_anarchy"]["lower"] < summary["price_of_anarchy"]["upper"] <= 20
    assert "costs at least" in repr(found)


@pytest.mark.parametrize(
    ("dynamics", "words"),
    [({"min_gain": 0.6}, "min_gain = 0.6"), ({"rule": "stubborn"}, "stubborn")],
)
def test_play_that_may_stop_outside_the_equilibria_gets_a_warning(dynamics, words):
    scenario = links([1, 2], 1, dynamics=dynamics | {"start": [["e1"]]})
    with pytest.warns(costshare.InputWarning, match=words):
        found = costshare.equilibria(scenario)
    summary = found.summary()
    assert (summary["worst"]["cost"], summary_of(scenario)["social_cost"]) == (1, 2)
    [assumption] = summary["assumptions"]
    assert words in assumption
    assert summary["exact"]
    assert ("Assumed", assumption) in equilibria_facts(found.record)


class Lazy(costshare.Player):
    def accepts(self, offer):
        return offer.entering


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"dynamics": {"rule": "logit"}}, "noisy"),
        ({"dynamics": {"rule": Lazy}}, "your own"),
        ({"events": [{"remove_players": [0]}]}, "before any event"),
    ],
)
def test_noise_and_events_are_noted_without_a_warning(more, words):
    [assumption] = costshare.equilibria(links([1, 2], 2, **more)).summary()["assumptions"]
    assert words in assumption


def test_nothing_is_assumed_of_ordinary_play():
    everyone = [{"rule": "better-response", "fraction": 1}]
    for dynamics in ({}, {"rule": "stubborn", "population": everyone}):
        found = costshare.equilibria(links([1, 2], 2, dynamics=dynamics))
        assert found.summary()["assumptions"] == []


def test_equilibria_of_resources_that_may_remember_are_not_exact():
    class Worn(costshare.Resource):
        wear = 0

        def on_leave(self, player):
            self.wear += 1

        def quote(self, player):
            return super().quote(player) + self.wear

    with pytest.warns(costshare.InputWarning, match="on_leave"):
        found = costshare.equilibria(links([1, 2], 2, dynamics={"resource": Worn}))
    assert not found.record.exact
    assert "Not exact" in repr(found)
    assert ("Exact", "no: see what is assumed") in equilibria_facts(found.record)


def test_a_users_protocol_is_handed_the_users_resources():
    class Tolled(costshare.Resource):
        @property
        def toll(self):
            return 10 if self.id == "e0" else 0

    class WithTolls(costshare.Protocol):
        def share(self, edge, player, users):
            return edge.cost_at(len(users)) / len(users) + getattr(edge, "toll", 0)

    scenario = links([1, 4], 1, WithTolls, dynamics={"resource": Tolled})
    assert extremes_of(scenario)["worst"]["cost"] == summary_of(scenario)["social_cost"] == 4
