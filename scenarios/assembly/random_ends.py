"""Random sources and terminals. From one stream, a larger draw extends a smaller one."""

from functools import cached_property, lru_cache, partial

import numpy as np

from sim.core.errors import InputError
from sim.core.numeric import Floats, Ints
from sim.graphs.network import Network
from sim.graphs.shortest import shortest_forest

_MOST_REMEMBERED = 10_000_000  # nodes, over all the sources whose reach is kept


def reachable_nodes(network: Network, source: int) -> Ints:
    """The other nodes to which a path of finite cost leads."""
    nodes = np.flatnonzero(shortest_forest(network.outgoing, network.weights, [source]).parent >= 0)
    return np.setdiff1d(nodes, network.arrivals.get(source, source))


class RandomEnds:
    """Draws the ends of players on one network, so that a path joins them."""

    def __init__(self, network: Network) -> None:
        self._network = network
        sources = max(1, _MOST_REMEMBERED // network.node_count)
        self.reachable = lru_cache(sources)(partial(reachable_nodes, network))

    def terminals(
        self, source: int, count: int, rng: np.random.Generator, *, replace: bool
    ) -> Ints:
        """Nodes that the source reaches, each as likely. Without `replace` they are distinct."""
        candidates = self.reachable(source)
        if replace and len(candidates):
            return _picked(candidates, rng.random(count))
        if count > len(candidates):
            mend = "Draw fewer, or set replace = true." if len(candidates) else "Choose another."
            raise InputError(
                f"cannot draw {count:,} distinct terminals: the source reaches only "
                f"{len(candidates):,} other nodes. {mend}"
            )
        return rng.permutation(candidates)[:count]

    def pairs(self, count: int, rng: np.random.Generator) -> Ints:
        """Rows of a random source, and a random node that it reaches. Each is drawn on its own."""
        if count and not len(self._sources):
            raise InputError("no path joins any two nodes. Add edges.")
        uniform = rng.random((count, 2))
        sources = _picked(self._sources, uniform[:, 0])
        terminals = np.empty(count, np.int64)
        for source in np.unique(sources).tolist():
            starts_here = sources == source
            terminals[starts_here] = _picked(self.reachable(source), uniform[starts_here, 1])
        return np.column_stack((sources, terminals))

    @cached_property
    def _sources(self) -> Ints:
        """The nodes that reach some other."""
        network = self._network
        graph = network.outgoing
        tails = np.repeat(np.arange(network.node_count), np.diff(graph.first))
        is_usable = np.isfinite(network.weights[graph.arc >> 1])
        return np.unique(tails[is_usable & (graph.neighbour != network.arriving_at(tails))])


def _picked(candidates: Ints, uniform: Floats) -> Ints:
    return candidates[(uniform * len(candidates)).astype(np.int64)]
