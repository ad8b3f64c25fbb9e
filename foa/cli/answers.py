"""A comparison as a command reports it: appraised, if the minutes in a distance are known."""

from __future__ import annotations

from argparse import Namespace
from typing import Any, NamedTuple

from .._support.warn import warn
from ..economics.time_value import STANDARD
from ..equilibrium import Equilibrium
from ..policy.appraisal import Appraisal, appraise
from ..policy.reports import TIPPED
from ..policy.scenarios import Comparison, differences
from ..policy.sources import BySource
from .inputs import flag, given

_OF_TIME = ("minutes", "value_of_time")
_OF_COST = ("cost", "years", "discount")
TERMS = (*_OF_TIME, *_OF_COST)
_APPRAISED = {
    "appraised_gain": "total",
    "appraised_commuting": "commuting",
    "hours_saved": "hours",
    **{name: name for name in ("implied_value_of_time", "present_value", "benefit_cost_ratio")},
    **{name: name for name in _OF_COST},
}


class Terms(NamedTuple):
    """The arguments of :func:`appraise`. Both are empty if there is to be no appraisal."""

    time: dict[str, Any]
    """The minutes and the value of time, which a baseline passes on."""
    cost: dict[str, Any]

    @classmethod
    def of(cls, arguments: Namespace, summary: dict[str, Any]) -> Terms:
        """Those of a command, and for the rest those in its baseline's summary."""
        stated = given(arguments, *TERMS)
        time = {name: summary[name] for name in _OF_TIME if summary.get(name) is not None}
        time |= given(arguments, *_OF_TIME)
        if "minutes" in time:
            return cls({"value_of_time": STANDARD} | time, given(arguments, *_OF_COST))
        if stated:
            raise ValueError(
                f"{flag(next(iter(stated)))} is for an appraisal; give --minutes, the one-way "
                "minutes in one unit of distance"
            )
        return cls({}, {})

    @property
    def minutes(self) -> float | None:
        """In one unit of distance, if they are known."""
        return self.time.get("minutes")

    def check(self, baseline: Equilibrium) -> None:
        """Refuse now what would be refused after the solve, by appraising no change at all."""
        if self.time:
            nothing = Comparison(baseline, baseline, **differences(baseline, baseline))
            appraise(nothing, **self.time, **self.cost)

    def facts(self) -> dict[str, Any]:
        """For ``summary.json``, where a later command finds them."""
        return {name: self.time.get(name) for name in _OF_TIME}


class Answer(NamedTuple):
    """A comparison, and its appraisal if it has one."""

    change: Comparison
    appraisal: Appraisal | None

    @classmethod
    def of(cls, change: Comparison, terms: Terms) -> Answer:
        """The answer on these terms."""
        if change.tipped and change.baseline.stable:  # an unstable one has had its warning
            warn(TIPPED)
        if not terms.time or not change.in_range:
            return cls(change, None)
        if change.welfare.by_source is None:
            warn("this scenario is not appraised, since its gain cannot be traced to sources")
            return cls(change, None)
        return cls(change, appraise(change, **terms.time, **terms.cost))

    @property
    def words(self) -> str:
        """In sentences."""
        return (self.appraisal or self.change).in_words()

    @property
    def table(self) -> str:
        """In rows and columns. If the gains have no table, the sentences have already said why."""
        change = self.change
        if not change.in_range or (change.welfare.reason and not self.appraisal):
            return change.totals()
        return repr(self.appraisal or change)

    def facts(self) -> dict[str, Any]:
        """For ``summary.json``."""
        change, welfare = self.change, self.change.welfare
        gains = ("households", "landlords", "total", "conventional")
        return {
            "start": "baseline",
            "in_range": change.in_range,
            "tipped": change.tipped,
            **{key: getattr(self.appraisal, name, None) for key, name in _APPRAISED.items()},
            **{f"{name}_gain": getattr(welfare, name) for name in gains},
            **{f"gain_{name}": getattr(welfare, name) for name in ("per_worker", "share_of_wage")},
            **{
                f"gain_from_{name}": getattr(welfare.by_source, name, None)
                for name in BySource._fields
            },
            "mean_commute_change": change.mean_commute,
            "surplus_change": change.surplus,
        }
