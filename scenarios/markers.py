"""Standing in for Python objects in saved scenarios, which never hold code."""

import functools
import hashlib
import inspect
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any


def python_marker(value: Any) -> dict[str, str]:
    """Name an object, with a digest of its code and settings that tells versions apart."""
    named = value if hasattr(value, "__name__") else type(value)
    description = re.sub(r" at 0x[0-9a-fA-F]+", "", _describe(value, 0))
    digest = hashlib.sha256(description.encode(errors="replace")).hexdigest()[:16]
    return {"python": named.__name__, "digest": digest}


def _describe(value: Any, depth: int) -> str:
    """Text that is the same in every process for the same code and settings."""
    if depth > 12:
        return ""
    parts: list[Any]
    if inspect.iscode(value):
        parts = [value.co_code, value.co_names, *value.co_consts]
    elif inspect.isfunction(value):
        cells = inspect.getclosurevars(value)
        settings = {k: v for k, v in cells.globals.items() if isinstance(v, Real | str)}
        enclosed = {k: v for k, v in cells.nonlocals.items() if k != "__class__"}
        parts = [value.__code__, value.__defaults__, enclosed, settings]
    elif isinstance(value, functools.partial):
        parts = [value.func, value.args, value.keywords]
    elif inspect.isclass(value):
        parts = [{k: v for k, v in vars(value).items() if not k.startswith("_") or k == "__call__"}]
    elif isinstance(value, Mapping):
        parts = list(value.items())
    elif isinstance(value, list | tuple):
        parts = list(value)
    elif isinstance(value, set | frozenset):
        parts = sorted(map(repr, value))
    elif hasattr(value, "__dict__") and not inspect.ismodule(value):
        parts = [type(value), vars(value)]
    else:
        return repr(value)
    return f"({','.join(_describe(part, depth + 1) for part in parts)})"
