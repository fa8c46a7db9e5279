"""How a sweep gains from a second worker, and how its memory grows."""

import sys
from typing import Any

import costshare
from benchmarks.measuring import print_table, timed, timed_scenario

_MINUTE_LONG: dict[str, Any] = {
    "network": {"generator": "grid", "rows": 60, "columns": 60},
    "players": {"sample": 300},
    "optimum": {"time_limit": 0},
    "sweep": {"seeds": 300, "vary": {"protocol.kind": ["predicted-terminals", "equal-split"]}},
}
_STORE_ONLY = "import costshare; costshare.sweep('two-links', {{'sweep.seeds': {}}}, workers=2)"


def measure() -> None:
    """Print whole commands' times, the better of two, and their peak memory."""
    costshare.run("two-links")
    costshare.run("backbone", {"protocol.kind": "equal-split"})
    tries = [timed_scenario("sweep", _MINUTE_LONG, "--workers", n).seconds for n in (1, 2, 1, 2)]
    seconds = [min(tries[0::2]), min(tries[1::2])]
    print_table(["Workers", "Seconds"], ([n, f"{s:.1f}"] for n, s in enumerate(seconds, 1)))
    print(f"Speed-up: {seconds[0] / seconds[1]:.2f}× (target 1.7×)")

    def row(runs: int) -> list[str]:
        running = timed([sys.executable, "-c", _STORE_ONLY.format(runs)])
        scenario = costshare.load("two-links", {"sweep.seeds": runs}).data
        whole = timed_scenario("sweep", scenario, "--workers", 2)
        figures = (running.megabytes, whole.megabytes, whole.seconds)
        return [f"{runs:,}", *(f"{figure:.0f}" for figure in figures)]

    headings = ["Runs", "Peak MB, running", "Peak MB, with runs.csv and report", "Seconds"]
    print_table(headings, map(row, (1000, 10_000)))
