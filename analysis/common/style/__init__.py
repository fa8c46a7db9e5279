"""What all plots share. Sizes and colours come from Matplotlib's `rcParams`.

A plot begins with `axes_for`, and ends with `finish`, which fits its text to the room it has.
"""

from analysis.common.style.annotations import name_points
from analysis.common.style.axes import (
    add_footnote,
    axes_for,
    clear_ticks_of,
    finish,
    mark_off_scale,
    note,
)
from analysis.common.style.figures import make_room, new_figure, rendered
from analysis.common.style.measuring import (
    font_size,
    is_laid_out,
    room_of,
    shrinking_sizes,
    wrapped,
)
from analysis.common.style.palette import MOST_SERIES, colours, series_style, series_styles
from analysis.common.style.scales import (
    choose_scale,
    name_all_ticks,
    named_ticks,
    use_log_scale,
    whole_ticks,
)
from analysis.common.style.text import Title, heading, plain

__all__ = [
    "MOST_SERIES",
    "Title",
    "add_footnote",
    "axes_for",
    "choose_scale",
    "clear_ticks_of",
    "colours",
    "finish",
    "font_size",
    "heading",
    "is_laid_out",
    "make_room",
    "mark_off_scale",
    "name_all_ticks",
    "name_points",
    "named_ticks",
    "new_figure",
    "note",
    "plain",
    "rendered",
    "room_of",
    "series_style",
    "series_styles",
    "shrinking_sizes",
    "use_log_scale",
    "whole_ticks",
    "wrapped",
]
