"""The bundled scenarios."""

import tomllib
from pathlib import Path

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    """The names of the bundled scenarios, in alphabetical order."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def path_of(name: str) -> Path:
    """The file of a bundled scenario."""
    return _FOLDER / f"{name}.toml"


def descriptions() -> dict[str, str]:
    """Each bundled scenario's name and its one-line description."""
    return {name: tomllib.loads(path_of(name).read_text("utf-8"))["description"] for name in names()}
