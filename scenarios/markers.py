"""Markers, which stand for Python objects in saved scenarios, since those never hold code.

A marker's digest covers the object's settings and all the user's code that it can reach: its class
and base classes, and the functions, classes and values that those name. Installed libraries are
covered by name only.

The digest is a hash of a depth-first walk over those objects, in which each is visited once and a
function counts by its bytecode. Sweeps store digests and resume by them, so a change to the walk
keeps old sweeps from resuming.
"""

import dis
import functools
import hashlib
import importlib
import inspect
import sys
import sysconfig
import types
import weakref
from collections.abc import Iterator, Mapping
from enum import Enum
from itertools import chain
from pathlib import Path, PurePath
from typing import Any, NamedTuple

import numpy as np

from sim.core.layout import is_own_module, package_of

_LIBRARY_FOLDERS = tuple(
    sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")
)
# What Python and pickling put in a class, and what says nothing of its behaviour.
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__module__", "__qualname__", "__doc__", "__annotations__"),
    *("__firstlineno__", "__static_attributes__", "__slotnames__", "__abstractmethods__"),
    *(
        "_abc_impl",
        "__dataclass_fields__",
        "__dataclass_params__",
        "__orig_bases__",
        "__parameters__",
    ),
}
_HIDDEN_LOOKUPS = {"eval", "exec", "globals", "__import__"}


def python_marker(value: Any) -> dict[str, str]:
    """Name an object, with digests that tell its versions apart.

    `digest` covers all of it, and `code` leaves out an instance's own settings. `opaque` names a
    part that could not be looked into.
    """
    named = value if hasattr(value, "__name__") else type(value)
    whole = _Describer()
    code = _Describer()
    marker = {
        "python": named.__name__,
        "digest": whole.digest(value),
        "code": code.digest(_code_of(value)),
    }
    return marker | ({"opaque": whole.opaque} if whole.opaque else {})


def markers_in(data: Any) -> Iterator[Mapping[str, str]]:
    """The markers in JSON data."""
    if isinstance(data, Mapping) and "python" in data:
        yield data
    elif isinstance(data, Mapping | list):
        for item in data.values() if isinstance(data, Mapping) else data:
            yield from markers_in(item)


def _code_of(value: Any) -> Any:
    if isinstance(value, functools.partial):
        return _code_of(value.func)
    if inspect.isfunction(value):
        if is_library(value.__globals__.get("__name__")) and hasattr(value, "registry"):
            return [_code_of(variant) for variant in value.registry.values()]
        return value.__code__, names_used(value)
    if isinstance(value, tuple):
        return [_code_of(item) for item in value if callable(item)]
    if inspect.ismethod(value):
        return type(value.__self__)
    return value if inspect.isclass(value) else type(value)


def is_library(module_name: str | None) -> bool:
    """Whether a module is part of Python, of costshare, or of an installed package."""
    name = module_name or ""
    if is_own_module(name) or package_of(name) in sys.builtin_module_names:
        return True
    file = getattr(sys.modules.get(name), "__file__", None)
    if module_name == "__main__" or file is None:
        return False
    return file.startswith(_LIBRARY_FOLDERS) or "site-packages" in Path(file).parts


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if inspect.iscode(constant):
            yield from _instructions(constant)


def names_used(function: types.FunctionType) -> dict[str, Any]:
    """The module-level values that a function reads, and the user's modules that it imports."""
    used: dict[str, Any] = {}
    for step in _instructions(function.__code__):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            if step.argval in function.__globals__:
                used[step.argval] = function.__globals__[step.argval]
            elif step.argval in _HIDDEN_LOOKUPS:
                used[step.argval] = _Opaque(f"a call of {step.argval}()")
        elif step.opname == "IMPORT_NAME":
            try:
                used[f"import {step.argval}"] = importlib.import_module(step.argval)
            except (ImportError, ValueError):
                used[f"import {step.argval}"] = _Opaque(f"the import of {step.argval!r}")
    return used


def _may_matter(held: Any) -> bool:
    """Whether something in a library's closure can differ between versions of the user's code."""
    if isinstance(held, weakref.WeakKeyDictionary | weakref.WeakValueDictionary | None):
        return False
    return not (isinstance(held, dict | list | set) and not held)


class _Opaque(NamedTuple):
    what: str


class _Describer:
    """Writes text that is the same in every process for the same code and settings."""

    def __init__(self) -> None:
        self.opaque = ""
        self._open: dict[int, int] = {}
        self._done: dict[int, tuple[Any, str]] = {}

    def digest(self, value: Any) -> str:
        try:
            return self._hashed(self._text(value))
        except RecursionError:
            self.opaque = "a structure that is nested too deeply"
            return ""

    @staticmethod
    def _hashed(text: str) -> str:
        return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]

    def _text(self, value: Any) -> str:
        if isinstance(value, str | bytes | int | float | complex | range | PurePath | None):
            return repr(value)
        if id(value) in self._open:
            return f"^{self._open[id(value)]}"
        if id(value) not in self._done:
            self._open[id(value)] = len(self._open)
            text = ",".join(map(self._text, self._parts(value)))
            del self._open[id(value)]
            self._done[id(value)] = value, self._hashed(text)
        return self._done[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, _Opaque):
            self.opaque = self.opaque or value.what
            return [value.what]
        if inspect.iscode(value):
            return [
                value.co_code,
                value.co_exceptiontable,
                value.co_names,
                value.co_varnames,
                *value.co_consts,
            ]
        if inspect.ismodule(value):
            if is_library(value.__name__):
                return [value.__name__]
            return [
                (name, item)
                for name, item in sorted(vars(value).items())
                if not name.startswith("__")
            ]
        if inspect.isclass(value):
            if is_library(value.__module__):
                return [package_of(value.__module__), value.__qualname__]
            members = sorted(
                (name, item) for name, item in vars(value).items() if name not in _BOOKKEEPING
            )
            return [value.__name__, *value.__bases__, *members]
        return self._callable_parts(value) or self._data_parts(value)

    def _callable_parts(self, value: Any) -> list[Any]:
        if inspect.isfunction(value):
            cells = [
                cell.cell_contents for cell in value.__closure__ or () if cell != types.CellType()
            ]
            if is_library(value.__globals__.get("__name__")):
                # A library's decorator holds the user's function, or a registry of them.
                return [value.__qualname__, *filter(_may_matter, cells)]
            return [
                value.__code__,
                value.__defaults__,
                value.__kwdefaults__,
                cells,
                names_used(value),
                vars(value),
            ]
        if inspect.ismethod(value):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, functools.cached_property):
            return [value.func]
        if (callable(value) and hasattr(value, "__wrapped__")) or isinstance(value, classmethod):
            return [value.__wrapped__]
        if inspect.isbuiltin(value):
            return [value.__qualname__, value.__self__]
        if inspect.ismemberdescriptor(value) or isinstance(value, np.ufunc):
            return [value.__name__]
        return []

    def _data_parts(self, value: Any) -> list[Any]:
        if type(value) in (dict, types.MappingProxyType):
            return ["dict", *chain.from_iterable(value.items())]
        if type(value) in (list, tuple):
            return ["list", *value]
        if isinstance(value, set | frozenset):
            return ["set", *sorted(map(self._text, value))]
        if isinstance(value, Enum):
            return [type(value).__name__, value.name, value.value]
        if type(value).__module__.startswith("networkx.classes.") and hasattr(value, "graph"):
            # Its own attributes include views that appear when first used.
            return [
                type(value),
                value.graph,
                list(value.nodes(data=True)),
                list(value.edges(data=True)),
            ]
        # Pickling is how Python itself asks any object for all of its state.
        try:
            reduced = value.__reduce_ex__(4)
        except Exception:
            return [_Opaque(f"an object of type {type(value).__name__}")]
        if isinstance(reduced, str):
            return [reduced]
        return [
            type(value),
            *(list(part) if isinstance(part, Iterator) else part for part in reduced[1:]),
        ]
