"""What the suites share: the data folder, timed commands and tables."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

COSTSHARE = (sys.executable, "-m", "costshare")
_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class MissingDataError(Exception):
    """The PACE instances are not on this machine."""


def data_folder(name: str) -> Path:
    """One of the folders of real networks."""
    checkout = Path(__file__).parent.parent
    folder = checkout / os.environ.get("COSTSHARE_DATA", "../shared/networks") / name
    if not folder.is_dir():
        raise MissingDataError(f"set COSTSHARE_DATA to a folder that holds {name}/.")
    return folder.resolve()


class Usage(NamedTuple):
    """What a finished command printed and took."""

    output: str
    seconds: float
    megabytes: float


def timed(command: Sequence[object], environment: Mapping[str, str] | None = None) -> Usage:
    """Run a command in a scratch folder. The peak memory is that of its largest process."""
    # A child starts out with its parent's peak, so a small process in between does the measuring.
    relay = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    with tempfile.TemporaryDirectory() as scratch:
        began = time.perf_counter()
        printed = subprocess.check_output(
            [sys.executable, "-S", "-c", relay, *map(str, command)],
            cwd=scratch,
            env={**os.environ, **(environment or {})},
            text=True,
        )
        seconds = time.perf_counter() - began
    output, _, peak = printed.rstrip().rpartition("\n")
    return Usage(output, seconds, int(peak) * _BYTES_PER_RSS_UNIT / 1e6)


def timed_scenario(command: str, scenario: Mapping[str, Any], *options: object) -> Usage:
    """Run a costshare command on a scenario."""
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "scenario.json")
        file.write_text(json.dumps(scenario), "utf-8")
        return timed([*COSTSHARE, command, file, *options])


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n| {' | '.join(headings)} |\n|{' --- |' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
