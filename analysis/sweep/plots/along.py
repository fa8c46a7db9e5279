"""The ticks of an x-axis that shows one varied key."""

import textwrap

import numpy as np

from analysis.common import style
from analysis.sweep.labels import point_labels
from analysis.sweep.lines import Along
from analysis.sweep.plots.curves import Drawing


def set_ticks(along: Along, drawing: Drawing) -> float:
    """Name the values, or choose a scale for numbers. Return the ticks' extra height, in pt."""
    ax = drawing.panels[0]
    places = along.places
    steps = np.diff(np.sort(places))
    if not along.is_numeric:
        return _name_values(along, drawing)
    if len(steps) > 1 and steps.max() > 4 * steps.min():
        style.choose_scale(ax, places, "x")
        if ax.get_xscale() == "symlog" and len(drawing.panels) == 1 and len(places) <= 8:
            ax.set_xticks(places)
    elif (places % 1 == 0).all():
        drawing.whole_ticks()
    return 0.0


def _name_values(along: Along, drawing: Drawing) -> float:
    names = point_labels([{along.key: value} for value in along.values])
    names = [style.plain(name, 40) for name in names]
    inches = 0.9 * style.inches_of(drawing.panels[0])[0] / len(names)
    if len(drawing.panels) > 1:
        inches = min(inches, 1.5 / len(names))
    is_upright = inches < 0.55
    if not is_upright:
        names = [textwrap.fill(name, int(15 * inches)) for name in names]
    drawing.panels[0].set_xticks(along.places, names)
    for panel in drawing.panels:
        panel.tick_params(axis="x", labelsize=8, labelrotation=90 if is_upright else 0)
    if is_upright:
        return 4.4 * max(map(len, names))
    return 9.0 * max(name.count("\n") for name in names)
