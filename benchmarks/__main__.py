"""`python -m benchmarks [SUITE ...]` prints Markdown tables."""

import argparse
import os
import platform
from importlib import metadata

from benchmarks import (
    dynamics,
    general,
    intervals,
    learning,
    optimum,
    own_rules,
    roads,
    robustness,
    scale,
    scaling,
    speed,
    startup,
    steps,
    sweeps,
    tables,
    weights,
    worst_cases,
)
from benchmarks.measuring import MissingDataError

_SUITES = {
    "speed": speed.measure,
    "scale": scale.measure,
    "dynamics": dynamics.measure,
    "optimum": optimum.measure,
    "general": general.measure,
    "steps": steps.measure,
    "roads": roads.measure,
    "own-rules": own_rules.measure,
    "weights": weights.measure,
    "worst-cases": worst_cases.measure,
    "robustness": robustness.measure,
    "learning": learning.measure,
    "intervals": intervals.measure,
    "exponents": scaling.measure,
    "tables": tables.measure,
    "sweeps": sweeps.measure,
    "startup": startup.measure,
}


def main() -> None:
    """Run the suites named, or all of them."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(_SUITES)}")
    names = parser.parse_args().suites or list(_SUITES)
    for unknown in set(names) - set(_SUITES):
        parser.error(f"unknown suite {unknown!r}")
    packages = ("mesa", "numba", "networkx", "scipy", "highspy")
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in packages)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(versions)
    for name in names:
        print(f"\n## {name}", flush=True)
        try:
            _SUITES[name]()
        except MissingDataError as reason:
            print(f"Skipped: {reason}")


if __name__ == "__main__":
    main()
