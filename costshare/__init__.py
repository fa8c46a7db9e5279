"""Agent-based simulation of network cost-sharing games with predictions.

Start with `load`, `run`, `equilibria`, `compare` and `sweep`. Names are imported on first use,
so `import costshare` is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from costshare import _layout

_layout.refuse_shadowed_packages()

if TYPE_CHECKING:
    from agents.decision import Offer
    from agents.player import Player
    from analysis.common.result import Result
    from analysis.contract.checking import ContractError, check_protocol
    from analysis.equilibria.result import Equilibria
    from analysis.markov.result import Markov
    from analysis.run.explanation.result import Explanation
    from analysis.run.model import Model
    from analysis.run.plots.loads import plot_loads
    from analysis.run.plots.network import plot_network
    from analysis.run.plots.progress import plot_largest_gain, plot_moves, plot_potential
    from analysis.run.plots.social_cost import plot_social_cost
    from analysis.run.result import Interrupted, Run
    from analysis.sweep.backtest.plots import plot_backtest, plot_forecast_error
    from analysis.sweep.plots.convergence import plot_convergence, plot_convergence_by
    from analysis.sweep.plots.error_curve import plot_error_curve
    from analysis.sweep.plots.overlay import plot_overlay
    from analysis.sweep.plots.ratios import plot_ratios
    from analysis.sweep.result import Backtest, Comparison, Sweep
    from analysis.worst_case.result import WorstCase
    from costshare._api import (
        backtest,
        compare,
        equilibria,
        explain,
        load,
        markov,
        model,
        online_capacities,
        open_results,
        run,
        sweep,
        worst_case,
    )
    from scenarios.scenario import Scenario
    from sim.core.errors import InputError, InputWarning
    from sim.dynamics.schedules import Schedule
    from sim.game.game import Game
    from sim.graphs.network import Network
    from sim.protocols.base import Protocol
    from sim.protocols.builtin.ordered import Ordered
    from sim.protocols.by_load import ByLoad
    from sim.protocols.guarantee import Guarantee
    from sim.protocols.prediction import PredictionError
    from sim.protocols.registry import register
    from sim.protocols.resource import Resource

__version__: str = import_module(f"{_layout.PREFIX}sim.core.version").VERSION

__all__ = [
    "Backtest",
    "ByLoad",
    "Comparison",
    "ContractError",
    "Equilibria",
    "Explanation",
    "Game",
    "Guarantee",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Markov",
    "Model",
    "Network",
    "Offer",
    "Ordered",
    "Player",
    "PredictionError",
    "Protocol",
    "Resource",
    "Result",
    "Run",
    "Scenario",
    "Schedule",
    "Sweep",
    "WorstCase",
    "backtest",
    "check_protocol",
    "compare",
    "equilibria",
    "explain",
    "load",
    "markov",
    "model",
    "online_capacities",
    "open_results",
    "plot_backtest",
    "plot_convergence",
    "plot_convergence_by",
    "plot_error_curve",
    "plot_forecast_error",
    "plot_largest_gain",
    "plot_loads",
    "plot_moves",
    "plot_network",
    "plot_overlay",
    "plot_potential",
    "plot_ratios",
    "plot_social_cost",
    "register",
    "run",
    "sweep",
    "worst_case",
]

_MODULES = {
    "agents.decision": ("Offer",),
    "agents.player": ("Player",),
    "analysis.contract.checking": ("check_protocol", "ContractError"),
    "analysis.equilibria.result": ("Equilibria",),
    "analysis.run.explanation.result": ("Explanation",),
    "analysis.markov.result": ("Markov",),
    "analysis.common.result": ("Result",),
    "analysis.run.result": ("Interrupted", "Run"),
    "analysis.sweep.result": ("Comparison", "Sweep", "Backtest"),
    "analysis.worst_case.result": ("WorstCase",),
    "analysis.run.model": ("Model",),
    "analysis.sweep.backtest.plots": ("plot_backtest", "plot_forecast_error"),
    "analysis.sweep.plots.convergence": ("plot_convergence", "plot_convergence_by"),
    "analysis.sweep.plots.error_curve": ("plot_error_curve",),
    "analysis.run.plots.loads": ("plot_loads",),
    "analysis.run.plots.network": ("plot_network",),
    "analysis.sweep.plots.overlay": ("plot_overlay",),
    "analysis.run.plots.progress": ("plot_moves", "plot_potential", "plot_largest_gain"),
    "analysis.sweep.plots.ratios": ("plot_ratios",),
    "analysis.run.plots.social_cost": ("plot_social_cost",),
    "scenarios.scenario": ("Scenario",),
    "sim.core.errors": ("InputError", "InputWarning"),
    "sim.dynamics.schedules": ("Schedule",),
    "sim.game.game": ("Game",),
    "sim.graphs.network": ("Network",),
    "sim.protocols.base": ("Protocol",),
    "sim.protocols.builtin.ordered": ("Ordered",),
    "sim.protocols.by_load": ("ByLoad",),
    "sim.protocols.guarantee": ("Guarantee",),
    "sim.protocols.prediction": ("PredictionError",),
    "sim.protocols.registry": ("register",),
    "sim.protocols.resource": ("Resource",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'costshare' has no attribute {name!r}")
        homes = (_layout.PREFIX + module for module, names in _MODULES.items() if name in names)
        home = next(homes, "costshare._api")
        globals()[name] = getattr(import_module(home), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
