"""The model: a city, and how its firms and households behave."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._support import checks as check
from ._support.checks import Array
from ._support.warn import warn
from .cities import City
from .cities.feasibility import ROUNDING, open_sites, require_room, require_tenants
from .economics.commuting import Commuting
from .economics.contact import Contact
from .economics.floor_space import ElasticFloorSpace, FloorSpace
from .economics.population import OpenPopulation, Population
from .economics.price_level import (
    Anchor,
    FreeEntry,
    LowestAtZero,
    MeanRentAsBefore,
    PriceLevel,
    UtilityAsBefore,
)

NUMBERS = ("t", "tau", "L", "theta_h", "theta_f", "M", "N", "agglomeration")
_PER_SITE = ("productivity", "amenity", "eta", "subsidy")


class Model(check.Immutable):
    """A Fujita-Ogawa city with logit choice. It is immutable: see :meth:`replace`.

    A household that lives at i and works at j gets ``W[j] - t T[i, j] - R[i] + amenity[i]``.
    A firm at i gets ``F[i] - R[i] - L W[i] + productivity[i]``, where
    ``F = agglomeration * exp(-tau T) @ firms``. Each uses one unit of land.

    Parameters
    ----------
    city : Grid, Line or Zones
    t : float
        The cost of commuting one unit of distance.
    tau : float
        How fast the benefit of other firms fades with distance.
    L : float
        Workers per firm.
    theta_h, theta_f : float
        The sharpness of households' and firms' choices.
    M, N : float, optional
        The numbers of firms and households. By default they fill the land, with ``N = L M``;
        given one, the other follows from that. Fewer leave land vacant, and ``N > L M`` leaves
        labour in surplus.
    agglomeration : float
        The strength of the benefit of other firms.
    productivity, amenity : array of shape (K,), optional
        What each site adds to a firm's and a resident's payoff. ``-inf`` bars them from it.
    anchor : Anchor, optional
        The fitted city, which :func:`calibrate` supplies with the next two. It fixes the level of
        rents and wages. Its ``offset`` is added to both payoffs.
    eta : float or array of shape (K,)
        Floor space is ``land * exp(eta * (R - anchor.rent))``. If any is above zero, no land is
        vacant, no labour is idle, and the population does not follow the land.
    mu : float
        The population is ``N * exp(mu * (U - anchor.utility))``, where U is households' expected
        utility. With fixed floor space it cannot move, and rents take up the difference.
    subsidy : array of shape (K,), optional
        The part of ``productivity`` that taxpayers pay, as in the scenario of :func:`optimum`. It
        changes nobody's choice, and is subtracted from the gains.

    Examples
    --------
    >>> model = foa.Model(foa.Grid(20, extent=10), t=0.1, tau=0.5)
    >>> model.M, model.replace(L=3).M
    (50.0, 25.0)
    """

    def __init__(
        self,
        city: City,
        *,
        t: float,
        tau: float,
        L: float = 1,
        theta_h: float = 1,
        theta_f: float = 1,
        M: float | None = None,
        N: float | None = None,
        agglomeration: float = 1,
        productivity: ArrayLike | None = None,
        amenity: ArrayLike | None = None,
        anchor: Anchor | None = None,
        eta: ArrayLike = 0,
        mu: float = 0,
        subsidy: ArrayLike | None = None,
    ) -> None:
        check.instance("city", city, City, "a foa.Grid, foa.Line or foa.Zones")
        self.city = city
        self.t = check.positive("t", t)
        self.tau = check.positive("tau", tau)
        self.L = check.positive("L", L)
        self.theta_h = check.positive("theta_h", theta_h)
        self.theta_f = check.positive("theta_f", theta_f)
        self.agglomeration = check.positive("agglomeration", agglomeration, or_zero=True)
        self.productivity = _or_zero(city, "productivity", productivity, infinity=-np.inf)
        self.amenity = _or_zero(city, "amenity", amenity, infinity=-np.inf)
        self.subsidy = _or_zero(city, "subsidy", subsidy)
        self.anchor = None if anchor is None else _checked(anchor, city)
        self.eta = city.per_site("eta", eta, negative=False)
        self.mu = check.positive("mu", mu, or_zero=True)
        if anchor is None and (self.mu or self.eta.any()):
            raise ValueError("eta and mu need an anchor; take the model from foa.calibrate")
        self.elastic = anchor is not None and bool(self.eta[city.land > 0].any())
        _require_weights(city)

        M = None if M is None else check.positive("M", M)
        N = None if N is None else check.positive("N", N)
        land = float(city.land.sum())
        if M is not None:
            self.M = M
        elif N is not None:
            self.M = N / self.L
        else:
            self.M = land / (1 + self.L)
        self.N = self.L * self.M if N is None else N
        self.vacant_land = not self.elastic and self.M + self.N < land * (1 - ROUNDING)
        self.surplus_labour = self.L * self.M < self.N * (1 - ROUNDING)
        self.open_to_homes, self.open_to_firms = open_sites(
            city, self.amenity > -np.inf, self.productivity > -np.inf
        )
        self._require_feasible(land)

        # What was left out stays left out in `replace`, to follow from the new land and L. But
        # where floor space responds, the population does not follow the land.
        self._arguments: dict[str, Any] = {name: getattr(self, name) for name in NUMBERS} | {
            "M": None if self.elastic else M,
            "N": self.N if self.elastic else N,
            "productivity": None if productivity is None else self.productivity,
            "amenity": None if amenity is None else self.amenity,
            "anchor": self.anchor,
            "eta": 0 if anchor is None else self.eta,
            "mu": self.mu,
            "subsidy": None if subsidy is None else self.subsidy,
        }

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments, besides the city, that would make this model again: a new dictionary."""
        return dict(self._arguments)

    # Each piece of the economics is chosen here, and stated in foa/economics.

    @cached_property
    def commute(self) -> Commuting:
        """:meta private:"""
        return Commuting(self.t, self.theta_h)

    @cached_property
    def contact(self) -> Contact:
        """:meta private:"""
        return Contact(strength=self.agglomeration, rate=self.tau)

    @cached_property
    def floor_space(self) -> FloorSpace:
        """:meta private:"""
        if self.anchor is None or not self.elastic:
            return FloorSpace(self.city.land)
        return ElasticFloorSpace(self.city.land, self.eta, self.anchor.rent)

    @cached_property
    def population(self) -> Population:
        """:meta private:"""
        if self.anchor is None or not self.elastic or self.mu == 0:
            return Population(self.M, self.N)
        before = self.N * self.anchor.utility + self.M * self.anchor.profit
        return OpenPopulation(self.M, self.N, self.mu, before)

    @cached_property
    def price_level(self) -> PriceLevel:
        """:meta private:"""
        if self.anchor is None or self.vacant_land or self.surplus_labour:
            return LowestAtZero(self.vacant_land, self.surplus_labour)
        if self.elastic:
            return FreeEntry(self.anchor, self.L, self.city.land)
        if self.mu > 0:
            return UtilityAsBefore(self.anchor, self.L, self.city.land)
        return MeanRentAsBefore(self.anchor, self.L, self.city.land)

    def _require_feasible(self, land: float) -> None:
        if not self.elastic and self.M + self.N > land * (1 + ROUNDING):
            raise ValueError(
                f"M + N = {self.M:.12g} + {self.N:.12g} exceeds the city's land, {land:.12g}; "
                "lower M or N, or leave both out to fill the land"
            )
        if self.L * self.M > self.N * (1 + ROUNDING):
            raise ValueError(
                f"N = {self.N:.12g} households cannot staff M = {self.M:.12g} firms, which need "
                f"L * M = {self.L * self.M:.12g}; raise N, or leave it out"
            )
        if self.elastic and self.surplus_labour:
            raise ValueError(
                f"N = {self.N:.12g} is not L * M = {self.L * self.M:.12g}, but no labour is idle "
                "where floor space responds to rent; give only one of M and N"
            )
        room, homes, jobs = self.city.land, self.open_to_homes, self.open_to_firms
        if not self.elastic:
            require_room(room, homes, jobs, self.M, self.N)
            return
        can_grow, (least, most) = self.floor_space.can_grow, self.population.sizes
        require_room(np.where(can_grow, np.inf, room), homes, jobs, least * self.M, least * self.N)
        require_tenants(room, ~can_grow, homes, jobs, most * self.M, most * self.N)

    def replace(self, **changes: Any) -> Model:
        """A new model with some arguments changed, ``city`` too: zones are matched by id.

        A city of the same sites that has no weights takes those of this model's city.
        """
        kept = {"city": self.city} | self.arguments
        check.known_names("a Model has", changes, kept)
        if self.elastic and changes.get("M") is not None:
            kept["N"] = None
        if "productivity" in changes and "subsidy" not in changes and self.subsidy.any():
            warn(
                "this model's productivity includes a subsidy, which is still paid; if the new "
                "productivity does not include it, give subsidy=None too"
            )
        arguments = kept | changes
        if isinstance(changes.get("city"), City):
            arguments |= self._carried_to(changes["city"], replaced=changes)
        return Model(**arguments)

    def _carried_to(self, city: City, replaced: dict[str, Any]) -> dict[str, Any]:
        """This model's values for each site, in the order of another city's sites."""
        given = {name: x for name, x in self._arguments.items() if name not in replaced}
        arrays = {name: given[name] for name in _PER_SITE if np.ndim(given.get(name, 0))}
        anchor = given.get("anchor")
        weight = self.city.weight if city.weight is None and city.shape == self.city.shape else None
        if not arrays and anchor is None and weight is None:
            return {}
        order = city.places_in(self.city)
        carried = {name: values[order] for name, values in arrays.items()}
        if anchor is not None:
            rent, offset = anchor.rent[order], anchor.offset[order]
            carried["anchor"] = anchor._replace(rent=rent, offset=offset)
        if weight is not None:
            carried["city"] = city.weighted(weight[order])
        return carried

    def with_thetas(self, theta_h: float, theta_f: float) -> Model:
        """A step of continuation in theta. It is a closed city, as theta shifts everyone's utility.

        :meta private:
        """
        return self.replace(theta_h=theta_h, theta_f=theta_f, mu=0)

    @property
    def home_bonus(self) -> Array:
        """All that a site adds to a resident's payoff.

        :meta private:
        """
        return self.amenity if self.anchor is None else self.amenity + self.anchor.offset

    @property
    def firm_bonus(self) -> Array:
        """All that a site adds to a firm's payoff.

        :meta private:
        """
        return self.productivity if self.anchor is None else self.productivity + self.anchor.offset

    @property
    def firm_land(self) -> Array:
        """The land that is open to firms.

        :meta private:
        """
        return np.where(self.open_to_firms, self.city.land, 0.0)

    @property
    def all_open(self) -> bool:
        """Whether floor space is fixed, and all of it open to firms and homes alike.

        :meta private:
        """
        sites = self.open_to_homes & self.open_to_firms
        return not self.elastic and np.array_equal(sites, self.city.land > 0)

    def __repr__(self) -> str:
        numbers = ", ".join(f"{name}={getattr(self, name):g}" for name in NUMBERS)
        return f"Model({self.city!r}, {numbers})"


def _or_zero(city: City, name: str, values: ArrayLike | None, **rules: Any) -> Array:
    if values is None:
        return np.broadcast_to(0.0, city.size)
    return city.per_site(name, values, **rules)


def _require_weights(city: City) -> None:
    if city.weight is None:
        return
    bare = (city.weight == 0) & (city.land > 0)
    if bare.any():
        site = getattr(city, "ids", range(city.size))[bare.argmax()]
        raise ValueError(
            f"site {site!r} has land but a weight of zero, so nobody could choose it; give it a "
            "weight like that of other sites with as much land"
        )


def _checked(anchor: Anchor, city: City) -> Anchor:
    check.instance("anchor", anchor, Anchor, "a fitted model's anchor")
    return Anchor(
        rent=city.per_site("anchor.rent", anchor.rent),
        utility=float(check.array("anchor.utility", anchor.utility, ())),
        profit=float(check.array("anchor.profit", anchor.profit, ())),
        wage=check.positive("wage", anchor.wage),
        offset=city.per_site("anchor.offset", anchor.offset),
    )
