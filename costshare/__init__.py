"""Agent-based simulation of network cost-sharing games with predictions.

Start with `load`, `run`, `equilibria`, `compare` and `sweep`. Names are imported on first use,
so `import costshare` is instant.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any

from costshare import _layout

_layout.refuse_shadowed_packages()


def _modules_by_name() -> dict[str, str]:
    """The module of each public name, read from the imports in `__init__.pyi`."""
    stub = ast.parse(Path(__file__).with_name("__init__.pyi").read_bytes())
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    return {alias.name: node.module for node in imports for alias in node.names}


_MODULES = _modules_by_name()
__all__ = sorted(_MODULES)
__version__ = import_module(f"{_layout.PREFIX}sim.core.version").VERSION


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'costshare' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_MODULES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
