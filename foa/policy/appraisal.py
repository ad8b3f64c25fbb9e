"""A scenario's gain as an appraisal counts it: time at a standard value, and against the cost."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._support import checks as check
from .._support.warn import warn
from ..economics.time_value import STANDARD, TimeValue
from ..model import Model
from .reports import appraisal_report, appraisal_table
from .scenarios import Comparison
from .sources import BySource

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_VALUE_OF_TIME = 10  # times the hourly wage: more is a percentage, or a sum of money


@dataclass(frozen=True, eq=False, repr=False)
class Appraisal:
    """The result of :func:`appraise`. Gains are in the money and the period of the wage."""

    change: Comparison
    """The scenario that is appraised. Its ``welfare`` is the model's own valuation."""
    minutes: float
    """One way, in one unit of distance."""
    value_of_time: float
    """As a share of the hourly wage."""
    cost: float | None
    """The present value of the project's cost, if it was given."""
    years: int
    """How long the gain lasts."""
    discount: float
    """The yearly rate of discount."""

    @property
    def _time(self) -> TimeValue:
        return time_value(self.change.baseline.model, self.minutes, self.value_of_time)

    @property
    def _own(self) -> BySource:
        parts = self.change.welfare.by_source
        assert parts is not None
        return parts

    @property
    def implied_value_of_time(self) -> float:
        """What the baseline's ``t`` values time at, as a share of the hourly wage."""
        return self._time.implied

    @property
    def hours(self) -> float:
        """The hours that commuters save in a working day. A change of t counts as quicker trips."""
        return self._time.hours(self._own.commuting)

    @property
    def commuting(self) -> float:
        """What those hours are worth at ``value_of_time``."""
        return self._own.commuting * self._time.factor

    @property
    def by_source(self) -> BySource:
        """That, and the four other sources. ``agglomeration`` is the wider benefit."""
        return self._own._replace(commuting=self.commuting)

    @property
    def total(self) -> float:
        """The appraised gain, before the project's cost."""
        return sum(self.by_source)

    @property
    def present_value(self) -> float:
        """Of the total, at the end of each of the ``years``. The wage must be a yearly one."""
        if self.discount == 0:
            return self.total * self.years
        lost = math.expm1(-self.years * math.log1p(self.discount))  # (1 + r) ** -years - 1
        return -self.total * lost / self.discount

    @property
    def benefit_cost_ratio(self) -> float | None:
        """The present value over the cost. None without a cost."""
        return None if self.cost is None else self.present_value / self.cost

    def in_words(self) -> str:
        """The answer in a few sentences: the appraised gain, the model's own, and who gains."""
        return appraisal_report(self)

    def table(self) -> DataFrame:
        """A row for each source and the total, with the columns ``appraised`` and ``model``."""
        from pandas import DataFrame

        appraised = self.by_source._asdict() | {"total": self.total}
        own = self._own._asdict() | {"total": self.change.welfare.total}
        return DataFrame({"appraised": appraised, "model": own})

    def __repr__(self) -> str:
        return appraisal_table(self)


def appraise(
    change: Comparison,
    minutes: float,
    *,
    value_of_time: float = STANDARD,
    cost: float | None = None,
    years: int = 30,
    discount: float = 0.035,
) -> Appraisal:
    """Value the time that a scenario saves at a standard rate, and add its other gains.

    A fit reads all that keeps people near their work as a cost of distance, which values time at
    several times the hourly wage. That predicts who moves, and is too much for an appraisal. Only
    commuting and contact between firms are counted, and no other trips.

    A result that is out of range gets a warning, and its reports give no sum.

    Parameters
    ----------
    change : Comparison
        From :func:`compare` or :func:`optimum`, on a baseline with an assumed wage.
    minutes : float
        The one-way minutes in one unit of distance: 1 if distances are minutes, 0.5 if they are
        the minutes of a round trip, and 3 if they are km at 20 km/h.
    value_of_time : float
        As a share of the hourly wage, for one round trip in a working day of eight hours.
    cost : float, optional
        The present value of the project's cost, in the money of the wage.
    years, discount
        How long the gain lasts, and the yearly rate at which it is discounted. The present value
        takes the wage to be yearly.

    Examples
    --------
    >>> zones = foa.Zones(None, distance=[[5, 20, 30], [20, 5, 25], [30, 25, 5]])
    >>> flows = [[500, 90, 40], [300, 200, 20], [200, 30, 150]]
    >>> fit = foa.calibrate(zones, flows, assume=foa.Assumptions(wage=30_000))
    >>> change = foa.compare(fit.equilibrium, city=fit.model.city.with_link(0, 2, 20))
    >>> answer = foa.appraise(change, minutes=1, cost=5e6)
    >>> answer.hours > 0, answer.total < change.welfare.total
    (True, True)
    """
    check.instance("change", change, Comparison, "the result of foa.compare")
    time = time_value(change.baseline.model, minutes, value_of_time)
    cost = None if cost is None else check.positive("cost", cost)
    years = check.count("years", years)
    discount = check.positive("discount", discount, or_zero=True)
    if discount >= 1:
        raise ValueError(f"discount is a yearly rate, not {discount:g}; write 3.5% as 0.035")
    if change.welfare.total is None:
        raise ValueError(f"this scenario has no total gain to appraise. {change.welfare.reason}")
    if change.welfare.by_source is None:
        raise ValueError("a scenario with another L has no sources to appraise; leave L as it was")
    if change.welfare.out_of_range:
        warn(change.welfare.out_of_range)
    if cost is not None and time.wage == 1:
        warn(
            "the fit's wage is 1, so the cost is read in yearly wages; for a cost in money, fit "
            "with the mean yearly wage (--wage)"
        )
    return Appraisal(change, time.minutes, time.standard, cost, years, discount)


def time_value(model: Model, minutes: float, value_of_time: float) -> TimeValue:
    """A baseline's value of time, from a user's arguments."""
    minutes = check.positive("minutes", minutes)
    value_of_time = check.positive("value_of_time", value_of_time, or_zero=True)
    if value_of_time > _MOST_VALUE_OF_TIME:
        raise ValueError(
            f"value_of_time is a share of the hourly wage, not {value_of_time:g}; write half as 0.5"
        )
    if model.anchor is None:
        raise ValueError(
            "time is valued as a share of the wage, and this baseline assumes none; fit it under "
            "assumptions (leave out tau), or use foa.make_elastic"
        )
    return TimeValue(model.commute.slope, model.anchor.wage, minutes, value_of_time)
