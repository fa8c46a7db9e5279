"""A column of dates, numbers or labels, as periods in order."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from scenarios.files.times.column import CLOCK_DAY, Cells, Instants, Times
from scenarios.files.times.formats import formatted_times, numbers_in, numeric_times
from scenarios.files.times.grouping import (
    Length,
    instants_of,
    period_starts,
    unwrap_clock_times,
    warn_of_gap,
)
from scenarios.files.times.written import NO_DATE, first_unreadable, written_times
from sim.core.errors import InputError, brief, listing, warn
from sim.core.numeric import Ints
from sim.graphs.names import number_named

_MISSING = {
    "",
    "NA",
    "N/A",
    "n/a",
    "#N/A",
    "<NA>",
    "NaN",
    "nan",
    "NaT",
    "NULL",
    "null",
    "None",
    "\\N",
}
_DAY = r"(0?[1-9]|[12]\d|3[01])"
_DATE_AS_NUMBER = re.compile(rf"{_DAY}([0-2]\d|3[01])(19|20)\d\d|{_DAY}\.(0[1-9]|1[0-2])\.?")
_YEAR_FIRST = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])\d\d")
_MONTH_AS_NUMBER = re.compile(r"(19|20)\d\d\.\d\d?|\d\d?\.(19|20)\d\d")


class Periods(NamedTuple):
    """Period labels in order, and the period of each row.

    Attributes:
        kind: `dates`, `numbers` or `labels`.
        is_regular: Whether the periods are evenly spaced, as far as can be told.
        reading: How the cells were read, in a few words.
        written: Each period as a cell had it, where that is not its label.
    """

    labels: list[str]
    of_row: Ints
    kind: str
    is_regular: bool = True
    reading: str = ""
    written: Sequence[str] = ()

    def position(self, wanted: str) -> int:
        """The position of the period with this label or date.

        Unless the periods are numbers, a whole number that is no label is taken for a position.
        """
        import pandas as pd

        if self.kind == "dates" and re.match(r"\d{4}-", wanted):
            with suppress(ValueError):
                label = str(pd.Timestamp(wanted))[: len(self.labels[0])]
                wanted = label if pd.Timestamp(label) == pd.Timestamp(wanted) else wanted
        if wanted in self.labels:
            return self.labels.index(wanted)
        if wanted in self.written:
            return self.written.index(wanted)
        if (
            self.kind != "numbers"
            and re.fullmatch(r"-?\d{1,9}", wanted)
            and -len(self.labels) <= int(wanted) < len(self.labels)
        ):
            return int(wanted) % len(self.labels)
        raise InputError(
            f"there is no period {wanted!r}. They run from {self.labels[0]!r} to "
            f"{self.labels[-1]!r}."
        )


def read_periods(
    column: Sequence[str],
    lines: Sequence[int],
    every: str | None,
    dayfirst: bool | None,
    time_format: str | None = None,
) -> Periods:
    """The periods of a column. Times and numbers are sorted, and labels keep the file's order.

    With `every`, times are grouped into periods of that length, and empty ones are kept.
    """
    cells = Cells.of(column, lines)
    length = None if every is None else Length.parse(every)
    missing = {""} if time_format == "labels" else _MISSING
    for position, text in enumerate(cells.texts):
        if text in missing:
            written = f" ({text!r})" if text else ""
            raise InputError(
                f"line {cells.line(position)}: the period is missing{written}. Fill it in."
            )
    if time_format == "labels":
        if length:
            raise InputError("labels cannot be grouped. Remove this key.", "demand.every")
        return _label_periods(cells)
    if time_format is not None:
        return _time_periods(cells, formatted_times(cells, time_format), length)
    times = _times_found(cells, length, dayfirst)
    if times and (length or not _has_ranges_from_one_start(times)):
        return _time_periods(cells, unwrap_clock_times(cells, times), length)
    if length:
        problem = f"cannot be grouped by demand.every, as it {NO_DATE}"
        raise cells.fault(first_unreadable(cells), problem)
    if periods := _numeric_periods(cells):
        _warn_of_dates_as_numbers(cells, periods)
        return periods
    if len(cells.texts) > 1:
        warn(
            "the periods cannot be sorted by time, so they are played in the file's order: "
            f"{listing(cells.texts, 3)}. If that is their order in time, set "
            'demand.format = "labels".'
        )
    return _label_periods(cells)


def _times_found(cells: Cells, length: Length | None, dayfirst: bool | None) -> Times | None:
    numbers = numbers_in(cells)
    if not np.isfinite(numbers).all():
        return written_times(cells, dayfirst)
    if all(map(_MONTH_AS_NUMBER.fullmatch, cells.texts)):
        # 2026.25 is a number, and so is 2026.1 beside 2026.01.
        with suppress(InputError):
            months = written_times(cells, dayfirst)
            if months and len(np.unique(months.wall)) == len(cells.texts):
                return months
    return numeric_times(cells, numbers, length.is_within_day) if length else None


def _has_ranges_from_one_start(times: Times) -> bool:
    return times.has_ranges and len(np.unique(times.wall)) < len(times.wall)


def _warn_of_dates_as_numbers(cells: Cells, periods: Periods) -> None:
    texts = cells.texts
    fractions = {text for text in texts if re.search(r"\.0*[1-9]", text)}
    are_merged = len({text.rstrip("0") for text in fractions}) < len(fractions)
    could_be_dates = all(map(_DATE_AS_NUMBER.fullmatch, texts)) and len(periods.labels) > 1
    if are_merged or (could_be_dates and not all(map(_YEAR_FIRST.fullmatch, texts))):
        warn(
            f"the periods {listing(texts, 3)} were read and sorted as numbers. If they are dates "
            'or labels, set demand.format, such as "%d%m%Y" or "labels".'
        )


def _label_periods(cells: Cells) -> Periods:
    return Periods(cells.texts, cells.of_row, "labels", reading="labels, in the file's order")


def _numeric_periods(cells: Cells) -> Periods | None:
    numbers = [number_named(text.lstrip("0") or "0") for text in cells.texts]
    if None in numbers:
        return None
    ordered, of_text = np.unique(np.array(numbers, object), return_inverse=True)
    labels = [f"{number.normalize():f}" for number in ordered]
    is_regular = len(set(np.diff(ordered))) <= 1
    return Periods(labels, of_text[cells.of_row], "numbers", is_regular, "numbers")


def _time_periods(cells: Cells, times: Times, length: Length | None) -> Periods:
    instants, is_in_utc = instants_of(times, length)
    reading = f"{times.reading}, in UTC" if is_in_utc else times.reading
    if length:
        return _grouped_periods(cells, instants, times.kind, length)._replace(reading=reading)
    starts, first_text, of_text = np.unique(instants, return_index=True, return_inverse=True)
    of_row = of_text[cells.of_row]
    written = [cells.texts[position] for position in first_text.tolist()]
    if times.kind != "dates":
        return Periods(written, of_row, "labels", _is_regular(starts), reading)
    return Periods(_date_labels(starts), of_row, "dates", _is_regular(starts), reading, written)


def _grouped_periods(cells: Cells, instants: Instants, kind: str, length: Length) -> Periods:
    if kind == "clocks" and not length.is_within_day:
        raise InputError(
            f"{brief(cells.texts[0])} has no date. Give minutes or hours, or list the date's "
            "column too in demand.period.",
            "demand.every",
        )
    if (
        length.is_within_day
        and kind != "clocks"
        and len(cells.of_row) > 1
        and _are_whole(instants, "D")
    ):
        warn(
            "demand.every is shorter than a day, and the dates have no time of day. If another "
            "column has it, list both in demand.period."
        )
    starts = period_starts(cells, instants, length)
    of_text = starts.searchsorted(instants, "right") - 1
    warn_of_gap(cells, of_text)
    if kind == "clocks":
        return Periods(_clock_labels(starts), of_text[cells.of_row], "labels")
    return Periods(_date_labels(starts), of_text[cells.of_row], "dates")


def _are_whole(instants: Instants, unit: str) -> bool:
    return bool((instants == instants.astype(f"datetime64[{unit}]")).all())


def _is_regular(starts: Instants) -> bool:
    if len(np.unique(np.diff(starts))) <= 1:
        return True
    return _are_whole(starts, "M") and len(np.unique(np.diff(starts.astype("datetime64[M]")))) == 1


def _date_labels(starts: Instants) -> list[str]:
    seconds = starts.astype("datetime64[s]")
    if len(np.unique(seconds)) < len(starts):
        raise InputError("some times differ by less than a second. Group them with demand.every.")
    unit = "s"
    if _are_whole(starts, "D"):
        unit = "D"
    elif _are_whole(seconds, "m"):
        unit = "m"
    texts = starts.astype(f"datetime64[{unit}]").astype(str).tolist()
    return [text.replace("T", " ") for text in texts]


def _clock_labels(starts: Instants) -> list[str]:
    """Labels for clock times. As in a timetable, an hour past midnight is 25:00."""
    seconds = ((starts - CLOCK_DAY) // np.timedelta64(1, "s")).tolist()
    labels = [f"{each // 3600:02}:{each // 60 % 60:02}:{each % 60:02}" for each in seconds]
    return [label[:-3] for label in labels] if _are_whole(starts, "m") else labels
