"""The improvement graph of a small chain, and the distribution of the social cost."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.annotations import name_points
from analysis.common.numbers import number
from analysis.markov.result import MarkovSummary
from analysis.markov.text import profile_text

MOST_DRAWN_STATES = 100
_MOST_LABELS = 20


def draw_improvement_graph(graph: Any, summary: MarkovSummary, ax: Axes | None) -> Axes:
    """Each profile at its social cost, with an arrow for each move that gains."""
    import networkx as nx

    title = f"{summary.name}: improvement graph"
    if not summary.exact:
        title += " (not exact)"
    ax = style.axes_for(
        ax,
        title,
        "Most improving moves still possible",
        "Social cost",
    )
    costs = dict(graph.nodes(data="social_cost"))
    top = 1.15 * max((cost for cost in costs.values() if cost < np.inf), default=1.0)
    merged = nx.condensation(graph)
    spots = {}
    for depth, parts in enumerate(nx.topological_generations(merged.reverse())):
        level: dict[float, list[Any]] = {}
        for node in (node for part in parts for node in merged.nodes[part]["members"]):
            level.setdefault(round(min(costs[node], top) / (top or 1), 2), []).append(node)
        for alike in level.values():
            shifts = np.linspace(-0.45, 0.45, len(alike) + 2)[1:]
            for shift, node in zip(shifts, alike, strict=False):
                spots[node] = (depth + shift, min(costs[node], top))
    arrow = {
        "arrowstyle": "-|>",
        "color": "#A8A8A8",
        "shrinkA": 5,
        "shrinkB": 6,
        "connectionstyle": "arc3,rad=0.08",
        "linewidth": 0.8,
    }
    for tail, head in graph.edges:
        ax.annotate("", spots[head], spots[tail], arrowprops=arrow, zorder=1)
    for is_equilibrium, colour, label in (
        (False, style.SKY, "profile"),
        (True, style.VERMILION, "equilibrium"),
    ):
        nodes = [node for node, flag in graph.nodes(data="equilibrium") if flag == is_equilibrium]
        if nodes:
            ax.plot(
                *np.array([spots[node] for node in nodes]).T,
                "o",
                color=colour,
                markersize=6 + 3 * is_equilibrium,
                label=label,
            )
    names = []
    for node, facts in sorted(graph.nodes(data=True), key=lambda item: not item[1]["equilibrium"]):
        lines = []
        if len(graph) <= _MOST_LABELS:
            text = style.plain(profile_text(node, summary.merged), 45)
            lines = text.split(" | ") if summary.merged else [text]
        if facts["equilibrium"]:
            lines.append(f"{facts['probability']:.1%}")
        if lines:
            names.append(("\n".join(lines), spots[node]))
    name_points(ax, names, np.array(list(spots.values())), rings=2, fontsize=7)
    if np.inf in costs.values():
        ax.axhline(top, color=style.PURPLE, linewidth=0.8, linestyle="--", label="infinite cost")
    ax.margins(0.13, 0.17)
    ax.invert_xaxis()
    style.whole_ticks(ax.xaxis)
    style.add_legend(ax)
    return ax


def draw_distribution(summary: MarkovSummary, ax: Axes | None) -> Axes:
    """Draw the cumulative distribution of the social cost, and its expected value."""
    when = "in the long run" if summary.long_run else "where play ends"
    title = f"{summary.name}: social cost {when}" + ("" if summary.exact else " (not exact)")
    ax = style.axes_for(ax, title, "Social cost", "Chance of this cost or less")
    distribution = np.array(sorted((end.social_cost, end.probability) for end in summary.outcomes))
    costs, chances = distribution[np.isfinite(distribution[:, 0])].T
    if not len(costs):
        return style.note(ax, "The cost is always infinite.")
    label = "distribution"
    if len(costs) < len(distribution):
        label += "; the rest is at infinite cost"
    levels = np.append(0.0, chances.cumsum())
    ax.step(np.append(costs[0], costs), levels, where="post", color=style.BLUE, label=label)
    if (mean := summary.expected_social_cost) < np.inf:
        ax.axvline(mean, color=style.BLACK, linestyle="-.", label=f"expected: {number(mean)}")
    ax.set_ylim(-0.02, 1.04)
    style.add_legend(ax)
    return ax
