"""Agent-based simulation of network cost-sharing games with predictions.

Start with `load`, `run`, `equilibria`, `compare` and `sweep`. Names are imported on first use,
so `import costshare` is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from costshare._shadowing import refuse_shadowed_packages

refuse_shadowed_packages()

if TYPE_CHECKING:
    from agents.decision import Offer
    from agents.player import Player
    from analysis.equilibria.result import Equilibria
    from analysis.plots.convergence import plot_convergence, plot_convergence_by
    from analysis.plots.loads import plot_loads
    from analysis.plots.network import plot_network
    from analysis.plots.overlay import plot_overlay
    from analysis.plots.progress import plot_moves, plot_potential
    from analysis.plots.ratios import plot_error_curve, plot_ratios
    from analysis.plots.social_cost import plot_social_cost
    from analysis.results.run import Interrupted, Run
    from analysis.results.sweep import Comparison, Sweep
    from costshare._api import (
        compare,
        equilibria,
        load,
        model,
        online_capacities,
        open_results,
        run,
        sweep,
    )
    from scenarios.scenario import Scenario
    from sim.core.errors import InputError, InputWarning
    from sim.dynamics.model import Model
    from sim.dynamics.schedules import Schedule
    from sim.engine.resources import Resource
    from sim.graphs.network import Network
    from sim.protocols.base import Ordered, Protocol

__version__ = "1.0.0"

__all__ = [
    "Comparison",
    "Equilibria",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Model",
    "Network",
    "Offer",
    "Ordered",
    "Player",
    "Protocol",
    "Resource",
    "Run",
    "Scenario",
    "Schedule",
    "Sweep",
    "compare",
    "equilibria",
    "load",
    "model",
    "online_capacities",
    "open_results",
    "plot_convergence",
    "plot_convergence_by",
    "plot_error_curve",
    "plot_loads",
    "plot_moves",
    "plot_network",
    "plot_overlay",
    "plot_potential",
    "plot_ratios",
    "plot_social_cost",
    "run",
    "sweep",
]

_MODULES = {
    "agents.decision": ("Offer",),
    "agents.player": ("Player",),
    "analysis.equilibria.result": ("Equilibria",),
    "analysis.plots.convergence": ("plot_convergence", "plot_convergence_by"),
    "analysis.plots.loads": ("plot_loads",),
    "analysis.plots.network": ("plot_network",),
    "analysis.plots.overlay": ("plot_overlay",),
    "analysis.plots.progress": ("plot_moves", "plot_potential"),
    "analysis.plots.ratios": ("plot_error_curve", "plot_ratios"),
    "analysis.plots.social_cost": ("plot_social_cost",),
    "analysis.results.run": ("Interrupted", "Run"),
    "analysis.results.sweep": ("Comparison", "Sweep"),
    "scenarios.scenario": ("Scenario",),
    "sim.engine.resources": ("Resource",),
    "sim.core.errors": ("InputError", "InputWarning"),
    "sim.dynamics.model": ("Model",),
    "sim.graphs.network": ("Network",),
    "sim.protocols.base": ("Ordered", "Protocol"),
    "sim.dynamics.schedules": ("Schedule",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'costshare' has no attribute {name!r}")
        home = next((m for m, names in _MODULES.items() if name in names), "costshare._api")
        globals()[name] = getattr(import_module(home), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
