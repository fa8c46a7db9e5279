"""Random ties, the rules that weigh paths, and Markov chains."""

import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any

import costshare
from benchmarks.measuring import MissingDataError, data_folder, print_table

_NO_OPTIMUM = {"optimum.time_limit": 0}


def _playing_seconds(scenario: Any, changes: dict[str, Any]) -> tuple[float, int]:
    records = [costshare.run(scenario, changes | _NO_OPTIMUM).record for _ in range(3)]
    return min(record.seconds["dynamics"] for record in records), records[0].activations


def _tie_rows() -> Iterator[list[str]]:
    grid = {
        "network": {"generator": "grid", "rows": 60, "columns": 60, "weights": [1, 1]},
        "players": {"sample": 300},
    }
    games: dict[str, Any] = {"backbone": "backbone", "60 × 60 grid of equal edges": grid}
    with suppress(MissingDataError):
        games["Track3 141"] = data_folder("pace") / "Track3/instance141.gr"
    for (name, game), kind in product(games.items(), ("equal-split", "predicted-terminals")):
        times = [
            _playing_seconds(game, {"protocol": kind, "dynamics.ties": ties})
            for ties in ("fixed", "random")
        ]
        fixed, drawn = (seconds / activations for seconds, activations in times)
        yield [name, f"`{kind}`", f"{drawn / fixed:.1f}×", f"{times[1][0] / times[0][0]:.1f}×"]


def _rule_row(rule: str) -> list[str]:
    changes = {"protocol": "equal-split", "dynamics": {"rule": rule, "stop": "max-rounds"}}
    return [f"`{rule}`", f"{_playing_seconds('backbone', changes)[0]:.1f}"]


def _chain_row(kind: str, rule: str, schedule: str, links: int, players: int) -> list[str]:
    scenario = {
        "network": {
            "generator": "parallel-links",
            "links": links,
            "costs": "convex",
            "typical_load": 2,
        },
        "players": {"count": players},
        "protocol": kind,
        "dynamics": {"rule": rule, "schedule": schedule},
    }
    began = time.perf_counter()
    states = costshare.markov(scenario).summary()["states"]
    return [
        f"`{kind}`, `{rule}`, `{schedule}`",
        f"{states:,}",
        f"{time.perf_counter() - began:.1f}",
    ]


def measure() -> None:
    """Print a table for each."""
    print_table(["Game", "Protocol", "Random over fixed ties, a turn", "The run"], _tie_rows())
    print_table(
        ["1,000 rounds on backbone", "Seconds"],
        map(_rule_row, ("better-response", "logit", "hedge")),
    )
    chains = [
        (kind, rule, schedule, *size)
        for kind, size in (("ordered", (10, 5)), ("equal-split", (10, 5)))
        for rule in ("best-response", "logit")
        for schedule in ("uniform", "round-robin", "random")
        if kind == "ordered" or schedule == "round-robin"
    ]
    chains += [
        ("equal-split", "better-response", "uniform", 10, 10),
        ("equal-split", "logit", "uniform", 10, 10),
    ]
    print_table(["Markov chain", "States", "Seconds"], (_chain_row(*chain) for chain in chains))
