"""The prices of stability and anarchy of one game."""

import math
from decimal import ROUND_CEILING

from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.numbers import interval, number
from analysis.equilibria.result import EquilibriaSummary

_GUARANTEE_REACH = 1.5  # times the highest price; a guarantee above that is only named


def draw_prices(summary: EquilibriaSummary, ax: Axes | None) -> Axes:
    """Draw each price as a bar up to its lower end, and as a pale bar up to its upper end."""
    title = f"{summary.name}: equilibria under {summary.protocol}"
    title += "" if summary.exact else " (not exact)"
    ax = style.axes_for(ax, title, "Social cost / optimum", "")
    best, worst = summary.price_of_stability, summary.price_of_anarchy
    if summary.worst is None:
        found = "exists" if summary.search_complete else "was found"
        return style.note(ax, f"No pure equilibrium {found}.")
    if best is None or worst is None:
        return style.note(ax, "The optimum was not computed.")
    ends = (1.0, best.lower, best.upper, worst.lower, worst.upper)
    highest = max(end for end in ends if end < math.inf)
    edge = _GUARANTEE_REACH * highest
    for row, price in enumerate((worst, best)):
        ax.barh(row, min(price.lower, edge), 0.5, color=style.BLUE, zorder=2)
        if price.lower < price.upper:
            ax.barh(row, min(price.upper, edge), 0.5, color=style.SKY, label="not ruled out")
        if price.upper == math.inf:
            ax.plot(edge, row, ">", color=style.BLACK, markersize=12, label="to infinity", zorder=3)
    ax.set_yticks(
        [0, 1],
        [f"price of anarchy\n{interval(worst, 4)}", f"price of stability\n{interval(best, 4)}"],
    )
    ax.axvline(1, color=style.GREEN, linewidth=2, label="optimum", zorder=3)
    if (bound := summary.guarantee.bound) is not None:
        label = f"guarantee: {number(bound, 4, ROUND_CEILING)}"
        if bound <= edge:
            ax.axvline(bound, color=style.VERMILION, linestyle=":", label=label, zorder=3)
        else:
            style.mark_off_scale(ax, label, at=(1.0, 0.5))
    style.add_legend(ax)
    return ax
