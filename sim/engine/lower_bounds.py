"""Lower bounds on the cost of reaching each node from the source, under equal split.

They steer every player's search toward the source (A*). An edge's bound on its price is the
lesser of what a newcomer and a present user pay, so one set of lower bounds serves all players.
Bounds must be lowered at once when a price falls. When one rises they merely get less useful,
so they are recomputed only after searches have spent as much as that takes.
"""

from typing import Any

import numpy as np

from sim.core.compiled import hot_kernel, inlined, lean_kernel
from sim.core.heap import pop, push
from sim.core.numeric import SEARCH_BELOW, Path
from sim.engine.arrays import STAMP_STEP, Board, Workspace
from sim.graphs.adjacency import Adjacency


@inlined
def _lower(board: Board, work: Workspace, size: int, start: int, edge: int, end: int) -> int:
    price = min(board.edges[edge].join_price, board.edges[edge].stay_price)
    bound = work.nodes[start].lower_bound + price
    if bound < work.nodes[end].lower_bound * SEARCH_BELOW:
        work.nodes[end].lower_bound = bound
        return push(work.heap, size, bound, end)
    return size


@inlined
def _spread(board: Board, work: Workspace, outgoing: Adjacency, size: int) -> None:
    board.control[0].stamp += STAMP_STEP
    settled = board.control[0].stamp
    while size:
        node, size = pop(work.heap, size)
        if work.nodes[node].visit == settled:
            continue
        work.nodes[node].visit = settled
        for slot in range(outgoing.first[node], outgoing.first[node + 1]):
            size = _lower(
                board, work, size, node, outgoing.arc[slot] >> 1, outgoing.neighbour[slot]
            )


@lean_kernel
def recompute_lower_bounds(board: Board, work: Workspace, outgoing: Adjacency) -> None:
    """Make every bound as high as it may be."""
    control = board.control[0]
    for node in range(len(work.nodes)):
        work.nodes[node].lower_bound = np.inf
    work.nodes[control.source].lower_bound = 0.0
    _spread(board, work, outgoing, push(work.heap, 0, 0.0, control.source))
    control.searched = 0


@hot_kernel
def update_lower_bounds(
    board: Board, work: Workspace, outgoing: Adjacency, directed: bool, old: Path, new: Any
) -> None:
    """Keep the lower bounds valid after a move between two paths."""
    if board.control[0].searched > 2 * len(work.nodes):
        recompute_lower_bounds(board, work, outgoing)
        return
    size = 0
    for path in (old, new):
        for edge in path:
            tail, head = board.rosters[edge].tail, board.rosters[edge].head
            size = _lower(board, work, size, tail, edge, head)
            if not directed:
                size = _lower(board, work, size, head, edge, tail)
    _spread(board, work, outgoing, size)
