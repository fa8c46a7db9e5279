"""The cache of compiled kernels on disk.

It is numba's own, with three changes. A folder is named by a digest of a module's source, so any
edit to a module recompiles its kernels and those of the modules that import them. Paths are short,
since Windows allows only 260 characters. And a file that cannot be read or written is a miss.
"""

import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numba
import numpy as np
from numba.core import caching
from numba.extending import is_jitted

from sim.core.layout import is_own_module

_digests: dict[str, str] = {}


def tell(message: str) -> None:
    """Print a line about compiling on standard error."""
    with suppress(BrokenPipeError):
        print(f"costshare: {message}", file=sys.stderr, flush=True)


def has_kernels(module: str) -> bool:
    """Whether a module has defined a kernel."""
    return module in _digests


@cache
def cache_root() -> Path | None:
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


def module_digest(function: Callable[..., Any]) -> str:
    """Identify a kernel's module together with the kernels and constants that it imports.

    Numba freezes those into the machine code, yet its own cache looks at one file only.
    """
    if function.__module__ not in _digests:
        digest = hashlib.sha256(f"{function.__module__} {numba.__version__}".encode())
        digest.update(Path(__file__).with_name("compiled.py").read_bytes())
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


class _Locator:
    """Tells numba where a kernel is cached."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file  # Numba's warnings ask for this.
        self._digest = module_digest(function)

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(Path(str(cache_root()), self._digest))

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return self._digest

    def get_disambiguator(self) -> str:
        return "0"  # No module has two kernels of one name.


class _Files(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes: ClassVar[list[type]] = [_Locator]


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """The cache of one kernel.

    Attributes:
        write_failure: Why the first kernel that could not be cached was not, in this process.
    """

    _impl_class = _Files
    write_failure: ClassVar[str | None] = None

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            # An empty index lets the kernel be saved again.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:  # Saving reads the index too, which may be damaged.
            if KernelCache.write_failure is None:
                KernelCache.write_failure = str(getattr(error, "strerror", None) or error)
                tell(
                    f"kernels cannot be cached in {cache_root()} ({KernelCache.write_failure}), "
                    "and will be compiled again. NUMBA_CACHE_DIR chooses another folder."
                )
