"""Noticing when a user's own module hides one of the project's top-level packages."""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("agents", "sim", "scenarios", "analysis")


def refuse_shadowed_packages() -> None:
    """Raise `ImportError`, naming the file to rename, if a package is not costshare's own."""
    home = Path(__file__).resolve().parent.parent
    for name in _PACKAGES:
        spec = getattr(sys.modules.get(name), "__spec__", None) or find_spec(name)
        if spec is None:
            raise ImportError(f"costshare's package {name!r} is missing. Install costshare again.")
        found = Path(spec.origin or next(iter(spec.submodule_search_locations or [name]))).resolve()
        if found != home / name / "__init__.py":
            culprit = found.parent if found.name == "__init__.py" else found
            raise ImportError(
                f"{culprit} hides costshare's own package {name!r}. Rename it, for example to "
                f"my_{culprit.name}."
            )
