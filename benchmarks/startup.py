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
    """Print the median of seven for each command, and the times to compile."""
    timed(_RUN)
    # Taking turns spreads a slow spell of the machine over all the commands.
    turns = [[timed(command).seconds for command in _WARM.values()] for _ in range(7)]
    rows = list(zip(_WARM, map(statistics.median, zip(*turns, strict=True)), strict=True))
    with tempfile.TemporaryDirectory() as empty:
        cold = timed(_RUN, {"NUMBA_CACHE_DIR": empty}).seconds
    rows.append(("compiling, on the first `run backbone`", cold - rows[1][1]))
    with tempfile.TemporaryDirectory() as empty:
        everything = timed((*COSTSHARE, "warm"), {"NUMBA_CACHE_DIR": empty}).seconds
    rows.append(("compiling everything, with `costshare warm`", everything))
    print_table(["Command", "Seconds"], ((name, f"{seconds:.2f}") for name, seconds in rows))
