"""The planner's city, and the subsidy that leads the market to it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from .._support.arrays import dot
from .._support.checks import Array, frozen
from ..equilibrium import Equilibrium, require_solved
from ..markets.base import Markets
from ..solvers import solve
from .scenarios import Comparison, differences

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

    def table(self) -> DataFrame:
        """A comparison's table, with each site's ``subsidy``."""
        return super().table().assign(subsidy=self.subsidy)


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
    # The planner sees through any subsidy that the city already has.
    model = eq.model.replace(productivity=eq.model.productivity - eq.model.subsidy, subsidy=None)
    planned = solve(model.replace(agglomeration=2 * model.agglomeration), start=eq)
    subsidy = frozen(Markets(model).benefit(planned.firms))
    # The market, with the subsidy, chooses the same city. It has half the planner's amplification.
    known = planned.known_amplification
    best = replace(
        planned,
        model=model.replace(productivity=model.productivity + subsidy, subsidy=subsidy),
        potential=planned.potential - dot(subsidy, planned.firms) / 2,
        known_amplification=None if known is None else known / 2,
        known_benefit=subsidy,
    )
    return Optimum(baseline=eq, scenario=best, subsidy=subsidy, **differences(eq, best))
