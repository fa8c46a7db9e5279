"""Finding the player who gains most, for the `max-gain` schedule.

Each player's best-response cost is cached, and searched for again only if the latest move could
have changed it. A search depends on the edges at the nodes that it settled, and on the player's own
path. Under an ordered protocol it does not depend on players of lower priority.

A choice takes O(players × edges changed by the move), plus those searches. The method is our own.
"""

from collections.abc import Callable

import numpy as np

from agents.decision import Offer
from sim.core.compiled import inlined, lean_kernel
from sim.core.numeric import BELOW, Ints, Path, Records, less, record
from sim.engine.arrays import EQUAL, StateArrays, Workspace
from sim.engine.moving import steps_of
from sim.engine.searching import cache_rules_out_gain, search_best_response
from sim.engine.stability import still_stable
from sim.engine.state import NO_PATH, State

_ANSWER = record(current=np.float64, least=np.float64, fresh=np.bool_, eligible=np.bool_)
_MOST_WORDS = 4_000_000  # for all players; past that, several nodes share a bit


class Gains:
    """Each player's cached costs, with a bit set of the nodes that they depend on.

    Attributes:
        asked: How many times a player's costs had to be renewed.
    """

    def __init__(self, state: State, work: Workspace) -> None:
        self._state = state
        self._work = work
        game = state.game
        words = max(1, min(-(-game.network.node_count // 64), _MOST_WORDS // max(1, game.issued)))
        self._answers = np.zeros(game.issued, _ANSWER)
        self._answers["eligible"] = True
        self._nodes = np.zeros((game.issued, words), np.int64)
        self._moves = -1
        self._was_finite = False
        self.asked = 0
        self._chosen: tuple[int, Path | None] = (-1, None)

    def exclude(self, player: int) -> None:
        """Never choose this player again."""
        self._answers["eligible"][player] = False

    def greatest(self, min_gain: float) -> int | None:
        """The first player yet to enter, or the first with the largest gain; None if none gains."""
        state = self._state
        mover, old = self._chosen
        control = state.arrays.control[0]
        is_finite = state.sums[1] < np.inf
        new = state.paths[mover]
        is_only_move = control["moves"] == self._moves + 1 and new is not old
        # With one source, equal split searches by bounds that any move shifts.
        shares_bounds = control["rule"] == EQUAL and control["source"] >= 0
        changed = NO_PATH
        if new is None or shares_bounds or not (is_only_move and is_finite and self._was_finite):
            self._answers["fresh"] = False
        else:
            changed = np.setxor1d(NO_PATH if old is None else old, new)
        chosen, asked = _greatest(
            state.arrays,
            self._work,
            state.game.numbers,
            self._answers,
            self._nodes,
            mover,
            changed,
            1.0 - min_gain,
        )
        self._moves = int(control["moves"])
        self._was_finite = is_finite
        self.asked = self.asked + asked
        self._chosen = (chosen, state.paths[chosen])
        return chosen if chosen >= 0 else None


@inlined
def _add_node(bits: Ints, node: int) -> None:
    bits[(node >> 6) % len(bits)] |= 1 << (node & 63)


@inlined
def _has_node(bits: Ints, node: int) -> bool:
    return bool(bits[(node >> 6) % len(bits)] >> (node & 63) & 1)


@inlined
def _renew(arrays: StateArrays, work: Workspace, player: int, answers: Records, bits: Ints) -> None:
    """Bring a player's cached costs up to date, with the nodes that they depend on."""
    answer = answers[player]
    route = arrays.players[player].route
    # An answer that needs no search is cheap to get again, and so is not kept.
    if route >= 0 and still_stable(arrays, player):
        answer.current = answer.least = 0.0
    elif route >= 0 and cache_rules_out_gain(arrays, player, 0.0):
        answer.current = arrays.routes[route].current
        answer.least = arrays.routes[route].least
    else:
        before = arrays.control[0].searched
        _, answer.current, answer.least = search_best_response(arrays, work, player)
        answer.fresh = True
        for word in range(len(bits)):
            bits[word] = 0
        for node in work.route[: arrays.control[0].searched - before]:
            _add_node(bits, node)
        for edge in arrays.steps[steps_of(arrays, route)]:
            _add_node(bits, arrays.user_lists[edge].tail)


@lean_kernel
def _greatest(
    arrays: StateArrays,
    work: Workspace,
    numbers: Ints,
    answers: Records,
    nodes: Ints,
    mover: int,
    changed: Path,
    keep: float,
) -> tuple[int, int]:
    """Invalidate what the move affected. Return the chosen player or -1, and the renewals."""
    answers[mover].fresh = False
    for player in numbers:
        is_behind = (
            arrays.control[0].rule == EQUAL
            or arrays.players[player].rank > arrays.players[mover].rank
        )
        if not (is_behind and answers[player].fresh):
            continue
        for edge in changed:
            ends = arrays.user_lists[edge]
            if _has_node(nodes[player], ends.tail) or _has_node(nodes[player], ends.head):
                answers[player].fresh = False
                break
    chosen = -1
    largest = 0.0
    asked = 0
    for player in numbers:
        answer = answers[player]
        if not answer.eligible or arrays.stable[player]:
            continue
        if not answer.fresh:
            _renew(arrays, work, player, answers, nodes[player])
            asked += 1
        if arrays.players[player].route < 0:
            return player, asked
        if answer.least < answer.current * keep * BELOW:
            gain = answer.current - answer.least
            if gain == np.inf:
                return player, asked
            # Compare sums, since a small gain carries the rounding of the costs behind it.
            if chosen < 0 or largest + answer.least < (gain + answer.least) * BELOW:
                chosen = player
                largest = gain
    return chosen, asked


class PlainGains:
    """Makes the choice of `Gains` under any prices, by searching for every player every time."""

    def __init__(self, players: list[int], offer: Callable[[int], Offer | None]) -> None:
        self._eligible = dict.fromkeys(players)
        self._offer = offer

    def exclude(self, player: int) -> None:
        """Never choose this player again."""
        del self._eligible[player]

    def greatest(self, min_gain: float) -> int | None:
        """The first player yet to enter, or the first with the largest gain; None if none gains."""
        chosen = None
        largest = 0.0
        for player in self._eligible:
            offer = self._offer(player)
            if offer and offer.gains_more_than(min_gain):
                if offer.entering or offer.gain == np.inf:
                    return player
                if chosen is None or less(largest + offer.cost, offer.gain + offer.cost):
                    chosen = player
                    largest = offer.gain
        return chosen
