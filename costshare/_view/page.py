"""The page that Solara serves.

Play and drawing happen in a thread of the visitor's own, so that the page stays connected while a
step takes long, as it does when kernels are compiled.
"""

import queue
import threading
from collections.abc import Callable
from functools import partial

import solara

from analysis.common.numbers import printable
from costshare._view.choices import Shown
from costshare._view.visit import View, Visit
from sim.core.compiled import is_compiling

_PLAY_SECONDS = 0.3
_COMPILING = "Compiling kernels. This takes some seconds, and happens only once."
_STYLE = """
.live { height: 100vh; padding: 8px 16px; box-sizing: border-box; gap: 4px !important; }
.live .views { flex: 1; min-height: 50vh; display: flex; gap: 8px; }
.live .views img { flex: 1; min-width: 0; height: 100%; object-fit: contain; }
.live .notice { color: #a13d00; max-height: 3em; overflow-y: auto; }
.live .cost-line { font-weight: bold; }
"""


_Request = Callable[[Visit], View]
_step_round: _Request = partial(Visit.advance, by_move=False)
_step_move: _Request = partial(Visit.advance, by_move=True)


@solara.component  # type: ignore[untyped-decorator]
def Page() -> None:  # noqa: N802  (Solara looks for this name)
    """Each visitor gets a model of its own. Changing a control starts it again."""
    shown = Shown.current
    view, set_view = solara.use_state(View(shown.first_choice))
    compiling, set_compiling = solara.use_state(False)
    playing = solara.use_reactive(False)
    requests: queue.SimpleQueue[_Request] = solara.use_memo(queue.SimpleQueue, [])

    def work(cancel: threading.Event) -> None:
        visit = Visit(shown)
        set_view(visit.view())
        while not cancel.is_set():
            try:
                request = requests.get(timeout=_PLAY_SECONDS)
            except queue.Empty:
                if not playing.peek():
                    continue
                request = _step_round
            following = request(visit)
            set_view(following)
            if not following.running:
                playing.set(False)

    def watch_compiler(cancel: threading.Event) -> None:
        while not cancel.wait(_PLAY_SECONDS):
            set_compiling(is_compiling())

    def choose(name: str, value: str) -> None:
        # The control shows the value until the visit answers, which may put the old one back.
        set_view(lambda latest: latest._replace(choice=latest.choice._replace(**{name: value})))
        requests.put(lambda visit: visit.choose(name, value))

    worker = solara.use_thread(work, dependencies=[], intrusive_cancel=False)
    solara.use_thread(watch_compiler, dependencies=[], intrusive_cancel=False)
    if worker.error:
        raise worker.error
    choice = view.choice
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
                    on_value=partial(choose, name),
                )
            for name in ("beta", "seed") if choice.rule == "logit" else ("seed",):
                solara.InputText(
                    name.capitalize(),
                    value=getattr(choice, name),
                    on_value=partial(choose, name),
                    style="max-width: 6rem",
                )
        with solara.Row(style="align-items: center"):
            solara.Button("Reset", on_click=partial(requests.put, Visit.reset))
            for label, action in (("Step a move", _step_move), ("Step a round", _step_round)):
                solara.Button(
                    label,
                    on_click=partial(requests.put, action),
                    disabled=playing.value or not view.running,
                )
            solara.Button(
                "Pause" if playing.value else "Play",
                color="primary",
                on_click=lambda: playing.set(not playing.value),
                disabled=not view.running,
            )
            with solara.Column(gap="0"):
                state = (": playing" if playing.value else ": paused") if view.running else ""
                solara.Text(view.status + state, classes=["cost-line"])
                solara.Text(view.mover, classes=["mover-line"])
        if notice := _COMPILING if compiling else view.notice:
            solara.Text(printable(notice), classes=["notice"])
        with solara.Div(classes=["views"]):
            for name, source in view.pictures:
                solara.HTML("img", attributes={"src": source, "alt": name})
