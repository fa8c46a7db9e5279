"""A multicast protocol whose order is fitted to sample sets of terminals. Not from the paper.

An equilibrium of an order is a greedy tree: each terminal in turn takes its cheapest way to the
tree so far. From nearest first, a local search moves one node at a time to the place at which the
samples' greedy trees cost least in all.

It takes one run of Dijkstra's algorithm for each sampled node. Trying a node at every place builds
m trees of m terminals for each sample of size m that has it, and `steps` limits that work.
"""

from collections import Counter
from collections.abc import Iterable
from itertools import cycle
from typing import NamedTuple

import numpy as np

from sim.core.compiled import inlined, kernel
from sim.core.errors import listing, warn
from sim.core.keys import Natural
from sim.core.numeric import BELOW, Flags, Floats, Ints, less, tie_classes
from sim.game.game import Game
from sim.graphs.network import Network
from sim.graphs.shortest import shortest_forest
from sim.protocols.builtin.ordered import Ordered
from sim.protocols.prediction import listed_nodes, node_number

# Each node that is learned has a row as long as the network. This keeps them to 240 MB.
_MOST_ENTRIES = 10_000_000


class LearnedOrder(Ordered):
    """Players go by their terminals, in the order that would have served the samples best.

    Args:
        samples: Sets of nodes, by name or by number, such as the terminals of earlier periods.
        steps: The most work to do. A step joins one terminal to one trial tree.

    Example:
        >>> protocol = costshare.LearnedOrder([["Berlin", "Kassel"], ["Berlin", "Hamburg"]])
        >>> costshare.run("backbone", {"protocol": protocol}).summary()["status"]
        'converged'
    """

    kind = "learned-order"
    needs = "multicast"
    predicts = "samples"

    def __init__(self, samples: Iterable[Iterable[int | str]], steps: Natural = 20_000_000) -> None:
        super().__init__()
        self._given = [listed_nodes(sample, "samples") for sample in samples]
        self._steps = steps

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:
        """Learn the order of the nodes. A subclass's `prepare` must call this."""
        assert source is not None
        self._samples = [{node_number(network, node) for node in one} for one in self._given]
        self._prediction = self._samples
        distance = shortest_forest(network.outgoing, network.weights, [source]).distance
        nearest_first = np.argsort(tie_classes(distance), kind="stable")
        self._learned = _nodes_to_learn(self._samples, network, source, distance)
        order = nearest_first
        if self._learned:
            problem = _problem(network, source, self._samples, self._learned)
            order = _improved(problem, nearest_first, self._steps)
        self._places = np.argsort(order)
        self._first_places = np.argsort(nearest_first)

    def priority(self, player: int, terminal: int) -> int:
        """Give a player's place in the order.

        Args:
            player: The player's number, which plays no part.
            terminal: The node number of its terminal.

        Returns:
            The position of that node, from 0, in the learned order of all the network's nodes.
        """
        return int(self._places[terminal])

    def predicted_nodes(self) -> list[int]:
        """List the numbers of the sampled nodes whose places were learned."""
        return self._learned

    def _priority_text(self, game: Game, player: int, terminal: int) -> str:
        if not self._samples:
            return "there was no sample to learn from, so players go nearest first"
        seen = sum(terminal in sample for sample in self._samples)
        return (
            f"its terminal was in {seen:,} of {len(self._samples):,} samples, and has place "
            f"{self._places[terminal] + 1:,} in the learned order, against "
            f"{self._first_places[terminal] + 1:,} by distance"
        )


class _Problem(NamedTuple):
    """The samples, and a row of shortest paths from each node that is learned."""

    source: int
    row_of: Ints  # by node; -1 if it has none
    in_sample: Flags  # by sample and row
    by_distance: Ints  # by row: all nodes, the nearest first
    distance: Floats  # by row and node
    parent: Ints  # by row and node: the next on the way back, or -1 at the row's own


def _nodes_to_learn(
    samples: list[set[int]], network: Network, source: int, distance: Floats
) -> list[int]:
    counts = Counter(node for sample in samples for node in sorted(sample) if node != source)
    nodes = [node for node, _ in counts.most_common() if distance[node] < np.inf]
    if len(nodes) < len(counts):
        cut_off = [network.node_words(node) for node in sorted(counts.keys() - nodes)]
        warn(f"sampled nodes that the source cannot reach are ignored: {listing(cut_off)}.")
    most = _MOST_ENTRIES // network.node_count
    if len(nodes) > most:
        warn(
            f"on a network of this size learned-order learns from the {most:,} most frequent "
            "nodes of its samples. The others keep their places by distance."
        )
    return sorted(nodes[:most])


def _problem(network: Network, source: int, samples: list[set[int]], nodes: list[int]) -> _Problem:
    row_of = np.full(network.node_count, -1)
    row_of[nodes] = np.arange(len(nodes))
    in_sample = np.array([[node in sample for node in nodes] for sample in samples])
    distance = np.empty((len(nodes), network.node_count))
    parent = np.empty(distance.shape, np.int64)
    for row, node in enumerate(nodes):
        forest = shortest_forest(network.outgoing, network.weights, [node])
        distance[row], parent[row] = forest.distance, forest.parent
    by_distance = np.array([np.argsort(tie_classes(row), kind="stable") for row in distance])
    return _Problem(source, row_of, in_sample, by_distance, distance, parent)


def _improved(problem: _Problem, order: Ints, steps: int) -> Ints:
    """Move nodes until no single move helps, or the steps run out."""
    # A sample of m terminals has m places for one of them, and each makes a tree of m.
    steps_by_row = problem.in_sample.sum(axis=1) ** 2 @ problem.in_sample
    nodes = order[problem.row_of[order] >= 0].tolist()
    unmoved = 0
    for node in cycle(nodes):
        if unmoved == len(nodes):
            break
        steps -= int(steps_by_row[problem.row_of[node]])
        if steps < 0:
            warn(
                "learned-order ran out of steps while its order might still improve. Raise "
                "protocol.steps, or shorten the window."
            )
            break
        place = int(np.flatnonzero(order == node)[0])
        others = np.delete(order, place)
        costs = _costs_by_place(problem, others, node)
        unmoved += 1
        if less(costs.min(), costs[place]):
            # The samples cannot tell these places apart, so move as little as possible.
            best = np.flatnonzero(costs * BELOW <= costs.min())
            order = np.insert(others, best[np.abs(best - place).argmin()], node)
            unmoved = 1
    return order


@kernel
def _costs_by_place(problem: _Problem, others: Ints, node: int) -> Floats:
    """For each place of a node among the others, the cost of the samples that have it."""
    costs = np.zeros(len(others) + 1)
    terminals = np.empty(len(costs), np.int64)
    last_places = np.empty(len(costs), np.int64)
    in_tree = np.zeros(len(costs), np.bool_)
    for sample in range(len(problem.in_sample)):
        if not problem.in_sample[sample, problem.row_of[node]]:
            continue
        terminals[0] = node
        count = 1
        for place in range(len(others)):
            row = problem.row_of[others[place]]
            if row >= 0 and problem.in_sample[sample, row]:
                last_places[count - 1] = place
                terminals[count] = others[place]
                count += 1
        last_places[count - 1] = len(others)
        first_place = 0
        for turn in range(count):
            if turn:
                terminals[turn - 1], terminals[turn] = terminals[turn], node
            cost = _greedy_cost(problem, terminals, count, in_tree)
            for place in range(first_place, last_places[turn] + 1):
                costs[place] += cost
            first_place = last_places[turn] + 1
    return costs


@inlined
def _greedy_cost(problem: _Problem, terminals: Ints, count: int, in_tree: Flags) -> float:
    for node in range(len(in_tree)):
        in_tree[node] = False
    in_tree[problem.source] = True
    cost = 0.0
    for turn in range(count):
        row = problem.row_of[terminals[turn]]
        nearest = 0
        while not in_tree[problem.by_distance[row, nearest]]:
            nearest += 1
        node = problem.by_distance[row, nearest]
        cost += problem.distance[row, node]
        while node >= 0:
            in_tree[node] = True
            node = problem.parent[row, node]
    return cost
