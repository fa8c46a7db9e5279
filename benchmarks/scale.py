"""Large runs from the command line, each also at a tenth of its size."""

import json
from collections.abc import Iterator
from typing import Any

import costshare
from benchmarks.measuring import MissingDataError, data_folder, print_table, timed_scenario

_NO_OPTIMUM = {"optimum": {"time_limit": 0}}
_Case = tuple[str, dict[str, Any]]


def _multicast() -> Iterator[_Case]:
    try:
        folder = data_folder("pace") / "Track3"
    except MissingDataError as reason:
        print(f"Skipping the PACE rows: {reason}")
        return
    # No file is a tenth of 181, so a grid shows the growth with the network.
    largest = {"network": {"file": str(folder / "instance181.gr")}, **_NO_OPTIMUM}
    yield "Track3 181", largest | {"players": {"sample": 303}}
    yield "Track3 181", largest
    for side, players in ((116, 303), (368, 3032)):
        network = {"generator": "grid", "rows": side, "columns": side}
        yield "grid", {"network": network, "players": {"sample": players}, **_NO_OPTIMUM}


def _links() -> Iterator[_Case]:
    for kind, costs, schedule in (
        ("equal-split", "mixed", "random"),
        ("ordered", "mixed", "priority"),
        ("ordered", "constant", "random"),
        ("ordered", "mixed", "random"),
    ):
        for players in (100_000, 1_000_000) if kind == "equal-split" else (10_000, 100_000):
            network = {"generator": "parallel-links", "links": 100, "costs": costs}
            scenario = {
                "network": network | {"typical_load": players // 100},
                "players": {"count": players},
                "protocol": {"kind": kind},
                "dynamics": {"schedule": schedule},
            }
            yield f"{costs} links, `{schedule}` schedule", scenario | _NO_OPTIMUM


def _series_parallel() -> Iterator[_Case]:
    for costs in ("mixed", "convex"):
        for size in (100, 1000):
            network = {"generator": "series-parallel", "edges": size, "costs": costs}
            yield f"{costs} series-parallel", {"network": network, "players": {"count": size}}


def _row(name: str, scenario: dict[str, Any]) -> list[str]:
    usage = timed_scenario("run", scenario, "--json")
    summary = json.loads(usage.output)
    return [
        name + ("" if summary["status"] == "converged" else f" ({summary['status']})"),
        f"`{summary['protocol']}`",
        *(f"{summary[key]:,}" for key in ("edges", "players", "rounds")),
        f"{summary['seconds']['start']:.1f}",
        f"{usage.seconds:.1f}",
        f"{usage.megabytes:.0f}",
    ]


def measure() -> None:
    """Print the time and the peak memory of each whole command."""
    for warm_up in ("backbone", "series-parallel", "cheap-or-dear"):
        costshare.run(warm_up)
    cases = [*_multicast(), *_links(), *_series_parallel()]
    headings = [
        "Network",
        "Protocol",
        "Edges",
        "Players",
        "Rounds",
        "Start s",
        "Total s",
        "Peak MB",
    ]
    print_table(headings, (_row(*case) for case in cases))
