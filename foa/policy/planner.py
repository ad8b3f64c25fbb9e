"""The planner's city, and the subsidy that leads the market to it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from .._support.arrays import dot
from .._support.checks import Array, frozen
from ..equilibrium import Equilibrium
from ..fitting.assumptions import require_solved
from ..markets.base import Markets
from ..solvers import solve
from .scenarios import Comparison, differences
from .welfare import Welfare

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Comparison):
    """The result of :func:`optimum`: a comparison whose scenario is the planner's city.

    ``surplus`` and ``welfare.total`` are net of the subsidy. The scenario is the market's
    equilibrium with the subsidy added to productivity, so its own ``surplus`` includes the subsidy:
    the planner's is ``baseline.surplus + surplus``.
    """

    subsidy: Array
    """What each firm at a site is paid, shape (K,): the benefit F that it gives to the others."""

    @cached_property
    def welfare(self) -> Welfare:
        """Who gains, with the whole bill for the subsidy as ``welfare.subsidy``."""
        bill = dot(self.subsidy, self.scenario.firms)
        return Welfare(self.baseline, self.scenario, self.order, bill)

    def table(self) -> DataFrame:
        """A comparison's table, with each site's ``subsidy``."""
        return super().table().assign(subsidy=self.subsidy)

    @property
    def surplus(self) -> float:
        """The planner's surplus less the market's, after paying for the subsidy."""
        return self.scenario.surplus - self.baseline.surplus - self.welfare.subsidy


def optimum(eq: Equilibrium) -> Optimum:
    """The city with the most surplus near this one, and the subsidy that sustains it.

    A firm counts the benefit that it gets from others, and not the equal one that it gives. The
    planner counts both, so the optimum is the equilibrium of the model with ``agglomeration``
    doubled. It is a local optimum, found from ``eq``.

    Examples
    --------
    >>> eq = foa.solve(foa.Model(foa.Grid(20, extent=10), t=0.1, tau=0.5))
    >>> best = foa.optimum(eq)
    >>> round(eq.surplus, 3), round(eq.surplus + best.surplus, 3), best.subsidy.shape
    (1343.725, 1358.392, (400,))
    """
    require_solved("eq", eq)
    model = eq.model
    best = solve(model.replace(agglomeration=2 * model.agglomeration), start=eq)
    subsidy = frozen(Markets(model).benefit(best.firms))
    best = replace(
        best,
        model=model.replace(productivity=model.productivity + subsidy),
        potential=best.potential - dot(subsidy, best.firms) / 2,
        known_amplification=best.amplification / 2,
    )
    return Optimum(eq, best, *differences(eq, best), subsidy)  # type: ignore[call-arg]
