"""Whether the network can carry the players at all.

Each source takes one shortest-path search for reachability and, if capacities bind, one maximum
flow by SciPy to a sink that stands behind all its terminals.
"""

import numpy as np

from sim.core import limits
from sim.core.errors import InputError, listing
from sim.game.game import Game
from sim.graphs.shortest import shortest_forest

OVER_CAPACITY_MEND = "Raise a capacity, add an edge, or use fewer players."


def check_demand(game: Game) -> None:
    """Raise `InputError` if a terminal is out of reach or a source's players exceed a cut.

    With one source and no weights this is exact. Whether several sources fit together, or
    weights fit without being split, takes a solver.
    """
    limits.TOTAL_WEIGHT.check(game.total_weight)
    network = game.network
    for source, terminals in game.terminals_by_source.items():
        distance = shortest_forest(network.outgoing, network.weights, [source]).distance
        cut_off = [network.nodes[node] for node in terminals if distance[node] == np.inf]
        if cut_off:
            raise InputError(
                f"unreachable terminal: no path of finite cost leads from "
                f"{network.nodes[source]!r} to {listing(cut_off)}. "
                "Add an edge or choose another terminal."
            )
    if capacities_bind(game):
        for source in game.terminals_by_source:
            wanted = int(game.weights[game.sources == source].sum())
            carried = _most_carried(game, source)
            if carried < wanted:
                who = f"players who weigh {wanted:,}" if game.is_weighted else f"{wanted:,} players"
                part = "that" if game.is_weighted else "them"
                raise InputError(
                    f"the demand does not fit the capacities: {who} start at "
                    f"{network.nodes[source]!r}, and the network can carry {carried:,} of {part}. "
                    + OVER_CAPACITY_MEND
                )


def capacities_bind(game: Game) -> bool:
    """Whether some usable edge cannot take all the players."""
    capacity = game.table.capacity
    return bool(((capacity > 0) & (capacity < game.total_weight)).any())


def _most_carried(game: Game, source: int) -> int:
    """The most weight of one source that fits if split, with the other sources left out."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    graph = game.network.outgoing
    sink = game.network.node_count
    is_from_here = game.sources == source
    terminals = game.terminals[is_from_here]
    starts = np.concatenate((np.repeat(np.arange(sink), np.diff(graph.first)), terminals))
    ends = np.concatenate((graph.neighbour, np.full(len(terminals), sink)))
    room = np.concatenate((game.table.capacity[graph.arc >> 1], game.weights[is_from_here]))
    matrix = csr_array((room, (starts, ends)), shape=(sink + 1, sink + 1))
    matrix.data = np.minimum(matrix.data, game.total_weight)
    return int(maximum_flow(matrix.astype(np.int32), source, sink).flow_value)
