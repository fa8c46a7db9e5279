"""Games and checks for tests of the optimum."""

import math
import random
from itertools import combinations

import networkx as nx

import costshare
from sim.graphs.named_paths import checked_path
from sim.optimum.solve import find_optimum
from sim.optimum.steiner import solver
from tests.games import edges, multicast

ROUNDING = 1 + 1e-12


def ring_game(rng, cost, nodes=5, pairs=3, most=2, directed=False):
    names = [f"v{node}" for node in range(nodes)]
    links = [
        *zip(names, names[1:] + names[:1], strict=True),
        *(rng.sample(names, 2) for _ in range(nodes - 2)),
    ]
    groups = [
        dict(
            zip(("source", "terminal"), rng.sample(names, 2), strict=True),
            count=rng.randint(1, most),
        )
        for _ in range(pairs)
    ]
    network = {"edges": edges(*((*link, cost()) for link in links)), "directed": directed}
    return {"network": network, "players": {"groups": groups}, "protocol": "ordered"}


def only(monkeypatch, shares):
    """One exact method, with no reductions before it and no good tree to lean on."""
    for name, value in (
        ("_TRIVIAL_WORK", 0),
        ("_AFFORDABLE_WORK", 0),
        ("_FRUITLESS_ROUNDS", 0),
        ("_SHARES", shares),
    ):
        monkeypatch.setattr(solver, name, value)


def checked(game, optimum):
    """The optimum, once its profile is seen to be valid and to cost its upper end."""
    for source, terminal, path in zip(game.sources, game.terminals, optimum.paths, strict=True):
        checked_path(game.network, source, terminal, path)
    assert game.resource_cost(game.loads(optimum.paths)) == optimum.upper >= optimum.lower
    return optimum


def solved(scenario, seconds=60):
    game = costshare.load(scenario, {"protocol": "ordered"}).game
    return checked(game, find_optimum(game, seconds))


def steiner_game(seed):
    """Terminals hang off the other nodes, as in set cover, where bounds have gaps."""
    rng = random.Random(seed)
    inner, terminals = [f"v{i}" for i in range(8)], ["s", *(f"t{i}" for i in range(9))]
    weights = ((1,), (1, 2), (0, 3, 4, 5), (1.1, 1.25, math.pi, 1.7))[seed % 4]
    pairs = [(end, node) for end in terminals for node in rng.sample(inner, 2 + seed % 2)]
    pairs += [*nx.utils.pairwise(inner), *(rng.sample(inner + terminals, 2) for _ in range(2))]
    triples = [(*pair, rng.choice(weights)) for pair in pairs]
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(triples)
    subsets = (chosen for size in range(9) for chosen in combinations(inner, size))
    parts = (nx.MultiGraph(graph.subgraph([*terminals, *chosen])) for chosen in subsets)
    best = min(nx.minimum_spanning_tree(p).size("weight") for p in parts if nx.is_connected(p))
    return multicast(triples, terminals[1:]), best
