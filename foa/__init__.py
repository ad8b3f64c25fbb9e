"""The Fujita-Ogawa city: firms and households bid for land, and business centres emerge."""

from .analysis.assumptions import Assumptions, make_elastic
from .analysis.calibration import calibrate
from .analysis.centres import count_centres
from .analysis.marginal import marginal_values
from .analysis.planner import optimum
from .analysis.scenarios import compare
from .analysis.searching import search
from .analysis.sensitivities import sensitivity
from .analysis.sweeping import sweep
from .cities import Grid, Line, Zones
from .equilibrium import Equilibrium
from .errors import ConvergenceError, TooLargeError
from .files.pairs.distances import read_distances
from .files.pairs.flows import read_flows
from .files.results.archive import load
from .files.zones.reading import read_zones
from .model import Model
from .solvers import solve
from .solvers.auto import AutoSolver
from .solvers.balancing import balance
from .solvers.exact_line import stochastically_stable
from .solvers.paper import PaperSolver
from .solvers.slsqp import SLSQPSolver

__all__ = [
    "Assumptions",
    "AutoSolver",
    "ConvergenceError",
    "Equilibrium",
    "Grid",
    "Line",
    "Model",
    "PaperSolver",
    "SLSQPSolver",
    "TooLargeError",
    "Zones",
    "balance",
    "calibrate",
    "compare",
    "count_centres",
    "load",
    "make_elastic",
    "marginal_values",
    "optimum",
    "read_distances",
    "read_flows",
    "read_zones",
    "search",
    "sensitivity",
    "solve",
    "stochastically_stable",
    "sweep",
]
