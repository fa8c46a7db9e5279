"""The bundled scenarios."""

import tomllib
from pathlib import Path

from sim.core.errors import InputError, suggestion

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    """The names of the bundled scenarios, in alphabetical order."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def path_of(name: str) -> Path:
    """The file of a bundled scenario."""
    return _FOLDER / f"{name}.toml"


def descriptions() -> dict[str, str]:
    """Each bundled scenario's name and its one-line description."""
    return {
        name: tomllib.loads(path_of(name).read_text("utf-8"))["description"] for name in names()
    }


def copy_out(name: str, target: Path) -> None:
    """Write a bundled scenario, comments and all, to a new TOML file."""
    if name not in names():
        raise InputError(
            f"no bundled scenario is named {name!r}. {suggestion(name, names())}", "--from"
        )
    if target.suffix.lower() != ".toml":
        raise InputError("the copy is TOML. End its name in .toml.", file=str(target))
    if target.exists():
        raise InputError(
            "this file exists, and is left as it is. Choose a new name.", file=str(target)
        )
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.open("xb") as file:
        file.write(path_of(name).read_bytes())
