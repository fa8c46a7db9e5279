"""Import time, compile time and the quickest commands."""

import statistics
import sys
import tempfile

from benchmarks.measuring import COSTSHARE, print_table, timed

_RUN = (*COSTSHARE, "run", "backbone", "--json")
_WARM = {
    "`import mesa`": (sys.executable, "-c", "import mesa"),
    "`costshare run backbone --json`": _RUN,
    "`costshare --help`": (*COSTSHARE, "--help"),
    "`costshare list`": (*COSTSHARE, "list"),
}


def measure() -> None:
    """Print the median of five for each command, and one run with nothing compiled."""
    timed(_RUN)
    rows = [
        (name, statistics.median(timed(command).seconds for _ in range(5)))
        for name, command in _WARM.items()
    ]
    with tempfile.TemporaryDirectory() as empty:
        cold = timed(_RUN, {"NUMBA_CACHE_DIR": empty}).seconds
    rows.append(("compiling, on the first `run backbone`", cold - rows[1][1]))
    print_table(["Command", "Seconds"], ((name, f"{seconds:.2f}") for name, seconds in rows))
