"""Builds a wheel that installs `costshare` alone.

`agents`, `analysis`, `scenarios` and `sim` stand at the top of the repository, and users' own
modules often have those names. So a wheel holds them as `costshare._lib.agents` and so on, with
the imports rewritten to match. An editable install uses the checkout as it is.
"""

import ast
import shutil
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PACKAGES = ("agents", "analysis", "scenarios", "sim")
HOME = "costshare._lib"


class MoveInside(BuildHookInterface):  # type: ignore[type-arg]
    """Hatch finds this class by the name of the file."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """Lay the package out in a scratch folder, and have the wheel made from that."""
        self._scratch = tempfile.TemporaryDirectory()
        if version != "editable":
            package = lay_out(Path(self.root), Path(self._scratch.name))
            build_data["force_include"][str(package)] = package.name

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        """Remove the scratch folder."""
        self._scratch.cleanup()


def lay_out(checkout: Path, target: Path) -> Path:
    """Write the package `costshare`, as it is installed, into a folder."""
    caches = shutil.ignore_patterns("__pycache__", ".*")
    package = Path(shutil.copytree(checkout / "costshare", target / "costshare", ignore=caches))
    home = target.joinpath(*HOME.split("."))
    for name in PACKAGES:
        shutil.copytree(checkout / name, home / name, ignore=caches)
    (home / "__init__.py").write_text('"""Internal: import only from costshare."""\n', "utf-8")
    for file in [*package.rglob("*.py"), *package.rglob("*.pyi")]:
        file.write_text(with_moved_imports(file.read_text("utf-8"), file.name), "utf-8")
    return package


def with_moved_imports(source: str, file_name: str) -> str:
    """Every line keeps its number, so a traceback can be read against the repository."""
    lines = source.split("\n")
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import) and any(_is_moved(one.name) for one in node.names):
            raise ValueError(f"{file_name}:{node.lineno}: write this as 'from … import …'.")
        if isinstance(node, ast.ImportFrom) and not node.level and _is_moved(node.module or ""):
            line = lines[node.lineno - 1]
            lines[node.lineno - 1] = line.replace(
                f"from {node.module} ", f"from {HOME}.{node.module} ", 1
            )
    return "\n".join(lines)


def _is_moved(module: str) -> bool:
    return module.partition(".")[0] in PACKAGES
