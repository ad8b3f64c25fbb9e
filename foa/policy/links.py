"""What shorter trips are worth, and the search for the best new links."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._support import checks as check
from .._support.arrays import dot
from .._support.checks import Array
from .._support.progress import bar
from .._support.squares import Pairs, sum_over_rows
from .._support.warn import warn
from ..cities import Zones
from ..cities.distances import Matrix
from ..cities.links import Link
from ..economics.time_value import TimeValue
from ..equilibrium import Equilibrium
from ..model import Model
from .appraisal import appraise
from .commutes import Commutes
from .scenarios import compare

if TYPE_CHECKING:
    from pandas import DataFrame

_HUBS = 120  # the search takes time of order this to the fourth power
_SHORTLIST = 3  # times the links asked for: so many may be valued on the zones themselves
_FINER_HUBS = 600  # on which a large city's shortlist is put in order
_CAUTION = 1.03  # how much more a link may be worth than those hubs suggest
_OWN = ("estimate", "gain")
_APPRAISED = ("appraised_estimate", "appraised", "wider_benefit")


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
    time_factor: float = 1.0
    """What commuters' own savings are multiplied by: 1 in the model's valuation."""

    def valued_at(self, time: TimeValue | None) -> Trips:
        """The same trips in an appraisal's valuation, or with None in the model's own."""
        return self._replace(time_factor=1.0 if time is None else time.factor)

    def _with_prime(self, i: np.ndarray, j: np.ndarray) -> Array:
        """(n + n') / n from homes i to workplaces j, with n's own part at the value of time."""
        return self.time_factor + self.home_growth[i] + self.job_growth[j]

    def _firm_pairs(self, i: np.ndarray, j: np.ndarray) -> Array:
        """2 m[i] m[j] + m'[i] m[j] + m[i] m'[j]: what contact between i and j is multiplied by."""
        m, with_prime = self.firms, self.firms + self.more_firms
        return with_prime[i] * m[j] + m[i] * with_prime[j]

    def slopes(self, sites: np.ndarray, out: Array, back: Array, conventional: bool) -> Array:
        """The gain from one unit less between these sites and all, given the distances each way."""
        i, j = sites[:, None], np.arange(len(self.firms))
        leaving, arriving = self.commutes.between(i, j, out), self.commutes.between(j, i, back)
        if conventional:
            return self.time_factor * self.model.commute.slope * (leaving + arriving)
        commuters = leaving * self._with_prime(i, j) + arriving * self._with_prime(j, i)
        contact = self.model.contact.slope(out, back) * self._firm_pairs(i, j)
        return self.model.commute.slope * commuters + contact

    def gain(self, i: np.ndarray, j: np.ndarray, old: Array, new: Array, back: Array) -> float:
        """The integral of the slopes, at today's prices, as trips from i to j get shorter."""
        more_commuters = self.commutes.between(i, j, new) - self.commutes.between(i, j, old)
        commuting = dot(more_commuters, self._with_prime(i, j)) / self.model.theta_h
        # Contact goes by the mean of both directions: take the way back to shrink as much.
        with np.errstate(invalid="ignore"):
            new_back = np.where(old < np.inf, np.maximum(back - (old - new), 0), new)
        more_contact = self.model.contact.worth(new, new_back) - self.model.contact.worth(old, back)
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
        commutes = Commutes(homes, jobs, self.commutes.commute)
        return Trips(self.model, commutes, home_growth, job_growth, firms, more, self.time_factor)


def best_links(
    eq: Equilibrium,
    trips: Trips,
    speed: float,
    count: int,
    confirm: int,
    among: Iterable[object] | None,
    longest: float | None,
    time: TimeValue | None,
) -> DataFrame:
    """Screen all links between hubs, value the best on every zone, and solve the very best.

    With a value of ``time`` they are ranked as appraised.
    """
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
    ends = []
    if among is not None:
        ends = list(dict.fromkeys(map(zones.index, among)))
        if len(ends) < 2:
            raise ValueError(f"among must hold the ids of at least two zones, not {len(ends)}")
    with bar(None, "valuing links") as meter:
        whole = _Map(trips.valued_at(time), zones.metric.held(), np.arange(zones.size))
        people = eq.residents + eq.workers
        coarse = whole.merged(people, _HUBS, ends)
        hubs = np.array(ends) if ends else coarse.sites  # those that may be joined come first
        lengths = zones.lengths(hubs)
        shortlist = _screen(coarse, lengths, speed, longest)[: _SHORTLIST * count]
        finer = None
        if zones.size > 2 * max(_FINER_HUBS, len(coarse.sites)):
            finer = whole.merged(people, _FINER_HUBS, coarse.sites.tolist())
        estimates = []
        for link, estimate in _valued(shortlist, hubs, whole, finer, count):
            estimates.append((link, estimate))
            meter.set_postfix_str(f"{len(estimates)} estimated", refresh=False)
        estimates.sort(key=lambda pair: -pair[1])

        rows = []
        for link, estimate in estimates[:count]:
            i, j = sorted((hubs[link.a], hubs[link.b]))
            row = {"a": zones.ids[i], "b": zones.ids[j], "length": lengths[link.a, link.b]}
            row |= {"distance": link.distance, "before": whole.distances.values[i, j]}
            if time is None:
                row["estimate"] = estimate
            else:
                row["appraised_estimate"] = estimate
                row["estimate"] = whole._replace(trips=trips).estimate(
                    _Proposal(i, j, link.distance)
                )
            rows.append(row)
        del whole
        for row in rows[:confirm]:
            row |= _solved(eq, zones.with_link(row["a"], row["b"], row["distance"]), time)
    values = _OWN if time is None else (*_APPRAISED, *_OWN)
    table = DataFrame(rows, columns=["a", "b", "length", "distance", "before", *values])
    table = table.astype(dict.fromkeys(values, float))
    solved = "gain" if time is None else "appraised"
    return table.sort_values(solved, ascending=False, kind="stable", ignore_index=True)


def _solved(eq: Equilibrium, linked: Zones, time: TimeValue | None) -> dict[str, float | None]:
    """A link's gains by a full solve, or none if that is out of range."""
    change = compare(eq, city=linked)
    if change.welfare.out_of_range:
        warn(f"a link's gain is left empty. {change.welfare.out_of_range}")
        return {}
    gains = {"gain": change.welfare.total}
    if time is not None:
        answer = appraise(change, time.minutes, value_of_time=time.standard)
        gains["appraised"] = answer.total
        gains["wider_benefit"] = answer.by_source.agglomeration
    return gains


class _Proposal(NamedTuple):
    """A link between the sites a and b of a map."""

    a: int
    b: int
    distance: float


class _Map(NamedTuple):
    """A city's trips and distances: on its own zones, or on some ``sites`` that stand for them."""

    trips: Trips
    distances: Matrix
    sites: np.ndarray

    def merged(self, people: Array, count: int, first: list[int]) -> _Map:
        """The map on so many hubs, which begin with the ``first``."""
        hubs, nearest = self.distances.hubs(people, count, first)
        between = Matrix(self.distances.values[np.ix_(hubs, hubs)])
        return _Map(self.trips.gathered(nearest), between, hubs)

    def estimate(self, proposal: _Proposal) -> float:
        """The gain from a link, at today's prices."""
        T = self.distances.values
        link = Link(self.distances, proposal.a, proposal.b, proposal.distance)

        def gain(rows: slice) -> float:
            pairs = Pairs.where(link.shortens(rows, T[rows]), rows)
            i, j, old = pairs.homes, pairs.workplaces, pairs.of(T[rows])
            back = T[j, i] if self.distances.one_way else old
            return self.trips.gain(i, j, old, link.shortened(i, j, old), back)

        return sum_over_rows(gain, len(T))


def _screen(coarse: _Map, lengths: Array, speed: float, longest: float) -> list[_Proposal]:
    """The links that would bring two hubs closer, the most promising first."""
    T, proposals = coarse.distances.values, []
    for a, b in combinations(range(len(lengths)), 2):
        distance = lengths[a, b] / speed
        if lengths[a, b] <= longest and distance < max(T[a, b], T[b, a]):
            proposals.append(_Proposal(a, b, distance))
    return sorted(proposals, key=lambda link: (coarse.estimate(link), link), reverse=True)


def _valued(
    shortlist: list[_Proposal], hubs: np.ndarray, whole: _Map, finer: _Map | None, count: int
) -> Iterator[tuple[_Proposal, float]]:
    """Links with their estimates on the zones themselves: all that may be among the best ``count``.

    A ``finer`` map than the one that screened them misjudges them all by nearly one factor. So it
    can put them in order, and tell when the rest cannot catch up.
    """

    def on_zones(link: _Proposal) -> float:
        return whole.estimate(_Proposal(hubs[link.a], hubs[link.b], link.distance))

    if finer is None:
        yield from ((link, on_zones(link)) for link in shortlist)
        return
    estimates: list[float] = []
    factor = 0.0  # the largest so far of an estimate over the finer map's
    for rough, link in sorted(((finer.estimate(link), link) for link in shortlist), reverse=True):
        if len(estimates) >= count and _CAUTION * factor * rough < sorted(estimates)[-count]:
            return
        estimates.append(on_zones(link))
        if rough > 0:
            factor = max(factor, estimates[-1] / rough)
        yield link, estimates[-1]
