"""Compiling kernels with numba: where the result is cached, and how long it took.

A kernel is a function that numba compiles on first use. Its decorator says what it may do:

- `kernel`: anything that numba supports.
- `lean_kernel`: no allocation, and so no reference counting.
- `summing_kernel`: lean, and free to reorder floating-point sums.
- `hot_kernel`: lean, and called from Python without a check of the arguments' types.
- `inlined`: lean, and called from other kernels only.

The cache folder is named by a digest of the module's source, so any edit to a module recompiles its
kernels and those of the modules that import them.

Three private parts of numba are used. Without `_nrt`, equal split on a 40 × 40 grid plays 2.5 times
as long. Without `no_cpython_wrapper` or `get_call_template`, compiling takes a fifth longer.
"""

import hashlib
import inspect
import os
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted

from sim.core.layout import is_own_module

Function = TypeVar("Function", bound=Callable[..., Any])

_digests: dict[str, str] = {}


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
        if not self.announced and compilation.data["dispatcher"].py_func.__module__ in _digests:
            self.announced = True
            kept = "once; they are cached" if _cache_root() else "anew: no folder can cache them"
            with suppress(BrokenPipeError):
                print(f"costshare: compiling kernels ({kept})...", file=sys.stderr, flush=True)

    def on_end(self, compilation: Any) -> None:
        if self.depth == 1:
            self.seconds += time.perf_counter() - self.began
        self.depth -= 1


_watch = _CompileWatch()
event.register("numba:compile", _watch)


def is_compiling() -> bool:
    """Whether some thread is compiling a kernel."""
    return _watch.depth > 0


def clock() -> float:
    """Seconds on a clock that stands still while kernels compile."""
    return (_watch.began if _watch.depth else time.perf_counter()) - _watch.seconds


@cache
def _cache_root() -> Path | None:
    """The first cache folder that can be written to, if there is one."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    candidates = [
        Path(__file__).parents[1] / "__pycache__" / "kernels",
        Path(user_cache, "costshare"),
    ]
    if numba.config.CACHE_DIR:
        candidates.insert(0, Path(numba.config.CACHE_DIR, "costshare"))
    for folder in candidates:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _digest(function: Callable[..., Any]) -> str:
    """Identify a kernel's module together with the kernels and constants that it imports.

    Numba freezes those into the machine code, yet its own cache looks at one file only.
    """
    if function.__module__ not in _digests:
        digest = hashlib.sha256(Path(__file__).read_bytes())
        digest.update(Path(function.__code__.co_filename).read_bytes())
        digest.update(_frozen_names(function.__globals__).encode())
        _digests[function.__module__] = digest.hexdigest()[:12]
    return _digests[function.__module__]


def _frozen_names(names: Mapping[str, Any], *, in_module: bool = False) -> str:
    """A text of the global values that numba would compile into a module's kernels."""
    frozen = []
    for name, value in names.items():
        if is_jitted(value):
            frozen.append((name, _digests.get(value.py_func.__module__, "")))
        elif isinstance(value, np.ndarray):
            frozen.append((name, f"{value.dtype}{value.tolist()}"))
        elif isinstance(value, type):
            frozen.append((name, repr(getattr(value, "_fields", ""))))
        elif _is_constant(value) and not name.startswith("__"):
            frozen.append((name, repr(value)))
        elif inspect.ismodule(value) and not in_module and is_own_module(value.__name__):
            frozen.append((name, _frozen_names(vars(value), in_module=True)))
    return repr(sorted(frozen))


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return isinstance(value, int | float | str | bytes | np.generic | np.dtype | None)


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
    digest = _digest(function)
    root = _cache_root() if cached else None
    configured = numba.config.CACHE_DIR
    # Numba reads this setting once, while decorating.
    numba.config.CACHE_DIR = str(root / digest) if root else configured
    try:
        jit = numba.njit(cache=root is not None, nogil=True, error_model="numpy", **options)
        return cast(Function, _with_one_integer_type(jit(function)))
    finally:
        numba.config.CACHE_DIR = configured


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
