"""The model: a city, and how its firms and households behave."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._support import checks as check
from ._support.checks import Array
from .cities import City
from .cities.feasibility import ROUNDING, open_sites, require_room, require_tenants

NUMBERS = ("t", "tau", "L", "theta_h", "theta_f", "M", "N", "agglomeration")


class Anchor(NamedTuple):
    """The city that a model is fitted to: it sets the level of prices, in money."""

    rent: Array
    """R0, shape (K,): the rent at which each site's floor space equals its land."""
    utility: float
    """U0: households' expected utility, at which the population is the model's ``N``."""
    profit: float
    """Firms' expected profit, which free entry keeps as it was."""
    wage: float
    """The mean wage."""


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
        rents and wages.
    eta : float or array of shape (K,)
        Floor space is ``land * exp(eta * (R - anchor.rent))``. If any is above zero, no land is
        vacant, no labour is idle, and the population does not follow the land.
    mu : float
        The population is ``N * exp(mu * (U - anchor.utility))``, where U is households' expected
        utility. With fixed floor space it cannot move, and rents take up the difference.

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
    ) -> None:
        check.instance("city", city, City, "a foa.Grid, foa.Line or foa.Zones")
        self.city = city
        self.t = check.positive("t", t)
        self.tau = check.positive("tau", tau)
        self.L = check.positive("L", L)
        self.theta_h = check.positive("theta_h", theta_h)
        self.theta_f = check.positive("theta_f", theta_f)
        self.agglomeration = check.positive("agglomeration", agglomeration, or_zero=True)
        nothing = np.broadcast_to(0.0, city.size)
        self.productivity, self.amenity = (
            nothing if values is None else city.per_site(name, values, infinity=-np.inf)
            for name, values in (("productivity", productivity), ("amenity", amenity))
        )
        self.anchor = None if anchor is None else _checked(anchor, city)
        self.eta = city.per_site("eta", eta, negative=False)
        self.mu = check.positive("mu", mu, or_zero=True)
        if anchor is None and (self.mu or self.eta.any()):
            raise ValueError("eta and mu need an anchor; take the model from foa.calibrate")
        self.elastic = anchor is not None and bool(self.eta[city.land > 0].any())
        if city.weight is not None and (bare := (city.weight == 0) & (city.land > 0)).any():
            site = getattr(city, "ids", range(city.size))[bare.argmax()]
            raise ValueError(
                f"site {site!r} has land but a weight of zero, so nobody could choose it; give it "
                "a weight like that of other sites with as much land"
            )

        M = None if M is None else check.positive("M", M)
        N = None if N is None else check.positive("N", N)
        land = float(city.land.sum())
        self.M: float = M or (N / self.L if N else land / (1 + self.L))
        self.N: float = N or self.L * self.M
        self.vacant_land = not self.elastic and self.M + self.N < land * (1 - ROUNDING)
        self.surplus_labour = self.L * self.M < self.N * (1 - ROUNDING)
        self.open_to_homes, self.open_to_firms = open_sites(
            city, self.amenity > -np.inf, self.productivity > -np.inf
        )
        self._require_feasible(land)
        # What was left out stays left out in `replace`, to follow from the new land and L.
        self.arguments: dict[str, Any] = {name: getattr(self, name) for name in NUMBERS} | {
            "M": None if self.elastic else M,
            "N": self.N if self.elastic else N,
            "productivity": None if productivity is None else self.productivity,
            "amenity": None if amenity is None else self.amenity,
            "anchor": self.anchor,
            "eta": 0 if anchor is None else self.eta,
            "mu": self.mu,
        }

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
        room, sites = self.city.land, (self.open_to_homes, self.open_to_firms)
        if not self.elastic:
            return require_room(room, *sites, self.M, self.N)
        if self.surplus_labour:
            raise ValueError(
                f"N = {self.N:.12g} is not L * M = {self.L * self.M:.12g}, but no labour is idle "
                "where floor space responds to rent; give only one of M and N"
            )
        # An open city's population adapts, so it needs only some land for each kind.
        least, most = (1e-300, np.inf) if self.mu else (1, 1)
        require_room(np.where(self.eta > 0, np.inf, room), *sites, least * self.M, least * self.N)
        return require_tenants(room, self.eta == 0, *sites, most * self.M, most * self.N)

    def replace(self, **changes: Any) -> Model:
        """A new model with some arguments changed, ``city`` too: zones are matched by id.

        A city of the same sites that has no weights takes those of this model's city.
        """
        arguments = {"city": self.city} | self.arguments
        for name in changes.keys() - arguments.keys():
            raise TypeError(f"a Model has no {name!r}; choose from {', '.join(arguments)}")
        if self.elastic and changes.get("M") is not None:
            arguments["N"] = None
        if isinstance(city := changes.get("city"), City):
            order = city.places_in(self.city)
            for name in ("productivity", "amenity", "eta"):
                if np.ndim(arguments[name]):
                    arguments[name] = arguments[name][order]
            if self.anchor:
                arguments["anchor"] = self.anchor._replace(rent=self.anchor.rent[order])
            weight = self.city.weight
            if city.weight is None and weight is not None and city.shape == self.city.shape:
                changes["city"] = city.weighted(weight[order])
        return Model(**arguments | changes)

    def with_thetas(self, theta_h: float, theta_f: float) -> Model:
        """A step of continuation in theta. It is a closed city, as theta shifts everyone's utility.

        :meta private:
        """
        return self.replace(theta_h=theta_h, theta_f=theta_f, mu=0)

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


def _checked(anchor: Anchor, city: City) -> Anchor:
    check.instance("anchor", anchor, Anchor, "a fitted model's anchor")
    utility, profit = check.array("anchor's utility and profit", anchor[1:3], (2,)).tolist()
    rent, wage = city.per_site("anchor.rent", anchor.rent), check.positive("wage", anchor.wage)
    return Anchor(rent, utility, profit, wage)
