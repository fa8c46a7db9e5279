"""Formatting numbers and text. An interval is rounded outward, so it never looks exact."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sim.core.numeric import Interval


def printable(text: object) -> str:
    """A user's text with control characters spelled out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def number(value: Any, digits: int = 6, rounding: str = ROUND_HALF_EVEN) -> str:
    """A number to so many significant digits, though whole digits are never dropped."""
    value = float(value)
    if not math.isfinite(value):
        return "infinite" if value > 0 else "–"
    in_full = 1e-4 <= abs(value) < 1e15 or value == 0
    precision = max(digits, len(str(int(abs(value))))) if in_full else digits
    context = Context(precision, rounding)
    rounded = context.create_decimal(f"{value:.15g}").normalize(context)
    return f"{rounded:,f}" if in_full else f"{rounded:g}"


def interval(ends: "Interval | None", digits: int = 6) -> str:
    """An interval as text: one number if its ends meet, and otherwise "between 1.2 and 1.3"."""
    if ends is None:
        return "not computed"
    if ends.lower == ends.upper:
        return number(ends.lower, digits)
    low = number(ends.lower, digits, ROUND_FLOOR)
    high = number(ends.upper, digits, ROUND_CEILING)
    return f"at least {low}" if high == "infinite" else f"between {low} and {high}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 round" or "1,200 rounds"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
