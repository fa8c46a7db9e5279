"""One visitor's model, and what the page shows of it."""

import base64
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from analysis.common import style
from analysis.common.numbers import counted, interval, printable
from analysis.run.frames import Frame
from analysis.run.plots.animation import cost_text, frame_text, time_axis
from analysis.run.plots.network import NetworkDrawing
from analysis.run.plots.social_cost import plot_social_cost
from analysis.run.result import Run, as_run
from costshare._view.choices import Choice, Shown
from sim.core.errors import InputError, collected_warnings

_SERIES_SIZE = (6.4, 5.6)


class View(NamedTuple):
    """All that is on show at one time.

    Attributes:
        choice: The settings of the run that is shown.
    """

    choice: Choice
    status: str = "Starting"
    mover: str = ""
    notice: str = ""
    pictures: Sequence[tuple[str, str]] = ()
    running: bool = False


class Visit:
    """A model that one visitor plays. Each method changes it, and returns what to show."""

    def __init__(self, shown: Shown) -> None:
        self._shown = shown
        self._choice = shown.first_choice
        self._drawing: NetworkDrawing | None = None
        self._edge_count = 0
        self._start(self._choice)

    def reset(self) -> View:
        """Start again."""
        self._start(self._choice)
        return self.view()

    def choose(self, control: str, value: str) -> View:
        """Start again with one control changed. If that fails, the run stays as it is."""
        try:
            self._start(self._choice._replace(**{control: value}))
        except InputError as error:
            refusal = f"The {control} {value!r} was not used: {error.problem}"
            return self.view()._replace(notice=refusal)
        return self.view()

    def advance(self, *, by_move: bool) -> View:
        """Play one move, or one round."""
        with collected_warnings() as messages:
            if by_move:
                self._model.step_move()
            else:
                self._model.step()
        self._keep_latest(messages)
        return self.view()

    def view(self) -> View:
        """The run as it stands."""
        # A visit has no end, so one limit for all its steps would run out.
        self._optima.renew_shared_time()
        with collected_warnings() as messages:
            run = as_run(self._model)
            frame = run.frames[-1]
            pictures = [("network", self._network(run, frame)), ("social cost", _series(run))]
        self._keep_latest(messages)
        record = run.record
        ratio = f", {interval(record.ratio, 4)} times the optimum," if record.ratio else ""
        progress = f"{counted(record.rounds, 'round')} and {counted(record.moves, 'move')}"
        status = f"{cost_text(run, -1)}{ratio} after {progress}"
        if not self._model.running:
            status += f": {record.status}"
        return View(
            self._choice,
            status,
            printable(frame_text(run, frame)),
            self._warning,
            pictures,
            self._model.running,
        )

    def _start(self, choice: Choice) -> None:
        with collected_warnings() as messages:
            self._model, self._optima = self._shown.model(choice)
        self._choice = choice
        self._warning = " ".join(messages)

    def _keep_latest(self, messages: list[str]) -> None:
        # Only one, since a warning that comes in every round would crowd out the pictures.
        if messages:
            self._warning = messages[-1]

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
            style.colours.main,
            heaviest,
            is_weighted=is_weighted,
        )
        return _data_address(figure)


def _series(run: Run) -> str:
    figure = style.new_figure(_SERIES_SIZE)
    plot_social_cost(run, figure.subplots(), time=time_axis(run))
    return _data_address(figure)


def _data_address(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(style.rendered(figure, "png")).decode()
