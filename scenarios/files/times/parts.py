"""The times in cells of one shape, all read at once."""

from collections.abc import Sequence

import numpy as np

from scenarios.files.times.column import CLOCK_DAY, INSTANT, NO_TIME, Instants
from scenarios.files.times.layouts import MONTHS, WEEKDAYS, Spans, named
from sim.core.numeric import Flags, Floats, Ints

ANY_YEAR = 2000
"""Stands in for a year that is left out. It has a 29 February."""

DAY = np.timedelta64(1, "D")
UTC_NAMES = ("z", "ut", "utc", "gmt")
_FIRST_SHORT_YEAR = 1969  # as in strptime
_HOURS_OF_SERVICE = 48  # timetables count on past midnight


class Parts:
    """The numbers and words at given places of texts that share a shape."""

    def __init__(self, texts: Sequence[str], shape: str, spans: Spans) -> None:
        self._characters = np.array(texts).view(np.uint32).reshape(len(texts), -1)
        self._shape = shape
        self._spans = spans

    def wall(self) -> Instants:
        """The time on the clock; NaT where there is no such time."""
        hour = self._number("H", 0)
        minute = self._number("M", 0)
        second = self._number("S", 0)
        exists = (hour < _HOURS_OF_SERVICE) & (minute < 60) & (second <= 60)
        if "E" in self._spans:
            is_end_later = hour % 12 <= self._number("E", 0) % 12
            hour = hour % 12 + np.where(is_end_later == self.word("p").startswith("p"), 12, 0)
        elif self.word("p").startswith("p"):
            hour = np.where(hour < 12, hour + 12, hour)
        elif self.word("p"):
            exists &= hour <= 12
            hour = hour % 12
        hour = hour + 24 * self._number("D", 0)
        microseconds = ((hour * 60 + minute) * 60 + second) * 10**6 + self._microseconds()
        return np.where(exists, self._days() + microseconds.astype("timedelta64[us]"), NO_TIME)

    def offsets(self) -> Floats:
        """Minutes ahead of UTC; NaN if the shape gives none."""
        if "z" not in self._spans:
            return np.full(len(self._characters), 0.0 if self.word("Z") in UTC_NAMES else np.nan)
        span = self._spans["z"]
        hours = self._digits(slice(span.start + 1, min(span.start + 3, span.stop)))
        minutes = 60 * hours.astype(float)
        if span.stop - span.start > 3:
            minutes += self._digits(slice(span.stop - 2, span.stop))
        return np.asarray(-minutes if self._shape[span.start] == "-" else minutes)

    def has_wrong_weekday(self) -> Flags:
        """Where the cell names a weekday that its date does not fall on."""
        weekday = named(self.word("a"), WEEKDAYS)
        if weekday is None:
            return np.zeros(len(self._characters), np.bool_)
        return np.asarray(weekday_of(self._days()) != weekday)

    def word(self, letter: str) -> str:
        """A part that is the same in all the texts; empty if they lack it."""
        return self._shape[self._spans[letter]] if letter in self._spans else ""

    def _days(self) -> Instants:
        if "V" in self._spans:
            return self._days_of_weeks()
        if self._spans.keys().isdisjoint("Yyd"):
            return np.full(len(self._characters), CLOCK_DAY)
        year = self._number("Y", ANY_YEAR)
        if "y" in self._spans:
            year = _FIRST_SHORT_YEAR + (self._number("y", 0) - _FIRST_SHORT_YEAR) % 100
        month = self._number("m", 1 + (named(self.word("b"), MONTHS) or 0))
        if "q" in self._spans:
            month = 3 * self._number("q", 1) - 2
        return calendar_days(year, month, self._number("d", 1))

    def _days_of_weeks(self) -> Instants:
        """The days of ISO week dates. Week 1 is the one that holds 4 January."""
        year = self._number("G", 0)
        weekday = self._number("u", 1)
        fourth = _years(year).astype("datetime64[D]") + 3 * DAY
        monday = fourth + (7 * (self._number("V", 1) - 1) - weekday_of(fourth)) * DAY
        thursday = monday + 3 * DAY
        exists = (thursday.astype("datetime64[Y]") == _years(year)) & (abs(weekday - 4) <= 3)
        return np.where(exists, (monday + (weekday - 1) * DAY).astype(INSTANT), NO_TIME)

    def _microseconds(self) -> Ints:
        span = self._spans.get("f", slice(0, 0))
        width = min(span.stop - span.start, 6)
        return np.asarray(self._digits(slice(span.start, span.start + width)) * 10 ** (6 - width))

    def _number(self, letter: str, default: int) -> Ints:
        if letter not in self._spans:
            return np.full(len(self._characters), default)
        return self._digits(self._spans[letter])

    def _digits(self, span: slice) -> Ints:
        number = np.zeros(len(self._characters), np.int64)
        for place in range(span.start, span.stop):
            number = 10 * number + self._characters[:, place] - ord("0")
        return number


def calendar_days(year: Ints, month: Ints, day: Ints) -> Instants:
    """The start of each day; NaT where the calendar has none."""
    months = _years(year).astype("datetime64[M]") + (month - 1) * np.timedelta64(1, "M")
    days = months.astype("datetime64[D]") + (day - 1) * DAY
    exists = (year > 0) & (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return np.where(exists, days.astype(INSTANT), NO_TIME)


def weekday_of(instants: Instants) -> Ints:
    """The day of the week of each time, with 0 for Monday."""
    return (instants.astype("datetime64[D]").astype(np.int64) + 3) % 7


def _years(year: Ints) -> Instants:
    return (year - 1970).astype("datetime64[Y]")
