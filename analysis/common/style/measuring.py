"""The room that a plot has, and the size of its text. All lengths are in points."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.cbook import is_math_text
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from analysis.common.style.palette import is_users_setting
from analysis.common.style.text import MATHEMATICS, without_glyph_warnings

POINTS_PER_INCH = 72
_WORD = re.compile(rf"(?:{MATHEMATICS.pattern}|\(log scale\)|\S)+")
_SMALLEST_TYPE = 6.0  # points; many journals take nothing smaller
_HINTING = 1.04  # on a screen, letters are rounded to whole pixels, and can be so much wider


class Room(NamedTuple):
    """A width and a height, in points."""

    width: float
    height: float


def figure_of(ax: Axes) -> Figure:
    """The whole figure that the axes are in."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure


def is_laid_out(ax: Axes) -> bool:
    """Whether a layout engine will shrink the axes to make room for what surrounds them."""
    return figure_of(ax).get_layout_engine() is not None and ax.get_subplotspec() is not None


def room_of(ax: Axes) -> Room:
    """The part of the figure that a plot may fill.

    Under a layout engine that includes the room for labels and legend. Otherwise it is the axes.
    """
    figure = figure_of(ax)
    width, height = (pixels * POINTS_PER_INCH / figure.dpi for pixels in ax.figure.bbox.size)
    spec = ax.get_subplotspec()
    if spec is None or not is_laid_out(ax):
        box = ax.get_position(original=True)
        return Room(width * box.width, height * box.height)
    box = spec.get_position(figure)
    grid = figure.subplotpars
    return Room(
        width * box.width / (grid.right - grid.left), height * box.height / (grid.top - grid.bottom)
    )


def font_size(setting: str = "font.size") -> float:
    """The size that a key of `rcParams` gives, such as `legend.fontsize`."""
    key: Any = setting
    return FontProperties(size=mpl.rcParams[key]).get_size_in_points()


def shrinking_sizes(setting: str) -> list[float]:
    """The font sizes to try for crowded text, largest first. A size that the user set is kept."""
    full = font_size(setting)
    if is_users_setting(setting) or full <= _SMALLEST_TYPE:
        return [full]
    return [max(share * full, _SMALLEST_TYPE) for share in (1.0, 0.9, 0.8, 0.7, 0.6)]


def width_of(text: str, font: FontProperties) -> float:
    """The width of a text's longest line."""
    return max(_line_width(line, font.copy()) for line in text.split("\n"))


@lru_cache(maxsize=4096)
def _line_width(line: str, font: FontProperties) -> float:
    with without_glyph_warnings():
        is_math = mpl.rcParams["text.parse_math"] and is_math_text(line)
        shown = line if is_math else line.replace(r"\$", "$")
        return float(_HINTING * text_to_path.get_text_width_height_descent(shown, font, is_math)[0])


def wrapped(text: str, width: float, font: FontProperties | str | float = "medium") -> str:
    """A text with line breaks so that it is no wider than this. `font` may be just a size."""
    if not isinstance(font, FontProperties):
        font = FontProperties(size=font)
    lines = []
    for paragraph in text.split("\n"):
        if width_of(paragraph, font) <= width:
            lines.append(paragraph)
            continue
        line = ""
        for word in _WORD.findall(paragraph):
            if line and width_of(f"{line} {word}", font) <= width:
                line += f" {word}"
                continue
            if line:
                lines.append(line)
            *parts, line = _broken(word, width, font)
            lines += parts
        lines.append(line)
    return "\n".join(lines)


def _broken(word: str, width: float, font: FontProperties) -> list[str]:
    """A word in parts that fit, broken after a hyphen or a dot where it has one."""
    if "$" in word or " " in word:
        return [word]
    parts = []
    while len(word) > 1 and (whole := width_of(word, font)) > width:
        fitting = max(1, int(len(word) * width / whole))
        end = max(word.rfind(mark, 1, fitting) for mark in "-–.") + 1 or fitting
        parts.append(word[:end])
        word = word[end:]
    return [*parts, word]
