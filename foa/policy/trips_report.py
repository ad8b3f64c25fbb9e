"""What a project does to trips, in sentences: their distances, and the commuters who make them."""

from __future__ import annotations

import numpy as np

from .._support.checks import Array
from .._support.progress import bar
from .._support.squares import Pairs, sum_over_rows
from ..cities import Zones
from ..words import amount, label, spoken
from .commutes import Commutes, plainly_same_distances, rows_in_order
from .projects import CLOSURE, NewLine, Project
from .scenarios import Comparison

_NOBODY = 1e-3  # commuters
_ROUNDING = 1e-9  # of a distance


def trips_report(
    project: Project, today: Zones, change: Comparison, minutes: float | None = None
) -> list[str]:
    """A paragraph for each link and line that is laid on ``today``, then a word on all trips."""
    paragraphs, has_useless = [], False
    for railway in project.railways:
        first, *_, last = railway.sites(today)
        sentences = [_both_ways(change, today, first, last)]
        if railway.speed is not None:
            sentences.insert(0, speed_in_words(today, railway.speed, minutes))
        if not _is_quicker(railway, today):
            sentences.append("No ride on it is quicker than today's route, so nobody takes it.")
            has_useless = True
        paragraphs.append(sentences)
    if not paragraphs:
        paragraphs.append([])
    paragraphs[-1] += _all_trips(change)
    if has_useless:
        paragraphs.append([CLOSURE])
    return [" ".join(sentences) for sentences in paragraphs if sentences]


def speed_in_words(zones: Zones, speed: float, minutes: float | None) -> str:
    """How a speed is understood on these zones."""
    pace = "just as fast" if speed == 1 else f"{speed:g} times as fast"
    if not zones.has_coordinates:
        meaning = f"{pace} as today's route, since the zones have no coordinates"
    elif zones.distance is None:
        meaning = f"{pace} as today, since distances are straight lines"
    else:
        unit = "units of x and y" if zones.lonlat is None else "km"
        meaning = f"{speed:g} {unit} of straight line for each unit of distance"
    if zones.lonlat is not None and minutes is not None:
        meaning += f": {60 * speed / minutes:,.4g} km/h"
    elif zones.lonlat is not None and zones.distance is not None:
        meaning += f": {60 * speed:,.4g} km/h, if distances are minutes"
    return f"A speed of {speed:g} is read as {meaning}."


def _is_quicker(line: NewLine, today: Zones) -> bool:
    """Whether any ride beats today's route between its own ends."""
    sites, clock = line.sites(today), np.cumsum([0, *line.times_on(today)])
    rides = (line.wait or 0) + np.abs(clock[:, None] - clock)
    np.fill_diagonal(rides, np.inf)
    return bool((rides < (1 - _ROUNDING) * today.distances(sites)[:, sites]).any())


def _both_ways(change: Comparison, zones: Zones, a: int, b: int) -> str:
    def one_way(home: int, work: int) -> str:
        old_home, old_work = change.order[[home, work]]
        before, after = change.baseline, change.scenario
        old = before.model.city.distances(old_home)[0, old_work]
        new = after.model.city.distances(home)[0, work]
        few, many = before.commuting(old_home)[0, old_work], after.commuting(home)[0, work]
        if np.isinf(new):
            return "no route today or after"
        lengths = f"distance {old:.4g} today and {new:.4g} after"
        if np.isinf(old):
            lengths = f"no route today and distance {new:.4g} after"
        return f"{lengths}, commuters {amount(few, _NOBODY)} and {amount(many, _NOBODY)}"

    start, end = label(zones, a), label(zones, b)
    return f"From {start} to {end}, in the model: {one_way(a, b)}. Back: {one_way(b, a)}."


def _all_trips(change: Comparison) -> list[str]:
    """How many pairs of zones get closer, and further apart, and how many commute on them."""
    old, new, order = change.baseline.model.city, change.scenario.model.city, change.order
    if plainly_same_distances(old, new):
        return []
    old_trips = Commutes.of(change.baseline).in_order(order)
    new_trips = Commutes.of(change.scenario)

    def count(rows: slice) -> Array:
        T0, T1 = rows_in_order(old, order, rows), new.distance_rows(rows)
        counts = []
        for changed in (T1 < (1 - _ROUNDING) * T0, T0 < (1 - _ROUNDING) * T1):
            pairs = Pairs.where(changed, rows)
            before = old_trips.between(pairs.homes, pairs.workplaces, pairs.of(T0))
            after = new_trips.between(pairs.homes, pairs.workplaces, pairs.of(T1))
            counts.append([len(before), before.sum(), after.sum()])
        return np.array(counts)

    with bar(None, "counting the trips that change"):
        counts = sum_over_rows(count, new.size)
    return [
        f"Trips get {word} for {pairs:,.0f} of {new.size**2:,} pairs of zones, whose commuters "
        f"go from {spoken(before, _NOBODY)} to {spoken(after, _NOBODY)}."
        for word, (pairs, before, after) in zip(("shorter", "longer"), counts, strict=True)
        if pairs
    ]
