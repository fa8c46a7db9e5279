"""A small game's equilibrium beside its optimum, with every cost and every player's ends."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.common import style
from analysis.common.style import colours
from analysis.run.plots.network import NetworkDrawing
from analysis.run.result import Run


def draw_profile(
    run: Run, costs: list[Any], ax: Axes, *, optimum: bool, title: style.Title = True
) -> Axes:
    """Draw a run's last profile, or its optimum. `costs` are as a scenario writes them."""
    drawing = NetworkDrawing(run.nodes, run.edges, names_edges=False)
    drawing.draw_run(run, ax, optimum=optimum, heading=title)
    box = {"facecolor": colours.background, "edgecolor": "none", "pad": 1, "alpha": 0.85}
    curves = drawing.curves(run.edges.index.to_numpy())
    loads = run.edges["optimum_load" if optimum else "load"]
    for curve, name, load, cost in zip(curves, run.edges["id"], loads, costs, strict=True):
        # A third of the way along, since crossing edges often share their middles.
        x, y = (curve[0] * 2 + curve[-1]) / 3 if len(curve) == 2 else curve[len(curve) // 3]
        text = f"{style.plain(name, 20)}: {load}\ncost {_cost_text(cost)}"
        ax.text(x, y, text, ha="center", va="center", fontsize="small", bbox=box, zorder=9)
    return ax


def draw_small_game(run: Run, costs: list[Any], title: str) -> Figure:
    """Draw a run's last profile beside its optimum."""
    figure = style.new_figure((12, 6))
    left, right = figure.subplots(1, 2)
    draw_profile(run, costs, left, optimum=False)
    draw_profile(run, costs, right, optimum=True)
    ends = run.players.groupby(["source", "terminal"], sort=False).size().items()
    players = ", ".join(
        f"{count} from {source} to {terminal}" for (source, terminal), count in ends
    )
    if title:
        figure.suptitle(style.plain(title, 130), fontsize="medium", wrap=True)
    key = f"Players: {players}. Edges show id: load, and their total cost at load l = 1, 2, …"
    figure.supxlabel(style.plain(key, 400), fontsize="medium", wrap=True)
    return figure


def _cost_text(cost: Any) -> str:
    if isinstance(cost, dict):
        terms = zip(cost["polynomial"], ("", "l", "l²"), strict=True)
        return " + ".join(
            f"{factor if factor > 1 else ''}{power}" for factor, power in terms if factor
        )
    return ", ".join(map(str, cost)) if isinstance(cost, list) else str(cost)
