"""What ties rounds of play to Mesa's `step`, its clock and its `DataCollector`."""

import inspect
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from agents._mesa import mesa

_HAS_EVENTS = hasattr(mesa.Model, "run_until")  # from Mesa 3.5


class ClockedModel(mesa.Model):  # type: ignore[misc]
    """A Mesa model whose clock goes on by 1 with each round, however that round is played.

    Its collector files each row under the number of its round.
    """

    def __init__(self, seed: int) -> None:
        # After one exception inside step(), Mesa 3.5 ignores all later calls. So an exception
        # is carried around Mesa's wrapper instead of through it.
        self._failure: BaseException | None = None
        self.step = self._step_or_keep_failure
        super().__init__(rng=seed)
        self._mesa_step = self.step
        self.step = self._step_or_raise
        self._is_clock_running = self._only_ticks = self._collects_after_step = False
        self._first_collector: mesa.DataCollector | None = None

    if _HAS_EVENTS:

        def run_for(self, duration: float) -> None:
            """Play some rounds, and pass on any exception that one of them raises.

            Args:
                duration: The time on Mesa's clock, on which a round takes 1.
            """
            with self._running_clock():
                super().run_for(duration)

        def run_until(self, end_time: float) -> None:
            """Play up to a time, and pass on any exception that a round raises.

            Args:
                end_time: The time on Mesa's clock, on which a round takes 1.
            """
            with self._running_clock():
                super().run_until(end_time)

    @contextmanager
    def _running_clock(self) -> Iterator[None]:
        was_running = self._is_clock_running
        self._is_clock_running = True
        try:
            yield
        finally:
            self._is_clock_running = was_running
            failure = self._failure
            self._failure = None
        if failure is not None:
            raise failure

    def _step_or_raise(self) -> None:
        with self._running_clock():
            self._mesa_step()

    def _step_or_keep_failure(self) -> None:
        if self._failure is not None or self._only_ticks:
            return
        try:
            self._own_step()
        except BaseException as failure:
            self._failure = failure

    def _own_step(self) -> None:
        """Call the class's `step`. One with its own collector may collect there, as is usual."""
        kind: Any = type(self)
        if self.datacollector is self._first_collector or not _calls_collect(kind):
            kind.step(self)
            return
        columns = self.datacollector.model_vars.values()
        rows = sum(map(len, columns))
        was_running = self.running
        self._collects_after_step = True
        try:
            kind.step(self)
        finally:
            self._collects_after_step = False
        if was_running and sum(map(len, columns)) == rows:
            self.datacollector.collect(self)

    def _run_events_before_round(self) -> None:
        """Before a round that begins outside `step`, run the Mesa events that `step` would."""
        if self._is_clock_running or not _HAS_EVENTS:
            return
        tick = math.floor(self.time) + 1
        while (due := self._event_list.peek_ahead()[0].time) < tick:
            self.run_until(due)

    def _tick(self) -> None:
        """After a round that has ended outside `step`, move the clock on and run what is due."""
        if self._is_clock_running:
            return
        self._only_ticks = True
        try:
            if _HAS_EVENTS:
                self.run_until(math.floor(self.time) + 1)
            else:
                self._step_or_raise()
        finally:
            self._only_ticks = False

    @contextmanager
    def _clock_at(self, round_: int) -> Iterator[None]:
        """Show a round's number on the clock, which also runs while play has stopped."""
        names = ("steps", "time") if _HAS_EVENTS else ("steps",)
        others = {name: now for name in names if (now := getattr(self, name)) != round_}
        for name, now in others.items():
            setattr(self, name, type(now)(round_))
        try:
            yield
        finally:
            for name, now in others.items():
                setattr(self, name, now)

    def _fill_collector(self) -> None:
        if not self._collects_after_step:
            self.datacollector.collect(self)


def _calls_collect(kind: type[ClockedModel]) -> bool:
    """Whether a subclass fills its collector itself. That must be known before its step is run."""
    subclasses = kind.__mro__[: kind.__mro__.index(ClockedModel)]
    return any(
        "collect" in inspect.unwrap(member).__code__.co_names
        for own in subclasses
        for name, member in vars(own).items()
        if inspect.isfunction(member) and name != "__init__"
    )
