"""Protocols whose prices depend only on the load, against brute force."""

import math
import random
from collections import Counter
from itertools import product

import networkx as nx
import numpy as np
import pytest

import costshare
from sim.core.deadline import Deadline
from sim.core.errors import collected_warnings
from sim.engine import heuristic, price_lists
from sim.engine.oracles import CompiledOracle
from sim.equilibria import search
from sim.equilibria.extremes import Extremes
from tests.games import ASYNCHRONOUS, STARTS, links, near, random_general

pytestmark = pytest.mark.filterwarnings("ignore:.*pay less than the edges cost")
PRICES = (0, 0, 0.5, 1, 1, 2, 3.5, 7)


class Jagged(costshare.ByLoad):
    """Prices that rise and fall at random."""

    def __init__(self, seed=0, refunded=False, prices=PRICES):
        self.seed = seed
        self.refunded = refunded
        self.prices = prices

    def price(self, edge, load):
        return self.at(edge.index, load)

    def at(self, edge, load):
        return random.Random(f"{self.seed}/{edge}/{load}").choice(self.prices)


class JaggedShare(costshare.Protocol):
    def __init__(self, rule):
        self.rule = rule
        self.refunded = rule.refunded

    def share(self, edge, player, users):
        return self.rule.share(edge, player, users)


class Brute:
    def __init__(self, scenario):
        self.rule = scenario["protocol"]
        self.game = game = costshare.load(scenario).game
        network = game.network
        graph = nx.MultiDiGraph() if network.directed else nx.MultiGraph()
        for edge, ends in enumerate(zip(network.tails, network.heads, strict=True)):
            graph.add_edge(*ends, key=edge)
        self.strategy_sets = [
            [{edge for *_, edge in path} for path in nx.all_simple_edge_paths(graph, *ends)]
            for ends in zip(game.sources, game.terminals, strict=True)
        ]

    def price(self, edge, load):
        return (
            math.inf if self.game.table.cost(edge, load) == math.inf else self.rule.at(edge, load)
        )

    def loads(self, profile):
        return Counter(edge for path in profile for edge in path)

    def paid(self, profile):
        return sum(load * self.price(edge, load) for edge, load in self.loads(profile).items())

    def social_cost(self, profile):
        costs = (self.game.table.cost(*pair) for pair in self.loads(profile).items())
        return sum(costs) if self.rule.refunded else self.paid(profile)

    def potential(self, profile):
        loads = self.loads(profile).items()
        return sum(self.price(edge, k + 1) for edge, load in loads for k in range(load))

    def is_equilibrium(self, profile):
        loads = self.loads(profile)
        return all(
            sum(self.price(edge, loads[edge] + (edge not in own)) for edge in other)
            >= sum(self.price(edge, loads[edge]) for edge in own) * (1 - 1e-10)
            for own, strategy_set in zip(profile, self.strategy_sets, strict=True)
            for other in strategy_set
        )

    def equilibrium_costs(self):
        return [
            self.social_cost(one)
            for one in product(*self.strategy_sets)
            if self.is_equilibrium(one)
        ]


def jagged_game(seed, players=3, prices=PRICES):
    rng = random.Random(seed)
    game = random_general(rng, 4, 3, players)
    return game | {"seed": seed, "protocol": Jagged(seed, rng.random() < 0.5, prices)}


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("seed", range(60))
def test_play_ends_in_an_equilibrium_with_the_right_totals(seed):
    rng = random.Random(seed)
    scenario = jagged_game(seed, rng.choice((3, 60)), (*PRICES, math.inf)[: 8 + seed % 2])
    dynamics = {"schedule": rng.choice(ASYNCHRONOUS), "start": rng.choice(STARTS)}
    model = costshare.model(scenario, {"dynamics": dynamics, "optimum.time_limit": 0.1})
    model.run_model()
    assert isinstance(model.scheduler.oracle, CompiledOracle)
    brute = Brute(scenario)
    profile = [set(player.path.tolist()) for player in model.players]
    assert (model.status, brute.is_equilibrium(profile)) == ("converged", True)
    assert model.social_cost == pytest.approx(brute.social_cost(profile))
    assert model.potential == pytest.approx(brute.potential(profile))
    if model.social_cost < math.inf:
        assert model.social_cost + model.revenue == pytest.approx(brute.paid(profile))
    steps = model.trace.assign(fall=lambda trace: -trace["potential"].diff())
    steps = steps[np.isfinite(steps["fall"]) & np.isfinite(steps["gain"])]
    assert steps["fall"].tolist() == pytest.approx(steps["gain"].tolist())


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("seed", range(60))
def test_the_extreme_equilibria_are_those_of_brute_force(seed):
    scenario = jagged_game(seed, prices=(*PRICES, math.inf)[: 8 + (seed % 3 == 0)])
    costs = Brute(scenario).equilibrium_costs()
    found = costshare.equilibria(scenario).record
    assert found.search_complete
    assert [found.best.cost, found.worst.cost] == pytest.approx([min(costs), max(costs)])


def enumerated(scenario):
    """With no restarts of play, which would find what was pruned by mistake."""
    setup = costshare.load(scenario).setup
    extremes = Extremes(setup.game, setup.protocol)
    assert search.enumerate_by_load(extremes, Deadline(60))
    return extremes


@pytest.mark.parametrize("seed", range(100, 130))
def test_a_higher_load_that_pays_less_in_all_is_not_pruned(seed):
    scenario = jagged_game(seed, 4) | {"protocol": Jagged(seed)}
    costs = Brute(scenario).equilibrium_costs()
    found = enumerated(scenario)
    assert [found.best.cost, found.worst.cost] == pytest.approx([min(costs), max(costs)])


def test_a_subsidised_price_is_no_upper_bound_on_the_cost():
    found = enumerated(links([1, 8], 2, Jagged(refunded=True, prices=(0.01,))))
    assert found.upper_bound >= found.worst.cost == 9


@pytest.mark.parametrize("seed", range(30))
def test_an_unfinished_search_brackets_the_worst_equilibrium(seed, monkeypatch):
    real = search.enumerate_by_load
    monkeypatch.setattr(search, "enumerate_by_load", lambda *args: real(*args) and False)
    monkeypatch.setattr(search, "_MOST_STEPS", 200)
    monkeypatch.setattr(search, "restart_dynamics", lambda *args, **more: None)
    scenario = jagged_game(seed)
    costs = Brute(scenario).equilibrium_costs()
    found = costshare.equilibria(scenario).record
    assert not found.search_complete
    if optimum := found.optimum.upper:
        assert found.price_of_anarchy.upper >= max(costs) / optimum * (1 - 1e-9)
        assert found.price_of_stability.lower <= min(costs) / optimum * (1 + 1e-9)


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("rule", ["best-response", "logit"])
@pytest.mark.parametrize("seed", range(6))
def test_the_chain_is_that_of_the_same_prices_asked_state_by_state(seed, rule):
    scenario = jagged_game(seed) | {"dynamics": {"rule": rule, "ties": "random", "start": "empty"}}
    with collected_warnings():
        tabled, asked = (
            costshare.markov(scenario, {"protocol": protocol}).summary()["expected_social_cost"]
            for protocol in (scenario["protocol"], JaggedShare(scenario["protocol"]))
        )
    assert float(tabled) == pytest.approx(float(asked))


def test_a_refunded_chain_costs_what_the_edges_cost():
    # One player on the link that costs l² is the only equilibrium, at which they pay 1 and 2.5.
    scenario = links([{"polynomial": [0, 0, 1]}, {"polynomial": [0, 2]}], 2)
    protocol = {"kind": "equal-split", "tolls": {"e1": 0.5, "e0": 1}}
    for resource in (None, type("Own", (costshare.Resource,), {"users": costshare.Resource.users})):
        chain = costshare.markov(scenario, {"protocol": protocol, "dynamics.resource": resource})
        assert chain.summary()["expected_social_cost"] == near(3)


class Unordered(Jagged):
    """No two prices tie, so that every search finds the same path."""

    def at(self, edge, load):
        return random.Random(f"{edge}/{load}").uniform(0.1, 5)


@pytest.mark.slow
@pytest.mark.parametrize("shortcut", ["bounds of the empty network", "short price lists"])
def test_prices_that_fall_give_the_trace_of_a_plain_search(shortcut, monkeypatch):
    if shortcut == "short price lists":
        monkeypatch.setattr(price_lists, "_SPARE_LOADS", 0)
    else:
        monkeypatch.setattr(heuristic, "_FEWEST_PLAYERS", 1)
        monkeypatch.setattr(heuristic, "_FEWEST_NODES", 1)
    groups = [{"source": node, "terminal": 35 - node, "count": 9} for node in range(12)]
    scenario = {
        "network": {"generator": "grid", "rows": 6, "columns": 6},
        "players": {"groups": groups},
        "protocol": Unordered(),
        "dynamics": {"start": "empty"},
        "optimum": {"time_limit": 0},
    }
    compiled = costshare.run(scenario)
    plain = costshare.run(scenario, {"dynamics.resource": costshare.Resource})
    assert compiled.trace["social_cost"].tolist() == near(plain.trace["social_cost"].tolist())


def test_prices_are_asked_near_the_loads_of_play_and_again_only_by_the_audit():
    asked = []

    class Noting(costshare.ByLoad):
        def price(self, edge, load):
            asked.append((edge.id, load))
            return edge.cost_at(load) / load

    scenario = links([{"polynomial": [0, 0, 1]}] * 20, 4000, Noting, dynamics={"start": "empty"})
    costshare.model(scenario).run_model()
    audited = [(f"e{edge}", load) for edge in range(20) for load in (200, 201)]
    assert sorted(asked) == sorted([*set(asked), *audited])
    assert 200 < max(load for _, load in asked) < 400


def test_a_price_need_make_no_sense_at_loads_that_nobody_reaches():
    class Queue(costshare.ByLoad):
        def price(self, edge, load):
            return 1 / (12 - load)

    scenario = links([1, 1, 1], 30, Queue, dynamics={"start": "empty"})
    with pytest.warns(costshare.InputWarning, match=r"has not reached \(ZeroDivisionError"):
        assert costshare.run(scenario).edges["load"].tolist() == [10, 10, 10]


@pytest.mark.parametrize(
    ("price", "cause"),
    [
        (lambda self, edge, load: 2 - load, "'e0' at load 3 is -1"),
        (lambda self, edge, load: math.nan, "at load 1 is nan"),
        (lambda self, edge, load: None, "at load 1 is None"),
        (lambda self, edge, load: edge.cost / load, "tabulated before they come"),
    ],
)
def test_a_faulty_price_is_named(price, cause):
    faulty = type("Faulty", (costshare.ByLoad,), {"price": price})
    with pytest.raises(costshare.InputError, match=cause):
        costshare.run(links([1], 3, faulty))


def test_a_failed_edge_is_closed_whatever_the_price_says():
    class Flat(costshare.ByLoad):
        def price(self, edge, load):
            return 1 + edge.index

    run = costshare.run(links([1, 1], 2, Flat, events=[{"fail": "e0"}]))
    assert run.phases["social_cost"].tolist() == [2, 4]


@pytest.mark.parametrize("analyse", [costshare.run, costshare.equilibria, costshare.markov])
def test_prices_below_the_cost_get_a_warning_unless_refunded(analyse):
    class Half(costshare.ByLoad):
        def price(self, edge, load):
            return edge.cost_at(load) / load / 2

    for Half.refunded in (False, True):
        with collected_warnings() as warnings:
            analyse(links([1, 3], 2, Half))
        assert len(warnings) == (not Half.refunded)
    Half.refunded = 1
    with pytest.raises(costshare.InputError, match="refunded is 1"):
        analyse(links([1, 3], 2, Half))
