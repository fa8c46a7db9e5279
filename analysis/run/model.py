"""The public Mesa model: a `Simulation` that is made from a scenario, and gives results."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.run.optima import Optima
from analysis.run.preparation import PreparedScenario, start_of
from scenarios.loading import Source, read_scenario
from scenarios.schema.tables import OptimumTable
from sim.core.errors import InputError
from sim.core.numeric import Path
from sim.dynamics.setup import Setup
from sim.dynamics.simulation import Simulation

if TYPE_CHECKING:
    from analysis.run.explanation.result import Explanation
    from analysis.run.result import Run


class Model(Simulation):
    """A game in play. `step()` plays one round, and `run_model()` plays to the end.

    Args:
        base: A scenario: a bundled name, a path, a dict or a `Scenario`.
        start: With a `Setup` in place of a scenario, the paths to start from.
        rng: Mesa's name for the seed. If it is None, the scenario's stays.
        setup: Another name for `base`, if that is a `Setup`.
        sealed: Whether no player will be altered, which makes idle turns faster.
        scenario: Another name for `base`. It may also be one of Mesa's own, whose `rng` is then the
            seed. Its other parameters are left to a subclass, as `self.scenario`.
        kwargs: Values for dotted keys, such as `**{"protocol.kind": "prim"}` or `seed=3`.

    Attributes:
        running: False once play is over; `step()` then does nothing, until an event is applied.
        datacollector: Mesa's `DataCollector`, with one row for each round played.
        players_by_number: The players present.

    Example:
        >>> model = costshare.Model("figure-1", seed=3)
        >>> model.step()
        >>> model.round, model.activations
        (1, 10)
    """

    # Mesa 3.3's SolaraViz passes further keys only to a parameter that is named kwargs.
    def __init__(
        self,
        base: Any = None,
        start: Sequence[Path | None] | None = None,
        *,
        rng: Any = None,
        setup: Setup | None = None,
        sealed: bool = False,
        scenario: Any = None,
        **kwargs: Any,
    ) -> None:
        self._unproven_start: list[list[str]] | None = None
        base = setup or base
        is_mesas = any(kind.__module__.startswith("mesa.") for kind in type(scenario).__mro__)
        if is_mesas:
            rng = scenario.rng if rng is None else rng
        elif scenario is not None:
            if base is not None:
                raise InputError("base and scenario exclude each other. Keep one.", "scenario")
            base = scenario
        if isinstance(base, Setup):
            self._prepared = PreparedScenario(base, Optima(OptimumTable().time_limit))
        else:
            if start is not None:
                raise InputError('give overrides as keywords: Model(base, **{"seed": 3}).', "start")
            is_made = isinstance(base, PreparedScenario)
            self._prepared = base if is_made else _prepared_from(base, rng, kwargs)
            start, self._unproven_start = start_of(self._prepared.setup, self._prepared.optima)
        super().__init__(self._prepared.setup, start, sealed=sealed)
        if is_mesas:
            self.scenario = scenario

    def result(self) -> "Run":
        """Sum up the play so far.

        Returns:
            A `Run`, which later play does not change.

        Example:
            >>> model = costshare.Model("figure-1")
            >>> model.run_model()
            >>> model.result().summary()["social_cost"]
            101.0
        """
        from analysis.run.result import run_so_far

        return run_so_far(self, may_play_on=True)

    def explain(self, *, coalition: int | str = 1, time_limit: float = 10.0) -> "Explanation":
        """Explain the present profile. This has no effect on later play.

        Args:
            coalition: Also look for a group of at most so many players, or of any size with
                `"all"`, who would each gain by moving together.
            time_limit: Seconds for that search. If they run out, `InputError` is raised.

        Returns:
            What each player pays, and what it could gain by deviating.
        """
        from analysis.run.explanation.judging import explain_model

        return explain_model(self)._with_groups(coalition, time_limit)


def _prepared_from(base: Source | None, rng: Any, overrides: Mapping[str, Any]) -> PreparedScenario:
    if base is None:
        raise InputError(
            'name a scenario, as in Model("backbone"). Mesa\'s tools take it among their '
            'parameters: {"base": "backbone"}.',
            "base",
        )
    # Mesa's tools pass None for a seed that was not chosen.
    overrides = {
        key: value for key, value in overrides.items() if key != "seed" or value is not None
    }
    if rng is not None:
        if "seed" in overrides:
            raise InputError("seed and rng exclude each other. Keep one.", "rng")
        is_seed = isinstance(rng, Integral | str)
        overrides["seed"] = rng if is_seed else int(np.random.default_rng(rng).integers(2**48))
    return PreparedScenario.of(read_scenario(base, overrides))
