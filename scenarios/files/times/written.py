"""Finding the format of a column of times that are written as text.

The cells are grouped by shape (see `layouts`), and each shape is matched against the patterns once.
All cells of a family of shapes are then read, with NumPy, under each order of day, month and year
that it allows. The order that fits every cell is taken, so no cell is guessed on its own. This
method is our own.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from scenarios.files.times import layouts
from scenarios.files.times.column import NO_TIME, Cells, Instants, Times, numbered, shown
from scenarios.files.times.formats import numbers_in
from scenarios.files.times.layouts import Layout, format_of, layout_of
from scenarios.files.times.parts import UTC_NAMES, Parts
from sim.core.errors import InputError, brief, warn
from sim.core.numeric import Flags, Ints

NO_DATE = "is no date. Write it like 2026-03-31, or set demand.format."
_DIGITS_AS_ZERO = str.maketrans("123456789", "0" * 9)
_MOST_FORMATS_SHOWN = 3


class _Shape(NamedTuple):
    """The cells of one shape."""

    text: str
    layout: Layout
    positions: Ints


class _Reading(NamedTuple):
    """The cells of a family of shapes, under one order."""

    order: str
    positions: Ints
    wall: Instants
    has_wrong_weekday: Flags
    parts: list[Parts]
    formats: list[str]

    @property
    def faulty(self) -> Ints:
        return self.positions[np.isnat(self.wall)]

    @property
    def span(self) -> np.timedelta64:
        return np.timedelta64(self.wall.max() - self.wall.min())


def written_times(cells: Cells, dayfirst: bool | None) -> Times | None:
    """The times of a column, or None if it holds labels. One date makes it a column of dates.

    Raises:
        InputError: If a cell of such a column is no date, or two readings fit and differ.
    """
    shapes, unmatched = _shapes_of(cells)
    kinds = {shape.layout.kind for shape in shapes}
    has_ranges = any(shape.layout.is_range for shape in shapes)
    if "dates" not in kinds:
        if unmatched or len(kinds) > 1:
            return None
        reading = _read(cells, shapes, layouts.CERTAIN)
        if len(reading.faulty):
            return None
        return _joined(cells, [reading], kinds.pop())._replace(has_ranges=has_ranges)
    unmatched += [int(shape.positions[0]) for shape in shapes if shape.layout.kind == "clocks"]
    if unmatched:
        raise cells.fault(min(unmatched), NO_DATE)
    families = defaultdict(list)
    for shape in shapes:
        families[shape.layout.family].append(shape)
    readings = [_only_reading(cells, own, dayfirst) for own in families.values()]
    times = _joined(cells, readings, "dates")._replace(has_ranges=has_ranges)
    if _offsets_end_ranges(times):
        reading_text = times.reading.replace("%z", "-…")
        return Times.without_offsets(times.wall, reading_text)._replace(has_ranges=True)
    return times


def first_unreadable(cells: Cells) -> int:
    """The position of the cell to report, where a column must hold times and none were found."""
    shapes, unmatched = _shapes_of(cells)
    if not shapes:
        return int(np.isnan(numbers_in(cells)).argmax())
    for shape in shapes:
        unmatched += _read(cells, [shape], next(iter(shape.layout.orders))).faulty.tolist()
    return min(unmatched, default=int(shapes[-1].positions[0]))


def _offsets_end_ranges(times: Times) -> bool:
    """Whether what looks like an offset, as in 07:00-09:00, is the end of a range.

    That is so if the ranges would all have one length, or would follow each other.
    """
    if not (times.offsets <= 0).all() or len(np.unique(times.offsets)) < 2:
        return False
    clock = (times.wall - times.wall.astype("datetime64[D]")) / np.timedelta64(1, "m")
    starts, ends = np.unique((clock, -times.offsets), axis=1)
    are_in_a_row = (starts < ends).all() and (ends[:-1] <= starts[1:]).all()
    return bool(are_in_a_row or len(np.unique((ends - starts) % 1440)) == 1)


def _shapes_of(cells: Cells) -> tuple[list[_Shape], list[int]]:
    """The shapes that can be read as times, and the first cell of each other shape."""
    numbers, texts = numbered("\0".join(cells.texts).translate(_DIGITS_AS_ZERO).lower().split("\0"))
    by_shape = np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])
    shapes = []
    unmatched = []
    for text, positions in zip(texts, by_shape, strict=True):
        if layout := layout_of(text):
            shapes.append(_Shape(text, layout, positions))
        else:
            unmatched.append(int(positions[0]))
    return shapes, unmatched


def _read(cells: Cells, shapes: list[_Shape], order: str) -> _Reading:
    parts = []
    formats = []
    for shape in shapes:
        spans = shape.layout.orders[order]
        texts = [cells.texts[position] for position in shape.positions.tolist()]
        parts.append(Parts(texts, shape.text, spans))
        formats.append(format_of(shape.text, spans))
    return _Reading(
        order,
        np.concatenate([shape.positions for shape in shapes]),
        np.concatenate([part.wall() for part in parts]),
        np.concatenate([part.has_wrong_weekday() for part in parts]),
        parts,
        formats,
    )


def _only_reading(cells: Cells, shapes: list[_Shape], dayfirst: bool | None) -> _Reading:
    orders = list(shapes[0].layout.orders)
    if dayfirst and layouts.DAY_FIRST in orders:
        orders = [layouts.DAY_FIRST]
    if dayfirst is False and layouts.DAY_FIRST in orders:
        orders.remove(layouts.DAY_FIRST)
    readings = []
    for order in orders:
        if all(order in shape.layout.orders for shape in shapes):
            readings.append(_read(cells, shapes, order))
    if not readings:
        raise cells.fault(
            int(shapes[-1].positions[0]), f"is not written like those above it, and {NO_DATE}"
        )
    fitting = [reading for reading in readings if not len(reading.faulty)]
    if not fitting:
        raise _unreadable_error(cells, readings)
    fitting = [reading for reading in fitting if not reading.has_wrong_weekday.any()] or fitting
    chosen, *others = fitting
    for other in others:
        if (other.wall != chosen.wall).any():
            _check_ambiguity(cells, chosen, other, dayfirst)
    if chosen.has_wrong_weekday.any():
        at = int(chosen.has_wrong_weekday.argmax())
        day = shown(chosen.wall[at])
        problem = f"was read as {day}, which is another day of the week."
        warn(str(cells.fault(int(chosen.positions[at]), problem)))
    return chosen


def _unreadable_error(cells: Cells, readings: list[_Reading]) -> InputError:
    """The error for the first cell that the order which gets furthest cannot read."""
    best = max(readings, key=lambda reading: reading.faulty.min())
    position = int(best.faulty.min())
    if all(position in reading.faulty for reading in readings) and len(readings) != 1:
        return cells.fault(position, NO_DATE)
    if best.order == layouts.CERTAIN:
        return cells.fault(position, NO_DATE)
    return cells.fault(
        position, f"is no date {best.order}. Write all dates alike, or check demand.dayfirst."
    )


def _check_ambiguity(
    cells: Cells, chosen: _Reading, other: _Reading, dayfirst: bool | None
) -> None:
    """Refuse, or warn of, two orders that both fit but give different times.

    Nearly any 13/03/26 can also be read with the year first, which spreads a month of days over
    thirty years. So that reading is no ground for refusal unless its times lie closer together.
    """
    differing = np.flatnonzero(chosen.wall != other.wall)
    at = differing[chosen.positions[differing].argmin()]
    position = int(chosen.positions[at])
    one, another = (f"{shown(each.wall[at])} {each.order}".strip() for each in (chosen, other))
    if other.order == layouts.MONTH_AND_DAY:
        another = f"{shown(other.wall[at])[5:]} {other.order}"
    if other.order == layouts.MONTH_FIRST:
        hint = "The day or the month may come first: set demand.dayfirst to true or false."
    else:
        hint = f'Set demand.format to "{chosen.formats[0]}" or "{other.formats[0]}".'
    is_closer = bool(other.span < chosen.span)
    if chosen.order == layouts.CERTAIN:
        # Around a month's name, the year seldom comes first.
        is_doubtful = is_closer
    elif other.order != layouts.YEAR_FIRST or is_closer:
        raise cells.fault(position, f"is ambiguous: it is {one}, and {another}. {hint}")
    else:
        is_doubtful = True
    if is_doubtful and dayfirst is None:
        text = brief(cells.texts[position])
        warn(f"{text} was read as {one}, though it would be {another}. {hint}")


def _joined(cells: Cells, readings: list[_Reading], kind: str) -> Times:
    wall = np.full(len(cells.texts), NO_TIME)
    offsets = np.empty(len(cells.texts))
    zones = set()
    formats: dict[str, None] = {}
    for reading in readings:
        wall[reading.positions] = reading.wall
        offsets[reading.positions] = np.concatenate([part.offsets() for part in reading.parts])
        zones |= {part.word("Z") for part in reading.parts if not part.word("z")}
        formats |= dict.fromkeys(reading.formats)
    words = " and ".join(list(formats)[:_MOST_FORMATS_SHOWN])
    if len(formats) > _MOST_FORMATS_SHOWN:
        words += " and others"
    return Times(wall, offsets, words, kind, frozenset(zones - {"", *UTC_NAMES}))
