"""Local search over profiles, for the optimum or for the best or worst equilibrium.

A step takes out the users of a random edge and a few others, and puts them back on shortest paths
under randomly inflated prices. Then the profile settles by best responses. For the optimum, the
players taken out respond to marginal costs. For equilibria, everyone responds to equal shares until
nobody moves, so only equilibria are visited. Simulated annealing accepts or rejects the result, at
a temperature that falls linearly to 0.

Players move in bundles that share their ends and path. Each move takes one run of Dijkstra's
algorithm. The search proves nothing about the profiles that it does not find.

The steps are the ruin and recreate of Schrimpf, Schneider, Stamm-Wilbrandt and Dueck (2000).
"""

import math
from typing import NamedTuple

import numpy as np

from sim.core.compiled import inlined, kernel, lean_kernel
from sim.core.deadline import Deadline
from sim.core.heap import HEAP, pop, push
from sim.core.numeric import BELOW, SEARCH_BELOW, Flags, Floats, Ints, Path, Records, record
from sim.costs.table import CostTable, table_cost
from sim.game.game import Game
from sim.graphs.adjacency import Adjacency

OPTIMUM, BEST_EQUILIBRIUM, WORST_EQUILIBRIUM = range(3)
_MOST_BUNDLES = 2000  # for the optimum, players are bundled to about this many, where they can be
_MOST_CELLS = 20_000_000  # bundles × nodes; three int32 arrays of this size hold the paths
_MOST_PASSES = 1000  # of best responses; a step that has not settled by then is rejected
_START_TEMPERATURE = 0.05  # as a fraction of the mean cost of a bundle

_BUNDLE = record(
    source=np.int64, terminal=np.int64, weight=np.int64, changed=np.bool_, chosen=np.bool_
)
_NODE = record(distance=np.float64, parent=np.int64, edge=np.int64)


class _Work(NamedTuple):
    """The state of the annealing, for kernels.

    Attributes:
        paid: What each edge's users pay in all, which decides their moves.
        social: Each edge's social cost, which decides the score.
        overload: The price of each player past a capacity.
        paths: A row for each bundle: the length of its path, and then the edges.
        kept: `paths` as of the last accepted step.
        noise: The factor on each edge's price while bundles are put back.
    """

    graph: Adjacency
    paid: CostTable
    social: CostTable
    goal: int
    overload: float
    bundles: Records
    paths: Path
    kept: Path
    loads: Ints
    noise: Floats
    nodes: Records
    heap: Records


def rerouting(
    game: Game,
    paths: list[Path],
    goal: int,
    *,
    together: bool = False,
    seed: int = 0,
    tables: tuple[CostTable, CostTable] | None = None,
) -> "Rerouting | None":
    """A search that starts from a profile, or None if the game is too large.

    Args:
        goal: `OPTIMUM` or, in an unweighted game, `BEST_EQUILIBRIUM` or `WORST_EQUILIBRIUM`.
        together: Whether all players with the same ends and path move as one bundle.
        tables: What an edge's users pay in all, and its social cost. By default both are its cost.
    """
    if together:
        bundle_size = game.player_count
    elif goal == OPTIMUM:
        bundle_size = math.ceil(game.player_count / _MOST_BUNDLES)
    else:
        bundle_size = 1  # an equilibrium is judged by the moves of single players
    members = _bundled(game, paths, bundle_size)
    if len(members) * game.network.node_count > _MOST_CELLS:
        return None
    return Rerouting(game, paths, members, goal, seed, tables or (game.table, game.table))


def _bundled(game: Game, paths: list[Path], size: int) -> list[list[int]]:
    """The players in groups of at most `size`, each with the same ends and the same path."""
    bundles = []
    for members in game.groups.values():
        by_path: dict[bytes, list[int]] = {}
        for member in members:
            by_path.setdefault(paths[member].tobytes(), []).append(member)
        for alike in by_path.values():
            bundles += [alike[first : first + size] for first in range(0, len(alike), size)]
    return bundles


class Rerouting:
    """Anneals the paths of the bundles whose players are listed in `members`."""

    def __init__(
        self,
        game: Game,
        paths: list[Path],
        members: list[list[int]],
        goal: int,
        seed: int,
        tables: tuple[CostTable, CostTable],
    ) -> None:
        network = game.network
        self._players = game.player_count
        self._members = members
        self._rng = np.random.default_rng(seed)
        leaders = [bundle[0] for bundle in members]
        bundles = np.zeros(len(leaders), _BUNDLE)
        bundles["source"] = game.sources[leaders]
        bundles["terminal"] = game.terminals[leaders]
        bundles["weight"] = [game.weights[bundle].sum() for bundle in members]
        self._best = np.zeros((len(leaders), network.node_count + 1), np.int32)
        for row, leader in zip(self._best, leaders, strict=True):
            row[0] = len(paths[leader])
            row[1 : row[0] + 1] = paths[leader]
        paid, social = tables
        fullest = paid.costs(np.minimum(paid.capacity, game.total_weight))
        self._work = _Work(
            graph=network.outgoing,
            paid=paid,
            social=social,
            goal=goal,
            overload=1.0 + 2 * float(fullest.sum()),
            bundles=bundles,
            paths=self._best.copy(),
            kept=self._best.copy(),
            loads=game.loads(paths),
            noise=np.ones(network.edge_count),
            nodes=np.zeros(network.node_count, _NODE),
            heap=np.empty(len(network.outgoing.arc) + 2, HEAP),
        )

    def search(self, steps: int, deadline: Deadline) -> list[Path]:
        """Anneal once more from the best profile so far, and return the best one."""
        _anneal(self._work, self._best, steps, self._rng, deadline.flag)
        paths = [np.empty(0, np.int32)] * self._players
        for row, members in zip(self._best, self._members, strict=True):
            path = row[1 : row[0] + 1].copy()
            for member in members:
                paths[member] = path
        return paths


@inlined
def _cost(work: _Work, table: CostTable, edge: int, load: int) -> float:
    """c(load), with a steep but finite price on each player past the capacity."""
    excess = max(0, load - table.capacity[edge])
    return float(table_cost(table, edge, load - excess) + excess * work.overload)


@inlined
def _price(work: _Work, edge: int, weight: int) -> float:
    """What a bundle pays to join an edge: its marginal cost for the optimum, or an equal share."""
    load = work.loads[edge]
    if work.paid.capacity[edge] == 0:
        return np.inf
    if work.goal == OPTIMUM:
        return _cost(work, work.paid, edge, load + weight) - _cost(work, work.paid, edge, load)
    return float(_cost(work, work.paid, edge, load + 1) / (load + 1))


@lean_kernel
def _load(work: _Work, bundle: int, sign: int) -> None:
    """Add a bundle to the loads of its path, or remove it if `sign` is −1."""
    for edge in work.paths[bundle, 1 : work.paths[bundle, 0] + 1]:
        work.loads[edge] += sign * work.bundles[bundle].weight


@lean_kernel
def _copy(rows: Path, into: Path, bundle: int) -> None:
    for place in range(rows[bundle, 0] + 1):
        into[bundle, place] = rows[bundle, place]


@lean_kernel
def _put_back(work: _Work, bundle: int, noisy: bool) -> bool:
    """Load a bundle that is out onto its cheapest path. Return whether that is a new one."""
    graph = work.graph
    nodes = work.nodes
    record = work.bundles[bundle]
    row = work.paths[bundle]
    current_cost = np.inf if noisy else 0.0
    for edge in row[1 : row[0] + 1]:
        current_cost += _price(work, edge, record.weight) * BELOW
    for node in range(len(nodes)):
        nodes[node].distance = current_cost
    nodes[record.terminal].parent = -1
    nodes[record.source].distance = 0.0
    size = push(work.heap, 0, 0.0, record.source)
    while size and work.heap[0].key < nodes[record.terminal].distance:
        reached = work.heap[0].key
        node, size = pop(work.heap, size)
        if reached > nodes[node].distance:
            continue
        for slot in range(graph.first[node], graph.first[node + 1]):
            edge = graph.arc[slot] >> 1
            other = nodes[graph.neighbour[slot]]
            if other.distance > reached:
                distance = reached + _price(work, edge, record.weight) * (
                    work.noise[edge] if noisy else 1.0
                )
                if distance < other.distance * SEARCH_BELOW and size + 1 < len(work.heap):
                    other.distance = distance
                    other.parent = node
                    other.edge = edge
                    size = push(work.heap, size, distance, graph.neighbour[slot])
    found = bool(nodes[record.terminal].parent >= 0)
    if found:
        record.changed = True
        row[0] = 0
        node = record.terminal
        while node != record.source:
            row[0] += 1
            node = nodes[node].parent
        node = record.terminal
        for place in range(row[0], 0, -1):
            row[place] = nodes[node].edge
            node = nodes[node].parent
    _load(work, bundle, 1)
    return found


@kernel
def _ruin(work: _Work, rng: np.random.Generator) -> None:
    """Choose the bundles to take out, a few at random and usually one edge's users. Draw noise."""
    bundles = work.bundles
    paths = work.paths
    row = paths[int(rng.random() * len(bundles))]
    cut = row[1 + int(rng.random() * row[0])] if row[0] and rng.random() < 0.8 else -1
    by_chance = 4 * rng.random() / len(bundles)
    spread = rng.random() * (1.0 if work.goal == OPTIMUM else 4.0)
    for bundle in range(len(bundles)):
        bundles[bundle].chosen = rng.random() < by_chance
        for edge in paths[bundle, 1 : paths[bundle, 0] + 1]:
            bundles[bundle].chosen |= edge == cut
    for edge in range(len(work.noise)):
        work.noise[edge] = (1 + spread * rng.random()) ** 2
    if cut >= 0 and rng.random() < 0.7:
        work.noise[cut] = 1000.0


@kernel
def _step(work: _Work, order: Ints, noisy: bool, stop: Flags) -> float:
    """Reroute the chosen bundles and settle. Return the score, which is the lower the better."""
    bundles = work.bundles
    if noisy:
        for bundle in order:
            if bundles[bundle].chosen:
                _load(work, bundle, -1)
        for bundle in order:
            if bundles[bundle].chosen:
                _put_back(work, bundle, not stop[0])
    for _ in range(2 if work.goal == OPTIMUM else _MOST_PASSES):
        moved = False
        for bundle in order:
            if (bundles[bundle].chosen or work.goal != OPTIMUM) and not stop[0]:
                _load(work, bundle, -1)
                moved |= _put_back(work, bundle, False)
        if not moved:
            break
    if work.goal != OPTIMUM and (moved or stop[0]):
        return np.inf
    total = 0.0
    for edge in range(len(work.loads)):
        total += _cost(work, work.social, edge, work.loads[edge])
    return -total if work.goal == WORST_EQUILIBRIUM else total


@kernel
def _anneal(work: _Work, best: Path, steps: int, rng: np.random.Generator, stop: Flags) -> None:
    """Anneal from the paths in `best`, and overwrite those with the best profile found."""
    bundles = work.bundles
    order = np.arange(len(work.bundles))
    for bundle in range(len(order)):
        bundles[bundle].changed = bundles[bundle].chosen = True
        _copy(best, work.kept, bundle)
    score = best_score = np.inf
    for step in range(steps):
        for bundle in range(len(order)):
            if bundles[bundle].changed:
                bundles[bundle].changed = False
                _load(work, bundle, -1)
                _copy(work.kept, work.paths, bundle)
                _load(work, bundle, 1)
        if stop[0]:
            break
        if step:
            _ruin(work, rng)
        for place in range(1, len(order)):
            other = int(rng.random() * (place + 1))
            order[place], order[other] = order[other], order[place]
        found = _step(work, order, step > 0, stop)
        temperature = _START_TEMPERATURE * abs(found) / len(order) * (1 - step / steps)
        if found < np.inf and found <= score - temperature * np.log(1 - rng.random()):
            score = found
            for bundle in range(len(order)):
                _copy(work.paths, work.kept, bundle)
                if found < best_score:
                    _copy(work.paths, best, bundle)
            best_score = min(best_score, found)
