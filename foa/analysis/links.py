"""What shorter trips are worth, and the search for the best new links."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._support import checks as check
from .._support.arrays import dot
from .._support.checks import Array
from .._support.progress import bar
from .._support.squares import Pairs, sum_over_rows
from ..cities import Zones
from ..cities.distances import Matrix
from ..cities.links import Link
from ..equilibrium import Equilibrium
from ..model import Model
from .commutes import Commutes
from .scenarios import compare

if TYPE_CHECKING:
    from pandas import DataFrame

_HUBS = 120  # the search takes time of order this to the fourth power
_SHORTLIST = 3  # times the links asked for: so many are valued on the zones themselves


class Trips(NamedTuple):
    """Commuters and firms, and their primes, in factors that need no K x K array.

    The prime of ``n[i, j]`` is n times ``home_growth[i] + job_growth[j]``, and that of ``firms`` is
    ``more_firms``.
    """

    model: Model
    commutes: Commutes
    home_growth: Array
    job_growth: Array
    firms: Array
    more_firms: Array

    def _with_prime(self, i: np.ndarray, j: np.ndarray) -> Array:
        """(n + n') / n from homes i to workplaces j."""
        return 1 + self.home_growth[i] + self.job_growth[j]

    def _firm_pairs(self, i: np.ndarray, j: np.ndarray) -> Array:
        """2 m[i] m[j] + m'[i] m[j] + m[i] m'[j]: what contact between i and j is multiplied by."""
        m, with_prime = self.firms, self.firms + self.more_firms
        return with_prime[i] * m[j] + m[i] * with_prime[j]

    def _contact(self, out: Array, back: Array) -> Array:
        return self.model.agglomeration * np.exp(-self.model.tau / 2 * (out + back))

    def slopes(self, sites: np.ndarray, out: Array, back: Array, conventional: bool) -> Array:
        """The gain from one unit less between these sites and all, given the distances each way."""
        i, j = sites[:, None], np.arange(len(self.firms))
        leaving, arriving = self.commutes.between(i, j, out), self.commutes.between(j, i, back)
        if conventional:
            return self.model.t * (leaving + arriving)
        commuters = leaving * self._with_prime(i, j) + arriving * self._with_prime(j, i)
        contact = self._contact(out, back) * self._firm_pairs(i, j)
        return self.model.t * commuters + self.model.tau * contact

    def gain(self, i: np.ndarray, j: np.ndarray, old: Array, new: Array, back: Array) -> float:
        """The integral of the slopes, at today's prices, as trips from i to j get shorter."""
        more_commuters = self.commutes.between(i, j, new) - self.commutes.between(i, j, old)
        commuting = dot(more_commuters, self._with_prime(i, j)) / self.model.theta_h
        # Contact goes by the mean of both directions: take the way back to shrink as much.
        with np.errstate(invalid="ignore"):
            new_back = np.where(old < np.inf, np.maximum(back - (old - new), 0), new)
        more_contact = self._contact(new, new_back) - self._contact(old, back)
        return commuting + dot(more_contact, self._firm_pairs(i, j)) / 2

    def gathered(self, hub: np.ndarray) -> Trips:
        """The same trips, as if everyone at site i were at number ``hub[i]`` of some fewer."""

        def add(values: Array) -> Array:
            return np.bincount(hub, values).astype(float)

        def merge(log_size: Array, growth: Array) -> tuple[Array, Array]:
            total = np.full(hub.max() + 1, -np.inf)
            np.logaddexp.at(total, hub, log_size)
            shares = np.exp(log_size - np.nan_to_num(total, neginf=0.0)[hub])
            return total, add(shares * growth)

        homes, home_growth = merge(self.commutes.homes, self.home_growth)
        jobs, job_growth = merge(self.commutes.jobs, self.job_growth)
        firms, more = add(self.firms), add(self.more_firms)
        commutes = Commutes(homes, jobs, self.commutes.rate)
        return Trips(self.model, commutes, home_growth, job_growth, firms, more)


def best_links(
    eq: Equilibrium,
    trips: Trips,
    speed: float,
    count: int,
    confirm: int,
    among: Iterable[object] | None,
    longest: float | None,
) -> DataFrame:
    """Screen all links between hubs, value the best on every zone, and solve the very best."""
    from pandas import DataFrame

    zones = eq.model.city
    if not isinstance(zones, Zones):
        raise TypeError(
            f"links join zones, and a {type(zones).__name__} has none; solve the model on "
            "foa.Zones(city.land, xy=city.xy)"
        )
    speed, count = check.positive("speed", speed), check.count("count", count)
    confirm = check.count("confirm", confirm, least=0)
    longest = np.inf if longest is None else check.positive("longest", longest)
    ends = [] if among is None else list(dict.fromkeys(map(zones.index, among)))
    if among is not None and len(ends) < 2:
        raise ValueError(f"among must hold the ids of at least two zones, not {len(ends)}")
    with bar(None, "valuing links", _SHORTLIST * count + confirm) as meter:
        matrix = zones.metric.held()
        hubs, nearest = matrix.hubs(eq.residents + eq.workers, _HUBS, ends)
        between = Matrix(matrix.values[np.ix_(hubs, hubs)])
        eligible = len(ends) or len(hubs)
        lengths = _lengths(zones, hubs, between)[:eligible, :eligible]
        screened = _screen(trips.gathered(nearest), between, lengths, speed, longest)
        shortlist = screened[: _SHORTLIST * count]
        meter.total = len(shortlist) + min(confirm, count, len(shortlist))
        rows = []
        for a, b in shortlist:
            (i, j), length = sorted(hubs[[a, b]]), lengths[a, b]
            before, estimate = matrix.values[i, j], _estimate(trips, matrix, i, j, length / speed)
            rows.append((zones.ids[i], zones.ids[j], length, length / speed, before, estimate))
            meter.update()
        del matrix
        table = DataFrame(rows, columns=["a", "b", "length", "distance", "before", "estimate"])
        table = table.sort_values("estimate", ascending=False, kind="stable").head(count)
        table["gain"] = np.nan
        for link in table.head(confirm).itertuples():
            change = compare(eq, city=zones.with_link(link.a, link.b, link.distance))
            table.loc[link.Index, "gain"] = change.welfare.total
            del change  # and its distances
            meter.update()
    return table.sort_values("gain", ascending=False, kind="stable", ignore_index=True)


def _lengths(zones: Zones, hubs: np.ndarray, between: Matrix) -> Array:
    """How long a link between two hubs is: a straight line, or else today's shorter direction."""
    if zones.xy is None and zones.lonlat is None:
        return np.minimum(between.values, between.values.T)
    return zones.replace(distance=None).distances(hubs)[:, hubs]


def _screen(
    trips: Trips, between: Matrix, lengths: Array, speed: float, longest: float
) -> list[tuple[int, int]]:
    """The pairs of hubs that a link would bring closer, the most promising first."""
    T, estimates = between.values, []
    for a, b in combinations(range(len(lengths)), 2):
        distance = lengths[a, b] / speed
        if lengths[a, b] <= longest and distance < max(T[a, b], T[b, a]):
            estimates.append((_estimate(trips, between, a, b, distance), a, b))
    return [(a, b) for _, a, b in sorted(estimates, reverse=True)]


def _estimate(trips: Trips, matrix: Matrix, a: int, b: int, distance: float) -> float:
    """The gain from a link, at today's prices."""
    T, link = matrix.values, Link(matrix, a, b, distance)

    def gain(rows: slice) -> float:
        pairs = Pairs.where(link.shortens(rows, T[rows]), rows)
        i, j, old = pairs.homes, pairs.workplaces, pairs.of(T[rows])
        back = T[j, i] if matrix.one_way else old
        return trips.gain(i, j, old, link.shortened(i, j, old), back)

    return sum_over_rows(gain, len(T))
