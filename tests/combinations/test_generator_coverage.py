"""The generator of scenarios covers every key and every named choice."""

import pytest

from agents.rules import RULES
from scenarios.assembly import networks
from scenarios.assembly.forecasts import METHODS
from scenarios.assembly.generators import GENERATORS
from scenarios.files.options import FileOptions
from scenarios.schema import tables
from sim.core.keys import Table
from sim.dynamics.schedules import SCHEDULES
from sim.protocols.registry import keys_of, protocols
from tests.combinations.generator import random_scenario

SEEDS = 400
# Saving writes these, so every replay reads them.
WRITTEN_BY_SAVING = {"format_version", "tabulated_to", "network.sha256"}
WRITTEN_BY_SAVING |= {"events.did", "events.by_hand", "events.turns", "events.out_of_turn"}
WRITTEN_BY_SAVING |= {"dynamics.pause", "dynamics.pause.round", "dynamics.pause.turns"}
PLACES = {
    "": [tables.ScenarioTable],
    "network": [networks._Inline, networks._Graph, FileOptions, *GENERATORS.values()],
    "network.edges": [networks._Edge],
    "network.nodes": [networks._Node],
    "players": [tables.Players, tables.PlayersFile, tables.TripColumns],
    "players.groups": [tables.Group],
    "players.weights": [tables.WeightRange],
    "players.source": [tables.Place],
    "demand": [tables.Demand],
    "protocol": [tables.ProtocolTable],
    "protocol.noise": [tables.Noise],
    "protocol.terminals": [tables.Columns],
    "protocol.forecast": list(METHODS.values()),
    "dynamics": [tables.Dynamics],
    "dynamics.population": [tables.Subpopulation, tables.SomePlayers],
    "dynamics.pause": [tables.Pause],
    "optimum": [tables.OptimumTable],
    "events": [tables.EventTable],
    "events.add_players": [tables.Arrivals],
    "events.add_edges": [tables.NewEdge],
    "events.move": [tables.Move],
    "events.dynamics": [tables.BehaviourTable],
    "events.fail": [tables.Selector],
    "sweep": [tables.SweepTable, tables.NotionTable],
}


def written(data, path=""):
    """Each dotted key, without positions in lists, and each key with its value if that is text."""
    if isinstance(data, str):
        yield f"{path} = {data}"
    for item in data if isinstance(data, list) else ():
        yield from written(item, path)
    for key, value in data.items() if isinstance(data, dict) else ():
        inner = f"{path}.{key}".lstrip(".")
        yield inner
        yield from written(value, inner)


def wanted():
    for path, kinds in PLACES.items():
        for name, field in (item for kind in kinds for item in kind.model_fields.items()):
            yield f"{path}.{field.alias or name}".lstrip(".")
    for kind, protocol in protocols().items():
        yield f"protocol.kind = {kind}"
        yield from (f"protocol.{key}" for key in keys_of(protocol))
    for kind, rule in RULES.items():
        yield f"dynamics.rule = {kind}"
        own = [name for name in vars(rule).get("__annotations__", ()) if name[0] != "_"]
        yield from (f"dynamics.rule.{name}" for name in own if name != "regret")
    choices = {
        "network.generator": GENERATORS,
        "protocol.forecast.method": METHODS,
        "dynamics.schedule": SCHEDULES,
        "dynamics.start": tables.STARTS,
    }
    yield from (f"{key} = {name}" for key, names in choices.items() for name in names)


@pytest.mark.slow
def test_every_key_and_choice_is_drawn():
    drawn = {key for seed in range(SEEDS) for key in written(random_scenario(seed))}
    assert set(wanted()) - drawn - WRITTEN_BY_SAVING == set()


@pytest.mark.parametrize("module", [tables, networks])
def test_every_table_of_keys_has_a_place(module):
    defined = {
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, Table)
        and value.__module__ == module.__name__
    }
    assert defined <= {kind for kinds in PLACES.values() for kind in kinds}
