"""The strategy sets of noisy and learning players: the paths that they choose among.

Both classes implement `agents.decision.StrategySet`, which documents their methods.

- If a player has at most `FEW_PATHS` simple paths, `ListedStrategySet` lists them all.
- If it has more, and the arcs between its ends form no cycle, `AcyclicStrategySet` represents them
  all without listing them.
- Otherwise `ListedStrategySet` lists only the cheapest at load 1, by Yen's algorithm.
"""

import math

import numpy as np

from sim.core.compiled import kernel
from sim.core.errors import InputError
from sim.core.numeric import Floats, Ints, Path
from sim.graphs.cheapest_paths import cheapest_paths
from sim.graphs.network import Network
from sim.graphs.path_lists import all_simple_paths
from sim.graphs.shortest import shortest_forest

FEW_PATHS = 1000  # the most paths that are listed in full
_MOST_REJECTIONS = 100_000  # so that a hopeless `draw_below` ends in an error, not a hang
_TERNARY_STEPS = 40  # each keeps two thirds of the range, so these leave about 1e-7 of it


def _check_beta(beta: float) -> None:
    if not 0 <= beta < math.inf:
        raise InputError(f"beta is {beta}. Give a finite number of at least 0.", "dynamics.rule")


class ListedStrategySet:
    """An explicit list of paths. Each operation takes O(their total length).

    Attributes:
        complete: Whether these are all the player's paths.
    """

    def __init__(self, paths: list[Path], *, complete: bool) -> None:
        self.paths = paths
        self.complete = complete
        self.log_size = math.log(len(paths))
        self.edges, self._positions = np.unique(np.concatenate(paths), return_inverse=True)
        self._owners = np.repeat(np.arange(len(paths)), list(map(len, paths)))
        self._known = {path.tobytes() for path in paths}

    def including(self, path: Path | None) -> "ListedStrategySet":
        if path is None or path.tobytes() in self._known:
            return self
        return ListedStrategySet([*self.paths, path], complete=self.complete)

    def costs(self, prices: Floats) -> Floats:
        """The cost of each path."""
        return np.bincount(self._owners, prices[self._positions], len(self.paths)).astype(float)

    def cost_of(self, path: Path, prices: Floats) -> float:
        return float(prices[self.edges.searchsorted(path)].sum())

    def least(self, prices: Floats) -> float:
        return float(self.costs(prices).min())

    def draw(self, prices: Floats, beta: float, rng: np.random.Generator) -> Path | None:
        _check_beta(beta)
        costs = self.costs(prices)
        finite = (costs < np.inf).nonzero()[0]
        if not len(finite):
            return None
        weights = np.exp(-beta * (costs[finite] - costs[costs.argmin()])).cumsum()
        return self.paths[int(finite[weights.searchsorted(rng.random() * weights[-1], "right")])]

    def draw_below(self, prices: Floats, ceiling: float, rng: np.random.Generator) -> Path | None:
        cheaper = np.flatnonzero(self.costs(prices) < ceiling)
        return self.paths[cheaper[rng.integers(len(cheaper))]] if len(cheaper) else None


class AcyclicStrategySet:
    """All the paths of an acyclic network, however many, by weight pushing.

    A pass back from the terminal gives each node the sum of exp(−beta · cost) over its paths
    onward. A walk that picks each arc in proportion to its part of that sum draws a path from the
    logit distribution. Both take O(arcs).

    Takimoto and Warmuth, "Path kernels and multiplicative updates" (2003).
    """

    complete = True

    def __init__(self, edges: Ints, tails: Ints, heads: Ints) -> None:
        """Nodes are numbered in topological order, from the source to the terminal."""
        self.edges = edges.astype(np.int32)
        self._order = np.argsort(tails, kind="stable")
        self._first = np.searchsorted(tails[self._order], np.arange(heads.max() + 1))
        self._heads = heads[self._order]
        self.log_size = float(self._log_weights(np.zeros(len(edges)), 0.0)[0])

    def including(self, path: Path | None) -> "AcyclicStrategySet":
        return self

    def cost_of(self, path: Path, prices: Floats) -> float:
        return float(prices[self.edges.searchsorted(path)].sum())

    def least(self, prices: Floats) -> float:
        return float(_distances(self._first, self._heads, prices[self._order])[0])

    def draw(self, prices: Floats, beta: float, rng: np.random.Generator) -> Path | None:
        _check_beta(beta)
        excess, least = self._excess(prices)
        return (
            None
            if least == np.inf
            else self._walk(excess, beta, self._log_weights(excess, beta), rng)
        )

    def draw_below(self, prices: Floats, ceiling: float, rng: np.random.Generator) -> Path | None:
        """A uniformly random path that costs less than `ceiling`, or None if none does.

        Counting such paths is #P-hard, so this is rejection sampling: a cheap enough path drawn by
        logit is accepted with chance exp(beta · (cost − ceiling)), which cancels the logit's bias.
        """
        excess, least = self._excess(prices)
        if not least < ceiling:
            return None
        if ceiling == np.inf:
            return self.draw(prices, 0.0, rng)
        room = ceiling - least
        beta = self._best_beta(excess, room)
        weights = self._log_weights(excess, beta)
        for _ in range(_MOST_REJECTIONS):
            path = self._walk(excess, beta, weights, rng)
            over = self.cost_of(path, prices) - ceiling
            if over < 0 and rng.random() < math.exp(beta * over):
                return path
        raise InputError(
            "no cheaper path could be drawn uniformly. Use best-response here.", "dynamics.rule"
        )

    def _excess(self, prices: Floats) -> tuple[Floats, float]:
        """Reduced prices, under which a cheapest path costs 0, and that path's true cost.

        With reduced prices, no beta can make the weights overflow.
        """
        ordered = prices[self._order]
        to_go = _distances(self._first, self._heads, ordered)
        tails = np.repeat(np.arange(len(to_go) - 1), np.diff(self._first))
        with np.errstate(invalid="ignore"):
            excess = np.nan_to_num(
                ordered + to_go[self._heads] - to_go[tails], nan=np.inf, posinf=np.inf
            )
        return excess, float(to_go[0])

    def _best_beta(self, excess: Floats, room: float) -> float:
        """The beta that rejects least: it minimises ln Z(beta) + beta · room, which is convex."""
        low, high = 0.0, (self.log_size + 1) / room
        for _ in range(_TERNARY_STEPS):
            one, other = (2 * low + high) / 3, (low + 2 * high) / 3
            rising = (
                self._log_weights(excess, other)[0] - self._log_weights(excess, one)[0]
                > (one - other) * room
            )
            low, high = (low, other) if rising else (one, high)
        return low

    def _log_weights(self, excess: Floats, beta: float) -> Floats:
        return _log_weights(self._first, self._heads, excess, beta)

    def _walk(self, excess: Floats, beta: float, weights: Floats, rng: np.random.Generator) -> Path:
        slots = _walk(self._first, self._heads, excess, beta, weights, rng.random(len(weights)))
        return self.edges[self._order[slots]]


@kernel
def _distances(first: Ints, heads: Ints, prices: Floats) -> Floats:
    to_go = np.zeros(len(first))
    for node in range(len(first) - 2, -1, -1):
        to_go[node] = np.inf
        for slot in range(first[node], first[node + 1]):
            to_go[node] = min(to_go[node], prices[slot] + to_go[heads[slot]])
    return to_go


@kernel
def _log_weights(first: Ints, heads: Ints, prices: Floats, beta: float) -> Floats:
    """For each node, the log of the sum of exp(−beta · cost) over its paths to the terminal."""
    weights = np.zeros(len(first))
    for node in range(len(first) - 2, -1, -1):
        weights[node] = -np.inf
        for slot in range(first[node], first[node + 1]):
            if prices[slot] < np.inf:
                weights[node] = np.logaddexp(
                    weights[node], weights[heads[slot]] - beta * prices[slot]
                )
    return weights


@kernel
def _walk(
    first: Ints, heads: Ints, prices: Floats, beta: float, weights: Floats, draws: Floats
) -> Ints:
    """The slots of a path drawn by logit, using one uniform number of `draws` for each step."""
    slots = np.empty(len(first), np.int64)
    length = 0
    node = 0
    while node < len(first) - 1:
        left = draws[length]
        for slot in range(first[node], first[node + 1]):
            chance = np.exp(weights[heads[slot]] - beta * prices[slot] - weights[node])
            if chance > 0 and left >= 0:
                slots[length] = slot
                left = left - chance
        node = heads[slots[length]]
        length = length + 1
    return slots[:length]


def _acyclic_strategy_set(
    network: Network, source: int, terminal: int
) -> AcyclicStrategySet | None:
    """All paths between two nodes, or None if the network is undirected or has a cycle there."""
    import networkx as nx

    if not network.directed:
        return None
    after = shortest_forest(network.outgoing, network.weights, [source]).root >= 0
    before = shortest_forest(network.incoming, network.weights, [terminal]).root >= 0
    tails, heads = network.tails, network.heads
    useful = after[tails] & before[heads] & np.isfinite(network.weights) & (tails != heads)
    edges = np.flatnonzero(useful & (heads != source) & (tails != terminal))
    if _has_two_way_link(network, edges, source, terminal):
        return None
    graph = nx.DiGraph(zip(tails[edges].tolist(), heads[edges].tolist(), strict=True))
    on_paths = (nx.descendants(graph, source) & nx.ancestors(graph, terminal)) | {source, terminal}
    graph = graph.subgraph(on_paths)
    if not nx.is_directed_acyclic_graph(graph):
        return None
    position = np.full(network.node_count, -1)
    position[list(nx.topological_sort(graph))] = np.arange(len(graph))
    edges = edges[(position[tails[edges]] >= 0) & (position[heads[edges]] >= 0)]
    return AcyclicStrategySet(edges, position[tails[edges]], position[heads[edges]])


def _has_two_way_link(network: Network, edges: Ints, source: int, terminal: int) -> bool:
    """Whether two opposite arcs lie between the ends: a quick test that finds a cycle in roads."""
    weights = np.full(network.edge_count, np.inf)
    weights[edges] = 1.0
    after = shortest_forest(network.outgoing, weights, [source]).root >= 0
    before = shortest_forest(network.incoming, weights, [terminal]).root >= 0
    on_walks = edges[after[network.tails[edges]] & before[network.heads[edges]]]
    tails, heads = network.tails[on_walks].tolist(), network.heads[on_walks].tolist()
    return not set(zip(tails, heads, strict=True)).isdisjoint(zip(heads, tails, strict=True))


class StrategySets:
    """The strategy sets of one network, each made once. Copies of a model share them."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._few: dict[tuple[int, int], list[Path] | None] = {}
        self._listed: dict[tuple[int, int, int], ListedStrategySet] = {}
        self._best: dict[tuple[int, int, int], ListedStrategySet | AcyclicStrategySet] = {}

    def listed(self, source: int, terminal: int, most: int) -> ListedStrategySet:
        """All the paths if they are few, or else the `most` cheapest."""
        key = (source, terminal, most)
        if key not in self._listed:
            if paths := self._all_if_few(source, terminal):
                self._listed[key] = ListedStrategySet(paths, complete=True)
            else:
                paths = cheapest_paths(self.network, source, terminal, most + 1)
                self._listed[key] = ListedStrategySet(paths[:most], complete=len(paths) <= most)
        return self._listed[key]

    def best(self, source: int, terminal: int, most: int) -> ListedStrategySet | AcyclicStrategySet:
        """The fullest set available: all paths if few or acyclic, or else the `most` cheapest."""
        key = (source, terminal, most)
        if key not in self._best:
            acyclic = None
            if not self._all_if_few(source, terminal):
                acyclic = _acyclic_strategy_set(self.network, source, terminal)
            self._best[key] = acyclic or self.listed(source, terminal, most)
        return self._best[key]

    def _all_if_few(self, source: int, terminal: int) -> list[Path] | None:
        if (source, terminal) not in self._few:
            paths = all_simple_paths(self.network, source, terminal, FEW_PATHS)
            self._few[source, terminal] = paths
        return self._few[source, terminal]
