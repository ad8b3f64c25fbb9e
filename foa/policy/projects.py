"""A scenario as a planner states it: links, lines, the cost of commuting, and changes to zones."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._support import checks as check
from .._support.checks import Array, Mask
from .._support.warn import warn
from ..cities import Zones
from ..model import Model
from ..words import counted, label

CLOSURE = (
    "To model a closure or a slower route, raise those distances in a distance file, or take the "
    "link out of a network, and give that file to foa solve as --distance."
)
_NAMED = 4  # zones of a group, beyond which they are counted
_BARE = {
    "land": "has no land to add a percentage to; set its land, logit_weight, productivity and "
    "amenity in a copy of the zones",
    "productivity": "can have no firms, so its productivity has no effect; set it, and any land, "
    "in a copy of the zones",
    "amenity": "can have no residents, so its amenity has no effect; set it, and any land, in a "
    "copy of the zones",
}
_SHARE_OF = {"productivity": "a firm's wage bill", "amenity": "the wage"}


class NewLine(NamedTuple):
    """A railway: its stops, the times between them or else a speed, and a wait."""

    stops: Sequence[Any]
    times: Sequence[float] | None = None
    speed: float | None = None
    wait: float | None = None

    def sites(self, zones: Zones) -> list[int]:
        """The places of its stops."""
        return [zones.index(stop) for stop in self.stops]

    def times_on(self, zones: Zones) -> list[float]:
        """The time between each stop and the next."""
        if (self.times is None) == (self.speed is None):
            stops = " ".join(map(str, self.stops))
            raise ValueError(f"the line {stops} needs either --times or --speed after its stops")
        if self.times is not None:
            return list(self.times)
        speed = check.positive("a line's speed", self.speed)
        lengths = zones.lengths(np.array(self.sites(zones))).diagonal(1)
        if np.isinf(lengths).any():
            raise ValueError(
                "two stops have neither coordinates nor a route, so a speed gives no time between "
                "them; give the line's --times"
            )
        return (lengths / speed).tolist()


class Growth(NamedTuple):
    """More land, productivity or amenity in some zones."""

    what: str
    names: Sequence[Any]
    percent: float
    typed: str
    """The percentage as the user wrote it."""

    @classmethod
    def each(cls, what: str, groups: Iterable[Sequence[Any]]) -> Iterator[Growth]:
        """From lists of some zones and then a percentage."""
        for *names, text in groups:
            percent = _percent(f"more {what}", text)
            if not names:
                raise ValueError(f"more {what} needs zones before its percentage, {text!r}")
            yield cls(what, names, percent, str(text))

    def share(self, zones: Zones, able: Mask) -> Array:
        """The percentage as a share, in each zone. Every name must have a zone that is ``able``."""
        is_odd = self.percent > 100 or self.typed != f"{self.percent:g}"
        if is_odd and self.typed in zones.ids:
            warn(
                f"{self.typed} is a zone's id, and is read as {self.percent:g}% more {self.what}; "
                "put the percentage last, and write it with % to avoid this warning"
            )
        for name in self.names:
            sites = zones.select(name)
            if not able[sites].any():
                raise ValueError(f"zone {zones.ids[sites[0]]!r} {_BARE[self.what]}")
        shares = np.zeros(zones.size)
        shares[zones.select(*self.names)] = self.percent / 100
        return shares

    def describe(self, zones: Zones) -> str:
        """As a phrase."""
        sites, size = zones.select(*self.names), f"{abs(self.percent):g}%"
        sites = sites[zones.land[sites] > 0]
        where = ", ".join(label(zones, site) for site in sites[:_NAMED])
        if len(sites) > _NAMED:
            where = f"{len(sites):,} zones ({where} and others)"
        if self.what == "land":
            return f"{size} {'less' if self.percent < 0 else 'more'} land in {where}"
        direction = "down" if self.percent < 0 else "up"
        return f"{self.what} {direction} by {size} of {_SHARE_OF[self.what]} in {where}"


class Project(NamedTuple):
    """Changes in words that the command line and ``make city`` share.

    Zones go by id, by name or by ``COLUMN=VALUE``.
    """

    links: Iterable[Sequence[Any]] = ()
    """Two zones and a distance, for each."""
    commuting_cost: Any = None
    """The percentage by which t changes."""
    more_land: Iterable[Sequence[Any]] = ()
    """Some zones and then the percentage by which their land changes, for each."""
    lines: Iterable[NewLine] = ()
    """Each is laid in turn, after the links, so a trip may change from one to another."""
    more_productivity: Iterable[Sequence[Any]] = ()
    """Some zones and then a percentage of a firm's wage bill, for each."""
    more_amenity: Iterable[Sequence[Any]] = ()
    """Some zones and then a percentage of the wage, for each."""

    @property
    def railways(self) -> list[NewLine]:
        """The links, as lines of two stops, and then the lines."""
        links = [NewLine((a, b), [_distance(distance)]) for a, b, distance in self.links]
        return [*links, *self.lines]

    @property
    def _growths(self) -> list[Growth]:
        return [
            *Growth.each("land", self.more_land),
            *Growth.each("productivity", self.more_productivity),
            *Growth.each("amenity", self.more_amenity),
        ]

    def apply(self, model: Model) -> Model:
        """The scenario's model."""
        today = model.city
        assert isinstance(today, Zones)
        zones = today
        changes: dict[str, Any] = {}
        for growth in self._growths:
            if growth.what == "land":
                factor = 1 + growth.share(today, today.land > 0)
                zones = zones.replace(land=factor * zones.land)
            else:
                before = changes.get(growth.what, getattr(model, growth.what))
                changes[growth.what] = before + _money(growth, model, today)
        for line in self.railways:
            zones = zones.with_line(line.stops, line.times_on(today), line.wait or 0)
        if self.commuting_cost is not None:
            changes["t"] = (1 + _percent("commuting cost", self.commuting_cost) / 100) * model.t
        return model.replace(city=zones, **changes)

    def describe(self, zones: Zones, minutes: float | None = None) -> list[str]:
        """Each change, as a phrase. With the ``minutes`` in a distance, times are in those too."""
        phrases = [_railway(line, zones, minutes) for line in self.railways]
        if self.commuting_cost is not None:
            percent = _percent("commuting cost", self.commuting_cost)
            direction = "more expensive" if percent > 0 else "cheaper"
            phrases.append(f"commuting {abs(percent):g}% {direction}")
        return phrases + [growth.describe(zones) for growth in self._growths]


def _money(growth: Growth, model: Model, zones: Zones) -> Array:
    """What a rise in productivity or amenity adds to each zone's payoff."""
    if model.anchor is None:
        raise ValueError(
            f"more {growth.what} is a percentage of the wage, and this baseline assumes none; fit "
            f"it under assumptions (leave out tau), or edit the column {growth.what} of its zones"
        )
    if growth.what == "productivity":
        return growth.share(zones, model.open_to_firms) * model.L * model.anchor.wage
    return growth.share(zones, model.open_to_homes) * model.anchor.wage


def _railway(line: NewLine, zones: Zones, minutes: float | None) -> str:
    def length(distance: float) -> str:
        if minutes is None:
            return f"{distance:.4g}"
        time = counted(round(distance * minutes, 1), "minute")
        return time if minutes == 1 else f"{distance:.4g} ({time})"

    first, *between, last = (label(zones, site) for site in line.sites(zones))
    time = sum(line.times_on(zones))
    if not between and not line.wait:
        return f"a link of {length(time)} between {first} and {last}"
    wait = f"a wait of {length(line.wait)}" if line.wait else "no wait"
    return (
        f"a line of {len(line.stops)} stops from {first} to {last}, which takes {length(time)} "
        f"from end to end, with {wait}"
    )


def _number(name: str, text: Any) -> float:
    try:
        return float(text)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number, not {text!r}") from None


def _distance(text: Any) -> float:
    distance = _number("a link's distance", text)
    if distance == math.inf:
        raise ValueError(f"a link's distance must be finite. {CLOSURE}")
    return check.positive("a link's distance", distance, or_zero=True)


def _percent(name: str, text: Any) -> float:
    percent = _number(f"the percentage of {name}", str(text).removesuffix("%"))
    if not -100 < percent < math.inf:
        raise ValueError(f"the percentage of {name} must be above -100 and finite, not {text}")
    return percent
