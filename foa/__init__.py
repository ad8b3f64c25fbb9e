"""The Fujita-Ogawa city: firms and households bid for land, and business centres emerge."""

from .cities import Grid, Line, Zones
from .equilibrium import Equilibrium
from .errors import ConvergenceError, TooLargeError
from .experiments.centres import count_centres
from .experiments.searching import search
from .experiments.sweeping import sweep
from .files.pairs.distances import read_distances
from .files.pairs.flows import read_flows
from .files.results.archive import load
from .files.zones.reading import read_zones
from .fitting.assumptions import Assumptions, make_elastic
from .fitting.calibration import calibrate
from .model import Model
from .page.writing import explore
from .policy.appraisal import appraise
from .policy.marginal import marginal_values
from .policy.planner import optimum
from .policy.scenarios import compare
from .policy.sensitivities import sensitivity
from .solvers import solve
from .solvers.balancing import balance
from .solvers.default.auto import AutoSolver
from .solvers.published.algorithm_2 import PaperSolver
from .solvers.published.exact_line import stochastically_stable
from .solvers.published.slsqp import SLSQPSolver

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
    "appraise",
    "balance",
    "calibrate",
    "compare",
    "count_centres",
    "explore",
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
