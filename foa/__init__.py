"""The Fujita-Ogawa city: firms and households bid for land, and business centres emerge."""

from .calibration import calibrate
from .centres import count_centres
from .cities import Grid, Line, Zones
from .deterministic import stochastically_stable
from .equilibrium import Equilibrium
from .errors import ConvergenceError, TooLargeError
from .exploring.searching import search
from .exploring.sweeping import sweep
from .files.archive import load
from .files.pairs import read_distances, read_flows
from .files.zones import read_zones
from .model import Model
from .scenarios import compare
from .solvers import solve
from .solvers.auto import AutoSolver
from .solvers.balancing import balance
from .solvers.paper import PaperSolver
from .solvers.slsqp import SLSQPSolver

__all__ = [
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
    "read_distances",
    "read_flows",
    "read_zones",
    "search",
    "solve",
    "stochastically_stable",
    "sweep",
]
