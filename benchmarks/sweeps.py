"""How a sweep gains from a second worker, and how its memory grows."""

import statistics
import sys
from typing import Any

import costshare
from benchmarks.measuring import print_table, timed, timed_scenario

_MINUTE_LONG: dict[str, Any] = {
    "network": {"generator": "grid", "rows": 60, "columns": 60},
    "players": {"sample": 300},
    "optimum": {"time_limit": 0},
    "sweep": {"seeds": 375, "vary": {"protocol.kind": ["predicted-terminals", "equal-split"]}},
}
_STORE_ONLY = "import costshare; costshare.sweep('two-links', {{'sweep.seeds': {}}}, workers=2)"


def measure() -> None:
    """Print whole commands' times, start-up and report included, and their peak memory."""
    costshare.run("two-links")
    costshare.run("backbone", {"protocol.kind": "equal-split"})
    # The machine's speed drifts, so each ratio is of two sweeps that ran back to back.
    pairs = [
        [timed_scenario("sweep", _MINUTE_LONG, "--workers", n).seconds for n in (1, 2)]
        for _ in range(3)
    ]
    rows = ([f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}×"] for one, two in pairs)
    print_table(["One worker, s", "Two workers, s", "Speed-up"], rows)
    print(f"Median: {statistics.median(one / two for one, two in pairs):.2f}×")

    def row(runs: int) -> list[str]:
        running = timed([sys.executable, "-c", _STORE_ONLY.format(runs)])
        scenario = costshare.load("two-links", {"sweep.seeds": runs}).data
        whole = timed_scenario("sweep", scenario, "--workers", 2)
        figures = (running.megabytes, whole.megabytes, whole.seconds)
        return [f"{runs:,}", *(f"{figure:.0f}" for figure in figures)]

    headings = ["Runs", "Peak MB, running", "Peak MB, with runs.csv and report", "Seconds"]
    print_table(headings, map(row, (1000, 10_000)))
