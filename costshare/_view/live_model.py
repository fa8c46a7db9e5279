"""The model behind the live view, which SolaraViz remakes from its controls on each reset."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from analysis.play.optima import Optima
from analysis.play.playing import checked_setup, start_paths
from scenarios.build.protocols import as_table, carried_over
from scenarios.scenario import Scenario
from sim.core.errors import InputError, collected_warnings
from sim.core.keys import keyword
from sim.dynamics.model import Model
from sim.dynamics.schedules import SCHEDULES
from sim.protocols.registry import PREDICTION_KEYS, keys_of, protocol_class, suitable_kinds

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
# A reset must not keep the viewer waiting. The plot shows an interval if this is too short.
_MOST_OPTIMUM_SECONDS = 2.0


class LiveModel(Model):
    """The scenario on show, changed by the controls. A choice that fails is shown as a message."""

    shown: ClassVar[Scenario]
    optima: ClassVar[Optima]

    def __init__(self, protocol: str, prediction: str, schedule: str, run_seed: str) -> None:
        with collected_warnings() as self.messages:
            try:
                setup = checked_setup(self._chosen(protocol, prediction, schedule, run_seed))
            except InputError as error:
                self.messages.append(f"{error} Showing the scenario as it was loaded.")
                setup = self.shown.setup
        super().__init__(setup, start_paths(setup, self.optima))

    @classmethod
    def show(cls, scenario: Scenario) -> None:
        """Choose the scenario that the page serves."""
        cls.shown = scenario
        cls.optima = Optima(min(scenario.spec.optimum.time_limit, _MOST_OPTIMUM_SECONDS))

    @classmethod
    def controls(cls) -> dict[str, dict[str, Any]]:
        """The arguments of the constructor, as SolaraViz's `model_params`."""
        kinds = list(
            dict.fromkeys([*suitable_kinds(cls.shown.game), keyword(cls.shown.setup.protocol.kind)])
        )
        predictions = [_AS_GIVEN, _EXACT]
        predicted = {protocol_class(kind).predicts for kind in kinds}
        predictions += _COUNT_FACTORS if "count" in predicted else ()
        predictions += _NOISES if predicted & {"terminals", "locations"} else ()
        schedule = keyword(cls.shown.spec.dynamics.schedule)

        def select(label: str, value: str, values: list[str]) -> dict[str, Any]:
            return {"type": "Select", "label": label, "value": value, "values": values}

        return {
            "protocol": select("Protocol", cls.shown.setup.protocol.kind, kinds),
            "prediction": select("Prediction", _AS_GIVEN, predictions),
            "schedule": select("Schedule", schedule, list(SCHEDULES)),
            "run_seed": {"type": "InputText", "label": "Seed", "value": str(cls.shown.seed)},
        }

    def _chosen(self, kind: str, prediction: str, schedule: str, seed: str) -> Scenario:
        given: Mapping[str, Any] = as_table(self.shown.spec.protocol)
        if prediction != _AS_GIVEN:
            given = {key: value for key, value in given.items() if key not in PREDICTION_KEYS}
        table = carried_over(given, kind)
        if prediction in _COUNT_FACTORS and protocol_class(kind).predicts == "count":
            table["count"] = math.floor(
                _COUNT_FACTORS[prediction] * self.shown.game.player_count + 0.5
            )
        elif prediction in _NOISES and "noise" in keys_of(protocol_class(kind)):
            table["noise"] = _NOISES[prediction]
        elif prediction not in (_AS_GIVEN, _EXACT):
            self.messages.append(f"The prediction {prediction!r} does not apply to {kind}.")
        changes = {"protocol": table, "dynamics.schedule": schedule, "seed": seed}
        return self.shown.with_overrides(changes)
