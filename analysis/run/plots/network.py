"""The network, with each edge as wide as its load."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection

from analysis.common import style
from analysis.common.numbers import counted, number
from analysis.common.style import colours
from analysis.run.plots.edge_looks import (
    FAILED,
    MANY_EDGES,
    UNUSED,
    EdgeLook,
    edge_looks,
    edge_states,
    edge_widths,
)
from analysis.run.plots.layout import node_layout
from analysis.run.result import Run, as_run
from sim.core.errors import InputError, brief
from sim.core.numeric import Floats, Ints

if TYPE_CHECKING:
    from analysis.run.model import Model


_MOST_DOTTED_NODES = 400
_MOST_LABELS = 30
_MOST_ARROWS = 150
_MOST_EDGE_LABELS = 8
_CURVE_POINTS = 25
_PANEL_INCHES = 5.0
_FULL_SIZE = 300  # points; the marks of a smaller plot shrink
_LEAST_HEIGHT_FOR_AXES = 28  # font sizes
_FREE_SHAPE = 1.5  # of a drawing without a scale
_MOST_OBLONG = 4.0
_MOST_DEFAULT_NAMES = 8
_SMALL_NETWORK = 15  # nodes, all of which are named


def plot_network(
    run: "Run | Model",
    ax: Axes | None = None,
    optimum: bool = False,
    *,
    title: bool | str = True,
    names: bool | None = None,
) -> Axes:
    """Draw the network, with each edge as wide as its load. Parallel edges curve apart.

    Of a large network only the edges in use are drawn.

    Args:
        run: A run, or a model as it stands.
        ax: The axes to draw on; by default, those of a new figure.
        optimum: Draw the cheapest profile known, instead of the final one.
        title: False for none, or the text to show.
        names: True names every source and terminal where there is room, and False no node. By
            default, a network of more than 15 nodes has up to eight names, spread over the map.

    Returns:
        The axes.

    Example:
        >>> costshare.plot_network(costshare.run("cheap-or-dear")).figure.savefig("figure.pdf")
    """
    if not isinstance(names, bool | None):
        raise InputError(f"got {brief(names)}. Give True, False or None.", "names")
    run = as_run(run)
    drawing = NetworkDrawing(run.nodes, run.edges, names)
    return drawing.draw_run(run, ax, optimum=optimum, heading=title)


class NetworkDrawing:
    """A layout of one network, on which any loads can be drawn.

    Args:
        names: As for `plot_network`.
        names_edges: Whether the edges of a small network are labelled.
    """

    def __init__(
        self,
        nodes: pd.DataFrame,
        edges: pd.DataFrame,
        names: bool | None = None,
        *,
        names_edges: bool = True,
    ) -> None:
        self._names = names
        self._names_edges = names_edges
        numbers = pd.Index(nodes["id"])
        self._tails = numbers.get_indexer(edges["from"])
        self._heads = numbers.get_indexer(edges["to"])
        self._geographic = "longitude" in nodes
        given = nodes[["longitude", "latitude"] if self._geographic else ["x", "y"]].to_numpy(float)
        self._has_coordinates = bool(np.isfinite(given).any())
        ends = np.append(nodes["sources"].argmax(), np.flatnonzero(nodes["terminals"]))
        self.positions = node_layout(given, self._tails, self._heads, ends)
        self._curvatures = _curvatures(self._tails, self._heads, self.positions) * (
            0.4 if self._has_coordinates and len(edges) > _MOST_LABELS else 1
        )

    @cached_property
    def aspect(self) -> float:
        """How much longer a unit is drawn upward than across."""
        latitude = np.clip(np.median(self.positions[:, 1]), -70, 70) if self._geographic else 0.0
        return float(1 / np.cos(np.radians(latitude)))

    @cached_property
    def shape(self) -> float:
        """The drawing's width over its height."""
        width, height = np.ptp(self.positions, axis=0) * (1, self.aspect)
        has_scale = self._has_coordinates or len(self.positions) > _MOST_LABELS
        return float(width / height) if has_scale and width and height else _FREE_SHAPE

    def figure_size(self, panels: int) -> tuple[float, float]:
        """Inches for a row of drawings that leave little of it empty."""
        shape = float(np.clip(self.shape, 0.7, _MOST_OBLONG))
        width = min(_PANEL_INCHES * shape, 1.15 * _PANEL_INCHES)
        return panels * (width + 0.9), width / shape + 1.5

    def draw_run(
        self, run: Run, ax: Axes | None, *, optimum: bool, heading: style.Title = True
    ) -> Axes:
        """Draw a run's final loads, or those of its optimum."""
        summary = run.record
        edges = run.edges
        if optimum and (not summary.optimum or edges["optimum_load"].isna().any()):
            ax = style.axes_for(ax, style.heading(heading, "Optimum"), "", "")
            return style.note(ax, "The optimum was not computed.")
        if summary.equilibrium:
            title = "Equilibrium"
        elif summary.status == "running":
            title = "Profile"
        else:
            title = "Last profile"
        title += f": social cost {number(summary.social_cost)}"
        if summary.unserved:
            title += f" ({summary.unserved:,} without a path)"
        if optimum and summary.optimum:
            title = "Optimum" if summary.optimum.exact else "Cheapest profile found"
            title += f": cost {number(summary.optimum.upper)}"
            edges = edges.assign(load=edges["optimum_load"].astype(int), overloaded=False)
            edges = edges.drop(columns="congestion", errors="ignore")
        heaviest = run.edges[["load", "optimum_load"]].astype(float).max().max()
        colour = colours.optimum if optimum else colours.main
        return self.draw(
            ax,
            style.heading(heading, title),
            run.nodes,
            edges,
            summary.directed,
            colour,
            heaviest,
            is_weighted="weight" in run.players,
        )

    def draw(
        self,
        ax: Axes | None,
        title: str,
        nodes: pd.DataFrame,
        edges: pd.DataFrame,
        directed: bool,
        colour: str,
        heaviest: float,
        *,
        names_loads: bool = True,
        is_weighted: bool = False,
    ) -> Axes:
        """Draw `load`, `overloaded` and any `failed`. A load of `heaviest` gets the widest line."""
        ax = style.axes_for(
            ax,
            title,
            *(("Longitude", "Latitude") if self._geographic else ("", "")),
            self.figure_size(1),
        )
        loads = edges["load"].to_numpy(float)
        failed = np.flatnonzero(edges["failed"]) if "failed" in edges else ()
        overloaded = np.flatnonzero(edges["overloaded"])
        states = edge_states(loads, failed, overloaded, edges.get("congestion"))
        widths = edge_widths(states, loads, heaviest)
        most = int(loads.max())
        busiest = (
            f"at loads up to {most:,}" if is_weighted else f"by up to {counted(most, 'player')}"
        )
        for state, look in enumerate(edge_looks(EdgeLook(f"used, {busiest}", colour))):
            chosen = np.flatnonzero(states == state)
            if not len(chosen) or (state == UNUSED and len(edges) > MANY_EDGES):
                continue
            curves = self.curves(chosen)
            layer = self.add_layer(ax, state, look)
            layer.set(segments=list(curves), linewidths=widths[chosen])
            ax.update_datalim(curves.reshape(-1, 2))
            if directed and len(edges) <= _MOST_ARROWS:
                _draw_arrows(ax, curves, look.colour, widths[chosen])
        self._draw_nodes(ax, nodes)
        self._frame(ax)
        self._name_nodes(ax, nodes)
        if self._names_edges and len(edges) <= _MOST_EDGE_LABELS:
            middles = self.curves(np.arange(len(edges)))[:, _CURVE_POINTS // 2]
            for middle, name, load in zip(middles, edges["id"], edges["load"], strict=True):
                text = style.plain(name, 20)
                ax.annotate(
                    f"{text}: {load:,}" if names_loads else text, tuple(middle), **_name_look()
                )
        return self.finish(ax)

    def finish(self, ax: Axes) -> Axes:
        """Add the legend. Call this again after drawing more."""
        style.finish(ax)
        # Among thousands of terminals the markers are too small to serve as a key.
        if legend := ax.get_legend():
            for handle in legend.legend_handles:
                if isinstance(handle, PathCollection):
                    handle.set(sizes=np.clip(handle.get_sizes(), 20, 60), linewidths=0.8)
        return ax

    def add_layer(self, ax: Axes, state: int, look: EdgeLook) -> LineCollection:
        """An empty layer for the edges in one state, with its entry in the legend."""
        line: dict[str, Any] = {"color": look.colour, "linestyle": ":" if look.is_dotted else "-"}
        layer = LineCollection([], capstyle="butt" if look.is_dotted else "round", **line)
        ax.add_collection(layer, autolim=False)
        ax.plot([], [], linewidth=1.2 if state in (UNUSED, FAILED) else 3, label=look.label, **line)
        return layer

    def mark_move(self, ax: Axes, left: Ints, taken: Ints) -> tuple[LineCollection, LineCollection]:
        """Draw a mover's old path and its new one, above the loads."""
        marks = []
        for edges, label, colour, dashes in (
            (left, "old path", colours.text, (0, (2, 1.2))),
            (taken, "new path", colours.highlight, "-"),
        ):
            marks.append(
                LineCollection(
                    list(self.curves(edges)),
                    colors=colour,
                    linestyles=dashes,
                    linewidths=3,
                    zorder=2.5,
                )
            )
            ax.add_collection(marks[-1], autolim=False)
            ax.plot([], [], color=colour, linestyle=dashes, linewidth=2.5, label=label)
        return marks[0], marks[1]

    def curves(self, edges: Any) -> Floats:
        """Points along each of some edges."""
        starts = self.positions[self._tails[edges]]
        stops = self.positions[self._heads[edges]]
        curved = len(edges) <= MANY_EDGES or self._curvatures[edges].any()
        along = np.linspace(0, 1, _CURVE_POINTS if curved else 2)[None, :, None]
        sideways = (stops - starts)[:, ::-1] * (1, -1) * self._curvatures[edges, None]
        straight = starts[:, None] * (1 - along) + stops[:, None] * along
        return np.asarray(straight + 4 * along * (1 - along) * sideways[:, None])

    def _draw_nodes(self, ax: Axes, nodes: pd.DataFrame) -> None:
        terminals, sources = nodes["terminals"].to_numpy() > 0, nodes["sources"].to_numpy() > 0
        # Marks are areas, which shrink with the square of a small plot's side.
        scale = min(1.0, min(style.room_of(ax)) / _FULL_SIZE) ** 2
        size = scale * float(np.clip(2500 / max(terminals.sum(), 1), 1.5, 30))
        if len(nodes) <= _MOST_DOTTED_NODES:
            x, y = self.positions.T
            ax.scatter(x, y, s=5 * scale, color=colours.muted, linewidths=0, zorder=3)
        roles: list[tuple[Any, str, dict[str, Any]]] = [
            (
                nodes["predicted"].to_numpy(),
                "predicted",
                {
                    "s": 3.6 * size,
                    "marker": "s",
                    "facecolors": "none",
                    "edgecolors": colours.highlight,
                    "linewidths": min(1.4, size / 12),
                },
            ),
            (terminals, "terminal", {"s": size, "color": colours.text, "linewidths": 0}),
            (
                sources,
                "source",
                {
                    "s": 190 * scale if sources.sum() < 20 else size,
                    "marker": "*",
                    "facecolors": colours.highlight,
                    "edgecolors": colours.text,
                    "linewidths": 0.8,
                },
            ),
        ]
        for chosen, label, look in roles:
            if chosen.any():
                ax.scatter(*self.positions[chosen].T, label=label, zorder=4, **look)

    def _frame(self, ax: Axes) -> None:
        ax.grid(visible=False)
        ax.margins(0.08)
        ax.autoscale_view()
        if self._geographic:
            ax.set_aspect(self.aspect, adjustable="datalim")
            # A small map needs the room more than its degrees.
            if style.room_of(ax).height < _LEAST_HEIGHT_FOR_AXES * style.font_size():
                ax.set_axis_off()
            return
        ax.set_axis_off()
        if self._has_coordinates or len(self.positions) > _MOST_LABELS:
            ax.set_aspect("equal", adjustable="datalim")

    def _name_nodes(self, ax: Axes, nodes: pd.DataFrame) -> None:
        """Name all nodes of a small network, else the players' ends, wherever a name has room."""
        if self._names is False:
            return
        importance = (2 * np.sign(nodes["sources"]) + np.sign(nodes["terminals"])).to_numpy()
        is_small = len(nodes) <= _SMALL_NETWORK
        named = np.arange(len(nodes)) if is_small else np.flatnonzero(importance)
        named = named[np.argsort(-importance[named], kind="stable")]
        if self._names is None and not is_small:
            most = _MOST_DEFAULT_NAMES if len(named) <= _MOST_LABELS else 1
            named = named[_far_apart(self.positions[named], most)]
        names = [
            (
                style.plain(nodes["label"].iloc[node] or nodes["id"].iloc[node], 16),
                self.positions[node],
            )
            for node in named[:_MOST_ARROWS]
        ]
        marks = self.positions[(importance > 0) | nodes["predicted"].to_numpy()]
        # Among hundreds of marks there is no free place, and the source's name matters more.
        style.name_points(
            ax, names, marks if len(marks) <= _MOST_ARROWS else marks[:0], **_name_look()
        )


def _name_look() -> dict[str, Any]:
    box = {"facecolor": colours.background, "edgecolor": "none", "alpha": 0.85, "pad": 0.7}
    return {"ha": "center", "va": "center", "fontsize": "small", "zorder": 5, "bbox": box}


def _far_apart(points: Floats, most: int) -> list[int]:
    """The first point, and then each time the one farthest from those chosen, by position."""
    if not len(points):
        return []
    chosen = [0]
    nearest = np.full(len(points), np.inf)
    while len(chosen) < min(most, len(points)):
        nearest = np.minimum(nearest, np.linalg.norm(points - points[chosen[-1]], axis=1))
        nearest[chosen] = -1
        chosen.append(int(nearest.argmax()))
    return chosen


def _curvatures(tails: Any, heads: Any, positions: Floats) -> Floats:
    """How far each edge bows out, as a part of its length: 0 unless it has a parallel.

    Parallel edges lie in the order listed: from the top down or, if they are steep, from the left.
    """
    pairs = pd.Series(0, range(len(tails))).groupby(
        [np.minimum(tails, heads), np.maximum(tails, heads)]
    )
    place = pairs.cumcount().to_numpy()
    count = pairs.transform("size").to_numpy()
    curvatures = (place - (count - 1) / 2) * np.minimum(0.22, 0.7 / count)
    across, upward = (positions[heads] - positions[tails]).T
    runs_forward = np.where(np.abs(across) >= np.abs(upward), across > 0, upward > 0)
    return np.asarray(np.where(runs_forward, curvatures, -curvatures))


def _draw_arrows(ax: Axes, curves: Floats, colour: str, widths: Floats) -> None:
    for curve, width in zip(curves, widths, strict=True):
        look = {
            "arrowstyle": "-|>",
            "color": colour,
            "mutation_scale": 13 + 3 * width,
            "linewidth": 0,
        }
        ax.annotate("", curve[17], curve[16], arrowprops=look | {"shrinkA": 0, "shrinkB": 0})
