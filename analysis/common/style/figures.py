"""Making figures, and saving them."""

import io
import weakref
from collections.abc import Iterable
from contextlib import nullcontext
from functools import partial
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.common.style.measuring import POINTS_PER_INCH, figure_of
from analysis.common.style.palette import is_users_setting
from analysis.common.style.text import lacks_glyphs, without_glyph_warnings
from sim.core.errors import warn

_USUAL_SIZE = (7.0, 4.6)  # inches
_sized_by_us: "weakref.WeakSet[Figure]" = weakref.WeakSet()
_warned_of_glyphs: "weakref.WeakSet[Figure]" = weakref.WeakSet()


def _figure_size(preferred: tuple[float, float] | None = None) -> tuple[float, float]:
    """The inches of a new figure: the user's `figure.figsize`, or else what suits the plot."""
    if is_users_setting("figure.figsize"):
        width, height = mpl.rcParams["figure.figsize"]
        return width, height
    return preferred or _USUAL_SIZE


def new_figure(size: tuple[float, float] | None = None) -> Figure:
    """A figure that pyplot does not know of, so that drawing it needs no screen."""
    return _noted(Figure(figsize=_figure_size(size), layout="constrained"))


def pyplot_axes(size: tuple[float, float] | None) -> Axes:
    """The axes of a new pyplot figure."""
    import matplotlib.pyplot as plt

    return _noted(plt.figure(figsize=_figure_size(size), layout="constrained")).add_subplot()


def _noted(figure: Figure) -> Figure:
    if not is_users_setting("figure.figsize"):
        _sized_by_us.add(figure)
    return figure


def make_room(ax: Axes, points: float) -> None:
    """Make the figure at least so high, unless its size is the user's choice."""
    figure = figure_of(ax)
    if figure in _sized_by_us and len(figure.axes) == 1:
        figure.set_figheight(max(figure.get_figheight(), points / POINTS_PER_INCH))


def warn_of_missing_glyphs(figure: Figure, texts: Iterable[str]) -> None:
    """Warn, once for a figure, if the font lacks a letter of these texts."""
    if figure in _warned_of_glyphs or not lacks_glyphs(texts):
        return
    _warned_of_glyphs.add(figure)
    warn(
        "the figures' font lacks letters of some names, which are drawn as boxes. Add an "
        'installed font that has them, as in matplotlib.rcParams["font.family"] = ["DejaVu Sans", '
        '"Noto Sans CJK JP"], or set font.family in a file named matplotlibrc.'
    )


def prepare_for_saving(figure: Figure) -> None:
    """Make this figure save with TrueType fonts, since publishers refuse Type 3.

    Matplotlib's own setting is global, so it is changed only while the figure is saved.
    """
    if "savefig" not in vars(figure):
        vars(figure)["savefig"] = partial(_save, figure)


def _save(figure: Figure, fname: Any, **options: Any) -> None:
    from matplotlib.backends.backend_pdf import PdfPages

    # A file of many pages embeds its fonts when it is closed, by the setting that holds then.
    fonts: Any = {} if isinstance(fname, PdfPages) else {"pdf.fonttype": 42, "ps.fonttype": 42}
    quiet = without_glyph_warnings() if figure in _warned_of_glyphs else nullcontext()
    with mpl.rc_context(fonts), quiet:
        type(figure).savefig(figure, fname, **options)


def _remove_title(figure: Figure) -> None:
    """Remove a figure's title. Panels side by side keep theirs, which tell them apart."""
    if figure.get_suptitle():
        figure.suptitle("")
    if len(figure.axes) == 1:
        for side in ("left", "center", "right"):
            figure.axes[0].set_title("", loc=side)


def rendered(figure: Figure, file_format: str, has_title: bool = True) -> bytes:
    """A figure as PNG, SVG or PDF."""
    if not has_title:
        _remove_title(figure)
    buffer = io.BytesIO()
    dpi = mpl.rcParams["savefig.dpi"] if is_users_setting("savefig.dpi") else 150
    figure.savefig(buffer, format=file_format, dpi=dpi)
    return buffer.getvalue()
