"""The improvement graph of a small chain, and the distribution of the social cost."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.common import style
from analysis.common.numbers import number
from analysis.common.style import colours
from analysis.markov.result import MarkovSummary
from analysis.markov.text import counts_paths, profile_text

MOST_DRAWN_STATES = 100
_MOST_LABELS = 20
_LONGEST_LINE = 30  # characters of a label
_MOST_LINES = 4
_Spots = dict[Any, tuple[float, float]]


def draw_improvement_graph(
    graph: Any, summary: MarkovSummary, ax: Axes | None, heading: style.Title
) -> Axes:
    """Each profile at its social cost, with an arrow for each move that gains."""
    import networkx as nx

    has_cycles = not nx.is_directed_acyclic_graph(graph)
    title = f"{summary.name}: improvement graph"
    if not summary.exact:
        title += " (not exact)"
    ax = style.axes_for(
        ax,
        style.heading(heading, title),
        "Most improving moves still possible" + (", outside cycles" if has_cycles else ""),
        "Social cost",
    )
    costs = dict(graph.nodes(data="social_cost"))
    top = 1.15 * max((cost for cost in costs.values() if cost < np.inf), default=1.0)
    spots = _layout(graph, {node: min(cost, top) for node, cost in costs.items()}, top)
    sink_of = dict(graph.nodes(data="sink"))
    arrow = {
        "arrowstyle": "-|>",
        "color": colours.muted,
        "shrinkA": 5,
        "shrinkB": 6,
        "connectionstyle": "arc3,rad=0.08",
        "linewidth": 0.6,
    }
    for tail, head in graph.edges:
        sink = sink_of[tail]
        if sink is not None and sink == sink_of[head]:
            look = arrow | {"color": _sink_colour(sink), "linewidth": 1.4}
            ax.annotate("", spots[head], spots[tail], arrowprops=look, zorder=2)
        else:
            ax.annotate("", spots[head], spots[tail], arrowprops=arrow, zorder=1)

    def mark(nodes: list[Any], label: str, marker: str, colour: str, size: float) -> None:
        if nodes:
            x, y = np.array([spots[node] for node in nodes]).T
            ax.plot(x, y, marker, color=colour, markersize=size, label=label, zorder=3)

    equilibria = [node for node, flag in graph.nodes(data="equilibrium") if flag]
    others = [node for node in graph if sink_of[node] is None and node not in equilibria]
    mark(others, "profile", "o", colours.pale, 6)
    mark(equilibria, "equilibrium", "o", colours.warning, 9)
    for position, found in enumerate(summary.sinks):
        members = [node for node in graph if sink_of[node] == position]
        label = f"sink {position}, entered with chance {found.probability:.1%}"
        mark(members, label, "s", _sink_colour(position), 8)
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
    style.name_points(ax, names, np.array(list(spots.values())), rings=2, fontsize="x-small")
    if np.inf in costs.values():
        ax.axhline(top, color=colours.change, linewidth=0.8, linestyle="--", label="infinite cost")
    ax.margins(0.13, 0.17)
    ax.invert_xaxis()
    style.whole_ticks(ax.xaxis)
    if summary.sinks:
        deepest = max(x for x, _ in spots.values())
        ax.set_xticks([tick for tick in ax.get_xticks() if 0 <= tick <= deepest + 0.5])
    return style.finish(ax)


def _sink_colour(position: int) -> str:
    choices = (colours.highlight, colours.optimum, colours.change, colours.main)
    return choices[position % len(choices)]


def _layout(graph: Any, heights: dict[Any, float], top: float) -> _Spots:
    """Each profile at its depth in the graph. Sinks get columns of their own, beyond depth 0."""
    import networkx as nx

    merged = nx.condensation(graph)
    spots: _Spots = {}
    depth = 0
    for depth, parts in enumerate(nx.topological_generations(merged.reverse())):
        level: dict[float, list[Any]] = {}
        for members in (merged.nodes[part]["members"] for part in parts):
            if len(members) > 1:
                spots |= _ring(members, heights, depth, 0.4)
                continue
            [node] = members
            level.setdefault(round(heights[node] / (top or 1), 2), []).append(node)
        for alike in level.values():
            shifts = np.linspace(-0.45, 0.45, len(alike) + 2)[1:]
            for shift, node in zip(shifts, alike, strict=False):
                spots[node] = (depth + shift, heights[node])
    sinks: dict[int, list[Any]] = {}
    for node, sink in graph.nodes(data="sink"):
        if sink is not None:
            sinks.setdefault(sink, []).append(node)
    width = max(2.0, depth / 3)
    for sink, members in sinks.items():
        spots |= _ring(members, heights, -0.3 - (sink + 0.5) * width, 0.38 * width)
    return spots


def _ring(
    members: Iterable[Any], heights: dict[Any, float], centre: float, radius: float
) -> _Spots:
    """The profiles of a cycle in a round shape, since on one line its arrows would coincide."""
    by_cost = sorted(members, key=lambda node: (heights[node], str(node)))
    spots = {}
    for place, node in enumerate(by_cost):
        reach = radius * np.sin(np.pi * (place + 0.5) / len(by_cost))
        spots[node] = (centre + (reach if place % 2 else -reach), heights[node])
    return spots


def draw_distribution(summary: MarkovSummary, ax: Axes | None, heading: style.Title) -> Axes:
    """Draw the cumulative distribution of the social cost, and its expected value."""
    when = "in the long run" if summary.long_run else "where play ends"
    title = f"{summary.name}: social cost {when}" + ("" if summary.exact else " (not exact)")
    ax = style.axes_for(
        ax, style.heading(heading, title), "Social cost", "Chance of this cost or less"
    )
    distribution = np.array(sorted((end.social_cost, end.probability) for end in summary.outcomes))
    costs, chances = distribution[np.isfinite(distribution[:, 0])].T
    if not len(costs):
        return style.note(ax, "The cost is always infinite.")
    label = "distribution"
    if len(costs) < len(distribution):
        label += "; the rest is at infinite cost"
    levels = np.append(0.0, chances.cumsum())
    ax.step(np.append(costs[0], costs), levels, where="post", color=colours.main, label=label)
    if (mean := summary.expected_social_cost) < np.inf:
        ax.axvline(mean, color=colours.text, linestyle="-.", label=f"expected: {number(mean)}")
    ax.set_ylim(-0.02, 1.04)
    return style.finish(ax)
