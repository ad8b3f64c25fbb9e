"""Commuters between chosen sites, and what a scenario saves them, without a K x K array."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import exprel, logsumexp

from .._support.arrays import dot
from .._support.checks import Array
from .._support.progress import bar
from .._support.squares import Pairs, sum_over_rows
from ..cities import City, Lattice, Zones
from ..cities.distances import Rows
from ..economics.commuting import Commuting
from ..equilibrium import Equilibrium
from ..markets.base import Markets

Count = Callable[[Array, Array], Array]


class Commutes(NamedTuple):
    """Commuters in factors: ``n[i, j] = exp(homes[i] + jobs[j] - θh cost[i, j])``."""

    homes: Array
    jobs: Array
    commute: Commuting

    @classmethod
    def of(cls, eq: Equilibrium) -> Commutes:
        """The logit (9) gives them up to one constant, and any home's residents give that."""
        markets, (rent, wage) = Markets(eq.model), eq.scaled_prices
        homes, jobs = markets.home_base - rent, markets.work_base + wage
        commute, home = eq.model.commute, int(eq.residents.argmax())
        options = homes[home] + jobs + commute.log_weight(eq.model.city.distances(home)[0])
        constant = np.log(eq.residents[home]) - logsumexp(options)
        return cls(homes + constant, jobs, commute)

    def in_order(self, order: Rows) -> Commutes:
        """The same, with the sites in another order."""
        return Commutes(self.homes[order], self.jobs[order], self.commute)

    def between(self, i: np.ndarray, j: np.ndarray, T: Array) -> Array:
        """The commuters from homes i to workplaces j, were they at distance T."""
        return np.exp(self.log_between(i, j, T))

    def log_between(self, i: np.ndarray, j: np.ndarray, T: Array) -> Array:
        """Their logarithm, which does not underflow."""
        return self.homes[i] + self.jobs[j] + self.commute.log_weight(T)


def arithmetic_mean(log_old: Array, log_new: Array) -> Array:
    """The mean of two numbers of commuters, given their logarithms: the rule of a half."""
    return (np.exp(log_old) + np.exp(log_new)) / 2


def logarithmic_mean(log_old: Array, log_new: Array) -> Array:
    """Their mean along a path of steady growth, as in a logit: (new - old) / ln(new / old)."""
    high, low = np.maximum(log_old, log_new), np.minimum(log_old, log_new)
    fall = np.subtract(low, high, out=np.zeros_like(low), where=high > -np.inf)
    return np.exp(high) * exprel(fall)


def spread(log_old: Array, log_new: Array) -> Array:
    """How far apart they are."""
    return np.abs(np.exp(log_new) - np.exp(log_old))


def savings(before: Equilibrium, after: Equilibrium, count: Count) -> float | None:
    """Each pair's saving, times this ``count`` of its commuters before and after.

    A pair that opens or closes has no finite saving, and counts the area under its demand curve.
    On a grid of another shape no pair is the same, and the answer is None.
    """
    old, new = before.model, after.model
    if isinstance(old.city, Lattice) and isinstance(new.city, Lattice):
        if (old.city.extent, old.city.periodic) != (new.city.extent, new.city.periodic):
            return None
    elif not plainly_same_distances(old.city, new.city):
        return _savings_by_pair(before, after, count)
    # Every unit of distance saves the same, so all travel counts as one pair.
    with np.errstate(divide="ignore"):
        travel = np.log([[eq.N * eq.mean_commute] for eq in (before, after)])
    return (old.commute.slope - new.commute.slope) * float(count(*travel)[0])


def _savings_by_pair(before: Equilibrium, after: Equilibrium, count: Count) -> float:
    old, new = before.model, after.model
    order = new.city.places_in(old.city)
    old_trips, new_trips = Commutes.of(before).in_order(order), Commutes.of(after)

    def saved(rows: slice) -> float:
        T0, T1 = rows_in_order(old.city, order, rows), new.city.distance_rows(rows)
        changed = Pairs.where(old.commute.cost(T0) != new.commute.cost(T1), rows)
        T0, T1 = changed.of(T0), changed.of(T1)
        log_old = old_trips.log_between(changed.homes, changed.workplaces, T0)
        log_new = new_trips.log_between(changed.homes, changed.workplaces, T1)
        both = np.isfinite(T0 + T1)
        saving = old.commute.cost(T0[both]) - new.commute.cost(T1[both])
        newcomers = np.exp(log_new[~both]).sum() - np.exp(log_old[~both]).sum()
        return dot(count(log_old[both], log_new[both]), saving) + newcomers / new.theta_h

    with bar(None, "adding up commuters' savings"):
        return float(sum_over_rows(saved, new.city.size))


def rows_in_order(city: City, order: Rows, rows: slice) -> Array:
    """These rows of a city's distances, once its sites are put in another ``order``."""
    homes = rows if isinstance(order, slice) else order[rows]
    return city.distance_rows(homes)[:, order]


def plainly_same_distances(old: City, new: City) -> bool:
    """Whether both are zones, in one order, whose distances come from equal arrays."""
    if not (isinstance(old, Zones) and isinstance(new, Zones)):
        return False
    places = ("ids", "distance", "xy", "lonlat")
    pairs = ((getattr(old, name), getattr(new, name)) for name in places)
    return all(a is b or np.array_equal(a, b) for a, b in pairs)
