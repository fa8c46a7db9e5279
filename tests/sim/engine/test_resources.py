"""Play with edges as `Resource` objects."""

import math
import random
from collections import Counter

import pandas as pd
import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.games import KINDS, MULTICAST_KINDS, links, random_scenario, summary_of


def untied(kind, seed):
    """A tree of alternatives with random costs. Entering in priority order leaves no free cycle."""
    rng, scenario = random.Random(seed), random_scenario(kind, seed, size=7, players=5)
    for edge in scenario["network"]["edges"]:
        first = rng.uniform(1, 9)
        edge["cost"] = (
            first
            if kind in MULTICAST_KINDS
            else {"polynomial": [first, rng.random(), rng.random()]}
        )
    start, schedule = ("selfish", "random") if kind in KINDS[:2] else ("empty", "priority")
    return scenario | {
        "dynamics": {"start": start, "schedule": schedule},
        "optimum": {"time_limit": 0},
    }


@pytest.mark.parametrize("kind", KINDS)
def test_without_ties_resources_give_the_kernels_trace(kind):
    quotes = Counter()

    class Counted(costshare.Resource):
        def quote(self, player):
            quotes[self.id] += 1
            return super().quote(player)

    for seed in range(10):
        with collected_warnings():
            compiled, asked = (
                costshare.run(untied(kind, seed), {"dynamics.resource": r}) for r in (None, Counted)
            )
        if compiled.record.prediction.offset in (None, 0):
            pd.testing.assert_frame_equal(asked.trace, compiled.trace)
    assert quotes.total() > 100


def test_resources_last_and_hear_of_every_join_and_leave():
    class Register(costshare.Resource):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.present = set()

        def on_join(self, player):
            assert player in self.users
            self.present.add(player)

        def on_leave(self, player):
            self.present.remove(player)

    model = costshare.model("surge", {"dynamics.resource": Register})
    first = list(model.resources)
    while model.running:
        model.step()
        assert [edge.present for edge in first] == [set(edge.users) for edge in model.resources]
    assert all(one is other for one, other in zip(first, model.resources, strict=True))


def test_a_toll_changes_the_start_the_equilibria_and_the_guarantee():
    class Tolled(costshare.Resource):
        def quote(self, player):
            return super().quote(player) + 10 * (self.id == "e0")

    scenario = links([1, 4], 2, "equal-split", dynamics={"resource": Tolled, "start": "selfish"})
    summary = summary_of(scenario)
    assert (summary["paths"], summary["moves"], summary["guarantee"]["bound"]) == (
        [["e1"]] * 2,
        0,
        None,
    )
    assert costshare.equilibria(scenario).summary()["best"]["cost"] == 4


def test_charges_go_on_past_the_players_present():
    square = {"polynomial": [0, 0, 1]}
    edges = costshare.model(links([square, {"constant": 1, "capacity": 3}], 3)).resources
    assert [edges[0].marginal_charge(place) for place in (1, 3, 4, 10)] == [1, 5, 7, 19]
    assert edges[1].marginal_charge(4) == math.inf
