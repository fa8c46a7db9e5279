"""Finding the columns of a table that give the period, and joining them into one."""

import re
from collections.abc import Sequence

import numpy as np

from scenarios.files.periods import Periods
from scenarios.files.tables import DataTable, simplified
from scenarios.files.times.column import numbered
from sim.core.errors import warn

PERIOD_COLUMNS = ("period", "date", "day", "time", "timestamp", "datetime")
CALENDAR_COLUMNS = ("year", "month", "day")
_CLOCK_COLUMNS = ("hour", "minute", "second")
_CALENDAR_NAME = re.compile(r"(year|month|date|day)$")
_MIDNIGHT = re.compile(r"[ T]00?:00(:00(\.0+)?)?Z?$")
_UNITS = {"week": "W", "quarter": "Q"}


def usual_period_columns(table: DataTable, *, is_grouped: bool, needs_clock: bool) -> list[str]:
    """The columns whose names say that they give the period. There may be none."""
    first = table.find(*PERIOD_COLUMNS)
    year, month, day = map(table.find, CALENDAR_COLUMNS)
    columns = [first] if first else []
    if first is None and year and month:
        columns = [year, month]
    elif day and first == day and year and month and _repeats_monthly(table, day, is_grouped):
        columns = [year, month, day]
    if columns and needs_clock and not _has_clock(table.texts(columns[-1])):
        columns += [name for name in _clock_columns(table) if name not in columns]
    return columns


def warn_of_unused_calendar(table: DataTable, columns: Sequence[str], periods: Periods) -> None:
    """Warn of an unused column, such as the month, that would split or reorder the periods."""
    for name, cells in zip(table.header, table.columns, strict=True):
        if name in columns:
            continue
        if "%p" not in periods.reading and "%H" in periods.reading and _are_am_pm(cells):
            effect: str | None = "has AM and PM"
        elif periods.kind != "dates" and _CALENDAR_NAME.search(simplified(name)):
            effect = _effect_on(periods, cells)
        else:
            continue
        if effect:
            warn(
                f"the column {name!r} {effect}, and is not used. To use it, list it with "
                f"{columns[0]!r} in demand.period."
            )
            return


def _are_am_pm(cells: Sequence[str]) -> bool:
    return all(cell.lower().replace(".", "") in ("am", "pm") for cell in cells)


def _effect_on(periods: Periods, cells: Sequence[str]) -> str | None:
    """How using a calendar column would change the periods, in words; None if it would not."""
    if not re.search(r"\d|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", cells[0].lower()):
        return None
    if periods.kind == "labels" and not re.search("%[HI]|parts of a day", periods.reading):
        return None
    ranks, _ = numbered(cells)
    by_period = np.argsort(periods.of_row, kind="stable")
    if len(np.unique((periods.of_row, ranks), axis=1).T) > len(np.unique(periods.of_row)):
        return "differs within a period"
    if _is_whole(cells) and (np.diff(np.array(cells, float)[by_period]) < 0).any():
        is_reordered = (np.diff(periods.of_row) < 0).any()
        return "puts the periods in another order" if is_reordered else None
    return None


def _has_clock(cells: Sequence[str]) -> bool:
    return any(":" in cell and not _MIDNIGHT.search(cell) for cell in set(cells))


def period_cells(table: DataTable, columns: Sequence[str], has_format: bool) -> Sequence[str]:
    """The text of each row's period.

    Several columns are joined by spaces. Without a format, those named year, month, day, hour and
    so on are put together as a date and a time.
    """
    if len(columns) == 1:
        return table.texts(columns[0])
    by_name = {simplified(name): table.texts(name) for name in columns}
    for name in columns:
        if "" in (cells := table.texts(name)):
            raise table.fault(cells.index(""), f"the period's {name!r} is missing. Fill it in.")
    pieces: list[Sequence[str]] = [table.texts(name) for name in columns]
    if not has_format and len(by_name) == len(columns):
        pieces = _dates_and_clocks(by_name)
    return list(map(" ".join, zip(*pieces, strict=True)))


def _dates_and_clocks(by_name: dict[str, Sequence[str]]) -> list[Sequence[str]]:
    counted = {name: cells for name, cells in by_name.items() if _is_whole(cells)}
    clock = [counted[name] for name in _CLOCK_COLUMNS if name in counted]
    rest = {name: cells for name, cells in by_name.items() if name not in _CLOCK_COLUMNS}
    if "hour" not in counted or len(rest) + len(clock) < len(by_name):
        clock = []
        rest = by_name
    pieces: list[Sequence[str]] = []
    if "year" in rest:
        parts = [_whole(rest.pop(name)) for name in CALENDAR_COLUMNS if name in rest]
        for name, letter in _UNITS.items():
            if name in counted and name in rest:
                parts.append([letter + cell for cell in _whole(rest.pop(name))])
        pieces.append(list(map("-".join, zip(*parts, strict=True))))
    pieces += [_without_midnight(cells) for cells in rest.values()]
    if clock:
        padded = [[cell.zfill(2) for cell in _whole(cells)] for cells in clock]
        if len(padded) == 1:
            padded.append(["00"] * len(padded[0]))
        pieces.append(list(map(":".join, zip(*padded, strict=True))))
    return pieces


def _without_midnight(cells: Sequence[str]) -> Sequence[str]:
    """The dates without a time of 00:00, which databases add, unless some have a real time."""
    if _has_clock(cells):
        return cells
    bare = {cell: _MIDNIGHT.sub("", cell) for cell in set(cells)}
    return [bare[cell] for cell in cells]


def _clock_columns(table: DataTable) -> list[str]:
    if time := table.find("time"):
        return [time]
    return list(filter(None, map(table.find, _CLOCK_COLUMNS))) if table.find("hour") else []


def _repeats_monthly(table: DataTable, day: str, is_grouped: bool) -> bool:
    """Whether a column named day counts within the month, and the month matters."""
    days = set(table.texts(day))
    if not _is_whole(table.texts(day)) or max(map(float, days)) > 31:
        return False
    months = set(zip(table.texts("year"), table.texts("month"), strict=True))
    return is_grouped or len(months) > 1


def _is_whole(cells: Sequence[str]) -> bool:
    return all(re.fullmatch(r"\d+(\.0)?", cell) for cell in set(cells))


def _whole(cells: Sequence[str]) -> list[str]:
    return [cell.removesuffix(".0") for cell in cells]
