"""The page that Solara serves."""

import base64
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import solara
from matplotlib.figure import Figure

from analysis.common import style
from analysis.common.numbers import counted, interval, printable
from analysis.run.frames import Frame
from analysis.run.plots.animation import cost_text, frame_text, time_axis
from analysis.run.plots.network import NetworkDrawing
from analysis.run.plots.social_cost import plot_social_cost
from analysis.run.result import Run, as_run
from costshare._view.choices import Choice, Shown
from sim.core.errors import collected_warnings

_PLAY_SECONDS = 0.3
_SERIES_SIZE = (6.4, 5.6)
_STYLE = """
.live { height: 100vh; padding: 8px 16px; box-sizing: border-box; gap: 4px !important; }
.live .views { flex: 1; min-height: 50vh; display: flex; gap: 8px; }
.live .views img { flex: 1; min-width: 0; height: 100%; object-fit: contain; }
.live .cost-line { font-weight: bold; }
"""


class _View(NamedTuple):
    """All that is on show at one time."""

    status: str = ""
    mover: str = ""
    messages: Sequence[str] = ()
    pictures: Sequence[tuple[str, str]] = ()
    running: bool = False


class _Visit:
    """One visitor's model. A lock keeps a click from stepping it while it plays."""

    def __init__(self, choice: Choice) -> None:
        self._model, self._about_choice = Shown.current.model(choice)
        self._about_play: list[str] = []
        self._lock = threading.Lock()
        self._drawing: NetworkDrawing | None = None
        self._edge_count = 0

    def after(self, action: str | None) -> _View:
        with self._lock, collected_warnings() as messages:
            if action:
                getattr(self._model, action)()
            run = as_run(self._model)
            frame = run.frames[-1]
            pictures = [("network", self._network(run, frame)), ("social cost", self._series(run))]
        # Only the latest, since a notice that comes in every round would crowd out the pictures.
        self._about_play = messages[-1:] or self._about_play
        record = run.record
        ratio = f", {interval(record.ratio, 4)} times the optimum," if record.ratio else ""
        progress = f"{counted(record.rounds, 'round')} and {counted(record.moves, 'move')}"
        status = f"{cost_text(run, -1)}{ratio} after {progress}"
        if not self._model.running:
            status += f": {record.status}"
        return _View(
            status,
            printable(frame_text(run, frame)),
            list(dict.fromkeys([*self._about_choice, *self._about_play])),
            pictures,
            self._model.running,
        )

    def _network(self, run: Run, frame: Frame) -> str:
        if self._drawing is None or self._edge_count != run.record.edges:
            self._drawing = NetworkDrawing(run.nodes, run.edges)
            self._edge_count = run.record.edges
        figure = style.new_figure(self._drawing.figure_size(1))
        ax = figure.subplots()
        self._drawing.mark_move(ax, frame.left, frame.taken)
        is_weighted = "weight" in run.players
        heaviest = run.players["weight"].sum() if is_weighted else run.record.players
        self._drawing.draw(
            ax,
            "Loads",
            run.nodes,
            run.edges,
            run.record.directed,
            style.BLUE,
            heaviest,
            is_weighted=is_weighted,
        )
        return _data_address(figure)

    def _series(self, run: Run) -> str:
        figure = style.new_figure(_SERIES_SIZE)
        plot_social_cost(run, figure.subplots(), time=time_axis(run))
        return _data_address(figure)


def _data_address(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(style.rendered(figure, "png")).decode()


@solara.component  # type: ignore[untyped-decorator]
def Page() -> None:  # noqa: N802  (Solara looks for this name)
    """Each visitor gets a model of its own. Changing a control starts it again."""
    shown = Shown.current
    choice, set_choice = solara.use_state(shown.first_choice)
    resets, set_resets = solara.use_state(0)
    playing, set_playing = solara.use_state(False)
    visit = solara.use_memo(lambda: _Visit(choice), [choice, resets])
    first = solara.use_memo(lambda: visit.after(None), [visit])
    (owner, latest), set_latest = solara.use_state((None, first))
    view = latest if owner is visit else first

    def act(action: str) -> bool:
        following = visit.after(action)
        set_latest((visit, following))
        return bool(following.running)

    def play(cancel: threading.Event) -> None:
        while playing and not cancel.wait(_PLAY_SECONDS):
            if not act("step"):
                set_playing(False)
                return

    def choose(name: str) -> Callable[[str], None]:
        return lambda value: set_choice(choice._replace(**{name: value}))

    solara.use_thread(play, dependencies=[playing, visit], intrusive_cancel=False)
    solara.Style(_STYLE)
    solara.Title(f"{printable(shown.scenario.name)} – costshare")
    with solara.Column(classes=["live"]):
        with solara.Row(style="align-items: center"):
            solara.Text(
                printable(shown.scenario.name), style="font-size: 1.3rem; font-weight: bold"
            )
            for name, values in shown.options.items():
                solara.Select(
                    name.capitalize(),
                    values=values,
                    value=getattr(choice, name),
                    on_value=choose(name),
                )
            for name in ("beta", "seed") if choice.rule == "logit" else ("seed",):
                solara.InputText(
                    name.capitalize(),
                    value=getattr(choice, name),
                    on_value=choose(name),
                    style="max-width: 6rem",
                )
        with solara.Row(style="align-items: center"):
            solara.Button("Reset", on_click=lambda: set_resets(resets + 1))
            for label, action in (("Step a move", "step_move"), ("Step a round", "step")):
                solara.Button(
                    label, on_click=partial(act, action), disabled=playing or not view.running
                )
            solara.Button(
                "Pause" if playing else "Play",
                color="primary",
                on_click=lambda: set_playing(not playing),
                disabled=not view.running,
            )
            with solara.Column(gap="0"):
                state = (": playing" if playing else ": paused") if view.running else ""
                solara.Text(view.status + state, classes=["cost-line"])
                solara.Text(view.mover, classes=["mover-line"])
        for message in view.messages:
            solara.Text(printable(message), classes=["notice"], style=f"color: {style.VERMILION}")
        with solara.Div(classes=["views"]):
            for name, source in view.pictures:
                solara.HTML("img", attributes={"src": source, "alt": name})
