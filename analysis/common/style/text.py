"""Users' text in figures: shown as written, and with a warning if the font cannot show it."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.cbook import is_math_text
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser

from analysis.common.mathtext import is_mathtext_on
from analysis.common.numbers import printable
from sim.core.errors import InputError, brief

Title = bool | str
"""True for a figure's own title, False for none, or the text to show."""

MATHEMATICS = re.compile(r"(?<!\\)\$.*?(?<!\\)\$")


def plain(text: object, most: int = 70) -> str:
    """A user's text as Matplotlib will show it letter for letter, unless `mathtext` is on."""
    shown = printable(text)
    # A leading underscore would hide a legend entry.
    indent = " " if shown.startswith("_") else ""
    if is_mathtext_on() and is_math_text(shown):
        _check_mathtext(shown)
        return indent + shown
    if len(shown) > most:
        shown = shown[: most - 1] + "…"
    if mpl.rcParams["text.parse_math"]:
        shown = shown.replace("$", r"\$")
    return indent + shown


def _check_mathtext(text: str) -> None:
    try:
        with without_glyph_warnings():
            MathTextParser("path").parse(text)
    except ValueError as error:
        reason = str(error).strip().splitlines()[-1]
        raise InputError(f"{brief(text)} is not valid mathtext ({reason}).") from None


def heading(title: Title, own: str) -> str:
    """The text above a figure."""
    if isinstance(title, str):
        return title
    return own if title else ""


def lacks_glyphs(texts: Iterable[str]) -> bool:
    """Whether the texts have a letter that none of the fonts in `font.family` has."""
    letters = {letter for text in texts for letter in text if not letter.isascii()}
    if not letters or mpl.rcParams["text.usetex"]:
        return False
    for family in mpl.rcParams["font.family"]:
        font = font_manager.get_font(font_manager.findfont(FontProperties(family=[family])))
        letters = {letter for letter in letters if not font.get_char_index(ord(letter))}
    return bool(letters)


@contextmanager
def without_glyph_warnings() -> Iterator[None]:
    """Silence Matplotlib's warning for each missing letter, since `finish` gives one for all."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        yield
