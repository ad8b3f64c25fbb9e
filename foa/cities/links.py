"""What a new link does to the distances of a city."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.checks import Array, Mask
from .._support.squares import Pairs, empty_square, for_rows
from .distances import Distances, Matrix, Rows


class Ride(NamedTuple):
    """One direction of a link."""

    to_exit: Array
    """From each home to where the link is boarded, and then along it."""
    onward: Array
    """From where it is left to each workplace."""
    saving: float
    """What it saves between its own ends, which is the most that any trip saves."""


class Link:
    """A two-way link of this ``distance`` between the sites a and b."""

    def __init__(self, before: Distances, a: int, b: int, distance: float) -> None:
        self._before = before
        self.rides: list[Ride] = []
        """The directions in which the link is quicker than today's route."""
        for board, leave in ((a, b), (b, a)):
            to_link = before.back(np.array([board]))[0]
            onward = before.block(np.array([leave]))[0]
            saving = before.block(np.array([board]))[0, leave] - distance
            to_link[board] = onward[leave] = 0
            if saving > 0:
                self.rides.append(Ride(to_link + distance, onward, saving))

    def shortens(self, rows: slice, old: Array) -> Mask:
        """Which trips from these homes take the link, given their ``old`` distances."""
        takes = np.zeros(old.shape, bool)
        for ride in self.rides:
            takes |= ride.to_exit[rows, None] + ride.onward < old
        np.fill_diagonal(takes[:, rows], False)  # a trip within a site takes no link
        return takes

    def shortened(self, homes: Rows, workplaces: Rows, old: Array) -> Array:
        """The distances of trips that take the link, given their ``old`` ones."""
        new = old
        for ride in self.rides:
            route = ride.to_exit[homes] + ride.onward[workplaces]
            if ride.saving < np.inf:
                np.maximum(route, old - ride.saving, out=route)
            new = np.minimum(new, route, out=route)
        return new

    def distances(self) -> Matrix:
        """All the distances, with the link."""
        after = empty_square(self._before.size, "a matrix of distances")

        def fill(rows: slice) -> None:
            after[rows] = self._before.block(rows)
            block = after[rows]
            pairs = Pairs.where(self.shortens(rows, block), rows)
            block.put(pairs.places, self.shortened(pairs.homes, pairs.workplaces, pairs.of(block)))

        for_rows(fill, self._before.size)
        return Matrix(after)
