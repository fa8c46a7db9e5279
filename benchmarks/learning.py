"""A learned order against its rivals, on generated histories."""

from typing import Any

import costshare
from benchmarks.measuring import print_table

# The bundled scenarios have the seed 1, on which the method was tried out.
_FIRST_SEED = 100
_SEEDS = 10
_HISTORIES: list[tuple[str, dict[str, Any]]] = [
    ("steady-demand", {}),
    ("daily-demand", {}),
    ("daily-demand", {"demand.mean": 8}),
]


def _row(name: str, keys: dict[str, Any]) -> list[str]:
    protocols = {
        "nearest": {"kind": "ordered", "order": "nearest"},
        "forecast": costshare.load(name).data["protocol"],
        "exact": "predicted-terminals",
        "learned": "learned-order",
    }
    points = [{"label": label, "protocol": table} for label, table in protocols.items()]
    study = {"seed": _FIRST_SEED, "sweep.seeds": _SEEDS, "sweep.points": points}
    sweep = costshare.sweep(name, keys | study | {"dynamics.schedule": "priority"})
    means = sweep.table.set_index("label")["score.ratio.upper"]
    rival = means[["nearest", "forecast"]].idxmin()
    paired = sweep.differences(rival).set_index("label").loc["learned"]
    return [
        f"{name} {keys or ''}",
        *(f"{mean:.3f}" for mean in means),
        f"{paired['difference']:+.3f} ± {paired['difference.ci']:.1g} against {rival}",
    ]


def measure() -> None:
    """Print the mean ratios, and the learned order's paired difference from its best rival."""
    headings = ["History", "Nearest first", "Forecast", "Exact", "Learned", "Difference"]
    print_table(headings, (_row(*history) for history in _HISTORIES))
