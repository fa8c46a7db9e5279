"""Numbers in a spreadsheet column, where 1,234 and 1.234 can each mean two things."""

import re
import unicodedata

from sim.core.errors import InputError, brief


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:(?:{digits})(?:e[+-]?\d+)?|inf|infinity|nan)", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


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


def parse_column(cells: list[tuple[int, str]], decimal: str | None, separator: str) -> list[float]:
    """Read (line, text) pairs with one decimal mark: the given one, or the one the cells show."""
    readings = [_readings(text) for _, text in cells]
    decimal = decimal or next((next(iter(found)) for found in readings if len(found) == 1), None)
    # With no cell to go by, trust only the mark that goes with the separator.
    usual = "," if separator == ";" else "."
    values = []
    for (line, text), found in zip(cells, readings, strict=True):
        if not text:
            raise InputError(f"line {line}: the cost is missing. Give every edge a cost.")
        if not found:
            raise InputError(f"line {line}: the cost {brief(text)} is not a number. Write it bare.")
        if decimal is None and ".,".replace(usual, "") in text:
            raise InputError(
                f"line {line}: {text!r} is ambiguous: {found['.']:g} or {found[',']:g}. "
                'Set network.decimal to "." or ",".'
            )
        if (decimal or usual) not in found:
            raise InputError(
                f"line {line}: {brief(text)} does not have the column's decimal mark {decimal!r}. "
                "Use one mark throughout."
            )
        values.append(found[decimal or usual])
    return values
