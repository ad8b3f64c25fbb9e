"""What changes between a baseline and a scenario."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import checks as check
from .._support.checks import Array
from .._support.warn import warn
from ..cities import City, Zones
from ..economics.price_level import RENT, WAGE, Basis
from ..equilibrium import QUANTITIES, Equilibrium, require_solved
from ..model import Model
from ..solvers import solve
from ..words import amount
from . import tipping
from .reports import TIPPED, change_report
from .welfare import NOISE, Welfare

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_OTHER_POPULATION = "The population differs, so the change in surplus is not one of welfare."
_UNCHECKED = "To check whether the city has tipped, ask for .in_words() or .tipped."


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of :func:`compare`: the scenario less the baseline. Arrays have shape (K,).

    A fit under :class:`Assumptions` has a unit of money, and its changes in ``rent`` and ``wage``
    hold as they are. Other equilibria have their lowest rent and lowest wage at zero, so those
    changes hold only up to a constant each: read the differences between sites, not the signs.
    Vacant land in both cities fixes the level of rents too, and surplus labour that of wages.
    """

    baseline: Equilibrium
    """The city before."""
    scenario: Equilibrium
    """The city after. Arrays are in the order of its sites."""
    firms: Array
    """The change in firms."""
    residents: Array
    """The change in residents."""
    workers: Array
    """The change in workers."""
    rent: Array
    """The change in rent. NaN where either city has no land."""
    wage: Array
    """The change in wage. NaN where either city can have no firm."""

    @property
    def mean_commute(self) -> float:
        """The change in the mean distance from home to work."""
        return self.scenario.mean_commute - self.baseline.mean_commute

    @property
    def surplus(self) -> float:
        """The change in total surplus, net of any subsidy. For gains, see :attr:`welfare`."""
        return self.scenario.surplus - self.baseline.surplus - self.welfare.subsidy

    @cached_property
    def welfare(self) -> Welfare:
        """The gains of households and landlords, in money."""
        return Welfare(self.baseline, self.scenario, self.order)

    @property
    def in_range(self) -> bool:
        """False if the result is beyond what the linear model can stand for.

        It is if, in some zone that has firms, what they gain from each other moves by more than a
        quarter of their wage bill. Reports then give that cause, and no sum. A city with no assumed
        wage is always in range.
        """
        return self.welfare.out_of_range is None

    @cached_property
    def tipped(self) -> bool:
        """Whether the city has tipped into another equilibrium, and not merely moved.

        It has if the city halfway between the two is unstable, or if undoing the change does not
        bring the baseline back. The result then depends on history, and is far less sure.

        Finding out can take as long as the scenario did. :meth:`in_words` does so, and printing
        the comparison does not.
        """
        return tipping.tipped(self.baseline, self.scenario, self.order)

    @property
    def order(self) -> np.ndarray:
        """:meta private:"""
        return matching(self.baseline.model.city, self.scenario.model.city)

    @property
    def _floating(self) -> list[str]:
        """The prices whose levels do not compare between the two cities."""
        before, after = self.baseline.model.price_level, self.scenario.model.price_level
        return [
            name
            for name, price in (("rent", RENT), ("wage", WAGE))
            if before.basis[price] is Basis.CONVENTION or before.basis[price] != after.basis[price]
        ]

    def in_words(self) -> str:
        """The answer in a few sentences: who gains, how much, and where."""
        return change_report(self)

    def table(self) -> DataFrame:
        """The scenario's :meth:`Equilibrium.table`, with ``firms_change`` and so on beside it.

        Where the gains have a split, ``households_gain`` and ``landlords_gain`` follow.
        """
        changes = {f"{name}_change": getattr(self, name) for name in QUANTITIES}
        if gains := self.welfare.by_zone:
            changes |= {f"{name}_gain": values for name, values in gains._asdict().items()}
        return self.scenario.table().assign(**changes)

    def plot(
        self, what: str = "firms", ax: Axes | None = None, *, share: bool = False, **style: Any
    ) -> Axes:
        """Map a change, with zero in the middle of the scale; otherwise as the equilibrium's."""
        from ..plotting import draw, quantity

        city = self.scenario.model.city
        values, label = quantity(self, city.land, what, share)
        levels, _ = quantity(self.scenario, city.land, what, share)
        level = np.abs(np.nan_to_num(levels)).max()
        if not (np.abs(values) > NOISE * level).any():  # or rounding would fill the scale
            values = np.where(np.isnan(values), np.nan, 0.0)
        label = f"change in {label}"
        if what in self._floating:
            label += ", up to a constant"
        style = {"label": label, "centred": True, **style}
        return draw(city, values, ax, **style)

    def totals(self) -> str:
        """The city's totals before and after, as a table with its notes.

        :meta private:
        """
        before, after = self.baseline, self.scenario
        rows = {"mean commute": (before.mean_commute, after.mean_commute)}
        if not before.model.anchor:  # with a unit of money the gains say it better
            rows["total surplus"] = before.surplus, before.surplus + self.surplus
        notes = []
        if len(self._floating) == 1:
            notes.append(f"Changes in {self._floating[0]} hold only up to a constant.")
        elif self._floating:
            notes.append("Changes in rent and wage hold only up to a constant each.")
        totals = {"households": (before.N, after.N)}
        if not np.allclose((before.M, after.M), totals["households"], rtol=1e-7, atol=0):
            totals["firms"] = before.M, after.M
        if not all(math.isclose(*pair, rel_tol=1e-7) for pair in totals.values()):
            rows |= totals
            if self.welfare.total is None and "total surplus" in rows:
                notes.append(_OTHER_POPULATION)
        if "tipped" not in vars(self):  # which holds it once it is known
            if not tipping.barely_moved(before, after, self.order):
                notes.append(_UNCHECKED)
        elif self.tipped:
            notes.append(TIPPED)
        lines = [
            f"{name:<14}{a:>13.6g}{b:>13.6g}{amount(b - a, 1e-7 * abs(a), '+'):>13}"
            for name, (a, b) in rows.items()
        ]
        header = f"{'baseline':>27}{'scenario':>13}{'change':>13}"
        return "\n".join([header, *lines, *notes])

    def __repr__(self) -> str:
        if not self.in_range:  # which is all that the gains then say
            return f"{self.welfare}\n\n{self.totals()}"
        return f"{self.totals()}\n\n{self.welfare}"


def compare(
    baseline: Equilibrium, scenario: Model | Equilibrium | None = None, **changes: Any
) -> Comparison:
    """Solve a scenario, starting from the baseline, and compare the two.

    Parameters
    ----------
    baseline : Equilibrium
        From :func:`solve`, or a calibration's ``equilibrium``.
    scenario : Model or Equilibrium, optional
        On the same sites; zones are matched by id. A model without weights takes the baseline's,
        and one without an anchor its anchor and elasticities. An equilibrium is compared as it is,
        unless it lacks those weights.
    **changes
        Instead of ``scenario``, the arguments of the baseline's model to replace, such as ``t`` or
        ``city``. With fixed floor space, more land means more people unless ``M`` or ``N`` is set.

    Examples
    --------
    >>> baseline = foa.solve(foa.Model(foa.Grid(10, extent=10), t=0.1, tau=0.5))
    >>> change = foa.compare(baseline, t=0.05)
    >>> change.mean_commute > 0, change.surplus > 0, change.firms.shape
    (True, True, (100,))
    """
    require_solved("baseline", baseline)
    if (scenario is None and not changes) or (scenario is not None and changes):
        raise TypeError("give either a scenario, or changes to the baseline's model such as t=0.2")
    if isinstance(scenario, Equilibrium):
        require_solved("scenario", scenario)
        matching(baseline.model.city, scenario.model.city)
        model = scenario.model
        if baseline.model.city.weight is not None and model.city.weight is None:
            warn(
                "the baseline's zones have weights and the scenario was solved without, so it is "
                "solved again with them; pass the scenario's model to compare, not its equilibrium"
            )
            scenario = following(baseline.model, model.city, model.arguments)
    elif scenario is None:
        if isinstance(city := changes.get("city"), City):
            matching(baseline.model.city, city)
        scenario = baseline.model.replace(**changes)
    else:
        check.instance("scenario", scenario, Model, "a foa.Model or an equilibrium")
        scenario = following(baseline.model, scenario.city, scenario.arguments)
    if not baseline.stable:
        weaker = "agglomeration, supply or migration" if baseline.model.elastic else "agglomeration"
        warn(
            f"the baseline is unstable (amplification {baseline.amplification:.4g}), so the "
            f"changes include its drift to a stable city; assume weaker {weaker}"
        )
    if isinstance(scenario, Model):
        scenario = solve(scenario, start=baseline)
    return Comparison(baseline, scenario, **differences(baseline, scenario))


def following(baseline: Model, city: City, arguments: dict[str, Any]) -> Model:
    """A model with these arguments, and the baseline's weights and anchor where it has none."""
    matching(baseline.city, city)
    if baseline.anchor and arguments.get("anchor") is None:
        kept = ["anchor", "eta", "mu"]
        if baseline.elastic and arguments.get("M") is None and arguments.get("N") is None:
            kept += ["M", "N"]  # the population does not follow the land
        arguments = {name: x for name, x in arguments.items() if name not in kept}
    return baseline.replace(city=city, **arguments)


def differences(baseline: Equilibrium, scenario: Equilibrium) -> dict[str, Array]:
    """The scenario's quantities and prices less the baseline's."""
    order = scenario.model.city.places_in(baseline.model.city)
    return {
        name: check.frozen(getattr(scenario, name) - getattr(baseline, name)[order])
        for name in QUANTITIES
    }


def matching(before: City, after: City) -> np.ndarray:
    """Where each of the scenario's sites is in the baseline."""
    if before.shape != after.shape:
        raise ValueError(f"the baseline is on {before!r}, the scenario on {after!r}; use one city")
    if isinstance(before, Zones) and isinstance(after, Zones):
        new = sorted(set(after.ids) - set(before.ids))
        if new:
            raise ValueError(
                f"the scenario's zone {new[0]!r} is not in the baseline; use the same ids"
            )
    return np.arange(after.size)[after.places_in(before)]
