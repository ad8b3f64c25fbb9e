"""The numbers that the page shows, as JSON can hold them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..economics.time_value import TimeValue
from ..equilibrium import QUANTITIES
from ..policy.scenarios import Comparison

CHANGES = (*(f"{name}_change" for name in QUANTITIES), "households_gain", "landlords_gain")


class Scenario(NamedTuple):
    """How a city differs from its baseline. A gain that is not defined is None."""

    columns: Mapping[str, ArrayLike]
    """Those of ``CHANGES`` that it has."""
    total: float | None
    households: float | None
    landlords: float | None
    sources: Mapping[str, Any] | None
    t: float | None
    """The baseline's, if it is known: an appraisal needs it."""
    in_range: bool
    tipped: bool
    changes: Sequence[str] = ()
    """What the scenario changed, as phrases, if that is known."""
    routes: Sequence[Sequence[int]] = ()
    """The stops of its links and lines, likewise."""

    @classmethod
    def of(cls, change: Comparison) -> Scenario:
        """That of a comparison."""
        table, welfare = change.table(), change.welfare
        parts = welfare.by_source
        return cls(
            columns={name: table[name] for name in CHANGES if name in table},
            total=welfare.total,
            households=welfare.households,
            landlords=welfare.landlords,
            sources=None if parts is None else parts._asdict(),
            t=change.baseline.model.t,
            in_range=change.in_range,
            tipped=change.tipped,
        )

    def as_json(self, time: TimeValue | None) -> dict[str, Any]:
        """In the form that the page's solver gives too."""
        own_time = time._replace(t=self.t) if time and self.t else None
        return self._asdict() | {"columns": columns_of(self.columns), "time": terms_of(own_time)}


def terms_of(time: TimeValue | None) -> dict[str, float] | None:
    """What turns commuters' gain into hours, and into an appraisal's money."""
    if time is None:
        return None
    return {
        "minutes": time.minutes,
        "standard": time.standard,
        "implied": time.implied,
        "factor": time.factor,
        "hours": time.hours(1),
    }


def columns_of(table: Mapping[str, ArrayLike]) -> dict[str, list[float | None]]:
    """Each column as a list."""
    return {name: listed(values) for name, values in table.items()}


def listed(values: ArrayLike) -> list[float | None]:
    """Numbers, with None for each that is not finite."""
    return [x if math.isfinite(x) else None for x in np.asarray(values, float).tolist()]
