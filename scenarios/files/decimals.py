"""Numbers in a spreadsheet column, where 1,234 and 1.234 can each mean two things."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

from sim.core.errors import InputError, brief


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:(?:{digits})(?:e[+-]?\d+)?|inf|infinity|nan)", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_NOT_PLAIN = re.compile(r"[^0-9.eE+-]")
_EMPTY = ("", "NA", "N/A", "#N/A", "NULL", "null")


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that allows it."""
    if cell.isascii() and cell.isdigit():
        return dict.fromkeys(_PATTERNS, float(cell))
    text = unicodedata.normalize("NFKC", cell).lower().replace("−", "-").replace("∞", "inf")
    readings = {}
    for decimal, pattern in _PATTERNS.items():
        if pattern.fullmatch(text):
            separators = " '’" + ".,".replace(decimal, "")
            bare = "".join(character for character in text if character not in separators)
            readings[decimal] = float(bare.replace(",", "."))
    return readings


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return bool(_readings(cell))


def parse_column(
    cells: Sequence[str], lines: Sequence[int], decimal: str | None, separator: str, what: str
) -> list[float | None]:
    """Read cells with one decimal mark: the given one, or the one they show. Empty gives None."""
    if decimal != "," and (decimal or separator != ";") and not _NOT_PLAIN.search("".join(cells)):
        with suppress(ValueError):
            return list(map(float, cells))
    readings = {text: _readings(text) for text in dict.fromkeys(cells) if text not in _EMPTY}
    decimal = decimal or next(
        (next(iter(found)) for found in readings.values() if len(found) == 1), None
    )
    # With no cell to go by, trust only the mark that goes with the separator.
    usual = "," if separator == ";" else "."
    for text, found in readings.items():
        if not found:
            problem = f"the {what} {brief(text)} is not a number. Write it bare."
        elif decimal is None and ".,".replace(usual, "") in text:
            problem = (
                f'{text!r} is ambiguous: {found["."]:g} or {found[","]:g}. Set decimal to "." '
                'or ",".'
            )
        elif (decimal or usual) not in found:
            problem = (
                f"{brief(text)} does not have the column's decimal mark {decimal!r}. "
                "Use one mark throughout."
            )
        else:
            continue
        raise InputError(f"line {lines[cells.index(text)]}: {problem}")
    return [readings[text][decimal or usual] if text in readings else None for text in cells]
