"""The bundled scenarios."""

import tomllib
from pathlib import Path

from sim.core.errors import InputError, suggestion

_FOLDER = Path(__file__).parent

GROUPS = {
    "Starting points": (
        "two-links",
        "backbone",
        "backbone-locations",
        "scheduling",
        "series-parallel",
    ),
    "Dynamics and events": ("noise-escapes", "tied-routes", "surge", "churn"),
    "Learning from history": ("steady-demand", "daily-demand"),
    "Sweeps to start from": (
        *("sweep-count-error", "sweep-backbone-error", "sweep-diamond-error"),
        *("sweep-convergence", "sweep-shock", "sweep-advice"),
    ),
    "The paper's examples": ("figure-1", "figure-2", "braess", "linear-trap"),
    "The paper's theorems, as sweeps": (
        *("paper-online", "paper-links", "paper-series-parallel"),
        *("paper-backbone", "paper-diamond", "paper-convergence"),
    ),
    "Known results": (
        *("pigou", "braess-paradox", "cheap-or-dear", "harmonic", "two-players", "three-players"),
        *("affine-congestion", "affine-tolls", "quadratic-congestion", "diamond", "tight-star"),
        *("doubling-links", "cascade", "flip-flop"),
        *("no-equilibrium", "weighted-shapley", "golden-ratio", "no-strong-equilibrium"),
    ),
}
"""The names of the bundled scenarios, by purpose."""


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
