"""Beginning a plot, and fitting its title, labels and legend to the room that it has."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.gridspec import SubplotParams
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text

from analysis.common.style.figures import prepare_for_saving, pyplot_axes, warn_of_missing_glyphs
from analysis.common.style.legends import arranged, draw_legend, legend_entries
from analysis.common.style.measuring import (
    POINTS_PER_INCH,
    Room,
    figure_of,
    font_size,
    is_laid_out,
    room_of,
    width_of,
    wrapped,
)
from analysis.common.style.palette import colours, is_users_setting
from analysis.common.style.scales import ShortTicks
from analysis.common.style.text import plain, without_glyph_warnings

_MARGINS = 10.0  # points, that a layout engine leaves around a plot, both sides together
_LEAST_AXES_HEIGHT = 0.42  # of the room; the legend's type shrinks before the axes do
_MOST_LEGEND_HEIGHT = 0.3  # of the room
_LEAST_WIDTH_FOR_LEGEND = 30  # font sizes, of axes that have their legend inside
_LINE_HEIGHT = 1.25  # font sizes
_GAP = 3.0  # points, above a footnote
_FOOTNOTE = "footnote"


def axes_for(
    ax: Axes | None, title: str, xlabel: str, ylabel: str, size: tuple[float, float] | None = None
) -> Axes:
    """Label the given axes, or those of a new pyplot figure of a size in inches."""
    if ax is None:
        ax = pyplot_axes(size)
    prepare_for_saving(figure_of(ax))
    _lay_out_if_small(ax)
    ax.set_title(plain(title, 130), loc=_title_side())
    ax.set(xlabel=plain(xlabel), ylabel=plain(ylabel))
    ax.spines[["top", "right"]].set_visible(False)
    if not is_users_setting("axes.grid"):
        ax.grid(alpha=0.25, linewidth=0.5)
    ax.set_axisbelow(True)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(ShortTicks())
    return ax


def _lay_out_if_small(ax: Axes) -> None:
    """Give a figure the tight layout if a legend would cover its axes, and nobody placed them."""
    figure = figure_of(ax)
    if figure.get_layout_engine() is not None or ax.get_subplotspec() is None:
        return
    are_usual = vars(figure.subplotpars) == vars(SubplotParams())
    are_on_grid = all(other.get_subplotspec() and other.get_in_layout() for other in figure.axes)
    is_small = room_of(ax).width < _LEAST_WIDTH_FOR_LEGEND * font_size()
    if is_small and are_usual and are_on_grid and not figure.subfigs:
        figure.set_layout_engine("tight")


def _title_side() -> Any:
    return mpl.rcParams["axes.titlelocation"] if is_users_setting("axes.titlelocation") else "left"


def mark_off_scale(
    ax: Axes, label: str, colour: str | None = None, at: tuple[float, float] = (0.985, 1.0)
) -> None:
    """A triangle on the top or the right edge of the axes, for a level that lies beyond it."""
    x, y = at
    look: dict[str, Any] = {"transform": ax.transAxes, "clip_on": False, "mfc": colours.background}
    look |= {"marker": "^" if y == 1 else ">", "linestyle": "", "color": colour or colours.warning}
    ax.add_artist(Line2D([x], [y], label=f"{label} (off scale)", **look))


def add_footnote(ax: Axes, text: str) -> None:
    """A sentence below the name of the x axis, for what a reader must know even without a title."""
    if footnote := footnote_of(ax):
        footnote.set_text(f"{footnote.get_text()} {plain(text, 400)}")
        return
    place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    look: dict[str, Any] = {"ha": "center", "va": "top", "fontsize": "small", "gid": _FOOTNOTE}
    ax.annotate(plain(text, 400), (0.5, 0), (0, 0), **place, **look)


def footnote_of(ax: Axes) -> Annotation | None:
    """The text of all the footnotes of these axes."""
    notes = (text for text in ax.texts if isinstance(text, Annotation))
    return next((text for text in notes if text.get_gid() == _FOOTNOTE), None)


def _place_footnote(ax: Axes, lowest: Axes, width: float, offset: tuple[float, float]) -> float:
    """Wrap any footnote, and move it to an offset from the foot of `lowest`. Return its height."""
    footnote = footnote_of(ax)
    if footnote is None:
        return 0.0
    _wrap(footnote, width)
    footnote.xycoords = lowest.transAxes
    footnote.xyann = (offset[0], offset[1] - _GAP)
    lines = footnote.get_text().count("\n") + 1
    return _GAP + lines * _LINE_HEIGHT * footnote.get_fontproperties().get_size_in_points()


def note(ax: Axes, text: str) -> Axes:
    """Say on empty axes why there is nothing to draw, and finish them."""
    lines = wrapped(text, 0.8 * room_of(ax).width)
    ax.text(0.5, 0.5, lines, ha="center", va="center", transform=ax.transAxes, color=colours.muted)
    ax.set(xticks=[], yticks=[])
    return finish(ax)


def finish(
    ax: Axes, *, below: Axes | None = None, entries: Mapping[str, Any] | None = None
) -> Axes:
    """Wrap the title and the labels, add the legend, and warn of letters that the font lacks.

    Args:
        below: Inset axes that lie under `ax`, and carry the x-axis in its place.
        entries: The legend's handle for each label; by default, those of the axes.
    """
    entries = legend_entries(ax, entries)
    with without_glyph_warnings():
        if is_laid_out(ax):
            _fit_around(ax, below or ax, entries)
        else:
            _fit_inside(ax, below or ax, entries)
    texts = [text.get_text() for text in ax.findobj(Text)]
    warn_of_missing_glyphs(figure_of(ax), texts)
    return ax


def clear_ticks_of(panels: Sequence[Axes], ax: Axes) -> None:
    """Move the names of the axes away from the ticks of panels that are drawn in their place."""
    with without_glyph_warnings():
        ax.xaxis.labelpad += max(map(_under, panels))
        ax.yaxis.labelpad += max(map(_left_of, panels))


def _fit_inside(ax: Axes, lowest: Axes, entries: dict[str, Any]) -> None:
    """Fit all to axes whose size is fixed."""
    room = room_of(ax)
    _wrap_title(ax, room.width)
    _wrap(lowest.xaxis.label, room.width)
    _wrap(ax.yaxis.label, room.height)
    _place_footnote(ax, lowest, room.width, (0, -_under(lowest)))
    if entries:
        inside = Room(room.width - _MARGINS, room.height / 2)
        draw_legend(ax, list(entries.values()), arranged(list(entries), inside, in_columns=False))


def _fit_around(ax: Axes, lowest: Axes, entries: dict[str, Any]) -> None:
    """Fit all to the room, of which the layout engine will give the axes what is left."""
    room = room_of(ax)
    margins = _margins(ax)
    width = room.width - margins
    y_axis_width = _left_of(ax)
    # The name of the y-axis may yet take a second line.
    left = y_axis_width + _LINE_HEIGHT * font_size("axes.labelsize")
    above = _wrap_title(ax, width - left)
    _wrap(lowest.xaxis.label, width - left)
    under = _under(lowest)
    # The middle of the room is left of the middle of the axes.
    shift = -y_axis_width / 2
    under += _place_footnote(ax, lowest, width - 2 * font_size(), (shift, -under))
    height = room.height - margins - above - under
    if not entries:
        _wrap(ax.yaxis.label, height)
        return
    spare = min(height - _LEAST_AXES_HEIGHT * room.height, _MOST_LEGEND_HEIGHT * room.height)
    arrangement = arranged(list(entries), Room(width, spare), in_columns=True)
    _wrap(ax.yaxis.label, height - arrangement.height + above)
    draw_legend(ax, list(entries.values()), arrangement, lowest, (-_left_of(ax) / 2, -under))


def _margins(ax: Axes) -> float:
    """What the layout engine leaves free around a plot, both sides together."""
    if isinstance(figure_of(ax).get_layout_engine(), ConstrainedLayoutEngine):
        return _MARGINS
    return _MARGINS + 2 * font_size()


def _wrap(label: Text, width: float) -> None:
    font = label.get_fontproperties()
    # Where there is no room at all, a label that sticks out beats one in pieces.
    least = min(8 * font.get_size_in_points(), width_of(label.get_text(), font))
    label.set_text(wrapped(label.get_text(), max(width, least), font))


def _wrap_title(ax: Axes, width: float) -> float:
    """Wrap the title. Return the height that it takes."""
    side = _title_side()
    if not (text := ax.get_title(side)):
        return 0.0
    title = ax.set_title(text, loc=side)
    _wrap(title, width)
    lines = title.get_text().count("\n") + 1
    return float(lines * _LINE_HEIGHT * font_size("axes.titlesize") + mpl.rcParams["axes.titlepad"])


def _left_of(ax: Axes) -> float:
    """The width of the ticks and the name of the y-axis."""
    box = ax.yaxis.get_tightbbox() if ax.axison else None
    return 0.0 if box is None else _in_points(ax, ax.bbox.x0 - box.x0)


def _under(ax: Axes) -> float:
    """The height of the ticks and the name of the x-axis."""
    box = ax.xaxis.get_tightbbox() if ax.axison else None
    return 0.0 if box is None else _in_points(ax, ax.bbox.y0 - box.y0)


def _in_points(ax: Axes, pixels: float) -> float:
    return max(0.0, pixels * POINTS_PER_INCH / figure_of(ax).dpi)
