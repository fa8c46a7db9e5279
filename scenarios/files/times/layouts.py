"""Where the parts of a date stand in a cell.

A cell's *shape* is its text in lower case with 0 for each digit. A million cells have few shapes,
and all cells of one shape have their parts in the same places.
"""

import re
from typing import NamedTuple

Spans = dict[str, slice]
"""The place of each part, by its letter in strftime.

`q` is the quarter, `D` the days of a duration, and `E` the hour at which a range ends.
"""

MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY_FIRST = "with the day first"
MONTH_FIRST = "with the month first"
YEAR_FIRST = "with the year first"
MONTH_AND_YEAR = "as a month and a year"
MONTH_AND_DAY = "as a month and a day"
CERTAIN = ""

_LONGEST_SHAPE = 80
_FILLERS = ("st", "nd", "rd", "th", "of", "at", "t", "年", "月", "日")
_NAMES = "|".join(name[:3] for name in (*MONTHS, *WEEKDAYS))
_HALF = r"(?:\s*(?P<p>[ap](?:\.? ?m)?\b\.?))?"
_ZONE = (
    rf"(?:\s*(?P<Z>z|(?!{_NAMES})[a-z]{{2,5}})(?![a-z/]))?"
    r"(?:\s*(?P<z>[+-](?:00:?00|00?))(?!0))?"
    r"(?:\s*\([^()]*\)|\s*\[[^\[\]]*\]|\s[a-z_]+/[a-z_/]+|(?<=0)\s[a-z]{3,5}$)?"
)
_COLON_CLOCK = r"(?:(?P<D>0) days?,? )?(?P<H>00?)[:h](?P<M>00?)(?::(?P<S>00?)(?:[.,:](?P<f>0+))?)?"
_CLOCKS_BESIDE_DATES = [
    clock + "(?!0)" + _HALF + _ZONE
    for clock in (
        "(?<!0)" + _COLON_CLOCK,
        r"(?<=0 )(?P<H>00?)\.(?P<M>00)(?:\.(?P<S>00)(?:\.(?P<f>0+))?)?",
        r"(?<!0)(?P<H>00?)(?=\s*[ap]\.?m\b)",
        r"(?:(?<=0t)|(?<= ))(?P<H>00|0(?!0))"
        r"(?:(?P<M>00)(?:(?P<S>00)(?:\.(?P<f>0+))?)?)?(?=$|[z+-])",
    )
]
_BARE_CLOCKS = [_COLON_CLOCK + _HALF, r"(?P<H>00?)\s*(?P<p>[ap]\.?m\.?)"]
_SPANS_OF_TIME = [
    r"(?P<G>0000)[-_ ]?w(?P<V>00?)",
    r"(?P<G>0000)-?w(?P<V>00)-?(?P<u>0)",
    r"w(?:eek )?(?P<V>00?),?[-/ ](?P<G>0000)",
    r"(?P<Y>0000)[-_ ]?q(?P<q>0)",
    r"q(?P<q>0)[-/ ](?P<Y>0000)",
    r"(?P<m>00?)[-/.](?P<Y>0000)",
]


class Layout(NamedTuple):
    """The ways to read a shape.

    Attributes:
        orders: The places of the parts under each order that the shape allows.
        family: Shapes of one family are taken to have one order.
        kind: As in `Times`.
    """

    orders: dict[str, Spans]
    family: str = ""
    kind: str = "dates"
    is_range: bool = False


def layout_of(shape: str) -> Layout | None:
    """The layout of a shape, or None if it is not a time. A range is read as its start."""
    if len(shape) > _LONGEST_SHAPE or "0" not in shape:
        return None
    if layout := _single_layout(shape):
        return layout
    for dash in re.finditer(r"\s*(?:[-–/]| to )\s*", shape):
        start = _single_layout(shape[: dash.start()])
        end = _single_layout(shape[dash.end() :])
        if start and end and (start.kind, start.family) == (end.kind, end.family):
            return _range_layout(start, end, dash.end())
    return None


def _range_layout(start: Layout, end: Layout, end_at: int) -> Layout:
    """The layout of a range's start. In 7:00-8:00 PM, it takes its AM or PM from the end."""
    first = start.orders.get(CERTAIN, {})
    last = end.orders.get(CERTAIN, {})
    if start.kind == "clocks" and "p" in last and "p" not in first:
        half, hour = (slice(last[key].start + end_at, last[key].stop + end_at) for key in "pH")
        start = start._replace(orders={CERTAIN: first | {"p": half, "E": hour}})
    return start._replace(is_range=True)


def named(word: str, names: tuple[str, ...]) -> int | None:
    """The position of the month or weekday that a word names, in full or by its start."""
    for position, name in enumerate(names):
        if len(word) >= 3 and name.startswith(word):
            return position
    return None


def format_of(shape: str, spans: Spans) -> str:
    """The shape in the notation of strftime."""
    for letter, span in sorted(spans.items(), key=lambda item: -item[1].start):
        if letter in "DE":
            continue
        if letter in "ab" and span.stop - span.start > 3:
            letter = letter.upper()
        if letter == "H" and "p" in spans:
            letter = "I"
        shape = f"{shape[: span.start]}\0{letter}\0{shape[span.stop :]}"
    pieces = shape.split("\0")
    pieces[::2] = [re.sub("0.*", "…", literal).upper() for literal in pieces[::2]]
    pieces[1::2] = [f"%{letter}" for letter in pieces[1::2]]
    return "".join(pieces)


def _single_layout(shape: str) -> Layout | None:
    for kind, patterns in (("clocks", _BARE_CLOCKS), ("spans", _SPANS_OF_TIME)):
        for pattern in patterns:
            if match := re.fullmatch(pattern, shape):
                return Layout({CERTAIN: _spans(match)}, kind=kind)
    if date := _date_layout(shape):
        return date
    for pattern in _CLOCKS_BESIDE_DATES:
        clock = re.search(pattern, shape)
        if clock is None:
            continue
        date = _date_layout(shape[: clock.start()].ljust(clock.end()) + shape[clock.end() :])
        if date and all(_takes_clock(spans, clock[0]) for spans in date.orders.values()):
            orders = {order: spans | _spans(clock) for order, spans in date.orders.items()}
            return date._replace(orders=orders)
    return None


def _takes_clock(date: Spans, clock: str) -> bool:
    """Whether a date can have this time of day. The 2026 of May 4-10 2026 is not one."""
    return "d" in date and not (clock == "0000" and "b" in date and "y" in date)


def _spans(match: re.Match[str]) -> Spans:
    return {
        letter: slice(*match.span(letter)) for letter, text in match.groupdict().items() if text
    }


def _date_layout(shape: str) -> Layout | None:
    if re.search(r"[^\w\s,./:'()-]", shape):
        return None
    words: Spans = {}
    for word in re.finditer(r"[^\W\d_]+", shape):
        if named(word[0], MONTHS) is not None and "b" not in words:
            words["b"] = slice(*word.span())
        elif named(word[0], WEEKDAYS) is not None and "a" not in words:
            words["a"] = slice(*word.span())
        elif word[0] not in _FILLERS:
            return None
    numbers = [slice(*number.span()) for number in re.finditer("0+", shape)]
    if len(numbers) == 1 and shape[numbers[0]] == "0" * 8:
        start = numbers[0].start
        numbers = [slice(start + left, start + right) for left, right in ((0, 4), (4, 6), (6, 8))]
    widths = " ".join(str(number.stop - number.start) for number in numbers)
    if "b" in words:
        family = "named months"
        before = sum(number.start < words["b"].start for number in numbers)
        letters = _letters_beside_month(widths, before, words["b"].start == 0)
    else:
        family = shape[numbers[0].stop : numbers[1].start].strip() if len(numbers) > 1 else ""
        letters = _letters_of_numbers(widths, family in ("-", "/", ".", "年"))
    orders = {order: words | dict(zip(own, numbers, strict=True)) for order, own in letters.items()}
    if not orders:
        return None
    return Layout(orders, "" if CERTAIN in orders else family)


def _letters_beside_month(widths: str, before: int, starts_with_month: bool) -> dict[str, str]:
    """What the numbers stand for under each order, given how many digits each has.

    Args:
        before: How many of them stand before the month.
    """
    if widths == "2 2" and before == 1:
        return {CERTAIN: "dy", YEAR_FIRST: "yd"}
    if widths.endswith(" 2") and before == 2 and not widths.startswith("4"):
        return {}  # a range of days
    for pattern, letters in (("4", "Y"), ("[12] 4", "dY"), ("4 [12]", "Yd"), ("[12] 2", "dy")):
        if re.fullmatch(pattern, widths):
            return {CERTAIN: letters}
    if widths == "2" and starts_with_month:
        return {MONTH_AND_YEAR: "y", MONTH_AND_DAY: "d"}
    return {}


def _letters_of_numbers(widths: str, is_punctuated: bool) -> dict[str, str]:
    if re.fullmatch("4 [12] [12]", widths):
        return {CERTAIN: "Ymd"}
    if re.fullmatch("[12] [12] 4", widths):
        return {DAY_FIRST: "dmY", MONTH_FIRST: "mdY"}
    if not is_punctuated:
        return {}
    if re.fullmatch("4 [12]", widths):
        return {CERTAIN: "Ym"}
    letters = {}
    if re.fullmatch("[12] [12] 2", widths):
        letters = {DAY_FIRST: "dmy", MONTH_FIRST: "mdy"}
    if re.fullmatch("2 [12] [12]", widths):
        letters[YEAR_FIRST] = "ymd"
    return letters
