"""The profiles that play can start from: selfish, and random.

The random start is our own method. It can give any simple path, but not with equal chances.
"""

from collections.abc import Sequence

import numpy as np

from sim.core.compiled import kernel
from sim.core.heap import HEAP, pop, push
from sim.core.limits import LARGEST_COST
from sim.core.numeric import Floats, Ints, Path
from sim.core.streams import stream
from sim.engine.oracles import BestResponseOracle, CompiledOracle
from sim.game.game import Game
from sim.graphs.adjacency import Adjacency

ORDERING_BUDGET = 400_000
"""Roughly how many arcs may be scanned to draw the node orders of one random start."""


def named_start(
    name: str, game: Game, seed: int, optimal: list[Path] | None
) -> Sequence[Path | None] | None:
    """The start `random`, `empty` or `optimum`; None for `selfish`, which the model works out."""
    if name == "random":
        return random_start(game, stream(seed, "start"))
    if name == "selfish":
        return None
    if name == "optimum" and optimal is not None:
        return optimal
    return [None] * game.player_count


def selfish_start(empty: BestResponseOracle) -> list[Path]:
    """Each player on the path that would charge it least if it were alone."""
    state = empty.state
    if not isinstance(empty, CompiledOracle):
        return [offer.path for offer in map(empty.offer, state.game.numbers.tolist()) if offer]
    prices = state.game.network.weights
    if state.price_list is not None:
        # Everyone needs a path, even if each has an infinite price.
        prices = np.minimum(state.price_list.first_prices, np.maximum(prices, LARGEST_COST))
    elif state.penalties is not None:
        prices = np.where(state.thresholds == 0, np.maximum(prices, state.penalties), prices)
    return state.game.shortest_paths(prices)


def random_start(game: Game, rng: np.random.Generator) -> list[Path]:
    """Each player on a random simple path. Every simple path of usable edges is possible.

    The nodes are put in the order in which a search with random edge lengths reaches them, and
    the player walks back from its terminal, each time along a random edge from an earlier node.
    On a large network players share such orders, since a search each would outlast the run.

    Each order takes O(m log n), and each walk time in proportion to its nodes' degrees.
    """
    network = game.network
    share = (
        ORDERING_BUDGET
        / (network.node_count + len(network.outgoing.arc))
        / max(game.player_count, 1)
    )
    paths = [np.empty(0, np.int32)] * game.player_count
    distinct: dict[bytes, Path] = {}  # so that a million players need not hold a million arrays
    for source in game.terminals_by_source:
        positions = np.flatnonzero(game.sources == source)
        orders = int(np.clip(share * len(positions), 1, len(positions)))
        for batch in np.array_split(rng.permutation(positions), orders):
            arrival = _random_order(network.outgoing, network.weights, source, rng)
            ends = game.terminals[batch]
            walks = _walks_back(network.incoming, network.weights, arrival, ends, rng)
            for position, path in zip(batch.tolist(), walks, strict=True):
                paths[position] = distinct.setdefault(path.tobytes(), path)
    return paths


@kernel
def _random_order(graph: Adjacency, weights: Floats, source: int, rng: np.random.Generator) -> Ints:
    """Each node's position in the search. Nodes it never reaches come last."""
    node_count = len(graph.first) - 1
    arrival = np.full(node_count, node_count)
    heap = np.empty(len(graph.arc) + 2, HEAP)
    size = push(heap, 0, 0.0, source)
    count = 0
    while size:
        time = heap[0].key
        node, size = pop(heap, size)
        if arrival[node] < node_count:
            continue
        arrival[node] = count
        count = count + 1
        for slot in range(graph.first[node], graph.first[node + 1]):
            other = graph.neighbour[slot]
            if arrival[other] == node_count and weights[graph.arc[slot] >> 1] < np.inf:
                size = push(heap, size, time - np.log(1.0 - rng.random()), other)
    return arrival


@kernel
def _walks_back(
    graph: Adjacency, weights: Floats, arrival: Ints, ends: Ints, rng: np.random.Generator
) -> list[Path]:
    """A path to each of `ends`, by walking back along random edges from earlier nodes."""
    walks = []
    backward = np.empty(len(arrival), np.int32)
    for node in ends:
        length = 0
        while arrival[node] > 0:
            degree = graph.first[node + 1] - graph.first[node]
            slot = graph.first[node] + int(rng.random() * degree)
            edge = graph.arc[slot] >> 1
            if arrival[graph.neighbour[slot]] < arrival[node] and weights[edge] < np.inf:
                backward[length] = edge
                length = length + 1
                node = graph.neighbour[slot]
        walks.append(backward[:length][::-1].copy())
    return walks
