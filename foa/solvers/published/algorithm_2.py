"""Algorithm 2 of the paper: Ghadimi and Lan's accelerated gradient method, for the firms.

It minimises the potential over m alone, the master problem (14)-(17). Each gradient (29) needs the
rents and wages that settle households around the firms, which Algorithm 1 supplies.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import ClassVar

import numpy as np

from ..._support import checks as check
from ..._support.arrays import dot
from ..._support.checks import Array
from ...economics.price_level import RENT, WAGE
from ...equilibrium import Equilibrium, assemble
from ...markets.accounts import potential
from ...markets.base import Markets
from ...markets.state import State
from ...model import Model
from ..base import Run, Solver, Start
from .algorithm_1 import Balancing
from .projection import project


@dataclass(frozen=True, kw_only=True)
class PaperSolver(Solver):
    """The paper's accelerated gradient method for firms, around balancing for households.

    It stops when its step (41) is shorter than ``solve``'s ``tol``, the paper's ε_mas. That does
    not bound the error or rule out a saddle: look at ``residuals()`` and ``stable``.

    Parameters
    ----------
    eps_sub : float
        Balancing stops when the summed relative change (33) is below this.
    eps_proj : float
        Firms are kept this far from zero and from a site's land, (36).
    first_lipschitz, min_lipschitz : float
        The value of (40) at the first iteration, and its floor after that.
    max_sweeps : int
        The most balancing sweeps for one gradient. A run whose last balancing was cut short has
        not converged.
    iterations : int, optional
        Take exactly this many and return the last iterate, whose ``converged`` says if it met (41).
    record : bool
        Keep the potential and the firms, shape (iterations, K), in the result's ``history``.

    Examples
    --------
    >>> model = foa.Model(foa.Grid(10, extent=10), t=0.1, tau=0.5)
    >>> eq = foa.solve(model, method=foa.PaperSolver(iterations=5, record=True))
    >>> eq.history.firms.shape, eq.converged
    ((5, 100), False)
    """

    eps_sub: float = 1e-3
    eps_proj: float = 1e-5
    first_lipschitz: float = 1500.0
    min_lipschitz: float = 1.0
    max_sweeps: int = 1000
    iterations: int | None = None
    default_tol: ClassVar[float] = 1e-5
    default_max_iter: ClassVar[int] = 2000

    def __post_init__(self) -> None:
        for name in ("eps_sub", "eps_proj", "first_lipschitz", "min_lipschitz"):
            check.positive(name, getattr(self, name))
        check.count("max_sweeps", self.max_sweeps)
        if self.iterations is not None:
            check.count("iterations", self.iterations)

    def admit(self, model: Model) -> None:
        super().admit(model)
        if any(model.price_level.slack) or not model.all_open:
            raise ValueError(
                "method 'paper' needs the paper's Assumption 1 (M + N = land, N = L M) and all "
                "land fixed and open to firms and homes; use method='auto' for this model"
            )
        land = model.city.land[model.open_to_firms]
        most = min(land.min() / 2, min(model.M, model.N) / len(land))
        if self.eps_proj >= most:
            raise ValueError(
                f"eps_proj = {self.eps_proj:g} leaves no feasible firms on sites this small; "
                f"use PaperSolver(eps_proj=...) well below {most:.2g}, or method='auto'"
            )

    def run(self, model: Model, start: Start, run: Run) -> Equilibrium:
        markets, lower = Markets(model), np.where(model.open_to_firms, self.eps_proj, 0.0)
        feasible = partial(project, lower=lower, upper=model.city.land - lower, total=model.M)
        balance = Balancing(markets, self.eps_sub, self.max_sweeps)

        def objective(firms: Array) -> float:
            """(17), which only a record of the run asks for."""
            return potential(State(markets, markets.benefit(firms), balance(firms).prices), firms)

        m = x = feasible(start.firms)
        lipschitz = self.first_lipschitz
        last_y = last_gradient = np.zeros_like(m)  # (40) has no value at k = 1
        for k in count(1):
            alpha = 2 / (k + 1)  # (37)
            y = (1 - alpha) * m + alpha * x
            gradient = master_gradient(markets, y, markets.benefit(y), balance(y).prices)  # (29)
            moved = _norm(y - last_y)
            if k > 1 and moved > 0:
                lipschitz = max(_norm(gradient - last_gradient) / moved, self.min_lipschitz)  # (40)
            last_y, last_gradient = y, gradient
            beta = 1 / (2 * lipschitz)  # (38)
            x = feasible(x - (1 + alpha / 4) * beta * gradient)  # (39)
            m = feasible(y - beta * gradient)
            step = _norm(m - y)  # (41)
            run.log(step, m, partial(objective, m))
            if self._stops(k, step, run):
                break

        balanced = balance(m)
        converged = step < run.tol and balanced.converged
        result = assemble(markets, m, balanced.prices, run.history(), converged=converged)
        if self.iterations is not None:
            return result
        if balanced.converged:
            remedy = "raise max_iter"
        else:
            remedy = "the balancing was cut short: raise max_sweeps"
        return run.require(result, "paper", f"{remedy}, or use method='auto'")

    def _stops(self, k: int, step: float, run: Run) -> bool:
        if self.iterations is not None:
            return k == self.iterations
        return step < run.tol or run.spent


def master_gradient(markets: Markets, firms: Array, field: Array, prices: Array) -> Array:
    """Equation (29), given D m and the scaled prices: ``(ln(m / M) + 1) / θf + R + L W - D m``.

    Any weights and productivity are in ``firm_base``. It is zero on water.
    """
    model, dry = markets.model, markets.jobs
    gradient = (np.log(np.where(dry, firms / model.M, 1)) + 1 - markets.firm_base) / model.theta_f
    gradient += (prices[RENT] + model.L * prices[WAGE]) / model.theta_h - field
    return np.where(dry, gradient, 0.0)


def _norm(x: Array) -> float:
    return dot(x, x) ** 0.5
