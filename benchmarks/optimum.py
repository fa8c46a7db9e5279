"""The optimum on the PACE instances, at ten seconds each, and on small games."""

import csv
import statistics
from collections.abc import Iterator

import costshare
from benchmarks.measuring import data_folder, print_table
from sim.core.compiled import clock
from sim.optimum.result import Optimum
from sim.optimum.solve import find_optimum

_SECONDS = 10.0
_SMALL_GAMES = ("two-links", "series-parallel", "diamond", "backbone", "braess")


def _solved(scenario: costshare.Scenario) -> tuple[Optimum, float]:
    began = clock()
    return find_optimum(scenario.game, _SECONDS), clock() - began


def _pace_rows(results: dict[str, tuple[Optimum, float]]) -> Iterator[list[str]]:
    with (data_folder("pace") / "optima.csv").open(encoding="utf-8", newline="") as file:
        published = list(csv.DictReader(file))
    for row in published:
        optimum, seconds = _solved(costshare.load(data_folder("pace") / row["file"]))
        if optimum.lower > float(row["upper"]) or optimum.upper < float(row["lower"]):
            raise AssertionError(f"{optimum} contradicts the published {row}")
        results[row["file"]] = optimum, seconds
        gap = "proven" if optimum.exact else f"{optimum.upper / optimum.lower:.6f}"
        yield [row["file"], gap, optimum.method, f"{seconds:.2f}"]


def _small_row(name: str) -> list[str]:
    solves = [_solved(costshare.load(name)) for _ in range(9)]
    median = statistics.median(seconds for _, seconds in solves)
    return [name, solves[0][0].method, f"{1e3 * median:.1f}"]


def measure() -> None:
    """Print every instance, then the totals."""
    print_table(["Small game", "Method", "ms"], map(_small_row, _SMALL_GAMES))
    data_folder("pace")
    results: dict[str, tuple[Optimum, float]] = {}
    print_table(["File", "Upper / lower", "Method", "Seconds"], _pace_rows(results))
    large = [found for name, (found, _) in results.items() if name.startswith("Track3")]
    small = [found for name, (found, _) in results.items() if not name.startswith("Track3")]
    proven = sum(found.exact for found in small)
    median = statistics.median(found.upper / found.lower for found in large)
    print(f"Track1 and Track2 proven: {proven} of {len(small)}")
    print(f"Track3 median upper / lower: {median:.4f}")
    print(f"Longest: {max(seconds for _, seconds in results.values()):.2f} s")
