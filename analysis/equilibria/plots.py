"""The prices of stability and anarchy of one game, and the costs of all its equilibria."""

import math
from decimal import ROUND_CEILING

import numpy as np
from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.numbers import interval, number
from analysis.common.style import colours
from analysis.equilibria.result import Equilibria, EquilibriaSummary
from analysis.equilibria.text import none_found
from sim.core.numeric import BELOW

_GUARANTEE_REACH = 1.5  # times the highest price; a guarantee above that is only named
_MOST_LARGE_MARKS = 100


def _title(summary: EquilibriaSummary) -> str:
    return f"{summary.name}: {summary.notion.named('equilibria')} under {summary.protocol}"


def draw_prices(summary: EquilibriaSummary, ax: Axes | None, heading: style.Title) -> Axes:
    """Draw each price as a bar up to its lower end, and as a pale bar up to its upper end."""
    title = _title(summary) + ("" if summary.exact else " (not exact)")
    named = summary.notion.named
    ax = style.axes_for(ax, style.heading(heading, title), "Social cost / optimum", "")
    best, worst = summary.price_of_stability, summary.price_of_anarchy
    if summary.worst is None:
        return style.note(ax, f"{none_found(summary).partition(',')[0].capitalize()}.")
    if best is None or worst is None:
        return style.note(ax, "The optimum was not computed.")
    ends = (1.0, best.lower, best.upper, worst.lower, worst.upper)
    highest = max(end for end in ends if end < math.inf)
    edge = _GUARANTEE_REACH * highest
    for row, price in enumerate((worst, best)):
        ax.barh(row, min(price.lower, edge), 0.5, color=colours.main, zorder=2)
        if price.lower < price.upper:
            ax.barh(row, min(price.upper, edge), 0.5, color=colours.pale, label="not ruled out")
        if price.upper == math.inf:
            ax.plot(
                edge, row, ">", color=colours.text, markersize=12, label="to infinity", zorder=3
            )
    names = [
        f"{named('price of anarchy')}\n{interval(worst, 4)}",
        f"{named('price of stability')}\n{interval(best, 4)}",
    ]
    ax.set_yticks([0, 1], [style.wrapped(name, 0.35 * style.room_of(ax).width) for name in names])
    ax.axvline(1, color=colours.optimum, linewidth=2, label="optimum", zorder=3)
    if (bound := summary.guarantee.bound) is not None:
        label = f"guarantee: {number(bound, 4, ROUND_CEILING)}"
        if bound <= edge:
            ax.axvline(bound, color=colours.warning, linestyle=":", label=label, zorder=3)
        else:
            style.mark_off_scale(ax, label, at=(1.0, 0.5))
    return style.finish(ax)


def plot_equilibria(found: Equilibria, ax: Axes | None = None, *, title: bool | str = True) -> Axes:
    """Plot the social cost of each equilibrium, with the optimum and the potential's minimiser.

    Args:
        found: A result of `costshare.equilibria`. Its `table` is listed if it is not yet.
        ax: The axes to draw on; by default, those of a new figure.
        title: False for none, or the text to show.

    Returns:
        The axes.

    Example:
        >>> costshare.plot_equilibria(costshare.equilibria("harmonic")).figure.savefig("figure.pdf")
    """
    summary = found.record
    table = found.table
    equilibrium = summary.notion.named("equilibrium")
    heading = style.heading(title, _title(summary))
    ax = style.axes_for(ax, heading, "Row of the table, cheapest first", "Social cost")
    if table.empty:
        return style.note(ax, f"No {equilibrium} exists.")
    is_finite = np.isfinite(table["social_cost"])
    costs = table["social_cost"][is_finite]
    size = 6 if len(table) <= _MOST_LARGE_MARKS else 2
    ax.plot(
        costs.index, costs, "o", color=colours.main, markersize=size, label=equilibrium, zorder=3
    )
    if infinite := int((~is_finite).sum()):
        style.mark_off_scale(ax, f"{infinite:,} more of infinite cost", at=(1.0, 1.0))
    potentials = table["potential"][is_finite]
    if potentials.notna().any():
        least = costs[potentials * BELOW <= potentials.min()]
        # A group may leave the profile of least potential, and so it need not be listed.
        label = "potential's minimiser" if summary.coalition == 1 else "least potential of these"
        ax.plot(
            least.index,
            least,
            "o",
            color=colours.warning,
            markersize=13,
            fillstyle="none",
            markeredgewidth=1.6,
            label=label,
        )
    optimum = summary.optimum
    if optimum and optimum.exact:
        label = f"optimum: {number(optimum.upper)}"
        ax.axhline(optimum.upper, color=colours.optimum, linewidth=2, label=label)
    elif optimum and optimum.upper < math.inf:
        label = f"optimum: {interval(optimum)}"
        ax.axhspan(optimum.lower, optimum.upper, color=colours.optimum, alpha=0.3, label=label)
    margin = 0.5 + 0.02 * len(costs)
    ax.set_xlim(-margin, max(len(costs), 1) - 1 + margin)
    ax.margins(y=0.1)
    style.whole_ticks(ax.xaxis)
    return style.finish(ax)
