"""A program written for a release finds the names, parameters, keys and columns that it had."""

import inspect
import json

import pytest

from sim.core.errors import collected_warnings
from tests.games import DATA
from tests.released.recording import holders, outputs

# Only the model calls this, to drive its scheduler.
INTERNAL = "model.scheduler.play_round "


def recorded(release, name):
    return json.loads((DATA / release / f"{name}.json").read_text("utf-8"))


def takes(function, names):
    """Whether the function has these parameters, in this order, and needs no others."""
    parameters = inspect.signature(function).parameters
    needed = {
        name
        for name, parameter in parameters.items()
        if parameter.default is parameter.empty and parameter.kind is not parameter.VAR_KEYWORD
    }
    return [name for name in parameters if name in names] == names and needed <= set(names)


@pytest.mark.parametrize("release", ["091375a", "18b189a", "c9fdd11"])
def test_names_and_parameters(release):
    present, broken = holders(), []
    for holder, members in recorded(release, "interface").items():
        for name, parameters in members.items():
            if not hasattr(present[holder], name):
                broken.append(f"{holder}.{name} is gone")
            elif parameters is not None and not takes(getattr(present[holder], name), parameters):
                broken.append(f"{holder}.{name} no longer takes {parameters}")
    assert [fault for fault in broken if not fault.startswith(INTERNAL)] == []


def test_keys_and_columns():
    with collected_warnings():
        present = outputs()
    for release in ("18b189a", "c9fdd11"):
        for output, names in recorded(release, "outputs").items():
            assert [name for name in present[output] if name in names] == names, output
