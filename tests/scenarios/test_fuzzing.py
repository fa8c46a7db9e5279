"""Fuzzing the parsers: any text gives a result or an `InputError`."""

import json
import re
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import costshare
from scenarios.schema.overrides import parse_setting
from sim.core.errors import collected_warnings
from tests.scenarios.files.helpers import read
from tests.scenarios.samples import NETWORKS, STP, TOML

FRAGMENTS = st.sampled_from(
    [
        *"\n\r\t ,;.\"'[]{}<>/=#&-0129\0\ufeffé²٣",
        "",
        "nan",
        "inf",
        "1e999",
        "9" * 30,
        "null",
        "true",
    ]
)
EDITS = st.lists(
    st.tuples(st.integers(0, 999), st.integers(0, 3), FRAGMENTS), min_size=1, max_size=3
)
VALUES = st.recursive(
    st.sampled_from(
        [None, True, -1, 0, 1, 3, 0.5, 10**30, 1e308, float("nan"), "", "s", "t", "inf"]
    ),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["kind", "count", "constant", "move", "terminal"]), inner)
    ),
    max_leaves=4,
)
KEYS = [
    "name",
    "seed",
    "network",
    "network.edges",
    "network.edges.0",
    "network.edges.0.cost",
    "network.edges.0.id",
    "network.nodes",
    "network.file",
    "network.topohub",
    "network.generator",
    "network.weight",
    "players",
    "players.source",
    "players.count",
    "players.terminals",
    "players.groups",
    "players.sample",
    "protocol",
    "protocol.kind",
    "protocol.count",
    "protocol.offset",
    "protocol.order",
    "protocol.epsilon",
    "protocol.horizon",
    "protocol.noise",
    "protocol.terminals",
    "dynamics.start",
    "dynamics.schedule",
    "dynamics.player",
    "events",
    "events.0.add_players",
    "events.0.remove_players",
    "events.0.protocol",
    "events.0.round",
    "optimum.time_limit",
    "sweep.vary",
]


def mangled(text, edits):
    pieces = re.findall(r"\w+|\W", text)
    for place, removed, inserted in edits:
        start = place % (len(pieces) + 1)
        pieces[start : start + removed] = [inserted]
    return "".join(pieces)


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("suffix", [*NETWORKS, "stp"])
@settings(max_examples=250)
@given(edits=EDITS, junk=st.binary(max_size=30))
def test_network_files(suffix, edits, junk):
    for content in (mangled(NETWORKS.get(suffix, STP), edits), junk):
        with collected_warnings(), suppress(costshare.InputError):
            assert (read(f"net.{suffix}", content).weights >= 0).all()


@pytest.mark.parametrize("suffix", ["toml", "json"])
@settings(max_examples=250)
@given(edits=EDITS)
def test_scenario_files(suffix, edits):
    text = TOML if suffix == "toml" else json.dumps(tomllib.loads(TOML))
    Path(f"s.{suffix}").write_text(mangled(text, edits), "utf-8")
    with collected_warnings(), suppress(costshare.InputError):
        assert costshare.load(f"s.{suffix}").game.player_count >= 1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["surge", "figure-2"])
@settings(max_examples=500)
@given(key=st.sampled_from(KEYS), value=VALUES)
def test_any_value_under_any_key(name, key, value):
    with collected_warnings(), suppress(costshare.InputError):
        assert float(costshare.run(name, {key: value}).summary()["social_cost"]) >= 0


@given(edits=EDITS)
def test_settings_on_the_command_line(edits):
    with collected_warnings(), suppress(costshare.InputError):
        key, value = parse_setting(mangled("network.edges[0].cost={ constant = 2 }", edits))
        assert costshare.load("two-links", {key: value}).game.player_count == 5
