"""The players' weights: listed, drawn, given in a group, or read from a column."""

from collections.abc import Sequence

import numpy as np

from scenarios.assembly.trips import whole_players
from scenarios.files.trip_tables import ROWS, TripTable
from scenarios.schema.tables import (
    WHOLE_WEIGHTS_MEND,
    Arrivals,
    Group,
    ScenarioTable,
    WeightRange,
)
from sim.core import limits
from sim.core.errors import InputError, warn
from sim.core.numeric import Floats, Ints
from sim.core.streams import stream

NO_WEIGHTS: Ints = np.empty(0, np.int64)
NO_WEIGHTS_IN_HISTORIES = (
    "a history of demand counts players, and cannot take weights. Remove them, or [demand]."
)
_NOT_GIVEN = 0  # stands for the weight of a player whose group gives none
_NOTABLE_ROUNDING = 0.02  # of the total weight


def group_weights(groups: Sequence[Group]) -> Ints:
    """The weight that each player's group gives it, or a mark for `initial_weights` to fill in."""
    weights = np.array([group.weight or _NOT_GIVEN for group in groups], np.int64)
    return np.repeat(weights, [group.count for group in groups])


def weights_in(found: TripTable, column: str) -> Ints:
    """The weight in each row of a table of players."""
    if found.form != ROWS:
        raise InputError(f"{found.form} has no column of weights. Remove the key weight.")
    table = found.table
    weights = np.array(table.numbers(column, "weight"), float)
    is_usable = (weights >= 1) & (weights <= limits.TOTAL_WEIGHT.most)
    for row in np.flatnonzero(~is_usable | (weights != np.floor(weights)))[:1].tolist():
        mend = WHOLE_WEIGHTS_MEND
        if not 0 < weights[row] <= limits.TOTAL_WEIGHT.most:
            mend = f"Give a whole number from 1 to {limits.TOTAL_WEIGHT.most:,}."
        raise table.fault(row, f"the weight is {table.texts(column)[row]!r}. {mend}")
    return weights.astype(np.int64)


def whole_weighted_players(amounts: Floats, weights: Ints) -> Ints:
    """Round the rows' amounts to whole players, with a warning if that changes the total weight.

    Rows are rounded in the order of their weights, so that light ones do not take the place of
    heavy ones. The players of each weight are then off by less than one.
    """
    by_weight = np.argsort(weights, kind="stable")
    counts = np.empty(len(amounts), np.int64)
    counts[by_weight] = whole_players(amounts[by_weight])
    wanted = float(amounts @ weights)
    total = int(counts @ weights)
    if abs(total - wanted) > _NOTABLE_ROUNDING * wanted:
        warn(
            f"rounding the counts to whole players makes the total weight {total:,}, in place of "
            f"{wanted:,.6g}. Lower players.scale to come closer."
        )
    return counts


def initial_weights(
    given: list[int] | WeightRange | None, own: Ints | None, players: int, seed: int
) -> Ints | None:
    """The weights at the start; None if the scenario gives none.

    Args:
        given: `players.weights`.
        own: The weights from the players' groups or from a column, if they have either.
    """
    own = np.full(players, _NOT_GIVEN) if own is None else own
    if given is None and not own.any():
        return None
    if given is None or isinstance(given, WeightRange):
        return _filled_in(own, given, seed, (0,))
    if own.any():
        raise InputError("a group has a weight too. Keep one of the two.", "players.weights")
    if len(given) != players:
        raise InputError(
            f"got {len(given):,}, and the number of players is {players:,}. Give one for each.",
            "players.weights",
        )
    return np.array(given, np.int64)


def arrival_weights(
    spec: ScenarioTable, groups: Sequence[Arrivals], arrivals: int, occurrence: tuple[int, int]
) -> Ints:
    """The weights of an event's new players: its listed groups, its drawn ones, and then `arrive`.

    Args:
        occurrence: The position of the event's entry, and the round.
    """
    if spec.demand is not None and any(group.weight not in (None, 1) for group in groups):
        raise InputError(NO_WEIGHTS_IN_HISTORIES)
    listed = [group for group in groups if group.drawn is None]
    drawn = [Group(count=group.drawn, weight=group.weight) for group in groups if group.drawn]
    from_groups = group_weights([*listed, *drawn])
    own = np.full(arrivals, _NOT_GIVEN)
    own[: len(from_groups)] = from_groups
    given = spec.players.weights
    drawn_from = given if isinstance(given, WeightRange) else None
    position, round_ = occurrence
    return _filled_in(own, drawn_from, spec.seed, (position + 1, round_))


def _filled_in(own: Ints, drawn_from: WeightRange | None, seed: int, draw: tuple[int, ...]) -> Ints:
    """The weights, with each that is not given drawn from the range, or else 1."""
    if drawn_from is None:
        return np.where(own == _NOT_GIVEN, 1, own)
    # One number for each player, so that a wider range or more players keep who is the heavier.
    uniform = stream(seed, "weights", *draw).random(len(own))
    drawn = drawn_from.low + (uniform * (drawn_from.high - drawn_from.low + 1)).astype(np.int64)
    return np.where(own == _NOT_GIVEN, drawn, own)
