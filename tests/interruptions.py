"""Running a solver again and again, with its deadline expiring at the k-th check.

A compiled kernel's looks at the flag cannot be counted, so the kernels that take a `stop` flag run
as plain Python here. No thread and no clock is involved.
"""

import inspect
import random
import sys
from collections import defaultdict
from types import FunctionType

from numba.extending import is_jitted

from sim.core import deadline as deadline_module
from sim.core.compiled import _interpreted
from sim.core.deadline import Deadline

ALL_TIME = "all deadlines expire"
ONE_SHARE = "only the deadline that is checked expires"
MOST_TIME = "a tenth of the time is left"


class _Flag:
    def __init__(self, deadline):
        self._deadline = deadline

    def __getitem__(self, index):
        return self._deadline.passed()


class Interruptions:
    """Takes over every `Deadline` for the length of a test."""

    def __init__(self, monkeypatch):
        self._rng = random.Random(0)
        self._begin(None, None)

        def enter(deadline):
            deadline.flag = _Flag(deadline)
            self._left[deadline] = deadline.seconds
            return deadline

        monkeypatch.setattr(Deadline, "__enter__", enter)
        monkeypatch.setattr(Deadline, "__exit__", lambda deadline, *_: self._leave(deadline))
        monkeypatch.setattr(Deadline, "remaining", property(lambda deadline: self._check(deadline)))
        _interpret_watchful_kernels(monkeypatch)

    def outcomes(self, solve, ways=(ALL_TIME, ONE_SHARE), draws=1):
        """Yield where `solve` was interrupted and what it returned, beginning with a whole run.

        Each line that checks a deadline gets its turn: at its first check, at its last, and at
        some `draws` at random.
        """
        self._begin(None, None)
        yield "never interrupted", solve()
        checks_by_line = defaultdict(list)
        for check, line in enumerate(self._lines):
            checks_by_line[line].append(check)
        for line, checks in checks_by_line.items():
            chosen = {checks[0], checks[-1], *self._rng.choices(checks, k=draws)}
            for check in sorted(chosen):
                for way in ways:
                    self._begin(check, way)
                    where = f"{way} at check {check}, in {line}"
                    try:
                        outcome = solve()
                    except Exception as error:
                        error.add_note(where)
                        raise
                    yield where, outcome

    def _begin(self, check, way):
        self._fatal_check = check
        self._way = way
        self._lines = []
        self._left = {}  # the seconds of each open deadline, outermost first

    def _leave(self, deadline):
        del self._left[deadline]

    def _check(self, deadline):
        if len(self._lines) == self._fatal_check:
            self._expire(deadline)
        self._lines.append(_checking_line())
        return self._left[deadline]

    def _expire(self, checked):
        deadlines = list(self._left)
        if self._way == ONE_SHARE:
            deadlines = deadlines[deadlines.index(checked) :]
        for deadline in deadlines:
            self._left[deadline] = 0.1 * deadline.seconds if self._way == MOST_TIME else 0.0


def _checking_line():
    frame = sys._getframe()
    while frame.f_code.co_filename in (__file__, deadline_module.__file__):
        frame = frame.f_back
    return f"{frame.f_globals['__name__']}:{frame.f_lineno}"


def _interpret_watchful_kernels(monkeypatch):
    namespaces = {}

    def plain(kernel):
        """A copy that calls copies, since other kernels may yet be compiled from the originals."""
        function = kernel.py_func
        if function.__module__ not in namespaces:
            names = namespaces[function.__module__] = dict(function.__globals__)
            for name, value in function.__globals__.items():
                if is_jitted(value):
                    names[name] = plain(value)
        return FunctionType(
            function.__code__, namespaces[function.__module__], argdefs=function.__defaults__
        )

    for module_name, module in list(sys.modules.items()):
        if not module_name.startswith(("sim.optimum.", "sim.equilibria.")):
            continue
        for name, value in list(vars(module).items()):
            if is_jitted(value) and "stop" in inspect.signature(value).parameters:
                monkeypatch.setattr(module, name, _interpreted(plain(value)))
