"""Registering a user's protocol, directly or from an installed package."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import costshare
from tests.games import summary_of


def modular():
    @costshare.register
    class Modular(costshare.Ordered):
        kind = "modular"
        needs = "multicast"
        predicts = "terminals"

        def __init__(self, terminals, modulus: int = 2):
            self.expected, self.modulus = set(terminals), modulus

        def priority(self, player, terminal):
            return terminal not in self.expected, player % self.modulus

    return Modular


@pytest.mark.slow
def test_a_registered_kind_works_everywhere_and_gets_the_same_noise():
    modular()
    table = {"kind": "modular", "noise": {"move": 0.3, "hops": 1, "miss": 0.1, "extra": 0.1}}
    own, built_in = costshare.run("backbone", {"protocol": table}), costshare.run("backbone")
    assert own.nodes["predicted"].equals(built_in.nodes["predicted"])
    assert own.summary()["prediction"] == built_in.summary()["prediction"]
    assert "modular" in costshare.compare("diamond", seeds=1, workers=0).table["protocol"].tolist()
    grid = {"protocol.kind": "modular", "sweep.vary.protocol.modulus": [1, 3]}
    assert costshare.sweep("diamond", grid, workers=1).runs["protocol"].tolist() == ["modular"] * 2


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"modulos": 3}, r"protocol\.modulos.*'modulus'"),
        ({"modulus": "x"}, r"protocol\.modulus.*integer"),
        ({"count": 1}, "takes 'terminals'"),
    ],
)
def test_the_keys_of_a_registered_protocol_are_checked(keys, complaint):
    modular()
    with pytest.raises(costshare.InputError, match=complaint):
        costshare.load("diamond", {"protocol": {"kind": "modular", **keys}})


def test_a_subclass_is_not_labelled_as_its_parent():
    class Reversed(costshare.Ordered):
        pass

    assert summary_of("braess", {"protocol": Reversed})["protocol"] == "Reversed"
    with pytest.raises(costshare.InputError, match="built in"):
        costshare.register(costshare.Ordered)


@pytest.mark.slow
def test_an_installed_package_provides_its_protocol():
    Path("plugin.py").write_text(
        "import costshare\nclass Plugged(costshare.Ordered):\n    kind = 'plugged'\n"
    )
    Path("plugin-1.dist-info").mkdir()
    Path("plugin-1.dist-info/METADATA").write_text("Name: plugin\nVersion: 1\n")
    Path("plugin-1.dist-info/entry_points.txt").write_text(
        "[costshare.protocols]\nplugged = plugin:Plugged\n"
    )
    command = [
        sys.executable,
        "-m",
        "costshare",
        "run",
        "braess",
        "--set",
        "protocol=plugged",
        "--json",
    ]
    assert json.loads(subprocess.check_output(command))["protocol"] == "plugged"
