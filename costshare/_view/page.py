"""The page that Solara serves."""

import base64
from functools import lru_cache

import solara
from matplotlib.figure import Figure
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter

from analysis.play.summarising import summarise
from analysis.play.tables import edge_table, node_table
from analysis.plots import style
from analysis.plots.network import NetworkDrawing
from analysis.plots.social_cost import TIME_LABEL, draw_costs
from analysis.words.numbers import counted, number, printable
from costshare._view.live_model import LiveModel

_PANEL_SIZE = (6.0, 5.4)


@lru_cache(maxsize=4)
def _drawing(model: LiveModel) -> NetworkDrawing:
    return NetworkDrawing(node_table(model), edge_table(model, None))


def _picture(figure: Figure, name: str) -> None:
    source = "data:image/png;base64," + base64.b64encode(style.rendered(figure, "png")).decode()
    solara.HTML("img", attributes={"src": source, "alt": name}, style="max-width: 100%")


def network_panel(model: LiveModel) -> None:
    """The network with the present loads."""
    update_counter.get()
    figure, edges = style.new_figure(_PANEL_SIZE), edge_table(model, None)
    directed, heaviest = model.game.network.directed, model.game.player_count
    title = f"Loads after round {model.round:,}"
    _drawing(model).draw(
        figure.subplots(), title, node_table(model), edges, directed, style.BLUE, heaviest
    )
    solara.Text("A step is one round. After changing a parameter, press Reset.")
    _picture(figure, "network")


def cost_panel(model: LiveModel) -> None:
    """The social cost so far."""
    update_counter.get()
    figure = style.new_figure(_PANEL_SIZE)
    ax = style.axes_for(
        figure.subplots(), f"Social cost under {model.protocol.kind}", TIME_LABEL, "Social cost"
    )
    draw_costs(ax, model.trace, model.activations, summarise("", 0, model, model.optima)[0].phases)
    progress = f"{counted(model.round, 'round')} and {counted(model.moves, 'move')}"
    solara.Text(
        f"Social cost {number(model.social_cost)} after {progress}: {model.status}",
        classes=["cost-line"],
        style="font-weight: bold",
    )
    for message in model.messages:
        solara.Text(printable(message), style=f"color: {style.VERMILION}")
    _picture(figure, "social cost")


@solara.component  # type: ignore[untyped-decorator]
def Page() -> None:  # noqa: N802  (Solara looks for this name)
    """Each visitor gets a model of its own."""
    controls = solara.use_memo(LiveModel.controls, [])
    model = solara.use_memo(
        lambda: LiveModel(**{name: control["value"] for name, control in controls.items()}), []
    )
    SolaraViz(
        model,
        components=[(network_panel, 0), (cost_panel, 0)],
        model_params=controls,
        name=printable(LiveModel.shown.name),
        play_interval=300,
    )
