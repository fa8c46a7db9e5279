"""Seeded small games for checking protocols. They are full of zeros and ties, where faults hide."""

import random
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from sim.protocols.base import Protocol

_COSTS = (0, 1, 2, 2, 3, 3, 4, 8)

Document = dict[str, Any]


def small_game(protocol: type[Protocol], rng: random.Random) -> Document:
    """A scenario without its protocol's table, in a family that the protocol may suit."""
    families = {"multicast": [_multicast], "symmetric": [_series_parallel]}
    return rng.choice(families.get(protocol.needs, [_multicast, _series_parallel, _general]))(rng)


def with_weights(scenario: Document, rng: random.Random) -> Document:
    """The scenario with a small random weight for each player, of which the first is above 1."""
    groups = [group | {"weight": rng.randint(1, 3)} for group in scenario["players"]["groups"]]
    groups[0]["weight"] = rng.randint(2, 3)
    return scenario | {"players": {"groups": groups}}


def prediction_keys(protocol: type[Protocol], scenario: Document, rng: random.Random) -> Document:
    """A prediction that is exact about half of the time."""
    if protocol.predicts is None or rng.random() < 0.5:
        return {}
    if protocol.predicts == "count":
        return {"count": rng.randint(0, 2 * len(scenario["players"]["groups"]))}
    if protocol.predicts == "samples":
        edges = scenario["network"]["edges"]
        nodes = sorted({edge[end] for edge in edges for end in ("from", "to")})
        sizes = [rng.randint(0, len(nodes)) for _ in range(rng.randint(0, 3))]
        return {"samples": [rng.sample(nodes, size) for size in sizes]}
    return {"noise": {"move": rng.choice((0.5, 1)), "hops": rng.randint(1, 2)}}


def simpler_games(scenario: Document) -> Iterator[Document]:
    """The scenario with a player fewer, an edge deleted or contracted, or with one cost plainer."""
    network = scenario["network"]
    groups = scenario["players"]["groups"]
    edges = network["edges"]
    for gone in range(len(groups)):
        yield scenario | {"players": {"groups": groups[:gone] + groups[gone + 1 :]}}
    for gone in range(len(edges)):
        yield scenario | {"network": network | {"edges": edges[:gone] + edges[gone + 1 :]}}
    yield from (_contracted(scenario, edge) for edge in edges if edge["from"] != edge["to"])
    for position, edge in enumerate(edges):
        for simpler in _plainer(edge["cost"]):
            changed = [*edges[:position], edge | {"cost": simpler}, *edges[position + 1 :]]
            yield scenario | {"network": network | {"edges": changed}}


def _plainer(cost: Any) -> list[Any]:
    if isinstance(cost, list):
        return [cost[0], cost[:-1] or cost[0]]
    return [1] if cost > 1 else []


def _contracted(scenario: Document, gone: Document) -> Document:
    def merged(table: Document) -> Document:
        return {key: gone["from"] if value == gone["to"] else value for key, value in table.items()}

    edges = [merged(edge) for edge in scenario["network"]["edges"] if edge is not gone]
    players = {"groups": list(map(merged, scenario["players"]["groups"]))}
    return scenario | {"network": scenario["network"] | {"edges": edges}, "players": players}


def _table(rng: random.Random) -> Any:
    totals = list(accumulate(rng.choices(_COSTS, k=rng.randint(1, 3))))
    return totals if len(totals) > 1 else totals[0]


def _scenario(
    edges: list[tuple[str, str, Any]], ends: list[tuple[str, str]], *, directed: bool = False
) -> Document:
    listed = [{"from": tail, "to": head, "cost": cost} for tail, head, cost in edges]
    groups = [{"source": source, "terminal": terminal} for source, terminal in ends]
    return {"network": {"edges": listed, "directed": directed}, "players": {"groups": groups}}


def _connected(rng: random.Random) -> tuple[list[str], list[tuple[str, str]]]:
    nodes = list("sabc"[: rng.choice((2, 3, 3, 4, 4))])
    tree = [(rng.choice(nodes[:node]), nodes[node]) for node in range(1, len(nodes))]
    extra = [rng.sample(nodes, 2) for _ in range(rng.randint(1, 3))]
    return nodes, tree + [(tail, head) for tail, head in extra]


def _multicast(rng: random.Random) -> Document:
    nodes, pairs = _connected(rng)
    ends = [
        ("s", terminal)
        for terminal in [
            *rng.sample(nodes[1:], len(nodes) - 1),
            *rng.choices(nodes, k=rng.randint(0, 1)),
        ]
    ]
    return _scenario([(*pair, rng.choice(_COSTS)) for pair in pairs], ends)


def _general(rng: random.Random) -> Document:
    nodes, pairs = _connected(rng)
    directed = rng.random() < 0.3
    ends = [
        ("s" if directed else rng.choice(nodes), rng.choice(nodes[1:]))
        for _ in range(rng.randint(2, 3))
    ]
    return _scenario([(*pair, _table(rng)) for pair in pairs], ends, directed=directed)


def _series_parallel(rng: random.Random) -> Document:
    pairs = [("s", "t"), ("s", "t")]
    for step in range(rng.randint(0, 2)):
        tail, head = pairs.pop(rng.randrange(len(pairs)))
        in_series = [(tail, f"v{step}"), (f"v{step}", head)]
        pairs += in_series if rng.random() < 0.5 else [(tail, head)] * 2
    return _scenario([(*pair, _table(rng)) for pair in pairs], [("s", "t")] * rng.randint(1, 4))
