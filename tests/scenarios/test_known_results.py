"""The bundled games from the literature give the published numbers."""

from fractions import Fraction

import networkx as nx
import pytest

import costshare
from scenarios import library
from tests.games import summary_of
from tests.reference import Reference, WeightedReference


def harmonic(count):
    return sum(Fraction(1, term) for term in range(1, count + 1))


def pigou(drivers):
    return {"players.count": drivers, "network.edges.1.cost.polynomial": [0, drivers]}


def doubling(levels):
    return {"network.levels": levels, "players.count": 2 ** (levels + 1) - 1}


ANARCHY = [
    ("pigou", {}, 4 / 3),
    ("braess-paradox", {}, 4 / 3),
    ("cheap-or-dear", {}, 8),
    ("affine-congestion", {}, 5 / 2),
    ("golden-ratio", {}, 610 / 233),
    ("golden-ratio", {"players.weights": [987, 987, 610, 610]}, (3 + 5**0.5) / 2),
    ("affine-tolls", {}, 3),
    ("quadratic-congestion", {}, 115 / 12),
    *(("diamond", {"network.depth": depth}, 1 + depth / 2) for depth in (1, 2, 3, 4)),
    ("tight-star", {}, 8 / 5),
    ("tight-star", {"network.terminals": 7}, 14 / 8),
    ("doubling-links", {}, 3 - 1 / 4),
    ("doubling-links", doubling(5), 3 - 1 / 16),
]
STABILITY = [
    ("harmonic", {}, harmonic(5)),
    ("harmonic", {"network.terminals": 9}, harmonic(9)),
    ("two-players", {}, 4 / 3),
    ("three-players", {}, 15733 / 9999),
    # One driver takes the wide road.
    ("pigou", pigou(1000), (999**2 + 1000) / 750_000),
]


@pytest.mark.parametrize(
    ("price", "name", "keys", "known"),
    [("anarchy", *case) for case in ANARCHY] + [("stability", *case) for case in STABILITY],
)
def test_the_price_is_the_published_one(price, name, keys, known):
    found = costshare.equilibria(name, keys, time_limit=120).summary()
    assert found["exact"]
    # A margin of 1e-6 breaks the ties of some.
    assert found[f"price_of_{price}"]["lower"] == pytest.approx(float(known), rel=2e-6)


def test_every_known_result_is_tested_and_has_a_source():
    tested = {name for name, *_ in ANARCHY + STABILITY} | {"cascade", "flip-flop"}
    tested |= {"no-equilibrium", "weighted-shapley", "no-strong-equilibrium"}
    assert tested == set(library.GROUPS["Known results"])
    assert [name for name in tested if "# Source: " not in library.path_of(name).read_text()] == []


@pytest.mark.parametrize(
    ("name", "cost"), [("affine-congestion", 10), ("quadratic-congestion", 7 * 115)]
)
def test_play_starts_in_the_bad_equilibrium_by_a_search_of_its_own(name, cost):
    summary = summary_of(name)
    game = costshare.load(name).game
    network = game.network
    loads = [summary["loads"][edge] for edge in network.edge_ids]
    assert sum(map(game.table.cost, range(len(loads)), loads)) == summary["social_cost"] == cost
    for path, *ends in zip(summary["paths"], game.sources, game.terminals, strict=True):
        graph = nx.DiGraph()
        for edge, name in enumerate(network.edge_ids):
            load = loads[edge] + (name not in path)
            share = game.table.cost(edge, load) / load
            graph.add_edge(network.tails[edge], network.heads[edge], weight=share, own=name in path)
        paid = sum(edge["weight"] for edge in graph.edges.values() if edge["own"])
        assert nx.dijkstra_path_length(graph, *ends) == paid


def test_the_tolls_alone_keep_the_two_drivers_on_their_detours():
    assert summary_of("affine-tolls")["social_cost"] == 12
    assert summary_of("affine-tolls", {"protocol": "equal-split"})["social_cost"] == 4


@pytest.mark.parametrize(
    ("name", "exists"), [("no-equilibrium", False), ("weighted-shapley", True)]
)
def test_weighted_shapley_shares_restore_an_equilibrium(name, exists):
    data = costshare.load(name).data
    players = zip(data["players"]["terminals"], data["players"]["weights"], strict=True)
    groups = [{"source": "s", "terminal": end, "weight": weight} for end, weight in players]
    costs = WeightedReference(data | {"players": {"groups": groups}}).equilibrium_costs()
    found = costshare.equilibria(name).summary()
    assert found["exact"]
    assert bool(costs) == (found["worst"] is not None) == exists
    assert summary_of(name)["status"] == ("converged" if exists else "cycle")


def test_a_game_with_an_equilibrium_and_no_strong_one():
    reference = Reference(costshare.load("no-strong-equilibrium").data)
    assert not any(reference.resists(profile, 2) for profile in reference.profiles())
    assert reference.equilibrium_costs() == [10]
    assert costshare.equilibria("no-strong-equilibrium").table["social_cost"].tolist() == [10]
    strong = costshare.equilibria("no-strong-equilibrium", coalition="all")
    assert "no strong equilibrium exists" in repr(strong)


@pytest.mark.parametrize(("coalition", "price"), [(1, 8), (2, 1), ("all", 1)])
def test_coalitions_lower_the_price_of_anarchy_of_two_links_to_one(coalition, price):
    found = costshare.equilibria("cheap-or-dear", coalition=coalition).summary()
    assert found["price_of_anarchy"] == {"lower": price, "upper": price}


def test_closing_the_shortcut_helps_everyone():
    run = costshare.run("braess-paradox", {"events": [{"fail": "shortcut"}]})
    assert run.phases["social_cost"][0] > 19_800
    assert run.players["share"].tolist() == [150] * 100


@pytest.mark.quick_every(3)
@pytest.mark.parametrize(("levels", "moves"), [(1, 5), (2, 20), (3, 65), (4, 200)])
def test_the_longest_play_of_the_cascade_triples(levels, moves):
    chain = costshare.markov("cascade", {"network.levels": levels}).summary()
    assert chain["longest_moves"] == moves == 5 * (3**levels - 1) / 2


def test_the_lowest_level_first_makes_all_those_moves():
    def lowest_first(model, rng):
        # The players are x0, a0, b0, x1, a1, …, so a leader goes before those who move it.
        while unhappy := [one for one in model.players if one.best_response()]:
            yield unhappy[-1]

    keys = {"network.levels": 6, "dynamics.schedule": lowest_first, "optimum.time_limit": 0}
    summary = summary_of("cascade", keys)
    assert (summary["players"], summary["moves"]) == (19, 5 * (3**6 - 1) / 2)


def test_the_players_that_a_generator_gives_are_saved_and_can_be_replaced():
    run = costshare.run("cascade", {"events": [{"remove_players": [0]}]})
    assert costshare.run(run.save("run")).trace.equals(run.trace)
    alone = {"players": {"source": "x0", "terminal": "x0'"}}
    assert summary_of("cascade", alone)["players"] == 1


def test_simultaneous_moves_cycle_and_single_ones_do_not():
    run = costshare.run("flip-flop")
    assert (run.summary()["status"], run.summary()["social_cost"]) == ("cycle", 4)
    settled = summary_of("flip-flop", {"dynamics.schedule": "random"})
    assert (settled["moves"], settled["social_cost"]) == (1, 2)


@pytest.mark.slow
def test_the_unrounded_search_nears_the_best_costs_known_for_three_players():
    found = costshare.worst_case(
        "equal-split", costs="constant", measure="price_of_stability", target=1.57, workers=0
    )
    assert 1451 / 922 - 1e-5 < found.unrounded.ratio < 1451 / 922
