"""The scales of axes, and ticks that have room."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties

from analysis.common.numbers import number
from analysis.common.style.measuring import font_size, room_of, shrinking_sizes, width_of, wrapped
from analysis.common.style.text import plain

_WIDE_RANGE = 5.0
_TICK_UNITS = ((1e9, "G"), (1e6, "M"), (1e3, "k"))
_SHORT_TICKS = (1e5, 1e12)  # the axes that reach into this range get those units
_LOG_MULTIPLES = (tuple(range(1, 10)), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,))
_MOST_TICKS = 8
_AXES_SHARE = 0.75  # of the width of a plot's room, roughly


class ShortTicks(ticker.Formatter):
    """Numbers with thousands separators or, on an axis of large ones, with k, M or G."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._text(x, abs(x))

    def format_ticks(self, values: list[float]) -> list[str]:
        # A locator may offer ticks that lie beyond the axis.
        reach = max(np.abs(self.axis.get_view_interval())) if self.axis else 0.0
        return [self._text(value, reach) for value in values]

    @staticmethod
    def _text(value: float, reach: float) -> str:
        size = abs(value)
        if size and not 1e-4 <= size < _SHORT_TICKS[1]:
            return f"{value:.8g}".replace("e+", "e")
        for unit, letter in _TICK_UNITS:
            if reach >= _SHORT_TICKS[0] and size >= unit:
                return number(value / unit, 10) + letter
        return number(value, 10)


def _room_for_ticks(axis: Any) -> int:
    """How many ticks fit on an axis as it is being drawn."""
    # Matplotlib reckons with three letters side by side, and our numbers often have five.
    space = axis.get_tick_space() * (0.75 if axis.axis_name == "x" else 1.3)
    return int(np.clip(space, 2, _MOST_TICKS))


class _WholeTicks(ticker.MaxNLocator):
    def __init__(self) -> None:
        super().__init__(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)

    def __call__(self) -> Sequence[float]:
        self.set_params(nbins=_room_for_ticks(self.axis))
        return super().__call__()


class _LogTicks(ticker.LogLocator):
    """As many multiples of each power of ten as have room."""

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        room = _room_for_ticks(self.axis)
        # A narrow range needs close multiples, to have two ticks at all.
        for multiples in _LOG_MULTIPLES:
            closest = np.diff(np.log10([*multiples, 10])).min()
            if np.log10(high / low) <= closest * max(1.3 * room, 4):
                break
        self.set_params(subs=multiples, numticks=99 if len(multiples) > 1 else room + 1)
        return super().__call__()


def whole_ticks(axis: Any) -> None:
    """Tick a count at whole numbers only."""
    axis.set_major_locator(_WholeTicks())


def named_ticks(ax: Axes, places: Any, names: Sequence[str], width: float | None = None) -> None:
    """Name as many evenly spread places on the x axis as have room. `width` is the axis's."""
    font = FontProperties(size=font_size("xtick.labelsize"))
    shown = [plain(name, 20) for name in names]
    each = width_of(max(shown, key=len, default=""), font) + 1.5 * font.get_size_in_points()
    most = max(1, int((width or _AXES_SHARE * room_of(ax).width) / each))
    step = max(1, -(-len(names) // most))
    ax.set_xticks(list(places[::step])[: len(shown[::step])], shown[::step])


def name_all_ticks(ax: Axes, places: Any, names: Sequence[str], width: float | None = None) -> None:
    """Name the places on the x axis: wrapped, or else upright, or else only some of them.

    Args:
        names: As `plain` gives them.
        width: That of the axis, in points.
    """
    each = (width or _AXES_SHARE * room_of(ax).width) / max(len(names), 1)
    words = [word for name in names for word in name.replace("-", "- ").split()]
    sizes = shrinking_sizes("xtick.labelsize")[:3]
    for size in sizes:
        font = FontProperties(size=size)
        if all(width_of(word, font) <= each for word in words):
            ax.set_xticks(places, [wrapped(name, each, font) for name in names])
            ax.tick_params(axis="x", labelsize=size)
            return
    step = int(np.ceil(sizes[-1] / each))
    ax.set_xticks(places[::step], names[::step])
    ax.tick_params(axis="x", labelsize=sizes[-1], labelrotation=90)


def _spans_wide_range(values: Any) -> bool:
    """Whether the values call for a logarithmic axis."""
    values = np.asarray(values, float)
    positive = values[np.isfinite(values) & (values > 0)]
    if not len(positive) or (values < 0).any():
        return False
    return bool(positive.max() >= _WIDE_RANGE * positive.min())


def choose_scale(ax: Axes, values: Any, which: str = "y") -> None:
    """Turn an axis logarithmic if the values span a wide range, and say so in its label."""
    if _spans_wide_range(values):
        use_log_scale(ax, values, which)


def use_log_scale(ax: Axes, values: Any, which: str = "y") -> None:
    """Turn an axis logarithmic if some value is above 0, and say so in its label."""
    values = np.asarray(values, float)
    positive = values[np.isfinite(values) & (values > 0)]
    if not len(positive):
        return
    axis, set_scale = (ax.yaxis, ax.set_yscale) if which == "y" else (ax.xaxis, ax.set_xscale)
    if (values == 0).any():
        threshold = 10 ** np.floor(np.log10(positive.min()))
        set_scale("symlog", linthresh=threshold, linscale=0.5)
        # Else the margins of the linear axis would stay, and reach far below 0.
        ax.autoscale_view(scalex=which == "x", scaley=which == "y")
    else:
        set_scale("log")
        axis.set_major_locator(_LogTicks())
    axis.set_major_formatter(ShortTicks())
    axis.set_minor_formatter(ticker.NullFormatter())
    axis.set_label_text(f"{axis.get_label_text()} (log scale)")
