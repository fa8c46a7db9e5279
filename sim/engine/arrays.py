"""The layout of the state that Python and the kernels share.

Fields that are used together sit in one record: that spares cache misses, and a kernel call
costs time for each array it is passed.
"""

from typing import NamedTuple

import numpy as np

from sim.core.numeric import Floats, Path, Records, record
from sim.engine.charges import Charges
from sim.graphs.adjacency import Adjacency

# How shares are computed. Under EQUAL all users of an edge pay alike.
# FIRST_PAYS is MARGINAL for constant costs without penalties.
EQUAL, FIRST_PAYS, MARGINAL = range(3)

NOBODY = 2**31 - 1
"""The entry of an edge without users: it ranks below everyone."""

STAMP_STEP = 4
"""A stamp is the first of this many marks, so that nothing need be cleared between uses."""

EDGE = record(
    join_price=np.float64,  # a newcomer's share; under FIRST_PAYS, the whole cost
    stay_price=np.float64,  # a present user's
    mark=np.int64,  # stamped when the edge is on the path being looked at
    first=np.int32,  # the entry of the user with the highest priority
    load=np.int32,
)

# An edge's user list is a sorted slice of `entries`, with capacity `room`. An entry is twice the
# user's rank (its position in the priority order), plus 1 if it crosses from head to tail.
USER_LIST = record(
    start=np.int64,
    room=np.int32,
    tail=np.int32,
    head=np.int32,
    free_riders=np.bool_,  # whether a user who pays nothing was ever flagged stable
)

NODE = record(
    distance=np.float64,
    lower_bound=np.float64,  # no player can get here from the source for less
    visit=np.int64,  # the search's stamp when reached, one more when settled
    edge=np.int32,  # the first edge of the best path found from here to the terminal
    onward=np.int32,  # the node at that edge's other end
)

PLAYER = record(
    stable_at=np.int64,  # the move count when it was last found unable to improve
    latest_move=np.int64,  # indexed by rank: a Fenwick tree of move counts
    ranked_here=np.int32,  # indexed by rank: the player
    rank=np.int32,
    source=np.int32,
    terminal=np.int32,
    route=np.int32,  # -1 before it has entered
)

# A path, held once for all who take it, as a slice of `steps`. Under equal split they all get
# the same answer from a search, so the latest is kept.
ROUTE = record(
    asked_at=np.int64,  # the move count at that search
    current=np.float64,  # what each of the path's users paid then
    least=np.float64,  # no path costs less
    start=np.int64,
    length=np.int32,
    source=np.int32,
    searched=np.int32,  # the nodes that the search settled
)

# The players whose searches settled a node are a linked list of these. Slot 0 ends each list.
WATCH = record(player=np.int32, earlier=np.int32)

# A running sum that survives cancellation, infinite terms and a return to zero.
TOTAL = record(high=np.float64, low=np.float64, infinite=np.int64, terms=np.int64)
RESOURCE_COST, OVERCHARGE, POTENTIAL, PAID = TOTALS = range(4)

CONTROL = record(
    rule=np.int64,
    source=np.int64,  # -1 unless all players share it
    has_user_lists=np.bool_,  # under EQUAL they are built only when first asked for
    lists_prices=np.bool_,  # whether EQUAL's prices are in `prices`, or else c(l) / l
    stamp=np.int64,
    moves=np.int64,
    entries_used=np.int64,
    watches_used=np.int64,
    searched=np.int64,  # nodes settled since the lower bounds were last recomputed
)


class StateArrays(NamedTuple):
    """The state as the kernels read it: who is on which edge, and what that costs."""

    control: Records
    edges: Records
    user_lists: Records
    entries: Path
    players: Records
    routes: Records
    steps: Path
    totals: Records
    charges: Charges
    prices: Floats
    stable: bytearray  # by player: 1 while it is known to be unable to improve
    latest_watch: Path  # by node
    watches: Records


class Workspace(NamedTuple):
    """A search's scratch arrays. Old entries are told by their stamps, and never cleared."""

    incoming: Adjacency
    nodes: Records
    heap: Records
    route: Path
