"""The improvement graph of a small chain, and the distribution of the social cost."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.annotations import name_points
from analysis.common.numbers import number
from analysis.markov.result import MarkovSummary
from analysis.markov.text import counts_paths, profile_text

MOST_DRAWN_STATES = 100
_MOST_LABELS = 20
_LONGEST_LINE = 30  # characters of a label
_MOST_LINES = 4


def draw_improvement_graph(graph: Any, summary: MarkovSummary, ax: Axes | None) -> Axes:
    """Each profile at its social cost, with an arrow for each move that gains."""
    import networkx as nx

    has_cycles = not nx.is_directed_acyclic_graph(graph)
    title = f"{summary.name}: improvement graph"
    if not summary.exact:
        title += " (not exact)"
    ax = style.axes_for(
        ax,
        title,
        "Most improving moves still possible" + (", outside cycles" if has_cycles else ""),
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
    sink_of = dict(graph.nodes(data="sink"))
    _spread_cycles(spots, merged)
    arrow = {
        "arrowstyle": "-|>",
        "color": "#A8A8A8",
        "shrinkA": 5,
        "shrinkB": 6,
        "connectionstyle": "arc3,rad=0.08",
        "linewidth": 0.8,
    }
    for tail, head in graph.edges:
        is_in_sink = sink_of[tail] is not None and sink_of[tail] == sink_of[head]
        look = arrow | {"color": style.ORANGE, "linewidth": 1.4} if is_in_sink else arrow
        ax.annotate("", spots[head], spots[tail], arrowprops=look, zorder=1 + is_in_sink)
    kinds: dict[str, list[Any]] = {"profile": [], "equilibrium": [], "in a sink": []}
    for node, is_equilibrium in graph.nodes(data="equilibrium"):
        kind = "profile" if sink_of[node] is None else "in a sink"
        kinds["equilibrium" if is_equilibrium else kind].append(spots[node])
    for label, marker, colour, size in (
        ("profile", "o", style.SKY, 6),
        ("equilibrium", "o", style.VERMILION, 9),
        ("in a sink", "s", style.ORANGE, 8),
    ):
        if kinds[label]:
            ax.plot(
                *np.array(kinds[label]).T,
                marker,
                color=colour,
                markersize=size,
                label=label,
                zorder=3,
            )
    names = []
    for node, facts in sorted(graph.nodes(data=True), key=lambda item: not item[1]["equilibrium"]):
        lines = []
        if len(graph) <= _MOST_LABELS:
            text = profile_text(node, counts_paths(summary))
            is_one_line = len(text) <= _LONGEST_LINE and not counts_paths(summary)
            parts = [text] if is_one_line else text.split(" | ")
            lines = [style.plain(part, _LONGEST_LINE) for part in parts[:_MOST_LINES]]
            if len(parts) > _MOST_LINES:
                lines.append("…")
        if facts["equilibrium"] or (facts["sink"] is not None and len(graph) <= _MOST_LABELS):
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


def _spread_cycles(spots: dict[Any, tuple[float, float]], condensation: Any) -> None:
    """Set the profiles of each cycle side by side, since on one line its arrows would coincide."""
    for _, members in condensation.nodes(data="members"):
        if len(members) > 1:
            by_cost = sorted(members, key=lambda node: (spots[node][1], str(node)))
            depth = round(spots[by_cost[0]][0])
            for place, node in enumerate(by_cost):
                # A round shape: the cheapest and the costliest near the middle, the rest to a side.
                reach = 0.4 * np.sin(np.pi * (place + 0.5) / len(by_cost))
                spots[node] = (depth + (reach if place % 2 else -reach), spots[node][1])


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
