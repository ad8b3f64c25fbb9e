"""What prices do not change: a model's kernels, its pieces in scaled prices, and its constants."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .._support.checks import Array, Mask
from ..cities import City
from ..kernels import Average, Kernel
from ..model import Model
from .firms import ChoosingFirms, Firms, StayingFirms


class Markets:
    """A model, made ready for scaled prices. The meshes of one solve share their ``kernels``.

    Given the firms that are ``staying``, only households move.
    """

    def __init__(
        self, model: Model, staying: Array | None = None, kernels: dict[Any, Kernel] | None = None
    ) -> None:
        self.model, self.staying = model, staying
        self.kernels = {} if kernels is None else kernels
        self.land = model.city.land
        self.homes, self.jobs = model.open_to_homes, model.open_to_firms
        self.ratio = model.theta_f / model.theta_h
        self.floor_space = model.floor_space.in_units(model.theta_h)
        self.population = model.population.in_units(model.theta_h)
        self.price_level = model.price_level
        self.floor = model.price_level.floor

    @cached_property
    def firms(self) -> Firms:
        """How firms answer prices."""
        if self.staying is None:
            return ChoosingFirms(self.model, self.firm_base)
        return StayingFirms(self.model, self.staying)

    @cached_property
    def overshoot(self) -> float:
        """How many times as strongly as one site the whole population answers payoffs, from 1."""
        return max(1, self.population.slope * (1 + 1 / (self.ratio * self.model.L)))

    def commute_kernel(self, mesh: City) -> Kernel:
        """G = exp(-θh t T), on the city or a coarser mesh of it."""
        return self._kernel(mesh, self.model.commute.rate, symmetric=False)

    def contact_kernel(self, mesh: City) -> Kernel:
        """D, but for its strength, on the city or a coarser mesh of it."""
        return self._kernel(mesh, self.model.contact.rate, symmetric=True)

    def _kernel(self, mesh: City, rate: float, *, symmetric: bool) -> Kernel:
        key = mesh.shape, rate, symmetric
        if key not in self.kernels:
            self.kernels[key] = mesh.kernel(rate, symmetric=symmetric)
        return self.kernels[key]

    @cached_property
    def commute(self) -> Kernel:
        """G on the city itself, from homes to workplaces."""
        return self.commute_kernel(self.model.city)

    @cached_property
    def commute_back(self) -> Kernel:
        """Its transpose."""
        return self.commute.transpose()

    def benefit(self, firms: Array) -> Array:
        """F = D m."""
        return self.model.contact.benefit(self.contact_kernel(self.model.city), firms)

    @cached_property
    def per_land(self) -> Array:
        """1 / S, and zero on water."""
        return 1 / np.where(self.land > 0, self.land, np.inf)

    @cached_property
    def exists(self) -> Mask:
        """Which RENT and which WAGE has anyone to answer it, shape (2, K)."""
        return np.array([self.homes | self.firms.bidding, self.jobs])

    @cached_property
    def home_base(self) -> Array:
        """A home's log weight before rent: ln(weight) + θh amenity."""
        return self._log_weight(self.model.home_bonus, self.model.theta_h, self.homes)

    @cached_property
    def firm_base(self) -> Array:
        """A firm's log weight before the field and prices: ln(weight) + θf productivity."""
        return self._log_weight(self.model.firm_bonus, self.model.theta_f, self.jobs)

    @cached_property
    def work_base(self) -> Array:
        """A workplace's log weight before its wage: ln(weight)."""
        return self._log_weight(np.broadcast_to(0.0, self.jobs.shape), 1, self.jobs)

    def _log_weight(self, bonus: Array, theta: float, sites: Mask) -> Array:
        """``ln(weight) + theta * bonus``, and -inf outside ``sites``."""
        weight = self.model.city.weight
        if weight is not None:
            return np.where(sites, np.log(np.where(sites, weight, 1)) + theta * bonus, -np.inf)
        if sites.all() and not bonus.any():
            return bonus  # zeros, which take no memory
        return np.where(sites, theta * bonus, -np.inf)

    def to_work(self, wage: Array) -> Average:
        """Each home's view of the workplaces: sums over j of ``G[i, j] exp(work_base + w)[j]``."""
        unweighted = self.model.city.weight is None and self.jobs.all()
        return self.commute.average(wage if unweighted else self.work_base + wage, self.homes)

    def to_home(self, rent: Array) -> Average:
        """Each workplace's view of the homes: sums over i of ``G[i, j] exp(home_base - x)[i]``."""
        return self.commute_back.average(self.home_base - rent, self.jobs)

    def share(self, amounts: Array) -> float:
        """The largest of the amounts in size, as a share of its site's land."""
        shares = amounts * self.per_land
        return float(max(shares.max(), -shares.min()))
