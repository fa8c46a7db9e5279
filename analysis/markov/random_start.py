"""Whether a run's random start is uniform over all profiles, as the chain's is.

The chance of each path is computed by a dynamic programme over the sets of nodes that the run's
random search can have reached. That is exponential in the nodes, so it gives up after a fixed
amount of work. The method is our own.
"""

import math
from collections import defaultdict

from analysis.markov.profiles import Profiles
from sim.core.numeric import Path, ties
from sim.dynamics.starts import ORDERING_BUDGET
from sim.graphs.network import Network

_MOST_ARCS_SCANNED = 200_000  # for each source and terminal: a fraction of a second


def is_known_uniform(profiles: Profiles) -> bool:
    """Whether every path is shown to be equally likely; False if that takes too long to tell."""
    game = profiles.game
    network = profiles.game.network
    if network.node_count == 2 or profiles.count == 1:
        return True
    # Past the budget, a run's players share their draws.
    if game.player_count * (network.node_count + len(network.outgoing.arc)) > ORDERING_BUDGET:
        return False
    paths_from = {
        (
            int(game.sources[player_type.members[0]]),
            int(game.terminals[player_type.members[0]]),
        ): player_type.paths
        for player_type in profiles.types
    }
    for (source, _), paths in paths_from.items():
        if len(paths) == 1:
            continue
        for path in paths:
            assert path is not None
            chance = _chance_of(network, source, path, _MOST_ARCS_SCANNED // len(paths))
            if chance is None or not ties(chance, 1 / len(paths)):
                return False
    return True


def _chance_of(network: Network, source: int, path: Path, most_arcs: int) -> float | None:
    """The chance that a run starts a player on the path; None if that takes too long to find.

    The run's search has exponential edge lengths, so it grows a tree by an edge drawn uniformly
    from those that leave the nodes reached. The path is the terminal's in that tree.
    """
    graph = network.outgoing
    entered_by: dict[int, int] = {}
    end = source
    for edge in path.tolist():
        end = int(network.tails[edge] + network.heads[edge]) - end
        entered_by[end] = edge
    chance = 0.0
    scanned = 0
    trees = {frozenset([source]): 1.0}
    while trees:
        grown: dict[frozenset[int], float] = defaultdict(float)
        for reached, so_far in trees.items():
            arcs = [
                (int(graph.arc[slot]) >> 1, int(graph.neighbour[slot]))
                for node in reached
                for slot in range(graph.first[node], graph.first[node + 1])
            ]
            scanned += len(arcs)
            if scanned > most_arcs:
                return None
            leaving = [
                (edge, node)
                for edge, node in arcs
                if node not in reached and network.weights[edge] < math.inf
            ]
            for edge, node in leaving:
                if node in entered_by and entered_by[node] != edge:
                    continue
                if node == end:
                    chance += so_far / len(leaving)
                else:
                    grown[reached | {node}] += so_far / len(leaving)
        trees = grown
    return chance
