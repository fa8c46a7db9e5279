"""Times that are numbers, and times in a format that the scenario names."""

import datetime
import re
from contextlib import suppress

import numpy as np

from scenarios.files.times.column import CLOCK_DAY, INSTANT, NO_TIME, Cells, Times, shown
from scenarios.files.times.parts import ANY_YEAR, calendar_days
from sim.core.errors import InputError, warn
from sim.core.numeric import Floats

_EPOCH_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_LATEST_EPOCH = 1e11  # seconds. A later time is taken to be in a smaller unit.
_LIKELY_EPOCHS = (6.3e8, 4.1e9)  # 1990 to 2099
_LIKELY_SERIALS = (20_000, 73_000)  # 1954 to 2099
_LIKELY_YEARS = (1900, 2099)
_SERIAL_ZERO = np.datetime64("1899-12-30", "us")
# A spreadsheet's number for 1 January 10000, the first day that it cannot show.
_LAST_SERIAL = 2_958_466
_DIGITS = {"Y": 4, "G": 4, "j": 3}
_COMPACT_FORMATS = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


def numbers_in(cells: Cells) -> Floats:
    """The number in each cell, with either decimal mark; NaN where there is none."""
    with suppress(ValueError):
        return np.array(cells.texts, float)
    texts = [text if re.fullmatch(r"-?\d+([.,]\d*)?", text) else "nan" for text in cells.texts]
    return np.array([text.replace(",", ".") for text in texts], float)


def numeric_times(cells: Cells, numbers: Floats, is_within_day: bool) -> Times | None:
    """A column of numbers as times, if just one way to count puts them in a likely century.

    Args:
        is_within_day: Whether the periods are shorter than a day. Whole numbers are then likelier
            to count seconds than to be a spreadsheet's days.
    """
    readings = {}
    if compact := _compact(numbers):
        readings[compact.reading] = compact
    if _within(numbers / _EPOCH_UNITS[_epoch_unit(numbers)], _LIKELY_EPOCHS):
        readings["epoch"] = _epoch(numbers)
    if _within(numbers, _LIKELY_SERIALS) and ((numbers % 1).any() or not is_within_day):
        readings["excel"] = _serials(numbers)
    whole = {name: one for name, one in readings.items() if not np.isnat(one.wall).any()}
    if readings and not whole:
        misfit = int(np.isnat(next(iter(readings.values())).wall).argmax())
        raise cells.fault(misfit, "is no time, counted as the other rows are. Mend it.")
    readings = whole
    if len(readings) > 1:
        both = ", and ".join(f'{shown(one.wall[0])} as "{name}"' for name, one in readings.items())
        raise cells.fault(0, f"is ambiguous: it is {both}. Set demand.format to one of them.")
    return next(iter(readings.values()), None)


def formatted_times(cells: Cells, time_format: str) -> Times:
    """The times of cells that are all in one format: `epoch`, `excel`, or one of strftime."""
    if time_format == "epoch":
        times = _epoch(numbers_in(cells))
    elif time_format == "excel":
        times = _serials(numbers_in(cells))
    else:
        times = _by_strftime(cells.texts, time_format)
    if np.isnat(times.wall).any():
        position = int(np.isnat(times.wall).argmax())
        raise cells.fault(position, f"is no time in the format {time_format!r}. Mend either.")
    return times


def _within(numbers: Floats, ends: tuple[float, float]) -> bool:
    """Whether the median is in a range. The median lets an outlier be reported as one."""
    return bool(ends[0] <= np.median(numbers) <= ends[1])


def _epoch_unit(numbers: Floats) -> str:
    typical = np.median(np.nan_to_num(np.abs(numbers)))
    for unit, per_second in _EPOCH_UNITS.items():
        if typical / per_second < _LATEST_EPOCH:
            return unit
    return "seconds"


def _epoch(numbers: Floats) -> Times:
    unit = _epoch_unit(numbers)
    seconds = numbers / _EPOCH_UNITS[unit]
    exists = np.abs(seconds) < _LATEST_EPOCH
    elapsed = np.rint(np.where(exists, seconds, 0) * 1e6).astype("timedelta64[us]")
    wall = np.where(exists, CLOCK_DAY + elapsed, NO_TIME)
    return Times.without_offsets(wall, f"{unit} since 1970, in UTC")


def _serials(days: Floats) -> Times:
    exists = (days >= 0) & (days < _LAST_SERIAL)
    # A spreadsheet shows 08:00 as 0.33333, which falls just short of it.
    elapsed = np.rint(np.where(exists, days, 0) * 86_400).astype("timedelta64[s]")
    if (days < 1).all():
        wall = np.where(exists, CLOCK_DAY + elapsed, NO_TIME)
        return Times.without_offsets(wall, "parts of a day")._replace(kind="clocks")
    wall = np.where(exists, _SERIAL_ZERO + elapsed, NO_TIME)
    return Times.without_offsets(wall, "a spreadsheet's days since 1900")


def _compact(numbers: Floats) -> Times | None:
    """The times of numbers such as 20260331 or 202603310930; None if most are not such."""
    width = len(f"{np.median(numbers):.0f}")
    if width not in _COMPACT_FORMATS or (numbers % 1).any() or numbers.min() < 0:
        return None
    digits = np.where(numbers < 10.0**width, numbers, 0).astype(np.int64) * 10 ** (14 - width)
    month, day, hour, minute, second = (digits // 10**place % 100 for place in (8, 6, 4, 2, 0))
    year = digits // 10**10
    days = calendar_days(year, month, day if width > 6 else day + 1)
    exists = ~np.isnat(days) & (hour < 24) & (minute < 60) & (second < 60)
    if exists.mean() < 0.5 or not _within(year.astype(float), _LIKELY_YEARS):
        return None
    elapsed = ((hour * 60 + minute) * 60 + second).astype("timedelta64[s]")
    return Times.without_offsets(np.where(exists, days + elapsed, NO_TIME), _COMPACT_FORMATS[width])


def _by_strftime(texts: list[str], time_format: str) -> Times:
    import pandas as pd

    letters = set(re.findall("%(.)", time_format))
    if not letters:
        raise InputError(
            f'got {time_format!r}. Give "epoch", "excel", "labels", or a format such as '
            '"%d/%m/%Y %H:%M".',
            "demand.format",
        )
    is_clock = letters <= set("HIMSfpXzZ")
    texts = _with_leading_zeros(texts, time_format)
    supplied = _parts_left_out(letters, is_clock)
    whole_format = " ".join([time_format, *supplied])
    if supplied:
        texts = [" ".join([text, *supplied.values()]) for text in texts]
    try:
        if letters & set("zZ"):
            times = _with_zones(texts, whole_format)
        else:
            found = pd.to_datetime(np.array(texts, object), format=whole_format, errors="coerce")
            times = Times.without_offsets(found.to_numpy().astype(INSTANT), "")
    except (ValueError, re.error) as error:
        raise InputError(f"{time_format!r} is no format: {error}", "demand.format") from None
    return times._replace(reading=time_format, kind="clocks" if is_clock else "dates")


def _with_leading_zeros(texts: list[str], time_format: str) -> list[str]:
    """The texts with lost leading zeros restored, or strptime reads 108 under %H%M as 10:08."""
    runs = re.findall(r"(?:%[YymdHIMSjfUWVG])+", time_format)
    widths = {
        position: sum(_DIGITS.get(letter, 2) for letter in run[1::2])
        for position, run in enumerate(runs)
        if len(run) > 2 and "f" not in run
    }
    if not widths:
        return texts
    padded = []
    for text in texts:
        pieces = re.split(r"(\d+)", text)
        if len(pieces) // 2 >= len(runs):
            for position, width in widths.items():
                pieces[2 * position + 1] = pieces[2 * position + 1].zfill(width)
        padded.append("".join(pieces))
    return padded


def _parts_left_out(letters: set[str], is_clock: bool) -> dict[str, str]:
    """What to add to the format and to each cell. strptime ignores a week without a weekday."""
    if is_clock:
        return {"%Y": "1970"}
    if "I" in letters and "p" not in letters:
        raise InputError("%I needs %p for AM or PM. For 24 hours, write %H.", "demand.format")
    supplied = {}
    if letters.isdisjoint("YyGcx"):
        warn(f"demand.format has no year, so all dates were put in {ANY_YEAR}.")
        supplied["%Y"] = str(ANY_YEAR)
    if letters & set("UWV") and letters.isdisjoint("aAuwd"):
        supplied["%w"] = "0" if "U" in letters else "1"
    return supplied


def _with_zones(texts: list[str], time_format: str) -> Times:
    """Times with offsets, read by strptime: pandas would convert to UTC, and lose the local day."""
    wall = np.full(len(texts), NO_TIME)
    offsets = np.full(len(texts), np.nan)
    for position, text in enumerate(texts):
        with suppress(ValueError):
            time = datetime.datetime.strptime(text, time_format)
            wall[position] = time.replace(tzinfo=None)
            if (offset := time.utcoffset()) is not None:
                offsets[position] = offset.total_seconds() / 60
    return Times(wall, offsets, "")
