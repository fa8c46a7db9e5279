"""The law of a Markov chain's social cost."""

import numpy as np
from matplotlib.axes import Axes

from analysis.plots import style
from analysis.results.summaries import MarkovSummary
from analysis.words.numbers import number


def draw_law(summary: MarkovSummary, ax: Axes | None) -> Axes:
    """The chance that the social cost is at most so much, and its expected value."""
    when = "in the long run" if summary.long_run else "where play ends"
    title = f"{summary.name}: social cost {when}" + ("" if summary.exact else " (not exact)")
    ax = style.axes_for(ax, title, "Social cost", "Chance of this cost or less")
    law = np.array(sorted((end.social_cost, end.probability) for end in summary.outcomes))
    costs, chances = law[np.isfinite(law[:, 0])].T
    if not len(costs):
        return style.note(ax, "The cost is always infinite.")
    label = "law" if len(costs) == len(law) else "law; the rest is at infinite cost"
    levels = np.append(0.0, chances.cumsum())
    ax.step(np.append(costs[0], costs), levels, where="post", color=style.BLUE, label=label)
    if (mean := summary.expected_social_cost) < np.inf:
        ax.axvline(mean, color=style.BLACK, linestyle="-.", label=f"expected: {number(mean)}")
    ax.set_ylim(-0.02, 1.04)
    style.add_legend(ax)
    return ax
