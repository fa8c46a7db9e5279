"""The colours and line styles of plots, taken from the user's Matplotlib style."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_hex, to_rgb, to_rgba

# Readers with any common colour blindness can tell these apart (Okabe and Ito).
_OKABE_ITO = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
_DASHES = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)), (0, (2.5, 2.5)))
_MARKERS = "osD^vPX"

MOST_SERIES = 8


def is_users_setting(name: str) -> bool:
    """Whether a key of `rcParams` differs from Matplotlib's default."""
    key: Any = name
    return bool(mpl.rcParams[key] != mpl.rcParamsDefault[key])


def _mixed(colour: str, other: str, share: float) -> str:
    """A colour with a share of another mixed in."""
    red, green, blue = (1 - share) * np.array(to_rgb(colour)) + share * np.array(to_rgb(other))
    return to_hex((red, green, blue))


class _Colours:
    """Colours by their use in a plot. Each follows the `rcParams` in force when it is read."""

    def cycle(self, index: int) -> str:
        """A colour of the user's cycle, or else of ours. A short cycle repeats in paler tints."""
        cycle = [*_OKABE_ITO, self.text, self.muted]
        if is_users_setting("axes.prop_cycle"):
            cycle = mpl.rcParams["axes.prop_cycle"].by_key().get("color", [self.text])
        laps, position = divmod(index, len(cycle))
        return _mixed(cycle[position], self.background, laps / (laps + 2))

    @property
    def main(self) -> str:
        return self.cycle(0)

    @property
    def warning(self) -> str:
        return self.cycle(1)

    @property
    def optimum(self) -> str:
        return self.cycle(2)

    @property
    def highlight(self) -> str:
        return self.cycle(3)

    @property
    def change(self) -> str:
        return self.cycle(4)

    @property
    def pale(self) -> str:
        """The main colour, for areas."""
        return _mixed(self.main, self.background, 0.45)

    @property
    def text(self) -> str:
        return to_hex(mpl.rcParams["text.color"])

    @property
    def background(self) -> str:
        """The colour of the axes or, if they are transparent, of the figure."""
        for colour in (mpl.rcParams["axes.facecolor"], mpl.rcParams["figure.facecolor"]):
            if to_rgba(colour)[3]:
                return to_hex(colour)
        return to_hex(1 - np.array(to_rgb(self.text)))

    @property
    def muted(self) -> str:
        return _mixed(self.text, self.background, 0.47)

    @property
    def faint(self) -> str:
        return _mixed(self.text, self.background, 0.75)

    @property
    def delays(self) -> list[str]:
        """Four steps from a low delay to a high one. A cycle has no order, so these are fixed."""
        return ["#56B4E9", "#E69F00", "#D55E00", _mixed("#D55E00", self.text, 0.6)]


colours = _Colours()


def series_style(index: int, *, markers: bool = False, colour: str | None = None) -> dict[str, Any]:
    """Line properties for one series: its own colour, and its own dashes or marker."""
    style: dict[str, Any] = {"color": colour or colours.cycle(index)}
    if markers:
        size = 0.75 * mpl.rcParams["lines.markersize"]
        return style | {"marker": _MARKERS[index % len(_MARKERS)], "markersize": size}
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
        if len(kinds) <= len(_DASHES) and len(values[key]) <= MOST_SERIES:
            chosen = [colours.cycle(values[key].index(one.get(key))) for one in texts]
            return [
                series_style(kinds.index(rest), colour=colour)
                | series_style(kinds.index(rest), markers=markers, colour=colour)
                for rest, colour in zip(others, chosen, strict=True)
            ]
    return apart
