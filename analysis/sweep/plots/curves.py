"""Any number of series in one figure, with none left out.

A few share the axes, and more get a panel each if there is room. Otherwise the extremes are named.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from analysis.common import style
from analysis.common.style import colours
from sim.core.errors import listing
from sim.core.numeric import Floats

_MOST_PANELS = 24
_NAMED_EXTREMES = (3, 1)  # the first ranks, and the last
# These lengths are in font sizes.
_PANEL_HEIGHT = 7.5
_LEAST_PANEL = (9.0, 3.0)  # across and upward, without its name
_NAME_LINE = 1.0
_AROUND_PANELS = (5.0, 12.0)  # for the title, the axes' labels and the legend


@dataclass
class Curve:
    """One series. Where a value is NaN or infinite, it has a gap.

    Attributes:
        settings: What tells it from the others, and so decides its look.
        band: The lower and the upper edge.
        look: What differs from that look.
        decorate: Draws more, given the axes and the colour.
        rank: What very many curves are sorted by; by default, the mean of `y`.
        is_scatter: Whether its points stand alone, each with a bar for its band.
        remark: What follows the label in the legend.
    """

    label: str
    settings: Mapping[str, Any]
    x: Floats
    y: Floats
    band: tuple[Floats, Floats] | None = None
    look: Mapping[str, Any] = field(default_factory=dict)
    decorate: Callable[[Axes, str], None] | None = None
    rank: float | None = None
    is_scatter: bool = False
    remark: str = ""

    @property
    def name(self) -> str:
        """The label, with the reason for any gap that would pass for missing data."""
        edges = [self.y, *(self.band or ())]
        name = ": ".join(filter(None, [style.plain(self.label), self.remark]))
        return name + (" (gaps: infinite)" if np.isinf(edges).any() else "")

    @property
    def heights(self) -> Floats:
        """The values of the line and of its band, with NaN for those that are infinite."""
        return _finite(np.concatenate([self.y, *(self.band or ())]))


class _Grid(NamedTuple):
    """The arrangement of panels: their names, wrapped, and their size as parts of the whole."""

    names: list[str]
    columns: int
    rows: int
    height: float


class Drawing:
    """Curves on some axes, or on panels in their place.

    Attributes:
        panels: The axes that are drawn on, which share their scales.
        shown_on: For each of those, the positions of its curves.
        panel_width: Roughly the width of each, in points.
    """

    def __init__(
        self,
        ax: Axes,
        curves: Sequence[Curve],
        most_overlaid: int = style.MOST_SERIES,
        *,
        markers: bool = False,
        steps: bool = False,
        ranked_by: str = "mean height, the highest first",
    ) -> None:
        self._ax = ax
        self._curves = curves
        self._markers = markers
        self._steps = steps
        self.panels = [ax]
        self.shown_on = [list(range(len(curves)))]
        self.panel_width = _room_for_panels(ax)[0] * style.font_size()
        grid = _grid(ax, curves) if most_overlaid < len(curves) <= _MOST_PANELS else None
        if grid:
            self._draw_panels(grid)
        elif len(curves) <= style.MOST_SERIES:
            looks = style.series_styles([curve.settings for curve in curves], markers=markers)
            for curve, look in zip(curves, looks, strict=True):
                self._draw(ax, curve, look)
        else:
            self._draw_ranked(ranked_by)
        blank = [curve for curve in curves if not np.isfinite(curve.x + curve.y).any()]
        for words, is_infinite in (("Infinite throughout", True), ("No value", False)):
            if labels := [one.label for one in blank if np.isinf(one.y).any() == is_infinite]:
                style.add_footnote(ax, f"{words}: {listing(labels, 4)}.")

    @property
    def heights(self) -> Floats:
        """The heights of all the curves and their bands."""
        return np.concatenate([curve.heights for curve in self._curves])

    def whole_ticks(self) -> None:
        """Put the ticks of the x-axis at whole numbers."""
        style.whole_ticks(self.panels[0].xaxis)

    def finish(self) -> Axes:
        """Add the legend, once the scales and the ticks are chosen."""
        ax = self._ax
        first = self.panels[0]
        if first is ax:
            return style.finish(ax)
        # A choice of scale is noted in the first panel's labels.
        ax.set_xlabel(ax.get_xlabel() + first.get_xlabel())
        ax.set_ylabel(ax.get_ylabel() + first.get_ylabel())
        first.set(xlabel="", ylabel="")
        entries = {}
        for panel, curve in zip(self.panels, self._curves, strict=True):
            for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
                if label != curve.name:
                    entries[label] = handle
        style.clear_ticks_of(self.panels, ax)
        return style.finish(ax, entries=entries)

    def _draw(self, ax: Axes, curve: Curve, look: dict[str, Any]) -> None:
        look = look | dict(curve.look)
        if self._steps:
            look["drawstyle"] = "steps-post"
        if curve.is_scatter:
            look["linestyle"] = "None"
        y = _finite(curve.y)
        ax.plot(curve.x, y, label=curve.name, **look)
        is_known = np.pad(~np.isnan(y), 1)
        is_alone = is_known[1:-1] & ~is_known[:-2] & ~is_known[2:]
        if is_alone.any() and not look.get("marker"):
            ax.plot(curve.x[is_alone], y[is_alone], ".", color=look["color"])
        if curve.band and curve.is_scatter:
            low, high = map(_finite, curve.band)
            ax.vlines(curve.x, low, high, color=look["color"], alpha=0.4, linewidth=1)
        elif curve.band:
            low, high = map(_finite, curve.band)
            step: Any = "post" if self._steps else None
            ax.fill_between(
                curve.x, low, high, step=step, color=look["color"], alpha=0.16, linewidth=0
            )
        if curve.decorate:
            curve.decorate(ax, look["color"])

    def _draw_faintly(self, ax: Axes, curves: Sequence[Curve], label: str = "") -> None:
        lines = []
        for curve in curves:
            x, y = curve.x, _finite(curve.y)
            if self._steps:
                x, y = np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]
            lines.append(np.column_stack((x, y)))
        ax.add_collection(
            LineCollection(lines, colors=colours.faint, linewidths=0.7, zorder=1, label=label)
        )
        if dots := [line for line in lines if len(line) == 1]:
            ax.plot(*np.concatenate(dots).T, ".", color=colours.faint, zorder=1)
        ax.autoscale_view()

    def _draw_panels(self, grid: _Grid) -> None:
        curves = self._curves
        self.shown_on = [[position] for position in range(len(curves))]
        self.panels = _panels(self._ax, grid)
        self.panel_width *= 0.9 / grid.columns
        for panel, curve, name in zip(self.panels, curves, grid.names, strict=True):
            panel.text(0, 1.04, name, transform=panel.transAxes, va="bottom", fontsize="small")
            self._draw_faintly(
                panel, [other for other in curves if other is not curve], "the other panels"
            )
            self._draw(panel, curve, style.series_style(0, markers=self._markers))

    def _draw_ranked(self, ranked_by: str) -> None:
        curves = self._curves
        levels = np.array([_level(curve) for curve in curves])
        order = np.argsort(-levels, kind="stable")
        ranked = [int(place) for place in order if not np.isnan(levels[place])]
        first, last = _NAMED_EXTREMES
        named = list(dict.fromkeys(ranked[:first] + ranked[-last:]))
        for index, place in enumerate(named):
            label = f"rank {(levels > levels[place]).sum() + 1}: {curves[place].label}"
            look = style.series_style(index, markers=self._markers)
            self._draw(self._ax, replace(curves[place], label=label), look)
        others = [curve for place, curve in enumerate(curves) if place not in named]
        self._draw_faintly(self._ax, others, f"the other {len(others):,}")
        style.add_footnote(self._ax, f"All {len(curves):,} lines are ranked by {ranked_by}.")


def _level(curve: Curve) -> float:
    if curve.rank is not None:
        return curve.rank
    known = curve.y[~np.isnan(curve.y)]
    return float(known.mean()) if len(known) else np.nan


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def _room_for_panels(ax: Axes) -> tuple[float, float]:
    """Roughly the width and the height that the axes will have, in font sizes."""
    width, height = (length / style.font_size() for length in style.room_of(ax))
    if style.is_laid_out(ax):
        return width - _AROUND_PANELS[0], height - _AROUND_PANELS[1]
    return width, height


def _grid(ax: Axes, curves: Sequence[Curve]) -> _Grid | None:
    """A panel for each curve; None if they would be too small to read."""
    size = style.font_size()
    width = _room_for_panels(ax)[0]
    columns = min(3 if len(curves) <= 12 else 4, int(width / _LEAST_PANEL[0]))
    if not columns:
        return None
    rows = -(-len(curves) // columns)
    names = [style.wrapped(curve.name, 0.95 * size * width / columns, "small") for curve in curves]
    above = 1.0 + _NAME_LINE * (1 + max(name.count("\n") for name in names))
    style.make_room(ax, size * (_AROUND_PANELS[1] + (_PANEL_HEIGHT + above) * rows))
    row_height = _room_for_panels(ax)[1] / rows
    if row_height - above < _LEAST_PANEL[1]:
        return None
    return _Grid(names, columns, rows, (1 - above / row_height) / rows)


def _panels(ax: Axes, grid: _Grid) -> list[Axes]:
    """Small multiples on shared scales, in the place of the axes."""
    names, columns, rows, height = grid
    count = len(names)
    panels = list[Axes]()
    for row, column in (divmod(place, columns) for place in range(count)):
        shared: dict[str, Any] = {"sharex": panels[0], "sharey": panels[0]} if panels else {}
        box = (column / columns, 1 - (row + 1) / rows, 0.91 / columns, height)
        panel = style.axes_for(ax.inset_axes(box, **shared), "", "", "")
        is_lowest = len(panels) + columns >= count
        panel.tick_params(labelsize="small", labelleft=column == 0, labelbottom=is_lowest)
        panels.append(panel)
    ax.spines[:].set_visible(False)
    ax.grid(visible=False)
    ax.set(xticks=[], yticks=[])
    return panels
