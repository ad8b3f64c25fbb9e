"""A scenario as a planner states it: links, the cost of commuting, and land."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._support import checks as check
from ..cities import Zones
from ..model import Model
from ..words import label


class NewLine(NamedTuple):
    """A railway: its stops, the times between them or else a speed, and a wait."""

    stops: Sequence[Any]
    times: Sequence[Any] | None = None
    speed: Any = None
    wait: Any = None

    def times_on(self, zones: Zones) -> list[float]:
        """The time between each stop and the next."""
        if (self.times is None) == (self.speed is None):
            stops = " ".join(map(str, self.stops))
            raise ValueError(f"the line {stops} needs either its times or its speed; give one")
        if self.times is not None:
            return [_number("a line's time", time) for time in self.times]
        speed = check.positive("a line's speed", _number("a line's speed", self.speed))
        sites = np.array([zones.index(stop) for stop in self.stops])
        return (zones.lengths(sites).diagonal(1) / speed).tolist()

    def laid_on(self, zones: Zones, today: Zones) -> Zones:
        """The zones with this line, whose lengths are measured on those of ``today``."""
        wait = _number("a line's wait", self.wait or 0)
        return zones.with_line(self.stops, self.times_on(today), wait)


class Project(NamedTuple):
    """Changes in words that the command line and ``make city`` share. Zones go by id or name."""

    links: Iterable[Sequence[Any]] = ()
    """Two zones and a distance, for each."""
    commuting_cost: Any = None
    """The percentage by which t changes."""
    more_land: Iterable[Sequence[Any]] = ()
    """Some zones and then the percentage by which their land changes, for each."""
    lines: Iterable[NewLine] = ()

    def apply(self, model: Model) -> Model:
        """The scenario's model."""
        zones = model.city
        assert isinstance(zones, Zones)
        for a, b, distance in self.links:
            zones = zones.with_link(a, b, _number("a link's distance", distance))
        today = model.city
        assert isinstance(today, Zones)
        for line in self.lines:
            zones = line.laid_on(zones, today)
        for *names, percent in self.more_land:
            factor, land = _factor("more land", percent), zones.land.copy()
            if not names:
                raise ValueError(f"more land needs zones before its percentage, {percent!r}")
            sites = zones.select(*names)
            bare = [zones.ids[site] for site in sites if land[site] == 0]
            if bare:
                raise ValueError(
                    f"zone {bare[0]!r} has no land to add a percentage to; set its land, "
                    "logit_weight, productivity and amenity in a copy of the zones"
                )
            land[sites] *= factor
            zones = zones.replace(land=land)
        cost = 1 if self.commuting_cost is None else _factor("commuting cost", self.commuting_cost)
        return model.replace(city=zones, t=cost * model.t)

    def describe(self, zones: Zones) -> list[str]:
        """Each change, as a phrase."""
        phrases = []
        for a, b, distance in self.links:
            i, j = zones.index(a), zones.index(b)
            phrases.append(
                f"a link of {float(distance):g} between {label(zones, i)} and {label(zones, j)} "
                f"(today {zones.distances(i)[0, j]:.4g})"
            )
        if self.commuting_cost is not None:
            change = _factor("commuting cost", self.commuting_cost) - 1
            direction = "more expensive" if change > 0 else "cheaper"
            phrases.append(f"commuting {100 * abs(change):g}% {direction}")
        for *names, percent in self.more_land:
            change = _factor("more land", percent) - 1
            where = ", ".join(label(zones, site) for site in zones.select(*names))
            phrases.append(
                f"{100 * abs(change):g}% {'less' if change < 0 else 'more'} land in {where}"
            )
        return phrases


def _number(name: str, text: Any) -> float:
    try:
        return float(text)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number, not {text!r}") from None


def _factor(name: str, percent: Any) -> float:
    change = _number(f"the percentage of {name}", str(percent).removesuffix("%"))
    if not -100 < change < float("inf"):
        raise ValueError(f"the percentage of {name} must be above -100 and finite, not {percent}")
    return 1 + change / 100
