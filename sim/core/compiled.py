"""Compiling kernels with numba, and keeping the time that this takes.

A kernel is a function that numba compiles on first use. Its decorator says what it may do:

- `kernel`: anything that numba supports.
- `lean_kernel`: no allocation, and so no reference counting.
- `summing_kernel`: lean, and free to reorder floating-point sums.
- `hot_kernel`: lean, and called from Python without a check of the arguments' types.
- `inlined`: lean, and called from other kernels only.

Four private parts of numba are used. Without `_nrt`, equal split on a 40 × 40 grid plays 2.5 times
as long. Without `no_cpython_wrapper` or `get_call_template`, compiling takes a fifth longer. And
a kernel's `_cache` is replaced by that of `kernel_cache`.
"""

import time
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from sim.core.kernel_cache import KernelCache, cache_root, has_kernels, module_digest, tell

Function = TypeVar("Function", bound=Callable[..., Any])


class _CompileWatch(event.Listener):  # type: ignore[misc]
    """Announces the first compilation of a kernel, and times them all."""

    def __init__(self) -> None:
        self.announced = False
        self.depth = 0
        self.began = 0.0
        self.seconds = 0.0

    def on_start(self, compilation: Any) -> None:
        if self.depth == 0:
            self.began = time.perf_counter()
        self.depth += 1
        if not self.announced and has_kernels(compilation.data["dispatcher"].py_func.__module__):
            self.announced = True
            if cache_root():
                tell("compiling kernels (once; `costshare warm` compiles them all now)...")
            else:
                tell("compiling kernels (anew: no folder can cache them)...")

    def on_end(self, compilation: Any) -> None:
        if self.depth == 1:
            self.seconds += time.perf_counter() - self.began
        self.depth -= 1


_watch = _CompileWatch()
event.register("numba:compile", _watch)


def is_compiling() -> bool:
    """Whether some thread is compiling a kernel."""
    return _watch.depth > 0


def stop_announcing() -> None:
    """Leave it to the caller to say that kernels are compiled."""
    _watch.announced = True


def clock() -> float:
    """Seconds on a clock that stands still while kernels compile."""
    return (_watch.began if _watch.depth else time.perf_counter()) - _watch.seconds


def _interpreted(function: Function) -> Function:
    """For NUMBA_DISABLE_JIT=1: plain Python that, like a kernel, returns Python's own numbers."""

    def plain(value: Any) -> Any:
        if type(value) is tuple:
            return tuple(map(plain, value))
        return value.item() if isinstance(value, np.number | np.bool_) else value

    @wraps(function)
    def call(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return plain(function(*arguments))

    return cast(Function, call)


def _with_one_integer_type(dispatcher: Any) -> Any:
    """Treat literals and int32 as int64 in calls, lest numba compile a version for each."""
    template_for = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        kind = numba.types.unliteral(kind)
        return numba.types.int64 if kind == numba.types.int32 else kind

    dispatcher.get_call_template = lambda given, named: template_for(
        tuple(map(widened, given)), named
    )
    return dispatcher


def _compile(function: Function, *, cached: bool, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:
        return _interpreted(function)
    # The digests of modules that import this kernel depend on that of its own.
    module_digest(function)
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if cached and cache_root():
        dispatcher._cache = KernelCache(function)
    return cast(Function, _with_one_integer_type(dispatcher))


def kernel(function: Function) -> Function:
    """Compile on first use, and cache the result on disk."""
    return _compile(function, cached=True)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so can skip reference counting."""
    return _compile(function, cached=True, _nrt=False)


def summing_kernel(function: Function) -> Function:
    """A lean kernel on finite numbers that may add them in any order, and so several at once."""
    return _compile(function, cached=True, _nrt=False, fastmath=True)


def hot_kernel(function: Function) -> Function:
    """A lean kernel that Python calls on every turn, always with the types of its first call.

    Numba would spend ten times as long on checking those types as on a quick turn.
    """
    if numba.config.DISABLE_JIT:
        return _interpreted(function)
    dispatcher: Any = lean_kernel(function)
    compiled = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            compiled = dispatcher.compile(tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(Function, call)


def inlined(function: Function) -> Function:
    """A helper that allocates nothing and is called from kernels only."""
    return _compile(function, cached=False, forceinline=True, no_cpython_wrapper=True, _nrt=False)
