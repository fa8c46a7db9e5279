"""A program written for a release finds the names, parameters, keys and columns that it had."""

import inspect
import json

import pytest

from sim.core.errors import collected_warnings
from tests.games import DATA
from tests.released.recording import holders, outputs


def recorded(release, name):
    return json.loads((DATA / release / f"{name}.json").read_text("utf-8"))


def takes(function, names):
    """Whether the function has these parameters, in this order, and needs no others."""
    parameters = inspect.signature(function).parameters
    added = [parameter for name, parameter in parameters.items() if name not in names]
    kept = [name for name in parameters if name in names]
    return kept == names and all(parameter.default is not parameter.empty for parameter in added)


@pytest.mark.parametrize("release", ["18b189a"])
def test_names_and_parameters(release):
    present, broken = holders(), []
    for holder, members in recorded(release, "interface").items():
        for name, parameters in members.items():
            if not hasattr(present[holder], name):
                broken.append(f"{holder}.{name} is gone")
            elif parameters is not None and not takes(getattr(present[holder], name), parameters):
                broken.append(f"{holder}.{name} no longer takes {parameters}")
    assert broken == []


def test_keys_and_columns():
    with collected_warnings():
        present = outputs()
    for output, names in recorded("18b189a", "outputs").items():
        assert [name for name in present[output] if name in names] == names, output
