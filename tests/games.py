"""Scenarios for tests. The random ones are full of zeros and ties, where faults hide."""

import copy
import json
import math
import random
from itertools import accumulate
from pathlib import Path

import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.reference import Reference

DATA = Path(__file__).parent / "data"
SMALL_GAMES = list(map(json.loads, (DATA / "small-games.jsonl").read_text().splitlines()))
each_small_game = pytest.mark.parametrize(
    "case", SMALL_GAMES, ids=[case["scenario"]["name"] for case in SMALL_GAMES]
)
ASYNCHRONOUS = ("random", "round-robin", "uniform", "priority", "reverse-priority", "max-gain")
STARTS = ("random", "selfish", "empty", "optimum")
COUNT_KINDS = ("predicted-count", "enforced-optimum")
MULTICAST_KINDS = ("predicted-locations", "predicted-terminals", "prim")
KINDS = ("equal-split", "ordered", *COUNT_KINDS, *MULTICAST_KINDS)
_WEIGHTS = (0, 0.1, 0.2, 0.3, 1, 1, 2, 3, 5.5)


def near(value):
    """Equal to a number, or to those of a list or dict, within a relative 1e-9."""
    return pytest.approx(value if isinstance(value, list | dict) else float(value), 1e-9, 0)


def summary_of(scenario, overrides=None):
    """The full summary of a run whose warnings do not matter."""
    with collected_warnings():
        return costshare.run(scenario, overrides).summary(full=True)


def edges(*triples):
    return [{"from": tail, "to": head, "cost": cost} for tail, head, cost in triples]


def links(costs, count, protocol="ordered", **more):
    return {
        "network": {"edges": edges(*(("s", "t", cost) for cost in costs))},
        "players": {"source": "s", "terminal": "t", "count": count},
        "protocol": protocol,
        **more,
    }


def multicast(triples, terminals, protocol="ordered", **more):
    return {
        "network": {"edges": edges(*triples)},
        "players": {"source": "s", "terminals": list(terminals)},
        "protocol": protocol,
        **more,
    }


def random_cost(rng, *, capacities=True):
    form = rng.choice(("constant", "table", "table", "polynomial", "capacity")[: 4 + capacities])
    if form == "table":
        steps = rng.choices((*_WEIGHTS, 0, 20), k=rng.randint(2, 5))
        return [round(total, 6) for total in accumulate(steps)]
    if form == "polynomial":
        return {"polynomial": rng.choices(_WEIGHTS, k=rng.randint(2, 3))}
    if form == "capacity":
        return {"constant": rng.choice(_WEIGHTS), "capacity": rng.randint(1, 3)}
    return rng.choice(_WEIGHTS)


def _connected_pairs(rng, nodes, extra):
    names = ["s", *(f"v{node}" for node in range(1, nodes))]
    tree = [(rng.choice(names[:node]), names[node]) for node in range(1, nodes)]
    return names, tree, [tuple(rng.choices(names, k=2)) for _ in range(extra)]


def random_multicast(rng, nodes, extra, players):
    names, tree, others = _connected_pairs(rng, nodes, extra)
    triples = [(*pair, rng.choice(_WEIGHTS)) for pair in tree + others]
    rng.shuffle(triples)
    return multicast(triples, rng.choices(names, k=players))


def random_general(rng, nodes, extra, players):
    """A tree without capacities carries any demand; the other edges may have them."""
    names, tree, others = _connected_pairs(rng, nodes, extra)
    directed, one_source = rng.random() < 0.4, rng.random() < 0.5
    if directed and not one_source:
        tree += [(head, tail) for tail, head in tree]
    constant = rng.random() < 0.3
    triples = [
        (*pair, rng.choice(_WEIGHTS) if constant else random_cost(rng, capacities=pair not in tree))
        for pair in tree + others
    ]
    rng.shuffle(triples)
    groups = [
        {"source": "s" if one_source else rng.choice(names), "terminal": rng.choice(names)}
        for _ in range(players)
    ]
    groups[-1] = rng.choice(groups)
    network = {"edges": edges(*triples), "directed": directed}
    return {"network": network, "players": {"groups": groups}}


def random_series_parallel(rng, size, players):
    ends = [("s", "t", False)]
    while len(ends) < size:
        chosen = rng.randrange(len(ends))
        tail, head, limited = ends[chosen]
        if rng.random() < 0.4:
            ends[chosen] = (tail, f"v{len(ends)}", limited)
            ends.append((f"v{len(ends)}", head, limited))
        else:
            ends.append((tail, head, True))
    directed = rng.random() < 0.3
    triples = [
        (*(pair if directed else rng.sample(pair, 2)), random_cost(rng, capacities=limited))
        for *pair, limited in ends
    ]
    rng.shuffle(triples)
    return links([], players) | {"network": {"edges": edges(*triples), "directed": directed}}


def random_scenario(kind, seed, size=5, players=3):
    """A game that suits the kind, with a prediction that is wrong for most seeds."""
    rng = random.Random(f"{kind} {seed}")
    protocol = {"kind": kind}
    if kind in COUNT_KINDS:
        scenario = random_series_parallel(rng, size + 1, players)
        protocol |= {"offset": rng.randint(-players, players), "order": "random"}
    elif kind in MULTICAST_KINDS or rng.random() < 0.35:
        scenario = random_multicast(rng, size, size - 1, players)
    else:
        scenario = random_general(rng, size, size - 1, players)
    if kind.startswith("predicted") and kind in MULTICAST_KINDS:
        protocol["noise"] = {"move": rng.choice((0, 0.3, 1)), "hops": rng.randint(1, 3)}
    if kind == "predicted-terminals" and rng.random() < 0.5:
        protocol["noise"] |= {"miss": 0.3, "extra": 0.3}
    if kind == "ordered":
        protocol["order"] = "random"
    return scenario | {"protocol": protocol, "seed": seed}


def tiny_scenarios(kind, count):
    """Scenarios with a choice of profiles that is small enough for brute force."""
    found, seed = [], 0
    while len(found) < count:
        scenario, seed = random_scenario(kind, seed, 4 + seed % 2, 3 + seed % 3 // 2), seed + 1
        if 4 <= Reference(scenario).profile_count() <= 400:
            found.append(scenario)
    return found


def scaled(scenario, factor):
    def times(form):
        if isinstance(form, list):
            return [times(entry) for entry in form]
        if isinstance(form, dict):
            return {key: v if key == "capacity" else times(v) for key, v in form.items()}
        return form * factor if math.isfinite(float(form)) else form

    result = copy.deepcopy(scenario)
    for edge in result["network"]["edges"]:
        edge["cost"] = times(edge["cost"])
    return result


WEIGHTED_GAMES = list(map(json.loads, (DATA / "weighted.jsonl").read_text().splitlines()))
WEIGHTED_PROTOCOLS = (
    {"kind": "proportional"},
    {"kind": "ordered"},
    {"kind": "equal-split"},
    {"kind": "shapley"},
    {"kind": "shapley", "gamma": -1},
)


def weighted_links(costs, weights, protocol="proportional", **more):
    players = {"source": "s", "terminal": "t", "count": len(weights), "weights": list(weights)}
    return links(costs, len(weights), protocol, **more) | {"players": players}


def tiny_weighted(seed, heaviest=3):
    """A weighted game for brute force, with ties, zeros, capacities and players who are alike."""
    rng = random.Random(f"weighted {seed}")
    while True:
        scenario = random_general(rng, rng.randint(3, 4), 3, rng.randint(3, 4))
        groups = [
            one | {"weight": rng.randint(1, heaviest)} for one in scenario["players"]["groups"]
        ]
        groups[0]["weight"] = heaviest
        protocol = WEIGHTED_PROTOCOLS[seed % len(WEIGHTED_PROTOCOLS)]
        if protocol["kind"] == "ordered":
            protocol = protocol | {"order": rng.sample(range(len(groups)), len(groups))}
        scenario |= {"players": {"groups": groups}, "protocol": protocol, "seed": seed}
        if 8 <= Reference(scenario).profile_count() <= 300:
            return scenario
