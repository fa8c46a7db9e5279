# The one list of public names. Type checkers read it as a stub, and __init__.py reads it to import
# each name on first use. The form `name as name` marks a name as exported.

from agents.decision import Offer as Offer
from agents.player import Player as Player
from analysis.common.result import Result as Result
from analysis.contract.checking import ContractError as ContractError
from analysis.contract.checking import check_protocol as check_protocol
from analysis.equilibria.result import Equilibria as Equilibria
from analysis.markov.result import Markov as Markov
from analysis.run.explanation.result import Explanation as Explanation
from analysis.run.model import Model as Model
from analysis.run.plots.loads import plot_loads as plot_loads
from analysis.run.plots.network import plot_network as plot_network
from analysis.run.plots.progress import plot_largest_gain as plot_largest_gain
from analysis.run.plots.progress import plot_moves as plot_moves
from analysis.run.plots.progress import plot_potential as plot_potential
from analysis.run.plots.social_cost import plot_social_cost as plot_social_cost
from analysis.run.result import Interrupted as Interrupted
from analysis.run.result import Run as Run
from analysis.sweep.backtest.plots import plot_backtest as plot_backtest
from analysis.sweep.backtest.plots import plot_forecast_error as plot_forecast_error
from analysis.sweep.backtest.result import Backtest as Backtest
from analysis.sweep.plots.convergence import plot_convergence as plot_convergence
from analysis.sweep.plots.convergence import plot_convergence_by as plot_convergence_by
from analysis.sweep.plots.error_curve import plot_error_curve as plot_error_curve
from analysis.sweep.plots.overlay import plot_overlay as plot_overlay
from analysis.sweep.plots.ratios import plot_ratios as plot_ratios
from analysis.sweep.result import Comparison as Comparison
from analysis.sweep.result import Sweep as Sweep
from analysis.worst_case.result import WorstCase as WorstCase
from costshare._api import backtest as backtest
from costshare._api import compare as compare
from costshare._api import equilibria as equilibria
from costshare._api import explain as explain
from costshare._api import load as load
from costshare._api import markov as markov
from costshare._api import model as model
from costshare._api import online_capacities as online_capacities
from costshare._api import open_results as open_results
from costshare._api import run as run
from costshare._api import sweep as sweep
from costshare._api import worst_case as worst_case
from scenarios.scenario import Scenario as Scenario
from sim.core.errors import InputError as InputError
from sim.core.errors import InputWarning as InputWarning
from sim.dynamics.schedules import Schedule as Schedule
from sim.game.game import Game as Game
from sim.graphs.network import Network as Network
from sim.protocols.base import Protocol as Protocol
from sim.protocols.builtin.ordered import Ordered as Ordered
from sim.protocols.by_load import ByLoad as ByLoad
from sim.protocols.guarantee import Guarantee as Guarantee
from sim.protocols.prediction import PredictionError as PredictionError
from sim.protocols.registry import register as register
from sim.protocols.resource import Resource as Resource

__version__: str
