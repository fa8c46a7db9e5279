"""Which tests reach which lines. As a pytest plugin, it traces the tests that are new to it.

A line is known by its text, so the record outlasts most edits. It only chooses the tests to try.
"""

import json
import linecache
import os
import zlib
from collections import Counter
from pathlib import Path

import coverage
import pytest

from sim.core.compiled import clock
from tests.mutation.callers import calling_lines

ROOT = Path(__file__).parents[2]
RECORDS = ROOT / ".mutants"
_TARGETS = ("agents/*.py", "sim/**/*.py", "analysis/sweep/statistics.py")
_TARGETS += ("analysis/sweep/backtest/gain.py", "analysis/run/scoring.py")
_FEW_TESTS = 3

_not_passed = set()


def target_files():
    paths = [path for pattern in _TARGETS for path in ROOT.glob(pattern)]
    return sorted(path.relative_to(ROOT).as_posix() for path in paths)


def recorded_tests():
    records = {}
    for file in sorted(RECORDS.glob("*.jsonl")):
        for line in file.read_text("utf-8").splitlines():
            record = json.loads(line)
            if (ROOT / record["test"].partition("::")[0]).is_file():
                records[record["test"]] = record | {"lines": set(record["lines"])}
    return list(records.values())


def tests_for(mutant, records, seconds):
    """The seconds of each test to try on a mutant, in order, as far as they fit in the time."""
    places = {(mutant.file, mutant.line)}
    if not mutant.is_traceable:
        places = calling_lines(mutant.file, mutant.line, target_files())
    names = {_line_name(*place) for place in places}
    reaching = [record for record in records if not names.isdisjoint(record["lines"])]
    if len(reaching) < _FEW_TESTS:
        reaching += [record for record in records if mutant.file in record["files"]]
    reaching = list({record["test"]: record for record in reaching or records}.values())
    chosen = {}
    for record in _quick_and_varied_first(reaching):
        if record["seconds"] <= seconds:
            chosen[record["test"]] = record["seconds"]
            seconds -= record["seconds"]
    return chosen


def _quick_and_varied_first(records):
    """A further case of one test is less likely to notice than another test."""
    cases = Counter()
    priority = {}
    for record in sorted(records, key=lambda record: record["test"]):
        function = record["test"].partition("[")[0]
        cases[function] += 1
        priority[record["test"]] = (record["seconds"] + 0.05) * cases[function]
    return sorted(records, key=lambda record: priority[record["test"]])


def _line_name(file, line):
    text = linecache.getline(str(ROOT / file), line).strip()
    return zlib.crc32(f"{file} {text}".encode())


def pytest_collection_modifyitems(items):
    known = {record["test"] for record in recorded_tests()}
    items[:] = [item for item in items if item.nodeid not in known]


def pytest_runtest_logreport(report):
    if not report.passed:
        _not_passed.add(report.nodeid)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    tracer = coverage.Coverage(data_file=None, include=[f"{ROOT}/{file}" for file in _TARGETS])
    tracer.set_option("run:disable_warnings", ["no-data-collected"])
    began = clock()
    with tracer.collect():
        result = yield
    seconds = clock() - began
    if item.nodeid not in _not_passed:
        _record(item.nodeid, seconds, tracer.get_data())
    return result


def _record(test, seconds, data):
    lines_by_file = {
        Path(path).relative_to(ROOT).as_posix(): data.lines(path)
        for path in data.measured_files()
        if data.lines(path)
    }
    names = [_line_name(file, line) for file, lines in lines_by_file.items() for line in lines]
    record = {"test": test, "seconds": seconds, "files": list(lines_by_file), "lines": names}
    RECORDS.mkdir(exist_ok=True)
    with (RECORDS / f"{os.getpid()}.jsonl").open("a", encoding="utf-8") as file:
        print(json.dumps(record), file=file)
