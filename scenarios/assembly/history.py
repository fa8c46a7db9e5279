"""The players of each period: from `[demand]`, or from the rounds of a run so far."""

import bisect
import datetime
import hashlib
import typing
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from scenarios.assembly.players import missing_source, usual_ends
from scenarios.assembly.random_ends import reachable_nodes
from scenarios.assembly.trips import End, read_trips, trip_table, whole_players
from scenarios.files.content import Files
from scenarios.files.messages import about_table
from scenarios.files.period_columns import (
    CALENDAR_COLUMNS,
    PERIOD_COLUMNS,
    period_cells,
    usual_period_columns,
    warn_of_unused_calendar,
)
from scenarios.files.periods import Periods, read_periods
from scenarios.files.times.grouping import Length
from scenarios.files.trip_tables import ROWS, TripTable
from scenarios.schema.tables import Demand, Players, PlayersFile
from sim.core import limits
from sim.core.errors import InputError, collected_warnings, warn
from sim.core.numeric import Floats, Ints
from sim.core.streams import stream
from sim.dynamics.phase import Phase
from sim.game.game import UsualEnds
from sim.graphs.network import Network

if TYPE_CHECKING:
    import pandas as pd

_FIRST_MONDAY = datetime.date(2024, 1, 1)
_WEEK = 7
_WORKDAYS = 5
# Of the Dirichlet distribution over terminals. Below 1, a few nodes get most of the demand.
_CONCENTRATION = 0.3


class Past(typing.Protocol):
    """The periods that a forecast is made from: a `History` or a `RunHistory`."""

    @property
    def network(self) -> Network: ...
    @property
    def is_regular(self) -> bool: ...
    def ends_of(self, period: int) -> Ints: ...
    def frame(self, before: int) -> "pd.DataFrame": ...


@dataclass(frozen=True, eq=False)
class History:
    """The players of each period of a scenario's `[demand]`, as `Scenario.history` gives them.

    They are held as rows, sorted by period and then in order of arrival. A row stands for any
    number of players with the same source and terminal. Periods are counted from 0.

    Attributes:
        network: The network whose node numbers the rows hold.
        periods: The periods. `periods.labels` has their names, in order.
        first_row: Where each period's rows begin, and where the last one's end.
        ends: The source and the terminal of each row.
        counts: The number of players of each row.
        understood: How the file was read, in words; None for a generated history.
        table_rows: The position of each row in the user's table, if there is one.

    Example:
        >>> history = costshare.load("daily-demand").history
        >>> history.periods.labels[:2]
        ['2024-01-01', '2024-01-02']
        >>> list(history.frame(before=2).columns)
        ['period', 'source', 'terminal', 'count']
    """

    network: Network
    periods: Periods
    first_row: Ints
    ends: Ints
    counts: Ints
    understood: str | None = None
    table_rows: Ints | None = None

    @property
    def is_regular(self) -> bool:
        """Whether the periods are evenly spaced."""
        return self.periods.is_regular

    def ends_of(self, period: int) -> Ints:
        """The players of one period.

        Args:
            period: The period's position, from 0.

        Returns:
            An array with a row for each player: the numbers of its source and its terminal.
        """
        rows = slice(self.first_row[period], self.first_row[period + 1])
        return np.repeat(self.ends[rows], self.counts[rows], axis=0)

    def _table_rows_of(self, label: str | None) -> Ints | None:
        """For each player of the period with this label, its row in the user's table."""
        if self.table_rows is None:
            return None
        period = self.periods.labels.index(str(label))
        rows = slice(self.first_row[period], self.first_row[period + 1])
        return np.repeat(self.table_rows[rows], self.counts[rows])

    def digest(self, periods: int | None = None) -> str:
        """A hash of the first periods and their players, by which equal histories are known.

        Args:
            periods: How many periods to cover; by default, all.

        Returns:
            A SHA-256 digest in hexadecimal.
        """
        labels = self.periods.labels[:periods]
        first_rows = self.first_row[: len(labels) + 1]
        digest = hashlib.sha256(repr((self.periods.kind, labels, self.network.nodes)).encode())
        for numbers in (first_rows, self.ends[: first_rows[-1]], self.counts[: first_rows[-1]]):
            digest.update(np.asarray(numbers, np.int64).tobytes())
        return digest.hexdigest()

    def frame(self, before: int) -> "pd.DataFrame":
        """The earlier periods as a table, which is what a user's forecast is given.

        Args:
            before: The position of the first period to leave out.

        Returns:
            A DataFrame with the columns `period`, `source`, `terminal` and `count`, and nodes by
            name. A period without rows gets one row of count 0.
        """
        import pandas as pd

        rows = self.first_row[before]
        names = np.array(self.network.nodes, object)
        periods = np.repeat(np.arange(before), np.diff(self.first_row[: before + 1]))
        empty = np.setdiff1d(np.arange(before), periods)
        order = np.argsort(np.append(periods, empty), kind="stable")
        labels: Any = np.array(self.periods.labels[:before], object)
        labels = {"dates": pd.to_datetime, "numbers": pd.to_numeric}.get(
            self.periods.kind, np.asarray
        )(labels)
        columns = {
            "period": labels[np.append(periods, empty)],
            "source": np.append(names[self.ends[:rows, 0]], [None] * len(empty)),
            "terminal": np.append(names[self.ends[:rows, 1]], [None] * len(empty)),
            "count": np.append(self.counts[:rows], np.zeros_like(empty)),
        }
        return pd.DataFrame(columns).iloc[order].reset_index(drop=True)


class _CachedHistory(NamedTuple):
    key: tuple[Any, ...]
    history: History
    warnings: list[str]


_cache: deque[_CachedHistory] = deque(maxlen=2)


def build_history(
    demand: Demand, players: Players | PlayersFile, network: Network, files: Files, seed: int
) -> History:
    """Read or generate the history. A file's is cached, since every run of a backtest needs it."""
    usual = usual_ends(players, network)
    if demand.file is None:
        return _weekly_history(demand, network, usual, seed)
    ends = (
        End("source", demand.source, usual.source if players.source else None, usual.source),
        End(
            "terminal",
            demand.terminal,
            usual.terminal if players.terminal else None,
            usual.terminal,
        ),
    )
    with about_table(demand.file, "demand.file", files, keep_key=True):
        # A generated network is a new object each time, so the cache compares its nodes.
        nodes = (
            network.nodes,
            network.labels,
            None if network.positions is None else network.positions.tobytes(),
        )
        key = (
            demand.model_copy(update={"at": None}).model_dump(),
            ends,
            nodes,
            files.read(demand.file),
        )
        known = next((known for known in list(_cache) if known.key == key), None)
        if known is None:
            with collected_warnings() as messages:
                known = _CachedHistory(key, _read_history(demand, network, ends, files), messages)
            _cache.append(known)
    for message in known.warnings:
        warn(message)
    return replace(known.history, network=network)


def _read_history(demand: Demand, network: Network, ends: tuple[End, End], files: Files) -> History:
    found = trip_table(demand, files, demand.period or (*PERIOD_COLUMNS, CALENDAR_COLUMNS[0]))
    if not found.table.lines:
        raise InputError("the table has no rows.")
    columns = _period_columns(found, demand)
    periods = Periods(["1"], np.zeros(len(found.table.lines), np.int64), "numbers")
    if columns:
        cells = period_cells(found.table, columns, demand.format is not None)
        periods = read_periods(
            cells, found.table.lines, demand.every, demand.dayfirst, demand.format
        )
        warn_of_unused_calendar(found.table, columns, periods)
    trips = read_trips(found, demand, network, ends, "demand", columns)
    history = _history_of_rows(
        network, periods, trips.ends, trips.amounts / demand.scale, trips.rows
    )
    understood = (
        f"{_span_text(periods)}, with {trips.understood(int(history.counts.sum()), demand.scale)}"
    )
    if columns:
        understood += f"; period from {' + '.join(map(repr, columns))}, as {periods.reading}"
    return replace(history, understood=understood)


def _period_columns(found: TripTable, demand: Demand) -> list[str]:
    """The columns that give the period. A single matrix has none, and is one period."""
    columns = demand.period or usual_period_columns(
        found.table,
        is_grouped=demand.every is not None,
        needs_clock=demand.every is not None and Length.parse(demand.every).is_within_day,
    )
    if not columns and (found.form == ROWS or len(found.table.header) > 3 or demand.every):
        raise InputError("no column gives the period. Set demand.period.")
    return [found.table.find(name) or name for name in columns]


def _span_text(periods: Periods) -> str:
    labels = periods.labels
    if len(labels) == 1:
        return f"1 period, {labels[0]}"
    text = f"{len(labels):,} periods from {labels[0]} to {labels[-1]}"
    if empty := len(labels) - len(np.unique(periods.of_row)):
        text += f" ({empty:,} empty)"
    return text


def _history_of_rows(
    network: Network, periods: Periods, ends: Ints, amounts: Floats, rows: Ints | None = None
) -> History:
    """The history of unsorted rows. Each period's amounts are rounded to players on their own."""
    limits.EVENTS.check(len(periods.labels))
    order = np.argsort(periods.of_row, kind="stable")
    first_row = np.searchsorted(periods.of_row[order], np.arange(len(periods.labels) + 1))
    counts = np.concatenate(list(map(whole_players, np.split(amounts[order], first_row[1:-1]))))
    table_rows = None if rows is None else rows[order]
    return History(network, periods, first_row, ends[order], counts, table_rows=table_rows)


def _weekly_history(demand: Demand, network: Network, usual: UsualEnds, seed: int) -> History:
    """A generated history of days, with a Poisson number of players for each node and day.

    Each node has one random rate for workdays and one for weekends. The rates add up to
    `demand.mean` on a workday, and to half that at the weekend.
    """
    if usual.source is None:
        raise missing_source()
    nodes = (
        reachable_nodes(network, usual.source)
        if usual.terminal is None
        else np.array([usual.terminal])
    )
    shares = stream(seed, "history").dirichlet(np.full(len(nodes), _CONCENTRATION), size=2)
    workday_rates = shares[0] * demand.mean
    weekend_rates = shares[1] * (demand.mean / 2)
    periods = []
    rows = []
    for day in range(demand.periods):
        rng = stream(seed, "history", 1 + day)
        rates = workday_rates if day % _WEEK < _WORKDAYS else weekend_rates
        rows.append(rng.permutation(np.repeat(nodes, rng.poisson(rates))))
        periods += [day] * len(rows[-1])
        limits.PLAYERS.check(len(periods), "demand")
    labels = [str(_FIRST_MONDAY + datetime.timedelta(day)) for day in range(demand.periods)]
    ends = np.column_stack(np.broadcast_arrays(usual.source, np.concatenate(rows)))
    return _history_of_rows(
        network,
        Periods(labels, np.array(periods, np.int64), "dates"),
        ends,
        np.ones(len(periods)),
    )


@dataclass(frozen=True)
class RunHistory:
    """The players of each round of a run so far, as the periods that a forecast sees.

    Round 1 is period 0. Players who were cut off count too, since they still wanted a path.
    """

    network: Network
    phases: Sequence[Phase]
    is_regular: bool = True

    def ends_of(self, period: int) -> Ints:
        """A row of source and terminal for each player of a round."""
        begun = bisect.bisect_right(self.phases, period, key=lambda phase: phase.start_round)
        game = self.phases[begun - 1].game
        waiting = np.array(list(game.cut_off.values()), np.int64).reshape(-1, 2)
        return np.vstack((np.column_stack((game.sources, game.terminals)), waiting))

    def frame(self, before: int) -> "pd.DataFrame":
        """The earlier rounds in the form of `History.frame`, with the round as the period."""
        rounds = list(map(self.ends_of, range(before)))
        sizes = list(map(len, rounds))
        labels = [str(period + 1) for period in range(before)]
        periods = Periods(labels, np.repeat(np.arange(before), sizes), "numbers")
        counts = np.ones(sum(sizes), np.int64)
        history = History(self.network, periods, np.cumsum([0, *sizes]), np.vstack(rounds), counts)
        return history.frame(before)
