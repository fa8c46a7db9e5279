"""Grid points as lines along one varied key."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from analysis.common import style
from analysis.sweep.labels import point_labels
from analysis.sweep.plots.curves import Drawing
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
    """An axis of one key's values: numbers where they lie, and others in the order given."""

    def __init__(self, settings: Settings, key: str) -> None:
        self._settings = settings
        self._key = key
        self._values = {canonical(one[key]): one[key] for one in settings.values() if key in one}
        if not self._values:
            keys = dict.fromkeys(name for one in settings.values() for name in one)
            raise InputError(f"{key!r} is not varied. {suggestion(key, keys)}")
        values = list(self._values.values())
        self.is_numeric = len(values) > 1 and all(type(value) in (int, float) for value in values)
        if self.is_numeric:
            self._places = np.array([float(min(value, 10**300)) for value in values])
        else:
            self._places = np.arange(float(len(values)))

    def lines(self) -> list[Line]:
        """A line for each combination of the other keys, or else a scatter for each protocol."""
        if self.has_lines or len(self._values) == 1:
            return self._lines(self._others)
        return [line._replace(is_scatter=not line.is_level) for line in self._lines(self._kind)]

    def _lines(self, apart: Callable[[int], dict[str, Any]]) -> list[Line]:
        groups: dict[tuple[str, bool], list[int]] = {}
        others = {}
        for point, settings in self._settings.items():
            has_key = self._key in settings
            own = apart(point) if has_key else self._others(point)
            groups.setdefault((canonical(own), has_key), []).append(point)
            others[canonical(own), has_key] = own
        shown = list(others.values())
        labels = point_labels(shown) if any(shown) else [""] * len(shown)
        return list(map(self._line, labels, shown, groups.values()))

    def _line(self, label: str, others: Mapping[str, Any], points: list[int]) -> Line:
        if self._key not in self._settings[points[0]]:
            ends = np.array([self._places.min(), self._places.max()])
            return Line(label, others, ends, points * 2, is_level=True)
        place_of = dict(zip(self._values, self._places.tolist(), strict=True))
        x = np.array([place_of[canonical(self._settings[point][self._key])] for point in points])
        in_order = [points[place] for place in np.argsort(x)]
        return Line(label, others, np.sort(x), in_order, is_level=False)

    @property
    def has_lines(self) -> bool:
        """Whether some two points differ in this key alone."""
        placed = [point for point, settings in self._settings.items() if self._key in settings]
        return len({canonical(self._others(point)) for point in placed}) < len(placed)

    def set_ticks(self, drawing: Drawing) -> float:
        """Name the values, or choose a scale for numbers. Return the ticks' extra height, in pt."""
        ax = drawing.panels[0]
        places = self._places
        steps = np.diff(np.sort(places))
        if not self.is_numeric:
            return self._name_values(drawing)
        if len(steps) > 1 and steps.max() > 4 * steps.min():
            style.choose_scale(ax, places, "x")
            if ax.get_xscale() == "symlog" and len(drawing.panels) == 1 and len(places) <= 8:
                ax.set_xticks(places)
        elif (places % 1 == 0).all():
            drawing.whole_ticks()
        return 0.0

    def _name_values(self, drawing: Drawing) -> float:
        names = point_labels([{self._key: value} for value in self._values.values()])
        names = [style.plain(name, 40) for name in names]
        inches = 0.9 * style.inches_of(drawing.panels[0])[0] / len(names)
        if len(drawing.panels) > 1:
            inches = min(inches, 1.5 / len(names))
        is_upright = inches < 0.55
        if not is_upright:
            names = [textwrap.fill(name, int(15 * inches)) for name in names]
        drawing.panels[0].set_xticks(self._places, names)
        for panel in drawing.panels:
            panel.tick_params(axis="x", labelsize=8, labelrotation=90 if is_upright else 0)
        if is_upright:
            return 4.4 * max(map(len, names))
        return 9.0 * max(name.count("\n") for name in names)

    def _others(self, point: int) -> dict[str, Any]:
        return {name: value for name, value in self._settings[point].items() if name != self._key}

    def _kind(self, point: int) -> dict[str, Any]:
        others = self._others(point)
        return {name: others[name] for name in ("protocol", "protocol.kind") if name in others}


def numeric_keys(points: Sequence[Mapping[str, Any]]) -> list[str]:
    """The varied keys that take several values, all of them numbers, along some line."""
    keys = dict.fromkeys(key for settings in points for key in settings)
    axes = {key: Along(dict(enumerate(points)), key) for key in keys}
    return [key for key, along in axes.items() if along.is_numeric and along.has_lines]
