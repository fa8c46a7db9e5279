"""`markov` solves the process that a run plays, refuses, or says what differs."""

from itertools import combinations

import pytest
from matplotlib.figure import Figure

import costshare
from sim.core.errors import collected_warnings
from tests.games import links, multicast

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
