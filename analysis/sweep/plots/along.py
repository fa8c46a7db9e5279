"""The ticks of an x-axis that shows one varied key."""

import numpy as np

from analysis.common import style
from analysis.sweep.labels import point_labels
from analysis.sweep.lines import Along
from analysis.sweep.plots.curves import Drawing


def set_ticks(along: Along, drawing: Drawing) -> None:
    """Name the values, or choose a scale for numbers."""
    ax = drawing.panels[0]
    places = along.places
    steps = np.diff(np.sort(places))
    if not along.is_numeric:
        names = point_labels([{along.key: value} for value in along.values])
        names = [style.plain(name, 40) for name in names]
        for panel in drawing.panels:
            style.name_all_ticks(panel, places, names, drawing.panel_width)
    elif len(steps) > 1 and steps.max() > 4 * steps.min():
        style.choose_scale(ax, places, "x")
        if ax.get_xscale() == "symlog" and len(drawing.panels) == 1 and len(places) <= 8:
            ax.set_xticks(places)
    elif (places % 1 == 0).all():
        drawing.whole_ticks()
