"""Algorithms 1 and 2 of Sakai, Wakui and Akamatsu (2022), as published."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import ClassVar

import numpy as np

from ..._support import checks as check
from ..._support.arrays import dot
from ..._support.checks import Array
from ...equilibrium import Equilibrium, assemble
from ...markets.accounts import potential
from ...markets.base import Markets
from ...markets.state import State
from ...model import Model
from ..balancing import master_gradient
from ..base import Run, Solver
from ..starts import Start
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
        if model.vacant_land or model.surplus_labour or not model.all_open:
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
        balance = Balancing(markets, self)
        m = x = feasible(start.firms)
        lipschitz, last = self.first_lipschitz, None
        for k in count(1):
            alpha = 2 / (k + 1)  # (37)
            y = (1 - alpha) * m + alpha * x
            prices, _ = balance(y)
            gradient = master_gradient(markets, y, markets.benefit(y), prices)  # (29)
            if last and (moved := _norm(y - last[0])):
                lipschitz = max(_norm(gradient - last[1]) / moved, self.min_lipschitz)  # (40)
            last = y, gradient
            beta = 1 / (2 * lipschitz)  # (38)
            x = feasible(x - (1 + alpha / 4) * beta * gradient)  # (39)
            m = feasible(y - beta * gradient)
            step = _norm(m - y)  # (41)
            run.log(step, m, partial(balance.potential, m))
            if k == self.iterations or (not self.iterations and (step < run.tol or run.spent)):
                break
        prices, balanced = balance(m)
        result = assemble(markets, m, prices, run.history(), converged=step < run.tol and balanced)
        if self.iterations:
            return result
        remedy = "raise max_iter" if balanced else "the balancing was cut short: raise max_sweeps"
        return run.require(result, "paper", f"{remedy}, or use method='auto'")


class Balancing:
    """Algorithm 1, which is Sinkhorn's, in logarithms. Every call starts from u = v = 1."""

    def __init__(self, markets: Markets, settings: PaperSolver) -> None:
        self._markets, self._settings = markets, settings
        self._first = markets.to_home(np.zeros(len(markets.land))).log_total  # ln Gᵀ1

    def __call__(self, firms: Array) -> tuple[Array, bool]:
        """(-ln u, ln v) around these firms, and whether they met (33)."""
        markets, sites = self._markets, self._markets.jobs
        log_workers = np.log(np.where(sites, markets.model.L * firms, 1))
        log_workers -= np.where(sites, markets.work_base, 0)
        log_homes = np.log(np.where(sites, markets.land - firms, 1))
        log_homes -= np.where(sites, markets.home_base, 0)
        rent = wage = np.zeros_like(firms)
        for sweep in range(self._settings.max_sweeps):
            before = rent, wage
            wage = (
                log_workers - (markets.to_home(rent).log_total if sweep else self._first)
            ) * sites
            rent = (markets.to_work(wage).log_total - log_homes) * sites
            left = self._settings.eps_sub - _relative_change(wage - before[1])
            if balanced := left > 0 and _relative_change(before[0] - rent) < left:
                break
        return np.stack([rent, wage]), balanced

    def potential(self, firms: Array) -> float:
        """The master problem's objective (17)."""
        markets, (prices, _) = self._markets, self(firms)
        return potential(State(markets, markets.benefit(firms), prices), firms)


def _relative_change(log_ratio: Array) -> float:
    return float(np.abs(np.expm1(np.minimum(log_ratio, 500))).sum())


def _norm(x: Array) -> float:
    return dot(x, x) ** 0.5
