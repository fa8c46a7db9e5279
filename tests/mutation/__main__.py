"""`make mutants`: put faults in the source, one at a time, and list those that no test notices."""

import argparse
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pytest

from analysis.sweep.statistics import wilson_interval
from tests.mutation import reach
from tests.mutation.sampling import draw_mutants
from tests.mutation.trial import first_failure


def _arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument("--count", type=int, default=150, help="the size of the sample")
    parser.add_argument("--seed", type=int, default=0, help="which sample")
    parser.add_argument("--seconds", type=float, default=60, help="of tests, for each mutant")
    parser.add_argument("--only", type=int, nargs="+", help="the numbers of the mutants to try")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    return parser.parse_args()


def _trace_new_tests(workers):
    command = [sys.executable, "-m", "pytest", "-q", "-p", reach.__name__]
    status = subprocess.call([*command, "-n", str(workers), "--dist", "worksteal"])
    if status not in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
        sys.exit("Some tests fail on the source as it is. Mend them first.")


@cache
def _fails_anyway(test, seconds):
    return first_failure({test: seconds}) is not None


def _catching_test(mutant, tests):
    """A test counts only if it passes, run in the same way, without the mutant."""
    while test := first_failure(tests, mutant.module, mutant.source):
        if not _fails_anyway(test, tests[test]):
            return test
        print(f"left out, as it fails without the mutant too: {test}", flush=True)
        tests = {other: seconds for other, seconds in tests.items() if other != test}
    return None


def main():
    arguments = _arguments()
    os.chdir(reach.ROOT)
    os.environ["COSTSHARE_DATA"] = "absent"  # only what a clean checkout can run counts
    _trace_new_tests(arguments.workers)
    records = reach.recorded_tests()
    mutants = draw_mutants(reach.target_files(), arguments.count, arguments.seed)

    def is_caught(number):
        mutant = mutants[number]
        tests = reach.tests_for(mutant, records, arguments.seconds)
        test = _catching_test(mutant, tests)
        verdict = f"caught by {test}" if test else f"SURVIVED {len(tests)} tests\n{mutant.change}"
        print(f"{number:3} {mutant.file}:{mutant.line} {verdict}", flush=True)
        return test is not None

    numbers = arguments.only or range(len(mutants))
    with ThreadPoolExecutor(arguments.workers) as pool:
        caught = sum(pool.map(is_caught, numbers))
    share = wilson_interval(caught, len(numbers))
    print(
        f"Caught {caught} of {len(numbers)}: {caught / len(numbers):.0%}, with a 95% interval "
        f"from {share.lower:.0%} to {share.upper:.0%}."
    )


if __name__ == "__main__":
    main()
