"""The extreme equilibria under a sharing rule by load, by branch and bound.

Players with the same source and terminal are one type (a group), so a profile is the number of each
group's players on each of its paths. The search assigns those numbers depth first. For a partial
profile it bounds each edge's final load, and from that the shares and the social cost. It prunes if
some placed player would deviate in every completion, or if no completion could be cheaper than the
best equilibrium found or costlier than the worst.

The time is exponential in the number of players at worst. The bounds are our own.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from sim.core.compiled import inlined, lean_kernel
from sim.core.deadline import Deadline, GaveUpError
from sim.core.limits import LARGEST_COST
from sim.core.numeric import BELOW, Flags, Floats, Ints, Path, Records, record
from sim.costs.shares import share_range, share_ranges
from sim.costs.table import table_cost
from sim.equilibria.extremes import Equilibrium, Extremes, Tables, TooLargeError
from sim.graphs.path_lists import simple_paths
from sim.graphs.shortest import pair_distances

_MOST_PATHS = 20_000  # over all groups; with more, the search is not begun
_MOST_GROUP_EDGES = 10_000_000  # groups times edges: the size of two tables

# An edge's load so far, whether it is on the path being checked, and bounds over all completions
# on the share of a user (stay) and of a newcomer (join).
_EDGE = record(
    load=np.int64,
    mark=np.int64,
    stay_low=np.float64,
    stay_high=np.float64,
    join_high=np.float64,
)
# One level of the search: `count` of a group's `unplaced` players take `path`.
_FRAME = record(path=np.int64, count=np.int64, unplaced=np.int64)

_BEST, _WORST = range(2)


class _Found(NamedTuple):
    """For the best and the worst equilibrium so far: its cost, and the players on each path."""

    costs: Floats
    counts: Ints


class _StrategySets(NamedTuple):
    """Every group's candidate paths, numbered consecutively."""

    first_path: Ints
    group_size: Ints
    group_of: Ints
    first_edge: Ints
    edges: Ints
    used_edges: Ints
    last_use: Ints  # by group and edge: the group's last path on the edge
    later_users: Ints  # by group and edge: the players of later groups who might use it


class _Goal(NamedTuple):
    """What a search is for.

    Attributes:
        keep: A player deviates for a path that costs less than this fraction of its own.
        finite_only: Whether profiles of infinite social cost are left out.
        lists_all: Whether it pauses at each equilibrium, instead of seeking the extremes.
    """

    keep: float
    finite_only: bool
    lists_all: bool


class _Search:
    """One search, which `advance` takes to its end or to its next pause."""

    def __init__(self, extremes: Extremes, deadline: Deadline, *, lists_all: bool) -> None:
        game = extremes.game
        notion = extremes.notion
        tables = extremes.tables
        if len(game.groups) * game.network.edge_count > _MOST_GROUP_EDGES or tables is None:
            raise TooLargeError("the size of the tables of a search by load")
        self._tables = tables
        self._deadline = deadline
        self._goal = _Goal((1 - notion.epsilon) * BELOW, notion.feasible, lists_all)
        options = _candidate_paths(extremes, tables, deadline)
        self._paths = [path for _, paths in options for path in paths]
        self._by_position = np.argsort([member for members, _ in options for member in members])
        self._strategy_sets = _strategy_sets(options, game.network.edge_count)
        self._edges = np.zeros(game.network.edge_count, _EDGE)
        self._frames = np.zeros(min(game.player_count, len(self._paths)) + 1, _FRAME)
        self._frames["unplaced"][0] = self._strategy_sets.group_size[0]
        self._depth = 0
        self.found = _Found(np.array([np.inf, -np.inf]), np.zeros((2, len(self._paths)), np.int64))

    @property
    def is_complete(self) -> bool:
        return self._depth < 0

    def advance(self) -> None:
        self._depth = _enumerate(
            self._strategy_sets,
            self._tables,
            self._goal,
            self._edges,
            self._frames,
            self._depth,
            self.found,
            self._deadline.flag,
        )

    def profile(self, side: int) -> list[Path]:
        """The paths of the best or the worst equilibrium found."""
        taken = np.repeat(np.arange(len(self._paths)), self.found.counts[side])
        return [self._paths[path] for path in taken[self._by_position].tolist()]


def enumerate_by_load(extremes: Extremes, deadline: Deadline) -> bool:
    """Pass the best and the worst equilibrium found to `extremes`. Return whether all were seen."""
    search = _Search(extremes, deadline, lists_all=False)
    search.advance()
    if search.found.costs[_WORST] < 0:
        return search.is_complete
    confirmed = [extremes.consider(search.profile(side)) for side in (_BEST, _WORST)]
    return search.is_complete and all(confirmed)


def list_by_load(extremes: Extremes, deadline: Deadline) -> Iterator[Equilibrium]:
    """Yield each equilibrium, without telling apart the players of one type."""
    search = _Search(extremes, deadline, lists_all=True)
    while True:
        search.advance()
        if search.is_complete:
            return
        # The search may have stopped for this reason, and not at an equilibrium.
        if deadline.is_flagged():
            raise GaveUpError
        yield Equilibrium(float(search.found.costs[_BEST]), search.profile(_BEST))


def _candidate_paths(
    extremes: Extremes, tables: Tables, deadline: Deadline
) -> list[tuple[list[int], list[Path]]]:
    """Each group's members, and the paths that they might stay on. Those with fewest come first.

    The bound on what each pays also gives `extremes` an upper bound.
    """
    game = extremes.game
    network = game.network
    lowest, highest = share_ranges(tables.paid, game.player_count)
    # Nobody stays on a path whose lowest price is far enough above another's highest.
    budgets = pair_distances(network.outgoing, highest, *np.array(list(game.groups)).T.copy())
    budgets /= 1 - extremes.notion.epsilon
    if tables.is_covered(game.player_count):
        extremes.upper_bound = float(budgets @ [len(members) for members in game.groups.values()])
    # A player whose every path has an infinite price is content on any.
    lowest = np.minimum(lowest, np.maximum(network.weights, LARGEST_COST))
    options = []
    room = _MOST_PATHS
    for (ends, members), budget in zip(game.groups.items(), budgets, strict=True):
        listing = simple_paths(network, lowest, ends, budget, deadline.is_flagged)
        paths = list(islice(listing, room + 1))
        options.append((members, paths))
        room -= len(paths)
        if room < 0:
            raise TooLargeError(f"{_MOST_PATHS:,} candidate paths")
    return sorted(options, key=lambda option: len(option[1]))


def _strategy_sets(options: list[tuple[list[int], list[Path]]], edge_count: int) -> _StrategySets:
    every_path = [path for _, paths in options for path in paths]
    path_counts = [len(paths) for _, paths in options]
    group_of = np.repeat(np.arange(len(options)), path_counts)
    last_use = np.full((len(options), edge_count), -1)
    for number, path in enumerate(every_path):
        last_use[group_of[number], path] = number
    sizes = np.array([len(members) for members, _ in options])
    users = np.where(last_use >= 0, sizes[:, None], 0)
    edges = np.concatenate(every_path).astype(np.int64)
    return _StrategySets(
        np.cumsum([0, *path_counts]),
        sizes,
        group_of,
        np.cumsum([0, *map(len, every_path)]),
        edges,
        np.unique(edges),
        last_use,
        users.sum(axis=0) - users.cumsum(axis=0),
    )


@inlined
def _slots(strategy_sets: _StrategySets, path: int) -> range:
    """The positions of a path's edges in `strategy_sets.edges`."""
    return range(strategy_sets.first_edge[path], strategy_sets.first_edge[path + 1])


@lean_kernel
def _enumerate(
    strategy_sets: _StrategySets,
    tables: Tables,
    goal: _Goal,
    edges: Records,
    frames: Records,
    depth: int,
    found: _Found,
    stop: Flags,
) -> int:
    """Search on from some depth, and return the depth at which it paused; -1 once it has ended.

    Each frame puts a positive number of a group's players on one path. If all equilibria are
    listed, each is left in `found` as the best.
    """
    while depth >= 0 and not stop[0]:
        if not _place_next(strategy_sets, edges, frames, depth):
            depth -= 1
            continue
        left = frames[depth].unplaced - frames[depth].count
        least, most = _bound_completions(strategy_sets, tables, edges, frames[depth].path, left)
        if goal.finite_only and least == np.inf:
            continue
        is_between = least >= found.costs[_BEST] * BELOW and most * BELOW <= found.costs[_WORST]
        if is_between and not goal.lists_all:
            continue
        if _someone_deviates(strategy_sets, edges, frames, depth, goal.keep):
            continue
        if _open_frame(strategy_sets, frames, depth, left):
            depth += 1
            continue
        if goal.lists_all:
            _keep(found, _BEST, least, frames, depth)
            break
        if least <= found.costs[_BEST]:
            _keep(found, _BEST, least, frames, depth)
        if least >= found.costs[_WORST]:
            _keep(found, _WORST, least, frames, depth)
    return depth


@inlined
def _place_next(strategy_sets: _StrategySets, edges: Records, frames: Records, depth: int) -> bool:
    """Go to the frame's next choice: one more player, or the next path. False if none is left."""
    frame = frames[depth]
    last = strategy_sets.first_path[strategy_sets.group_of[frame.path] + 1] - 1
    if frame.count == frame.unplaced:
        for slot in _slots(strategy_sets, frame.path):
            edges[strategy_sets.edges[slot]].load -= frame.count
        frame.path = frame.path + 1
        frame.count = 0
        if frame.path > last:
            return False
    added = frame.unplaced if frame.path == last else 1
    frame.count += added
    for slot in _slots(strategy_sets, frame.path):
        edges[strategy_sets.edges[slot]].load += added
    return True


@inlined
def _open_frame(strategy_sets: _StrategySets, frames: Records, depth: int, left: int) -> bool:
    """Start a frame for the rest of the group, or for the next. False if all are placed."""
    group = strategy_sets.group_of[frames[depth].path]
    if not left and group + 1 == len(strategy_sets.group_size):
        return False
    following = frames[depth + 1]
    following.path = frames[depth].path + 1 if left else strategy_sets.first_path[group + 1]
    following.unplaced = left if left else strategy_sets.group_size[group + 1]
    following.count = 0
    return True


@inlined
def _keep(found: _Found, side: int, cost: float, frames: Records, depth: int) -> None:
    found.costs[side] = cost
    for path in range(found.counts.shape[1]):
        found.counts[side, path] = 0
    for level in range(depth + 1):
        found.counts[side, frames[level].path] = frames[level].count


@inlined
def _bound_completions(
    strategy_sets: _StrategySets, tables: Tables, edges: Records, path: int, left: int
) -> tuple[float, float]:
    """Bound the social cost, and each edge's shares, over all ways to place the rest."""
    group = strategy_sets.group_of[path]
    least = 0.0
    most = 0.0
    for edge in strategy_sets.used_edges:
        state = edges[edge]
        top = state.load + strategy_sets.later_users[group, edge]
        if strategy_sets.last_use[group, edge] > path:
            top += left
        low = table_cost(tables.social, edge, state.load)
        high = table_cost(tables.social, edge, top)
        if not tables.social_rises:
            for load in range(state.load, top + 1):
                cost = table_cost(tables.social, edge, load)
                low, high = min(low, cost), max(high, cost)
        least += low
        most += high
        _, state.join_high = share_range(tables.paid, edge, state.load + 1, top + 1)
        if state.load:
            state.stay_low, state.stay_high = share_range(tables.paid, edge, state.load, top)
    return least, most


@inlined
def _someone_deviates(
    strategy_sets: _StrategySets, edges: Records, frames: Records, depth: int, keep: float
) -> bool:
    """Whether some placed player has a cheaper path, however the profile is completed."""
    for level in range(depth, -1, -1):
        own = frames[level].path
        own_low = 0.0
        group = strategy_sets.group_of[own]
        for slot in _slots(strategy_sets, own):
            edges[strategy_sets.edges[slot]].mark = 1
            own_low += edges[strategy_sets.edges[slot]].stay_low
        deviates = False
        for other in range(strategy_sets.first_path[group], strategy_sets.first_path[group + 1]):
            # Shared edges cost the same on both paths: count them at their costliest on both.
            other_cost, own_cost = 0.0, own_low
            for slot in _slots(strategy_sets, other):
                state = edges[strategy_sets.edges[slot]]
                if state.mark:
                    other_cost += state.stay_high
                    own_cost += state.stay_high - state.stay_low
                else:
                    other_cost += state.join_high
            if other_cost < own_cost * keep:
                deviates = True
                break
        for slot in _slots(strategy_sets, own):
            edges[strategy_sets.edges[slot]].mark = 0
        if deviates:
            return True
    return False
