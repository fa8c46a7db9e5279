"""The options of the live view's controls, and the model that a choice gives."""

import math
import statistics
from typing import ClassVar, NamedTuple

from agents.rules import RULES
from analysis.run.model import Model
from analysis.run.optima import Optima
from analysis.run.preparation import PreparedScenario
from scenarios.assembly.noise import rounded_fraction
from scenarios.assembly.protocols import carried_over, takes_key
from scenarios.scenario import Scenario
from sim.core.errors import InputError, warn
from sim.core.keys import keyword
from sim.dynamics.schedules import SCHEDULES
from sim.optimum.result import Optimum
from sim.protocols.prediction import DERIVING_KEYS
from sim.protocols.registry import protocol_class, suitable_kinds

_AS_GIVEN = "as in the scenario"
_EXACT = "exact"
_COUNT_FACTORS = {
    "count 50% low": 0.5,
    "count 20% low": 0.8,
    "count 20% high": 1.2,
    "count doubled": 2.0,
}
_NOISES = {
    "25% of nodes 1 hop off": {"move": 0.25, "hops": 1},
    "50% of nodes 2 hops off": {"move": 0.5, "hops": 2},
    "all nodes 8 hops off": {"move": 1.0, "hops": 8},
}
# A step must not keep the viewer waiting. The plot shows an interval if this is too short.
_MOST_OPTIMUM_SECONDS = 2.0


class Choice(NamedTuple):
    """The settings of the controls."""

    protocol: str
    prediction: str
    rule: str
    beta: str
    schedule: str
    seed: str


class Shown:
    """The scenario that the page serves."""

    current: ClassVar["Shown"]

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        setup = scenario.setup
        self._known: dict[str, Optimum] = {}
        kind = keyword(setup.protocol.kind)
        schedule = keyword(scenario.spec.dynamics.schedule)
        is_named = schedule in SCHEDULES
        kinds = list(dict.fromkeys([*suitable_kinds(setup.game), kind]))
        predicted = {protocol_class(kind).predicts for kind in kinds}
        predictions = [_AS_GIVEN, _EXACT]
        if "count" in predicted:
            predictions += _COUNT_FACTORS
        if predicted & {"terminals", "locations"}:
            predictions += _NOISES
        self.options = {
            "protocol": kinds,
            "prediction": predictions,
            "rule": [_AS_GIVEN, *RULES],
            "schedule": list(SCHEDULES) if is_named else [_AS_GIVEN, *SCHEDULES],
        }
        weights = setup.game.network.weights
        usable = weights[(weights > 0) & (weights < math.inf)]
        beta = 4 / statistics.median(usable) if len(usable) else 1.0
        self.first_choice = Choice(
            kind,
            _AS_GIVEN,
            _AS_GIVEN,
            f"{beta:.2g}",
            schedule if is_named else _AS_GIVEN,
            str(scenario.seed),
        )

    def model(self, choice: Choice) -> tuple[Model, Optima]:
        """The model at its start, and its optima; `InputError` if the choice cannot be played."""
        optima = Optima(min(self.scenario.spec.optimum.time_limit, _MOST_OPTIMUM_SECONDS))
        optima.known = self._known
        return Model(PreparedScenario.of(self._chosen(choice), optima)), optima

    def _chosen(self, choice: Choice) -> Scenario:
        protocol = protocol_class(choice.protocol)
        spec = self.scenario.spec
        table = carried_over(
            spec.protocol, choice.protocol, self.scenario.game, has_history=spec.demand is not None
        )
        if choice.prediction != _AS_GIVEN and protocol.predicts in DERIVING_KEYS:
            replaced = (protocol.predicts, *DERIVING_KEYS[protocol.predicts])
            table = {key: value for key, value in table.items() if key not in replaced}
            if protocol.predicts == "samples":
                table["samples"] = "exact"
        if choice.prediction in _COUNT_FACTORS and protocol.predicts == "count":
            table["count"] = rounded_fraction(
                self.scenario.game.player_count, _COUNT_FACTORS[choice.prediction]
            )
        elif choice.prediction in _NOISES and takes_key(protocol, "noise"):
            table["noise"] = _NOISES[choice.prediction]
        elif choice.prediction not in (_AS_GIVEN, _EXACT):
            warn(f"The prediction {choice.prediction!r} does not apply to {choice.protocol}.")
        changes = {"protocol": table, "seed": _seed(choice.seed)}
        if choice.schedule != _AS_GIVEN:
            changes["dynamics.schedule"] = choice.schedule
        if choice.rule != _AS_GIVEN:
            changes["dynamics.rule"] = {"kind": choice.rule} | (
                {"beta": _beta(choice.beta)} if choice.rule == "logit" else {}
            )
        return self.scenario.with_overrides(changes)


def _seed(text: str) -> int:
    if not text.strip().isdecimal():
        raise InputError("a seed is a whole number from 0 up, such as 7.")
    return int(text)


def _beta(text: str) -> float:
    try:
        beta = float(text)
    except ValueError:
        beta = math.nan
    if not 0 <= beta < math.inf:
        raise InputError("beta is a number from 0 up, such as 0.5.")
    return beta
