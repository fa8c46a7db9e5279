"""The further types that public signatures name, for annotations. Only costshare makes them.

`RunData`, `SweepData` and `BacktestData` are older names for `Run`, `Sweep` and `Backtest`.
"""

from agents.decision import Routing
from analysis.run.frames import Frame
from analysis.run.result import Run
from analysis.sweep.backtest.result import Backtest, BacktestSummary
from analysis.sweep.result import Sweep
from scenarios.assembly.history import History
from scenarios.export import Replay
from sim.core.numeric import Interval
from sim.costs.functions import Cost
from sim.costs.table import CostTable
from sim.dynamics.setup import Setup
from sim.engine.resources import Resources
from sim.graphs.adjacency import Adjacency
from sim.protocols.prediction import Matchings
from sim.protocols.resource import Usage

RunData = Run
SweepData = Sweep
BacktestData = Backtest

__all__ = [
    "Adjacency",
    "BacktestData",
    "BacktestSummary",
    "Cost",
    "CostTable",
    "Frame",
    "History",
    "Interval",
    "Matchings",
    "Replay",
    "Resources",
    "Routing",
    "RunData",
    "Setup",
    "SweepData",
    "Usage",
]
