"""The grid of a comparison: every protocol that suits a scenario, with the same prediction."""

from collections.abc import Mapping

from analysis.experiments.plan import Plan, make_plan
from analysis.play.playing import checked_setup
from scenarios.build.protocols import as_table, carried_over, suitable_kinds
from scenarios.scenario import Scenario
from scenarios.schema.tables import PROTOCOL_KEYS
from sim.core.errors import InputError, collected_warnings

_DEFAULT_SEEDS = 10


def comparison_plan(scenario: Scenario, seeds: int | None) -> Plan:
    """Vary the protocol alone. By default, use the scenario's `sweep.seeds`, or else 10."""
    if seeds is None:
        sweep = scenario.spec.sweep
        seeds = sweep.seeds if "seeds" in sweep.model_fields_set else _DEFAULT_SEEDS
    if seeds < 1:
        raise InputError(f"got {seeds}. Give at least 1.", "seeds")
    with collected_warnings():
        games = [game for game, _ in checked_setup(scenario).stages.values()]
    kinds = [kind for kind in PROTOCOL_KEYS if all(kind in suitable_kinds(game) for game in games)]
    given = as_table(scenario.spec.protocol)
    own = [] if isinstance(given, Mapping) else [given]
    tables = [carried_over({} if own else given, kind) for kind in kinds]
    return make_plan(scenario, {"protocol": own + tables}, seeds, "comparison")
