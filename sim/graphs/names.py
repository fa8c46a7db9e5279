"""Node names that are numbers: `2`, `2.0` and `2.000e+00` are one node, and `007` is a name."""

import re
from collections.abc import Iterable
from decimal import Decimal

_NUMBER = re.compile(r"[+-]?(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,3})?", re.ASCII)


def number_named(name: str) -> Decimal | None:
    """The number that a name spells, exactly, if it spells one."""
    return Decimal(name) if _NUMBER.fullmatch(name) else None


def numbers_named(names: Iterable[str]) -> dict[Decimal, list[int]]:
    """The positions of the names that spell each number."""
    positions: dict[Decimal, list[int]] = {}
    for position, name in enumerate(names):
        if (number := number_named(name)) is not None:
            positions.setdefault(number, []).append(position)
    return positions
