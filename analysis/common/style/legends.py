"""A legend that fits: below the axes where the layout makes room, and otherwise inside them."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from analysis.common.style.measuring import Room, figure_of, shrinking_sizes, width_of, wrapped
from analysis.common.style.palette import is_users_setting

# Tighter than Matplotlib's, in font sizes.
_SPACING = {"handlelength": 1.6, "handletextpad": 0.5, "columnspacing": 1.0, "labelspacing": 0.3}
_LINE_HEIGHT = 1.2  # font sizes
_MOST_WRAPPED_COLUMNS = 3


class Arrangement(NamedTuple):
    """A legend's labels, perhaps wrapped, in so many columns, and the height that this takes."""

    labels: list[str]
    columns: int
    font_size: float
    height: float


def legend_entries(ax: Axes, entries: Mapping[str, Any] | None) -> dict[str, Any]:
    """The handle of each label, by default of the axes, without lines that show nothing."""
    if entries is None:
        handles, labels = ax.get_legend_handles_labels()
        entries = dict(zip(labels, handles, strict=True))
    return {label: handle for label, handle in entries.items() if not _leaves_no_mark(handle)}


def _leaves_no_mark(handle: Any) -> bool:
    """Whether a line has points but none is finite. An empty line is a legend entry, and stays."""
    if not isinstance(handle, Line2D):
        return False
    points = np.asarray(handle.get_xydata(), float)
    return bool(len(points)) and not np.isfinite(points).all(axis=1).any()


def arranged(labels: list[str], room: Room, *, in_columns: bool) -> Arrangement:
    """An arrangement that fits the room, and is low, with few labels wrapped.

    If none is low enough, the type shrinks, unless the user has set `legend.fontsize`.
    """
    most_columns = len(labels) if in_columns else 1
    for size in shrinking_sizes("legend.fontsize"):
        arrangements = list(_arrangements(labels, room.width, size, most_columns))
        if fitting := [one for one in arrangements if one.height <= room.height]:
            return min(fitting, key=_height_with_breaks)
    return min(arrangements, key=lambda one: one.height)


def _height_with_breaks(arrangement: Arrangement) -> float:
    """The height, with a line more for each break in a label, since those are harder to read."""
    breaks = sum(label.count("\n") for label in arrangement.labels)
    return arrangement.height + breaks * _LINE_HEIGHT * arrangement.font_size


def _spacing(name: str) -> float:
    key: Any = f"legend.{name}"
    return float(mpl.rcParams[key]) if is_users_setting(key) else _SPACING[name]


def _arrangements(
    labels: list[str], width: float, size: float, most_columns: int
) -> Iterator[Arrangement]:
    font = FontProperties(size=size)
    handle = size * (_spacing("handlelength") + _spacing("handletextpad"))
    border = 2 * size * mpl.rcParams["legend.borderpad"]
    for columns in range(1, most_columns + 1):
        for_text = width - border - columns * handle
        for_text -= (columns - 1) * size * _spacing("columnspacing")
        # Matplotlib fills the columns in this way.
        parts = np.array_split(np.arange(len(labels)), columns)
        widths = [max(width_of(labels[index], font) for index in part) for part in parts]
        shown = labels
        if sum(widths) > for_text:
            widest = _widest_column(widths, for_text)
            if columns > 1 and (columns > _MOST_WRAPPED_COLUMNS or widest < 8 * size):
                continue
            shown = [wrapped(label, widest, font) for label in labels]
        heights = [
            sum(_LINE_HEIGHT * (shown[index].count("\n") + 1) for index in part)
            + _spacing("labelspacing") * (len(part) - 1)
            for part in parts
        ]
        yield Arrangement(shown, columns, size, border + size * max(heights))


def _widest_column(widths: list[float], total: float) -> float:
    """The width to which the widest columns must be cut, so that all fit in a total."""
    ascending = sorted(widths)
    while len(ascending) > 1 and ascending[0] <= total / len(ascending):
        total -= ascending.pop(0)
    return total / len(ascending)


def draw_legend(
    ax: Axes,
    handles: list[Any],
    arrangement: Arrangement,
    below: Axes | None = None,
    offset: tuple[float, float] = (0.0, 0.0),
) -> None:
    """Draw a legend inside the axes, or at an offset in points from the foot of `below`."""
    options: dict[str, Any] = {name: _spacing(name) for name in _SPACING}
    if below is not None:
        options |= {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, 0),
            "bbox_transform": offset_copy(below.transAxes, figure_of(ax), *offset, units="points"),
            "borderaxespad": 0,
            "frameon": False,
        }
    labels, columns, size, _ = arrangement
    ax.legend(handles, labels, ncols=columns, fontsize=size, **options)
