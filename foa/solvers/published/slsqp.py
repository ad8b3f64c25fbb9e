"""The paper's baseline: SciPy's SLSQP on the whole problem [P], with K + K² unknowns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..._support import checks as check
from ..._support.checks import Array
from ..._support.machine import require_memory
from ...equilibrium import Equilibrium, assemble
from ...errors import TooLargeError
from ...markets.base import Markets
from ...model import Model
from ..base import Run, Solver, Start
from ..settling import require_open_land, settle
from .projection import project

_LEAST = 1e-12  # of the smallest site's land: keeps the logarithms finite


@dataclass(frozen=True, kw_only=True)
class SLSQPSolver(Solver):
    """A general-purpose optimiser on firms and all K² flows at once, with exact gradients.

    Memory grows as K⁴ and time as K⁶. Rents and wages are those of :func:`balance` at its firms.

    Parameters
    ----------
    max_sites : int
        Larger cities are refused at once.
    record : bool
        Keep SLSQP's own objective and the firms, shape (iterations, K), in ``history``.

    Examples
    --------
    >>> round(foa.SLSQPSolver.memory(64) / 1e9, 1)
    1.5
    """

    max_sites: int = 36
    default_tol: ClassVar[float] = 1e-9
    default_max_iter: ClassVar[int] = 2000

    def __post_init__(self) -> None:
        check.count("max_sites", self.max_sites)

    @staticmethod
    def memory(sites: int) -> int:
        """About how many bytes SLSQP needs: 10.5 n² doubles for n unknowns, and the constraints."""
        unknowns = sites + check.count("sites", sites) ** 2
        return 84 * unknowns**2 + 8 * 4 * (2 * sites + 2) * unknowns

    def admit(self, model: Model) -> None:
        K = model.city.size
        if self.max_sites < K:
            raise TooLargeError(
                f"method 'slsqp' takes at most {self.max_sites} sites: these {K:,} would need "
                f"about {self.memory(K) / 1e9:,.2f} GB of memory, and time grows as the sixth "
                f"power; use method='auto', or method=foa.SLSQPSolver(max_sites={K}) to try anyway"
            )
        require_memory(self.memory(K), f"SLSQP on {K:,} sites", "use method='auto'")
        require_open_land(model, "method 'slsqp'")

    def run(self, model: Model, start: Start, run: Run) -> Equilibrium:
        from scipy.optimize import minimize

        sites = np.flatnonzero(model.open_to_firms)
        K, land = len(sites), model.city.land[sites]
        T = model.city.distances(sites)[:, sites]
        D = model.contact.worth(T, T.T)
        home, work = np.nonzero(np.isfinite(T))
        # The unknowns z are the firms at each site, and then the flows on each route.
        flow_cost = model.commute.cost(T[home, work]) - model.home_bonus[sites][home]
        cost = np.r_[-model.firm_bonus[sites], flow_cost]
        theta = np.repeat([model.theta_f, model.theta_h], [K, len(home)])
        total = np.repeat([model.M, model.N], [K, len(home)])
        if model.city.weight is not None:
            weight = model.city.weight[sites]
            total *= np.r_[weight, weight[home] * weight[work]]

        def objective(z: Array) -> tuple[float, Array]:
            own = cost + np.log(z / total) / theta
            benefit = np.r_[D @ z[:K], np.zeros(len(home))]
            return z @ (own - benefit / 2), own + 1 / theta - benefit

        def firms(z: Array) -> Array:
            out, least = np.zeros(model.city.size), _LEAST * land
            out[sites] = project(z[:K], least, land - least, model.M)
            return out

        m = start.firms[sites]
        flows = (land - m)[home] * m[work]
        first = np.maximum(np.r_[m, flows * model.N / (flows.sum() or 1)], _LEAST * land.min())
        last_value, _ = objective(first)

        def note(z: Array) -> None:
            nonlocal last_value
            value, _ = objective(z)
            run.log(abs(value - last_value), firms(z), lambda: value)
            last_value = value

        found = minimize(
            objective,
            first,
            jac=True,
            method="SLSQP",
            bounds=[(_LEAST * land.min(), None)] * len(first),
            constraints=_constraints(model, land, home, work),
            callback=note,
            options={"ftol": run.tol, "maxiter": run.max_iter},
        )
        m = firms(found.x)
        prices = settle(model, m, 1e-10).prices
        result = assemble(Markets(model), m, prices, run.history(), converged=found.success)
        remedy = f"SciPy says {found.message!r}; raise max_iter or tol, or use method='auto'"
        return run.require(result, "slsqp", remedy)


def _constraints(model: Model, land: Array, home: np.ndarray, work: np.ndarray) -> list[Any]:
    """(7), (8), (11) and (12), less the totals that tight markets imply: SLSQP needs full rank."""
    from scipy.optimize import LinearConstraint

    each = np.eye(len(land))
    firms = np.r_[np.ones(len(land)), np.zeros(len(home))]
    room, labour = np.hstack([each, each[:, home]]), np.hstack([-model.L * each, each[:, work]])
    vacant_land, surplus_labour = model.price_level.slack
    constraints = [
        LinearConstraint(room, -np.inf if vacant_land else land, land),
        LinearConstraint(labour, 0, np.inf if surplus_labour else 0),
    ]
    if vacant_land or surplus_labour:
        constraints.append(LinearConstraint(firms, model.M, model.M))
    if vacant_land and surplus_labour:
        constraints.append(LinearConstraint(1 - firms, model.N, model.N))
    return constraints
