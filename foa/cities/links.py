"""What a new railway, or a link between two sites, does to the distances of a city."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._support.checks import Array, Mask
from .._support.squares import Pairs, empty_square, for_rows
from .distances import Distances, Matrix, Rows


class Ride(NamedTuple):
    """The rides that end at one stop. Each array has shape (K,)."""

    to_exit: Array
    """From each home to this stop, boarding where that is quickest: inf if it saves nothing."""
    onward: Array
    """From this stop to each workplace."""
    saving: Array
    """What each home's ride saves between its own ends, which is the most that its trips save."""


class Railway:
    """A two-way line through the sites ``stops``, with ``times`` between them and one ``wait``.

    A trip from i to j that boards at b and gets off at e takes
    ``max(T[i, b] + ride[b, e] + T[e, j], T[i, j] - (T[b, e] - ride[b, e]))``. The second term
    matters only where T is not a table of shortest paths. There it keeps a trip from gaining by a
    detour that it could take today.
    """

    def __init__(
        self, before: Distances, stops: Sequence[int], times: Sequence[float], wait: float = 0
    ) -> None:
        self._before = before
        sites, numbers = np.array(stops), np.arange(len(stops))
        clock = np.cumsum([0.0, *times])
        ride = wait + np.abs(clock[:, None] - clock)  # from the stop of a row to that of a column
        to_stop, onward = before.back(sites), before.block(sites)
        saving = onward[:, sites] - ride
        to_stop[numbers, sites] = onward[numbers, sites] = 0
        ride[numbers, numbers], saving[numbers, numbers] = np.inf, 0
        self.rides: list[Ride] = []
        """For each stop that some ride reaches more quickly than today's route."""
        for leave in np.flatnonzero((saving > 0).any(axis=0)):
            arrivals = to_stop + ride[:, leave, None]
            saved = saving[arrivals.argmin(axis=0), leave]
            to_exit = np.where(saved > 0, arrivals.min(axis=0), np.inf)
            self.rides.append(Ride(to_exit, onward[leave], saved))

    def shortens(self, rows: slice, old: Array) -> Mask:
        """Which trips from these homes take a ride, given their ``old`` distances."""
        takes = np.zeros(old.shape, bool)
        for ride in self.rides:
            takes |= ride.to_exit[rows, None] + ride.onward < old
        np.fill_diagonal(takes[:, rows], False)  # a trip within a site takes no ride
        return takes

    def shortened(self, homes: Rows, workplaces: Rows, old: Array) -> Array:
        """The distances of trips that take a ride, given their ``old`` ones."""
        new = old
        for ride in self.rides:
            route = ride.to_exit[homes] + ride.onward[workplaces]
            with np.errstate(invalid="ignore"):  # an endless saving is no cap: fmax skips its NaN
                np.fmax(route, old - ride.saving[homes], out=route)
            new = np.minimum(new, route, out=route)
        return new

    def distances(self) -> Matrix:
        """All the distances, with the railway."""
        after = empty_square(self._before.size, "a matrix of distances")

        def fill(rows: slice) -> None:
            after[rows] = self._before.block(rows)
            block = after[rows]
            pairs = Pairs.where(self.shortens(rows, block), rows)
            block.put(pairs.places, self.shortened(pairs.homes, pairs.workplaces, pairs.of(block)))

        for_rows(fill, self._before.size)
        return Matrix(after)


class Link(Railway):
    """A two-way link of this ``distance`` between the sites a and b: two stops, and no wait."""

    def __init__(self, before: Distances, a: int, b: int, distance: float) -> None:
        super().__init__(before, (a, b), (distance,))
