"""The solvers, and the function that runs them.

``published/`` has the paper's methods, and ``default/`` the one that runs unless you choose.
"""

from __future__ import annotations

from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.progress import bar
from .._support.warn import warn
from ..equilibrium import Equilibrium
from ..model import Model
from .base import Run, Solver
from .default.auto import AutoSolver
from .published.algorithm_2 import PaperSolver
from .published.slsqp import SLSQPSolver
from .starts import make_start, start_at

_METHODS: dict[str, Solver] = {"auto": AutoSolver(), "paper": PaperSolver(), "slsqp": SLSQPSolver()}


def solve(
    model: Model,
    *,
    method: str | Solver = "auto",
    start: str | ArrayLike | Equilibrium = "uniform",
    seed: int | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    progress: bool | None = None,
) -> Equilibrium:
    """Find an equilibrium of the model.

    The default method returns a stable one, a local minimum of the potential. A city can have
    several, and which is found depends on ``start``: see :func:`search`.

    Parameters
    ----------
    model : Model
    method : "auto", "paper", "slsqp", or a solver object
        :class:`AutoSolver`, :class:`PaperSolver` and :class:`SLSQPSolver` hold their settings.
    start : "uniform", "random", array of shape (K,), or Equilibrium
        The firms to begin from. "uniform" is proportional to land. An array must fit the land and
        sum to M; an earlier equilibrium on the same sites is rescaled to do so.
    seed : int, optional
        Makes a random start repeatable.
    tol : float, optional
        For "auto" the largest violation of (7)-(12) as a share of a site's land (1e-8); for
        "paper" the step in (41) (1e-5); for "slsqp" its ``ftol`` (1e-9).
    max_iter : int, optional
        The most iterations to take.
    progress : bool, optional
        Show a progress bar. By default only long solves do, in a terminal or a live notebook.

    Raises
    ------
    ConvergenceError
        If the tolerance was not met. Its ``equilibrium`` is the last iterate.
    TooLargeError
        If the problem will not fit in memory, or is beyond the method's stated size.

    Examples
    --------
    >>> model = foa.Model(foa.Grid(20, extent=10), t=0.1, tau=0.5)
    >>> eq = foa.solve(model)
    >>> round(eq.potential, 4), eq.stable, eq.residuals().largest < 1e-8
    (-1088.9172, True, True)
    >>> round(foa.solve(model, method="paper").potential, 4)
    -1088.9172
    """
    check.instance("model", model, Model)
    solver = _METHODS.get(method) if isinstance(method, str) else method
    if not isinstance(solver, Solver):
        raise ValueError(f"method must be one of {list(_METHODS)} or a solver, not {method!r}")
    tol = solver.default_tol if tol is None else check.positive("tol", tol)
    max_iter = solver.default_max_iter if max_iter is None else check.count("max_iter", max_iter)
    solver.admit(model)
    first = make_start(model, start, check.generator(seed))
    if isinstance(start, Equilibrium):
        _mind_weights(model, start)
    with bar(progress, "solving") as meter:
        return solver.run(model, first, Run(tol, max_iter, meter, record=solver.record))


def solve_from(model: Model, start: Equilibrium, tol: float) -> Equilibrium:
    """The default method, for the package's own solves: it warns of nothing in their start."""
    solver = AutoSolver()
    solver.admit(model)
    with bar(None, "solving") as meter:
        return solver.run(model, start_at(model, start), Run(tol, solver.default_max_iter, meter))


def _mind_weights(model: Model, start: Equilibrium) -> None:
    """Warn if a model seems to be rebuilt from a fit's, but has left its weights behind."""
    before = start.model.city
    if before.weight is None or model.city.weight is not None:
        return
    weights = before.weight[before.land > 0]
    if weights.min() < weights.max():
        warn(
            "the start's sites have weights and the model's have none, which makes it another "
            "city; to keep them, make the model with start.model.replace(city=...), or give its "
            "city the weights: city.weighted(start.model.city.weight)"
        )
