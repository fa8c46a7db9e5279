"""Labelling points without overlap.

The placement is greedy: each label in turn takes the first free place around its point. It is done
as the figure is drawn, when the labels' sizes are known.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from sim.core.numeric import Floats

_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
_GAP = 5.0  # points, from a name to its point
_MARK = 4.0  # points, from the middle of a mark to its rim


def name_points(
    ax: Axes, names: Sequence[tuple[str, Any]], marks: Floats, rings: int = 1, **look: Any
) -> None:
    """Write each name where it covers no other, no mark and nothing outside the axes.

    Args:
        names: Each text with its point. The first have the first choice, and one with no room is
            not shown.
        rings: At how many distances from its point a name may stand.
    """
    look |= {"textcoords": "offset points", "ha": "center", "va": "center", "zorder": 5}
    texts = [ax.annotate(text, tuple(point), (0, 0), **look) for text, point in names]
    for text in texts:
        text.set_in_layout(False)
    ax.add_artist(_Placer(ax, texts, marks, rings))


class _Placer(Artist):
    """An invisible artist that is drawn before the labels, and moves each to a free place."""

    def __init__(self, ax: Axes, texts: list[Annotation], marks: Floats, rings: int) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._ax = ax
        self._texts = texts
        self._marks = marks
        self._rings = rings

    def draw(self, renderer: RendererBase) -> None:
        to_pixels = self._ax.transData.transform
        point = self._ax.figure.dpi / 72
        rim = _MARK * point
        taken = [Bbox([spot - rim, spot + rim]) for spot in to_pixels(self._marks)]
        for text in self._texts:
            text.set_visible(True)
            size = np.array(text.get_window_extent(renderer).size) + 2 * point
            spot = to_pixels(text.xy)
            free = (box for box in self._boxes(spot, size, point) if not box.count_overlaps(taken))
            box = next(free, None)
            text.set_visible(box is not None)
            if box is not None:
                taken.append(box)
                text.xyann = tuple((box.get_points().mean(axis=0) - spot) / point)

    def _boxes(self, spot: Floats, size: Floats, point: float) -> Iterator[Bbox]:
        """The places around a spot that are inside the axes, the best first."""
        frame = self._ax.bbox
        for ring in range(self._rings):
            reach = size / 2 + _GAP * point + ring * size[1]
            for side in _SIDES:
                box = Bbox([spot + side * reach - size / 2, spot + side * reach + size / 2])
                if frame.contains(*box.min) and frame.contains(*box.max):
                    yield box
