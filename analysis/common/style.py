"""What all plots share: colours, safe text, scales, legends and saving."""

import io
import textwrap
import warnings
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from analysis.common.numbers import number, printable

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
BLACK = "#000000"
GREY = "#777777"
_COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK, GREY)
_DASHES = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)), (0, (2.5, 2.5)))
_MARKERS = "osD^vPX"

Title = bool | str
"""True for a figure's own title, False for none, or the text to show."""

MOST_SERIES = len(_COLOURS)
FIGURE_SIZE = (7.0, 4.6)
_WIDE_RANGE = 5.0
_MOST_LEGEND_ROWS = 5
_LEGEND_WIDTH = 40  # letters
_TICK_UNITS = ((1e9, "G"), (1e6, "M"), (1e3, "k"))
_SHORT_TICKS = (1e5, 1e12)  # the axes that reach into this range get those units
_own_figures: "weakref.WeakSet[Figure]" = weakref.WeakSet()


def series_style(index: int, *, markers: bool = False, colour: str | None = None) -> dict[str, Any]:
    """Line properties for one series: its own colour, and its own dashes or marker."""
    style: dict[str, Any] = {"color": colour or _COLOURS[index % len(_COLOURS)], "linewidth": 1.6}
    if markers:
        return style | {"marker": _MARKERS[index % len(_MARKERS)], "markersize": 4.5}
    return style | {"linestyle": _DASHES[index % len(_DASHES)]}


def series_styles(
    settings: Sequence[Mapping[str, Any]], *, markers: bool = False
) -> list[dict[str, Any]]:
    """Line properties for each series. Of several varied keys, one sets the colour."""
    texts = [{key: repr(value) for key, value in one.items()} for one in settings]
    values = {
        key: list(dict.fromkeys(one.get(key) for one in texts)) for one in texts for key in one
    }
    varied = sorted(
        (key for key in values if len(values[key]) > 1),
        key=lambda key: not key.startswith("protocol"),
    )
    apart = [series_style(index, markers=markers) for index in range(len(settings))]
    if len(varied) < 2:
        return apart
    for key in varied:
        others = [repr([one.get(other) for other in varied if other != key]) for one in texts]
        kinds = list(dict.fromkeys(others))
        if len(kinds) <= len(_DASHES) and len(values[key]) <= len(_COLOURS):
            colours = [_COLOURS[values[key].index(one.get(key))] for one in texts]
            return [
                series_style(kinds.index(rest), colour=colour)
                | series_style(kinds.index(rest), markers=markers, colour=colour)
                for rest, colour in zip(others, colours, strict=True)
            ]
    return apart


def plain(text: object, most: int = 70) -> str:
    """A user's text as Matplotlib will show it letter for letter."""
    shown = printable(text)
    shown = shown if len(shown) <= most else shown[: most - 1] + "…"
    # A dollar would start mathematics, and a leading underscore would hide a legend entry.
    return (" " if shown.startswith("_") else "") + shown.replace("$", r"\$")


def heading(title: Title, own: str) -> str:
    """The text above a figure."""
    if isinstance(title, str):
        return title
    return own if title else ""


def axes_for(
    ax: Axes | None, title: str, xlabel: str, ylabel: str, size: tuple[float, float] = FIGURE_SIZE
) -> Axes:
    """Label the given axes, or those of a new pyplot figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        figure, ax = plt.subplots(figsize=size, layout="constrained")
        _own_figures.add(figure)
    embed_whole_fonts(figure_of(ax))
    _set_title(ax, title)
    ax.set(xlabel=plain(xlabel), ylabel=plain(ylabel))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25, linewidth=0.5)
    ax.set_axisbelow(True)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(_ShortTicks())
    return ax


def _set_title(ax: Axes, text: str) -> None:
    letters = int(np.clip(14 * inches_of(ax)[0], 45, 75))
    ax.set_title(textwrap.fill(plain(text, 130), letters), loc="left", fontsize=10.5)


def retitled(ax: Axes, title: Title) -> Axes:
    """The axes, with the title that a user asked for in place of their own."""
    if title is not True:
        _set_title(ax, heading(title, ""))
    return ax


def figure_of(ax: Axes) -> Figure:
    """The whole figure that the axes are in."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure


def inches_of(ax: Axes) -> tuple[float, float]:
    """Roughly the width and the height that the axes will have."""
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    return box.width / figure_of(ax).dpi, box.height / figure_of(ax).dpi


def make_room(ax: Axes, inches: float) -> None:
    """Make the figure at least so high, unless its size is the user's choice."""
    figure = figure_of(ax)
    if figure in _own_figures and len(figure.axes) == 1:
        figure.set_figheight(max(figure.get_figheight(), inches))


class _ShortTicks(ticker.Formatter):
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


def whole_ticks(axis: Any, most: int = 7) -> None:
    """Tick a count at whole numbers only."""
    axis.set_major_locator(
        ticker.MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )


def named_ticks(ax: Axes, places: Any, names: Sequence[str], letters: int = 64) -> None:
    """Name as many evenly spread places on the x axis as have room."""
    most = max(1, letters // (3 + max((len(plain(name, 20)) for name in names), default=0)))
    chosen = range(0, len(names), max(1, -(-len(names) // most)))
    ax.set_xticks(
        [places[index] for index in chosen], [plain(names[index], 20) for index in chosen]
    )


def spans_wide_range(values: Any) -> bool:
    """Whether the values call for a logarithmic axis."""
    values = np.asarray(values, float)
    positive = values[np.isfinite(values) & (values > 0)]
    if not len(positive) or (values < 0).any():
        return False
    return bool(positive.max() >= _WIDE_RANGE * positive.min())


def choose_scale(ax: Axes, values: Any, which: str = "y") -> None:
    """Turn an axis logarithmic if the values span a wide range, and say so in its label."""
    if spans_wide_range(values):
        use_log_scale(ax, values, which)


def use_log_scale(ax: Axes, values: Any, which: str = "y") -> None:
    """Turn an axis logarithmic if some value is above 0, and say so in its label."""
    values = np.asarray(values, float)
    positive = values[np.isfinite(values) & (values > 0)]
    if not len(positive):
        return
    axis, set_scale = (ax.yaxis, ax.set_yscale) if which == "y" else (ax.xaxis, ax.set_xscale)
    decades = np.log10(positive.max()) - np.log10(positive.min())
    subs: tuple[int, ...] = (1, 2, 3, 5) if decades < 1.5 else (1, 2, 5) if decades < 3 else (1,)
    if positive.max() < 3 * positive.min():
        subs = tuple(range(1, 10))
    if (values == 0).any():
        threshold = 10 ** np.floor(np.log10(positive.min()))
        set_scale("symlog", linthresh=threshold, linscale=0.5)
        # Else the margins of the linear axis would stay, and reach far below 0.
        ax.autoscale_view(scalex=which == "x", scaley=which == "y")
    else:
        set_scale("log")
        axis.set_major_locator(ticker.LogLocator(subs=subs))
    axis.set_major_formatter(_ShortTicks())
    axis.set_minor_formatter(ticker.NullFormatter())
    name, newline, footnotes = axis.get_label_text().partition("\n")
    axis.set_label_text(f"{name} (log scale){newline}{footnotes}")


def mark_off_scale(
    ax: Axes, label: str, colour: str = VERMILION, at: tuple[float, float] = (0.985, 1.0)
) -> None:
    """A triangle on the top or the right edge of the axes, for a level that lies beyond it."""
    x, y = at
    look: dict[str, Any] = {"transform": ax.transAxes, "clip_on": False, "mfc": "white"}
    look |= {"marker": "^" if y == 1 else ">", "linestyle": "", "color": colour}
    ax.add_artist(Line2D([x], [y], label=f"{label} (off scale)", **look))


def add_footnote(ax: Axes, text: str) -> None:
    """A line below the name of the x axis, for what a reader must know even without a title."""
    lines = textwrap.fill(plain(text, 400), int(np.clip(14 * inches_of(ax)[0], 40, 85)))
    ax.set_xlabel(f"{ax.get_xlabel()}\n{lines}")


def _leaves_no_mark(handle: Any) -> bool:
    """Whether a line has points but none is finite. An empty line is a legend entry, and stays."""
    if not isinstance(handle, Line2D):
        return False
    points = np.asarray(handle.get_xydata(), float)
    return bool(len(points)) and not np.isfinite(points).all(axis=1).any()


def add_legend(
    ax: Axes,
    *,
    clearance: float = 34,
    below: Axes | None = None,
    entries: Mapping[str, Any] | None = None,
) -> None:
    """Put the legend below the axes where the layout will make room, and inside them otherwise.

    Args:
        entries: The handle of each label; by default, those of the axes.
    """
    if entries is None:
        entries = dict(zip(*reversed(ax.get_legend_handles_labels()), strict=True))
    entries = {label: handle for label, handle in entries.items() if not _leaves_no_mark(handle)}
    if not entries:
        return
    figure = figure_of(ax)
    clearance += 12 * (below or ax).get_xlabel().count("\n")
    labels = list(entries)
    options: dict[str, Any] = {"fontsize": 8.5}
    if figure.get_layout_engine() is not None:
        inches = 1.15 * figure.get_figwidth() * ax.get_position(original=True).width
        columns = _legend_columns(list(map(len, labels)), inches)
        if columns == 1 and len(labels) > _MOST_LEGEND_ROWS:
            # One long entry would otherwise stack them all, and squeeze the plot.
            labels = [textwrap.fill(label, _LEGEND_WIDTH) for label in labels]
            columns = 2
        options |= {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, 0),
            "borderaxespad": 0,
            "bbox_transform": mpl.transforms.offset_copy(
                (below or ax).transAxes, figure, y=-clearance, units="points"
            ),
            "ncols": columns,
            "frameon": False,
            "columnspacing": 1.3,
        }
    ax.legend(list(entries.values()), labels, **options)


def _legend_columns(lengths: list[int], inches: float) -> int:
    """The columns that give the fewest rows within the width, going by a typical letter's."""
    for rows in range(1, len(lengths)):
        columns = np.array_split(lengths, -(-len(lengths) // rows))
        if sum(0.5 + 0.062 * column.max() for column in columns) <= inches:
            return len(columns)
    return 1


def note(ax: Axes, text: str) -> Axes:
    """Say on empty axes why there is nothing to draw."""
    ax.text(0.5, 0.5, text, ha="center", va="center", transform=ax.transAxes, color=GREY)
    ax.set(xticks=[], yticks=[])
    return ax


def new_figure(size: tuple[float, float] = FIGURE_SIZE) -> Figure:
    """A figure that pyplot does not know of, so that drawing it needs no screen."""
    figure = Figure(figsize=size, layout="constrained")
    _own_figures.add(figure)
    return figure


def embed_whole_fonts(figure: Figure) -> None:
    """Make this figure save with TrueType fonts, since publishers refuse Type 3.

    Matplotlib's own setting is global, so it is changed only while the figure is saved.
    """
    if "savefig" not in vars(figure):
        vars(figure)["savefig"] = partial(_save_with_whole_fonts, figure)


def _save_with_whole_fonts(figure: Figure, fname: Any, **options: Any) -> None:
    from matplotlib.backends.backend_pdf import PdfPages

    # A file of many pages embeds its fonts when it is closed, by the setting that holds then.
    fonts: Any = {} if isinstance(fname, PdfPages) else {"pdf.fonttype": 42, "ps.fonttype": 42}
    with mpl.rc_context(fonts):
        type(figure).savefig(figure, fname, **options)


@contextmanager
def quiet_fonts() -> Iterator[None]:
    """Silence the warnings about letters that the font lacks, which are drawn as boxes."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        yield


def _remove_title(figure: Figure) -> None:
    """Remove a figure's title. Panels side by side keep theirs, which tell them apart."""
    if figure.get_suptitle():
        figure.suptitle("")
    if len(figure.axes) == 1:
        retitled(figure.axes[0], False)


def rendered(figure: Figure, file_format: str, has_title: bool = True) -> bytes:
    """A figure as PNG, SVG or PDF."""
    if not has_title:
        _remove_title(figure)
    buffer = io.BytesIO()
    with quiet_fonts():
        # The layout can misjudge axes of a fixed shape, and push their titles off the page.
        has_map = any(ax.get_aspect() != "auto" for ax in figure.axes)
        figure.savefig(
            buffer, format=file_format, dpi=150, bbox_inches="tight" if has_map else None
        )
    return buffer.getvalue()
