"""Who gains from a scenario, in money."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from textwrap import fill
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array, frozen
from ..economics.price_level import RENT, Basis
from ..equilibrium import Equilibrium
from ..words import amount, spoken, unit_of
from .commutes import arithmetic_mean, savings
from .sources import BySource, by_source
from .valid_range import out_of_range

if TYPE_CHECKING:
    from pandas import DataFrame

NOISE = 1e-7  # of N / theta_h: a smaller gain is within the solver's tolerance, and prints as zero


class ByZone(NamedTuple):
    """Gains at each site, shape (K,). They add up to the totals."""

    households: Array
    """To those who live there. It is more than their share where the place draws people."""
    landlords: Array
    """To those who own the land there."""


@dataclass(frozen=True, eq=False, repr=False)
class Welfare:
    """A scenario's gains, in the money and the period of the wage. Print it for a short report.

    Firms gain nothing, since free entry passes their gains on. New land counts as free, and no
    project's cost is subtracted. A gain that is not defined is None, and ``reason`` says why.

    With fixed floor space the gains are the limit of those with elastic floor space: in a closed
    city the mean rent stays as it was, and in an open one households' utility does.
    """

    baseline: Equilibrium
    """:meta private:"""
    scenario: Equilibrium
    """:meta private:"""
    order: np.ndarray
    """:meta private:"""

    @property
    def subsidy(self) -> float:
        """How much more taxpayers pay to firms, as they do in the city of :func:`optimum`."""
        before, after = self.baseline, self.scenario
        return dot(after.model.subsidy, after.firms) - dot(before.model.subsidy, before.firms)

    @property
    def total(self) -> float | None:
        """The gains of households and landlords, less any ``subsidy``."""
        before, after = self.baseline.model, self.scenario.model
        gain = self.scenario.surplus - self.baseline.surplus - self.subsidy
        if not (self._same_tastes and self._same_fit and math.isclose(before.N, after.N)):
            return None
        if after.elastic and after.anchor:  # another L means more or fewer firms, at no gain
            return gain - after.anchor.profit * (after.M - before.M)
        return gain if math.isclose(before.M, after.M) else None

    @property
    def _same_tastes(self) -> bool:
        old, new = self.baseline.model, self.scenario.model
        return math.isclose(old.theta_h, new.theta_h) and math.isclose(old.theta_f, new.theta_f)

    @property
    def _same_fit(self) -> bool:
        """Whether both cities have one anchor, or neither has any."""
        old, new = self.baseline.model.anchor, self.scenario.model.anchor
        if old is None or new is None:
            return old is new
        return old.has_levels_of(new) and np.array_equal(old.rent[self.order], new.rent)

    @property
    def households(self) -> float | None:
        """The rise in households' expected utility. In an open city newcomers' gain counts too."""
        total, landlords = self.total, self.landlords
        return None if total is None or landlords is None else total + self.subsidy - landlords

    @property
    def landlords(self) -> float | None:
        """The rise in rents, less the cost of any floor space that is built."""
        return None if self.reason else float(self._landlords.sum())

    @property
    def per_worker(self) -> float | None:
        """The total, over the baseline's workers."""
        return None if self.total is None else self.total / self.baseline.N

    @property
    def share_of_wage(self) -> float | None:
        """The total, over the baseline's wage bill. None if the model assumes no wage."""
        anchor, each = self.baseline.model.anchor, self.per_worker
        return None if anchor is None or each is None else each / anchor.wage

    @cached_property
    def reason(self) -> str | None:
        """Why the gains cannot be split between households and landlords, or None if they can."""
        before, after = self.baseline.model, self.scenario.model
        if not self._same_tastes:
            return "Another theta means other tastes, so gains are not defined."
        if not self._same_fit:
            return (
                "The two cities come from different fits, so their prices do not compare and gains "
                "are not defined. Make the scenario from the baseline's model."
            )
        if not after.elastic and not math.isclose(before.city.land.sum(), after.city.land.sum()):
            return (
                "Total land changes while floor space is fixed, which leaves the level of rents "
                "open. To split the gains, let floor space respond: assume a supply above zero."
            )
        if self.total is None:
            return "The numbers of firms and households were set anew, so gains are not defined."
        if before.surplus_labour or after.surplus_labour:
            return "With idle labour no wage passes firms' gains on, so the gains have no split."
        return None

    @cached_property
    def _landlords(self) -> Array:
        before, after = _land_value(self.baseline)[self.order], _land_value(self.scenario)
        model = self.scenario.model
        if model.price_level.basis[RENT] is Basis.CONVENTION:  # keep the mean rent as it was
            rise = self.scenario.rent - self.baseline.rent[self.order]
            in_both = ~np.isnan(rise)
            if in_both.any():
                land = model.city.land
                after -= land * np.average(rise[in_both], weights=land[in_both])
        return after - before

    @cached_property
    def by_zone(self) -> ByZone | None:
        """Each site's part of the gains, in the order of the scenario's sites."""
        if (households := self.households) is None:
            return None
        before, after = self.baseline, self.scenario
        old, new = before.residents[self.order] / before.N, after.residents / after.N
        # A home's utility rises above the mean by the growth of its share of people, over theta.
        premium = (new - old) * (before.N + after.N) / (2 * after.model.theta_h)
        return ByZone(frozen(households * (old + new) / 2 + premium), frozen(self._landlords))

    @cached_property
    def by_source(self) -> BySource | None:
        """The total in five parts. None if there is no total, or if L changes."""
        total = self.total
        if total is None or self.baseline.model.L != self.scenario.model.L:
            return None
        return by_source(self.baseline, self.scenario, self.order, total)

    @cached_property
    def out_of_range(self) -> str | None:
        """:meta private:"""
        return out_of_range(self.baseline, self.scenario, self.order)

    @cached_property
    def conventional(self) -> float | None:
        """Commuters' savings by the rule of a half, at the model's own value of time.

        Each pair's saving is multiplied by the mean of its commuters before and after. A pair that
        opens or closes has no finite saving, and counts the area under its demand curve. The rule
        overstates a large saving, so prefer ``by_source.commuting``, and :func:`appraise`.
        """
        return savings(self.baseline, self.scenario, arithmetic_mean)

    @property
    def noise(self) -> float:
        """:meta private:"""
        return smallest_gain(self.baseline)

    def _rows(self) -> dict[str, float]:
        rows = {"households": self.households, "landlords": self.landlords}
        if self.subsidy:
            rows["taxpayers"] = -self.subsidy
        rows["total"] = self.total
        return {name: gain for name, gain in rows.items() if gain is not None}

    def table(self) -> DataFrame:
        """Each gain that is defined: in total, per worker and, if a wage is assumed, as a share."""
        from pandas import DataFrame

        rows = self._rows()
        if not self.subsidy and self.conventional is not None:
            rows["conventional"] = self.conventional
        table = DataFrame({"gain": rows})
        table["per_worker"] = table.gain / self.baseline.N
        if anchor := self.baseline.model.anchor:
            table["share_of_wage"] = table.per_worker / anchor.wage
        return table

    def __repr__(self) -> str:
        anchor, N, rows = self.baseline.model.anchor, self.baseline.N, self._rows()
        if self.out_of_range or not rows:
            return fill(self.out_of_range or self.reason or "", 80)
        if self.by_source:
            parts = self.by_source.beyond(self.noise)
            rows |= {f"  from {name}": gain for name, gain in parts.items()}
        lines = [f"{'gain':>35}{'per worker':>13}"]
        if anchor:
            lines[0] += f"{'of the wage':>13}"
        for name, gain in rows.items():
            shown = gain if abs(gain) > self.noise else 0.0
            line = f"{name:<20}{spoken(shown, sign='+'):>15}{amount(shown / N, sign='+'):>13}"
            if anchor:
                line += f"{amount(100 * shown / N / anchor.wage, sign='+'):>12}%"
            lines.append(line)
        unit = unit_of(self.baseline)
        notes = f"Gains are before any cost, in {unit}. {self.reason or ''}"
        return "\n".join([*lines, fill(notes, 80)])


def smallest_gain(baseline: Equilibrium) -> float:
    """The gain below which a scenario's answer is the solver's noise."""
    return NOISE * baseline.N / baseline.model.theta_h


def _land_value(eq: Equilibrium) -> Array:
    """Each site's rents, less the cost of the floor space that it has beyond its land."""
    model, rent = eq.model, np.nan_to_num(eq.rent)
    # With a small η the solver leaves the level of rents rough, so make the totals clear exactly.
    # A rise in all rents takes 1 + 1 / L times as much from the payoff that draws people.
    per_household = 1 + 1 / model.L
    demand = per_household * eq.residents.sum()
    demand_slope = -model.population.slope * per_household * demand
    rent += model.floor_space.rise_to_clear(rent, demand, demand_slope)
    return model.city.land * model.floor_space.net_rent(rent)
