"""Grouping times into periods of one length."""

import re
from typing import NamedTuple

import numpy as np

from scenarios.files.times.column import CLOCK_DAY, INSTANT, Cells, Instants, Times, shown
from scenarios.files.times.parts import DAY, weekday_of
from sim.core import limits
from sim.core.errors import InputError, listing, warn
from sim.core.numeric import Ints

_UNITS = {"s": "s", "min": "m", "h": "h", "d": "D", "w": "W", "y": "Y"}
_UNITS |= dict.fromkeys(("m", "ms", "me"), "M")
_MINUTES_A_DAY = 1440
_PLAIN_CLOCK = re.compile(r"[1-9]\d?:\d\d(:\d\d)?(\s*[-–]\s*[\d:]+)?")
# So many empty periods in a row always get a warning.
_LONG_GAP = 1000
# So many get one if they are also five times as many as the periods that have rows.
_NOTABLE_GAP = 50


class Length(NamedTuple):
    """`demand.every`, in NumPy's units."""

    amount: int
    unit: str

    @classmethod
    def parse(cls, every: str) -> "Length":
        """The length that text such as `15min` gives."""
        match = re.fullmatch(rf"\s*([1-9]\d{{0,5}})?\s*({'|'.join(_UNITS)})\s*", every, re.I)
        # pandas has used these for minutes and for milliseconds.
        if not match or match[2] in ("m", "ms"):
            raise InputError(
                f'got {every!r}. Give a length such as "15min", "1h", "1D", "1W" or "1M".',
                "demand.every",
            )
        return cls(int(match[1] or 1), _UNITS[match[2].lower()])

    @property
    def is_within_day(self) -> bool:
        """Whether the unit is seconds, minutes or hours."""
        return self.unit in "smh"


def instants_of(times: Times, length: Length | None) -> tuple[Instants, bool]:
    """The times by which to sort and group, and whether they had to be put in UTC.

    Days and longer periods go by local time. Shorter ones must not repeat when clocks change.
    """
    wall = times.wall
    if (length and not length.is_within_day) or (wall == wall.astype("datetime64[D]")).all():
        return wall, False
    if len(times.zones) > 1:
        warn(
            f"the times are in the zones {listing(sorted(map(str.upper, times.zones)))}, and were "
            "all read as the clock showed them. Write offsets, such as +02:00, to tell them apart."
        )
    known = ~np.isnan(times.offsets)
    if len(np.unique(times.offsets[known])) < 2:
        return wall, False
    in_utc = wall - np.nan_to_num(times.offsets).astype("timedelta64[m]")
    ranks = [np.unique(instants, return_inverse=True)[1] for instants in (wall, in_utc)]
    if length is None and (ranks[0] == ranks[1]).all():
        return wall, False
    if not known.all():
        warn(
            "some times have no offset from UTC, where others differ in theirs. "
            "They were taken for UTC."
        )
    return in_utc, True


def unwrap_clock_times(cells: Cells, times: Times) -> Times:
    """The times, with bare clock times moved on where the file runs past midnight or noon.

    The file is taken to do so if the clock turns back just once, and that step is no longer than
    the one from the last time to the first, which sorting would make.
    """
    minutes = (times.wall - CLOCK_DAY) / np.timedelta64(1, "m")
    turns = np.flatnonzero(np.diff(minutes) < 0) + 1
    if times.kind != "clocks" or len(turns) != 1 or minutes.max() >= _MINUTES_A_DAY:
        return times
    [turn] = turns.tolist()
    may_lack_pm = minutes.max() < 13 * 60 and all(map(_PLAIN_CLOCK.fullmatch, cells.texts))
    dial = _MINUTES_A_DAY // 2 if may_lack_pm else _MINUTES_A_DAY
    if minutes[turn] + dial - minutes[turn - 1] > minutes[0] - minutes[-1]:
        return times
    passed = "noon" if may_lack_pm else "midnight"
    problem = (
        f"was taken to follow {cells.texts[turn - 1]!r}, past {passed}. If it comes first, sort "
        "the file or set demand.format."
    )
    warn(str(cells.fault(turn, problem)))
    later = np.where(np.arange(len(minutes)) >= turn, dial, 0).astype("timedelta64[m]")
    return times._replace(wall=times.wall + later)


def period_starts(cells: Cells, instants: Instants, length: Length) -> Instants:
    """The start of every period from the first time to the last, empty periods included."""
    first = instants.min()
    last = instants.max()
    amount, unit = length
    if unit == "W":
        first = first.astype("datetime64[D]") - weekday_of(np.array([first]))[0] * DAY
        amount, unit = 7 * amount, "D"
    first, last = (end.astype(f"datetime64[{unit}]") for end in (first, last))
    step = np.array(amount, f"timedelta64[{unit}]")
    if length.is_within_day:
        first -= (first - first.astype("datetime64[D]")) % step
    try:
        limits.EVENTS.check((last - first).astype(int) / amount)
    except InputError as error:
        ends = (int(instants.argmin()), int(instants.argmax()))
        earliest, latest = (f"{shown(instants[end])} (line {cells.line(end)})" for end in ends)
        raise InputError(
            f"the times run from {earliest} to {latest}, which is {error}", "demand.every"
        ) from None
    return np.asarray(first + step * np.arange((last - first) // step + 1), INSTANT)


def warn_of_gap(cells: Cells, period_of_text: Ints) -> None:
    """Warn of a long run of empty periods, which one mistyped date can cause."""
    occupied = np.unique(period_of_text)
    if len(occupied) < 2:
        return
    at = int(np.diff(occupied).argmax())
    before, after = occupied[at : at + 2]
    empty = after - before - 1
    if empty < _LONG_GAP and empty < max(_NOTABLE_GAP, 5 * len(occupied)):
        return
    is_early = period_of_text[cells.of_row] <= before
    stray = before if 2 * is_early.sum() <= len(is_early) else after
    problem = f"lies across a gap of {empty:,} empty periods from the other rows. Check that date."
    warn(str(cells.fault(int((period_of_text == stray).argmax()), problem)))
