"""The order in which the Steiner methods are tried, until the bounds meet or time is up.

1. The shortest-path heuristic (`trees`) gives a tree within twice the optimum.
2. Rounds of `reductions`, `dual_ascent` and `local_search` shrink the instance and narrow the
   bounds, until a few rounds in a row delete hardly any edges.
3. The Dreyfus–Wagner programme (`subsets`) finishes whenever its work is small enough.
4. With few enough terminals, `branch_and_cut`, `branching` and `pruned` each get a share of the
   time.
5. `branch_and_cut` gets the rest, if the instance is small enough.

A directed network gets only the heuristic, dual ascent, and branch and cut. The problem is NP-hard,
so the deadline bounds the work. This order and its shares of the time are our own.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from sim.core.deadline import Deadline
from sim.core.numeric import Flags, Floats, Path
from sim.game.game import Game
from sim.graphs.shortest import shortest_forest
from sim.optimum.result import Optimum
from sim.optimum.steiner.bounds import Bounds, in_units
from sim.optimum.steiner.branch_and_cut import BranchAndCut
from sim.optimum.steiner.branching import branch_on_nodes
from sim.optimum.steiner.dual_ascent import arc_bounds, dual_ascent, guide_weights
from sim.optimum.steiner.instance import Instance
from sim.optimum.steiner.labels import MOST_TERMINALS
from sim.optimum.steiner.pruned import solve_by_pruned_sets
from sim.optimum.steiner.reductions import reduced
from sim.optimum.steiner.subsets import subset_work, tree_by_subsets
from sim.optimum.steiner.trees import shortest_path_tree

# Work of the subset programme that is less than the other methods' overhead, and the most that
# is still worth preferring to the linear programme.
_TRIVIAL_WORK = 3e6
_AFFORDABLE_WORK = 4e9
_MOST_EDGES_FOR_CUTS = 30_000  # larger instances get no linear programme
_ROOTS_PER_ROUND = 4  # each root's dual ascent rules out other edges
_FEW_TERMINALS = 40  # with more, the cuts are ever likelier to be the method that works
_SHARES = (0.1, 0.25, 0.5)  # of the time left: for cuts, for branching on nodes, and for sets
_FRUITLESS_ROUNDS = 3  # in a row, before the exact methods take over
_WORTH_ANOTHER_ROUND = 0.97  # a round that keeps at least this fraction of the edges is fruitless


def steiner_tree(game: Game, deadline: Deadline) -> Optimum:
    """Bound the cheapest way to connect one source to its terminals at constant costs."""
    network = game.network
    distance = shortest_forest(network.outgoing, network.weights, game.sources[:1]).distance
    usable = np.isfinite(network.weights + distance[network.tails])
    weights = np.where(usable, network.weights, 0.0)
    positive = usable & (network.weights > 0)
    if not positive.any():
        return Optimum.proven(game, _paths_within(game, usable), "reductions")
    weights[positive], unit, whole = in_units(weights[positive])

    instance = _instance_of(game, weights)
    bounds = Bounds(whole=whole, stop=deadline.flag)
    bounds.raise_lower(distance[game.terminals].max() / unit, "shortest-path bounds")
    if network.directed:
        _solve_directed(
            replace(instance, weights=np.where(usable, weights, np.inf), directed=True),
            int(game.sources[0]),
            bounds,
            deadline,
        )
    else:
        instance = instance.without(~usable)
        if not instance.weights.all():
            instance = instance.contracted(instance.weights == 0, required=False)
        _Solver(instance, bounds, deadline).run()
    paths = _paths_within(game, bounds.tree)
    if bounds.closed:
        return Optimum.proven(game, paths, bounds.method)
    return Optimum.of(game, paths, bounds.lower * unit, bounds.method)


def run_exact_methods(game: Game, deadline: Deadline) -> None:
    """Run each exact method alone on an undirected game, so that its kernels are compiled.

    In `steiner_tree`, which of them are reached depends on the speed of the machine.
    """
    instance = _instance_of(game, game.network.weights)
    root = int(game.sources[0])
    for by_cuts in (True, False):
        bounds = Bounds(whole=False, stop=deadline.flag)
        bounds.try_guide(instance, instance.arc_weights, root)
        with Deadline(deadline.remaining / 2) as turn:
            if by_cuts:
                BranchAndCut(instance, root, bounds, turn).run(turn)
            else:
                solve_by_pruned_sets(instance, root, bounds, turn)


def _instance_of(game: Game, weights: Floats) -> Instance:
    network = game.network
    is_terminal = np.zeros(network.node_count, np.bool_)
    is_terminal[game.sources] = is_terminal[game.terminals] = True
    everything = np.arange(network.edge_count)
    return Instance(network.tails, network.heads, weights, is_terminal, everything)


def _paths_within(game: Game, edges: Flags) -> list[Path]:
    return game.shortest_paths(np.where(edges, 1.0, np.inf))


def _solve_directed(instance: Instance, root: int, bounds: Bounds, deadline: Deadline) -> None:
    """The reductions and the local search are for undirected edges, but the cuts suit arcs too."""
    bounds.try_guide(instance, instance.arc_weights, root)
    ascent = dual_ascent(instance, root, deadline.flag)
    bounds.raise_lower(ascent.bound, "dual ascent")
    bounds.try_guide(instance, guide_weights(instance, ascent), root)
    if not bounds.closed and not deadline.passed() and instance.edge_count <= _MOST_EDGES_FOR_CUTS:
        BranchAndCut(instance, root, bounds, deadline).run(deadline)


class _Solver:
    """Solves an undirected instance, which it replaces by ever smaller ones."""

    def __init__(self, instance: Instance, bounds: Bounds, deadline: Deadline) -> None:
        self.instance = instance
        self.bounds = bounds
        self.deadline = deadline
        self.rng = np.random.default_rng(0)
        self.best_root = 0

    def run(self) -> None:
        first = self.instance
        self.bounds.try_tree(
            first, shortest_path_tree(first, np.repeat(first.weights, 2), first.terminals[0])
        )
        # This heuristic stays within twice the optimum, so even a rushed interval is no wider.
        self.bounds.raise_lower(self.bounds.upper / 2, "shortest-path bounds")
        fruitless = 0
        while fruitless < _FRUITLESS_ROUNDS:
            if self._try_to_finish(_TRIVIAL_WORK):
                return
            self.instance = reduced(self.instance, self.deadline)
            if self._try_to_finish(_TRIVIAL_WORK):
                return
            before = self.instance.edge_count
            self._ascend_and_prune()
            if self.instance.edge_count < _WORTH_ANOTHER_ROUND * before:
                fruitless = 0
            else:
                fruitless += 1
        if not self._try_to_finish(_AFFORDABLE_WORK):
            self._search()

    def _search(self) -> None:
        """Run the exact methods. Each suits other graphs, so with few terminals all are tried."""
        instance = self.instance
        root = int(instance.terminals[self.best_root])
        cuts = None
        if instance.edge_count <= _MOST_EDGES_FOR_CUTS:
            cuts = BranchAndCut(instance, root, self.bounds, self.deadline)
        if len(instance.terminals) <= MOST_TERMINALS:
            cuts_share, nodes_share, sets_share = _SHARES
            factor = min(1.0, _FEW_TERMINALS / len(instance.terminals)) ** 2
            if cuts:
                self._run_for_share(cuts.run, cuts_share)
            by_nodes = partial(branch_on_nodes, instance, self.bounds)
            self._run_for_share(by_nodes, nodes_share * factor)
            by_sets = partial(solve_by_pruned_sets, instance, root, self.bounds)
            self._run_for_share(by_sets, sets_share * factor)
        if cuts:
            self._run_for_share(cuts.run, 1.0)

    def _run_for_share(self, method: Callable[[Deadline], None], share: float) -> None:
        if share > 0 and not self.bounds.closed and not self.deadline.passed():
            with Deadline(share * self.deadline.remaining) as turn:
                method(turn)

    def _try_to_finish(self, most_work: float) -> bool:
        """Finish by the subset programme if that is cheap enough. Return whether to stop."""
        instance = self.instance
        bounds = self.bounds
        if bounds.closed:
            return True
        component = instance.components(np.ones(instance.edge_count, np.bool_))
        if np.ptp(component[instance.terminals]):
            # The terminals fell apart when the edges that no better tree uses were deleted.
            bounds.prove("dual ascent")
        elif len(instance.terminals) == 1:
            bounds.try_tree(instance, np.zeros(instance.edge_count, np.bool_))
            bounds.prove("reductions")
        elif subset_work(instance) <= most_work:
            tree = tree_by_subsets(instance, self.deadline.flag)
            if tree is not None:
                bounds.try_tree(instance, tree)
                bounds.prove("dynamic programme")
        return bounds.closed or self.deadline.passed()

    def _ascend_and_prune(self) -> None:
        """From several roots: raise the bound, follow it to a tree, and rule out edges."""
        instance = self.instance
        bounds = self.bounds
        lowest = np.zeros(instance.edge_count)
        best_bound = -1.0
        for position in self.rng.permutation(len(instance.terminals))[:_ROOTS_PER_ROUND].tolist():
            root = int(instance.terminals[position])
            ascent = dual_ascent(instance, root, self.deadline.flag)
            bound = instance.fixed_cost + ascent.bound
            bounds.bound_better_trees(bound, "dual ascent")
            if bounds.closed or self.deadline.passed():
                return
            if bound > best_bound:
                best_bound = bound
                self.best_root = position
            bounds.try_guide(instance, guide_weights(instance, ascent), root)
            if bounds.closed or self.deadline.passed():
                return
            bounds.try_guide(instance, np.repeat(self._near_best_tree(), 2), root)
            by_arc = arc_bounds(instance, root, bound, ascent.reduced_costs)
            lowest = np.maximum(lowest, by_arc.reshape(-1, 2).min(axis=1))
        self.instance = instance.without(lowest > bounds.cutoff)

    def _near_best_tree(self) -> Floats:
        """Random weights that favour the edges of the best tree."""
        instance = self.instance
        owners = instance.owner[self.bounds.tree]
        factors = self.rng.uniform(0.7, 1.3, instance.edge_count)
        factors[owners[owners >= 0]] *= self.rng.uniform(0.5, 1.0)
        return instance.weights * factors
