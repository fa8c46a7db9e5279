"""Listing all of a game's equilibria, by the method that suits its sharing rule.

- By load: the branch and bound of `enumeration`, without its bounds on the social cost.
- A split among weighted players: `normal_form`.
- Ordered: a depth-first search that inserts the players by priority, each on every path that it
  would not leave. Its time is in proportion to the players times the equilibria.
- Any other: every profile in turn.
"""

import math
from collections.abc import Iterator
from itertools import islice, product

import numpy as np

from sim.core.deadline import Deadline, GaveUpError
from sim.core.numeric import Floats, Ints, Path
from sim.engine.state import State
from sim.equilibria.enumeration import list_by_load
from sim.equilibria.extremes import Equilibrium, Extremes, TooLargeError
from sim.equilibria.normal_form import NormalForm
from sim.game.strategies import MOST_PATHS
from sim.graphs.path_lists import simple_paths

_MOST_PROFILES = 1_000_000  # for brute force
_MOST_TIED_PATHS = 100_000  # for one insertion


def stable_profiles(extremes: Extremes, deadline: Deadline) -> Iterator[Equilibrium]:
    """Yield each profile that meets the notion of `extremes`, as far as single players go.

    Of those that differ only among interchangeable players, one is yielded.

    Raises:
        GaveUpError: When time is up or, as a `TooLargeError`, past a limit on paths or profiles.
    """
    if extremes.traits.is_weighted_split:
        return NormalForm.of(extremes, deadline).listed()
    if extremes.rule == "by-load":
        return list_by_load(extremes, deadline)
    if extremes.rule == "marginal":
        return _by_insertion(extremes, deadline)
    return by_brute_force(extremes, deadline)


def by_brute_force(extremes: Extremes, deadline: Deadline) -> Iterator[Equilibrium]:
    """`stable_profiles` under any prices, by asking the engine about every profile."""
    game = extremes.game
    network = game.network
    strategy_sets = []
    profiles = 1
    for ends in zip(game.sources.tolist(), game.terminals.tolist(), strict=True):
        paths = simple_paths(network, network.weights, ends, math.inf, deadline.is_flagged)
        strategy_sets.append(list(islice(paths, MOST_PATHS + 1)))
        profiles *= len(strategy_sets[-1])
        if len(strategy_sets[-1]) > MOST_PATHS or profiles > _MOST_PROFILES:
            raise TooLargeError(
                f"{MOST_PATHS:,} paths for a player, or {_MOST_PROFILES:,} profiles"
            )
    for profile in product(*strategy_sets):
        if deadline.passed():
            raise GaveUpError
        if found := extremes.if_stable(list(profile)):
            yield found


def _by_insertion(extremes: Extremes, deadline: Deadline) -> Iterator[Equilibrium]:
    game = extremes.game
    empty = State(game, extremes.protocol, [None] * game.player_count)
    weights = list(map(game.weight_of, empty.order))
    loads = np.zeros(game.network.edge_count, np.int64)
    taken: list[tuple[float, Path]] = []
    waiting = [_paths_kept(extremes, empty, empty.order[0], loads, deadline)]
    while waiting:
        if deadline.is_flagged():
            raise GaveUpError
        step = len(waiting) - 1
        if len(taken) > step:
            loads[taken.pop()[1]] -= weights[step]
        if not waiting[-1]:
            waiting.pop()
            continue
        taken.append(waiting[-1].pop())
        loads[taken[-1][1]] += weights[step]
        if len(taken) < game.player_count:
            waiting.append(_paths_kept(extremes, empty, empty.order[step + 1], loads, deadline))
        else:
            paths = [taken[rank][1] for rank in empty.ranks.tolist()]
            yield Equilibrium(math.fsum(cost for cost, _ in taken), paths)


def _paths_kept(
    extremes: Extremes, empty: State, player: int, loads: Ints, deadline: Deadline
) -> list[tuple[float, Path]]:
    """The paths that a player would not leave, behind these loads, each with its cost."""
    network = empty.game.network
    ends = empty.ends(player)
    prices = empty.prices_behind(loads, player)

    def listed(lengths: Floats, budget: float | None) -> list[Path]:
        listing = simple_paths(network, lengths, ends, budget, deadline.is_flagged)
        paths = list(islice(listing, _MOST_TIED_PATHS + 1))
        if len(paths) > _MOST_TIED_PATHS:
            raise TooLargeError(f"{_MOST_TIED_PATHS:,} equally good paths for a player")
        return paths

    paths = listed(prices, None)
    notion = extremes.notion
    if paths and notion.epsilon:
        paths = listed(prices, float(prices[paths[0]].sum()) / (1 - notion.epsilon))
    if not paths and not notion.feasible:
        # A player whose every path has an infinite price is content on any.
        paths = listed(network.weights, math.inf)
    return [(float(prices[path].sum()), path) for path in reversed(paths)]
