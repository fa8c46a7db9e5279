"""Grid points as lines along one varied key."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from analysis.sweep.labels import SIZE_KEYS, point_labels
from scenarios.export import canonical
from sim.core.errors import InputError, suggestion
from sim.core.numeric import Floats

Settings = Mapping[int, Mapping[str, Any]]
"""The varied keys of some grid points, by their numbers."""


class Line(NamedTuple):
    """The grid points that differ in one key alone, from left to right.

    Attributes:
        is_level: Whether they lack that key, as a baseline does, and only borrow their places.
        is_scatter: Whether they differ in other keys too, and so must not be joined.
    """

    label: str
    settings: Mapping[str, Any]
    x: Floats
    points: list[int]
    is_level: bool
    is_scatter: bool = False


class Along:
    """An axis of one key's values: numbers where they lie, and others in the order given.

    Attributes:
        values: The key's distinct values.
        places: Where each of them lies.
        twins: The key, and any other that always equals it, or is a size that grows with it.
    """

    def __init__(self, settings: Settings, key: str) -> None:
        self._settings = settings
        self.key = key
        self._values = {canonical(one[key]): one[key] for one in settings.values() if key in one}
        if not self._values:
            keys = dict.fromkeys(name for one in settings.values() for name in one)
            raise InputError(f"{key!r} is not varied. {suggestion(key, keys)}")
        self.values = values = list(self._values.values())
        self.is_numeric = len(values) > 1 and all(type(value) in (int, float) for value in values)
        if self.is_numeric:
            self.places = np.array([float(min(value, 10**300)) for value in values])
        else:
            self.places = np.arange(float(len(values)))
        self.twins = {key}
        if self.is_numeric:
            placed = [one for one in settings.values() if key in one]
            self.twins = {name for name in placed[0] if _goes_with(name, key, placed)}

    def lines(self) -> list[Line]:
        """A line for each combination of the other keys, or else a scatter for each protocol."""
        if self.has_lines or len(self._values) == 1:
            return self._lines(self._others)
        return [line._replace(is_scatter=not line.is_level) for line in self._lines(self._kind)]

    def _lines(self, apart: Callable[[int], dict[str, Any]]) -> list[Line]:
        groups: dict[tuple[str, bool], list[int]] = {}
        others = {}
        for point, settings in self._settings.items():
            has_key = self.key in settings
            own = apart(point) if has_key else self._others(point)
            groups.setdefault((canonical(own), has_key), []).append(point)
            others[canonical(own), has_key] = own
        shown = list(others.values())
        labels = point_labels(shown) if any(shown) else [""] * len(shown)
        return list(map(self._line, labels, shown, groups.values()))

    def _line(self, label: str, others: Mapping[str, Any], points: list[int]) -> Line:
        if self.key not in self._settings[points[0]]:
            ends = np.array([self.places.min(), self.places.max()])
            return Line(label, others, ends, points * 2, is_level=True)
        place_of = dict(zip(self._values, self.places.tolist(), strict=True))
        x = np.array([place_of[canonical(self._settings[point][self.key])] for point in points])
        in_order = [points[place] for place in np.argsort(x)]
        return Line(label, others, np.sort(x), in_order, is_level=False)

    @property
    def has_lines(self) -> bool:
        """Whether some two points differ in this key alone."""
        distinct = {
            canonical(one): point for point, one in self._settings.items() if self.key in one
        }
        return len({canonical(self._others(point)) for point in distinct.values()}) < len(distinct)

    def _others(self, point: int) -> dict[str, Any]:
        return {
            name: value for name, value in self._settings[point].items() if name not in self.twins
        }

    def _kind(self, point: int) -> dict[str, Any]:
        others = self._others(point)
        return {name: others[name] for name in ("protocol", "protocol.kind") if name in others}


def _goes_with(name: str, key: str, points: Sequence[Mapping[str, Any]]) -> bool:
    """Whether one key always equals another or, if both are sizes, rises just when that does."""
    if all(one.get(name) == one[key] for one in points):
        return True
    if not {name, key} <= set(SIZE_KEYS) or any(type(one.get(name)) is not int for one in points):
        return False
    sizes = sorted({(one[key], one[name]) for one in points})
    return all(small[0] < large[0] and small[1] < large[1] for small, large in pairwise(sizes))


def numeric_keys(points: Sequence[Mapping[str, Any]]) -> list[str]:
    """The varied keys that take several values, all of them numbers, along some line.

    Of keys that go together, only the first is given.
    """
    keys = dict.fromkeys(key for settings in points for key in settings)
    found: list[str] = []
    for key in keys:
        along = Along(dict(enumerate(points)), key)
        if along.is_numeric and along.has_lines and along.twins.isdisjoint(found):
            found.append(key)
    return found
