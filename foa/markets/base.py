"""What prices do not change: a model's kernels, price floors and constants for each site."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .._support.checks import Array, Mask
from ..cities import City
from ..kernels import Average, Kernel
from ..model import Model


class Markets:
    """A model's kernels and constants. With ``firms``, firms stay put and only households move.

    Prices are held as θh R and θh W, the *scaled* prices, in one array of shape (2, K). The meshes
    of one solve share their ``kernels``.
    """

    def __init__(
        self, model: Model, firms: Array | None = None, kernels: dict[Any, Kernel] | None = None
    ) -> None:
        self.model, self.fixed_firms = model, firms
        self.kernels = {} if kernels is None else kernels
        self.land = model.city.land
        self.homes, self.jobs = model.open_to_homes, model.open_to_firms
        self.ratio = model.theta_f / model.theta_h if firms is None else 0.0
        self.elastic = model.elastic and firms is None
        self.slack = model.vacant_land or model.surplus_labour
        # η and μ for scaled prices. With fixed floor space the population cannot move.
        self.eta = (
            model.eta / model.theta_h if self.elastic else np.broadcast_to(0.0, self.land.shape)
        )
        self.mu = model.mu / model.theta_h if self.elastic else 0.0

    @cached_property
    def overshoot(self) -> float:
        """How many times as strongly as one site the whole population answers payoffs, from 1."""
        return max(1, self.mu * (1 + 1 / (self.ratio * self.model.L))) if self.mu else 1

    @cached_property
    def commute(self) -> Kernel:
        """``exp(-θh t T)``, from homes to workplaces."""
        return self.kernel(self.model.city, self.model.theta_h * self.model.t)

    @cached_property
    def commute_back(self) -> Kernel:
        """Its transpose."""
        return self.commute.transpose()

    def kernel(self, mesh: City, rate: float, *, symmetric: bool = False) -> Kernel:
        """``exp(-rate * T)`` on the city or a coarser mesh of it, built on first use."""
        if (key := (mesh.shape, rate, symmetric)) not in self.kernels:
            self.kernels[key] = mesh.kernel(rate, symmetric=symmetric)
        return self.kernels[key]

    def benefit(self, firms: Array) -> Array:
        """F = D m."""
        field = self.kernel(self.model.city, self.model.tau, symmetric=True).apply(firms)
        field *= self.model.agglomeration
        return field

    @cached_property
    def per_land(self) -> Array:
        """1 / S, and zero on water."""
        return 1 / np.where(self.land > 0, self.land, np.inf)

    @cached_property
    def exists(self) -> Mask:
        """Which land markets (row 0) and labour markets (row 1) have anyone to price."""
        return np.array([self.homes | (self.jobs & (self.fixed_firms is None)), self.jobs])

    @cached_property
    def floor(self) -> Array:
        """The lowest rent and wage: zero in a slack market, and none where only gaps matter."""
        slack = [[self.model.vacant_land], [self.model.surplus_labour]]
        return np.where(slack, 0.0, -np.inf)

    @cached_property
    def base_rent(self) -> Array:
        """The scaled rent at which floor space equals land: θh R0, or zero if it always does."""
        anchor = self.model.anchor
        return self.model.theta_h * anchor.rent if anchor and self.elastic else self.eta

    @cached_property
    def home_base(self) -> Array:
        """A home's log weight before rent."""
        return self._log_weight(self.model.amenity, self.model.theta_h, self.homes)

    @cached_property
    def firm_base(self) -> Array:
        """A firm's log weight before the field and prices."""
        return self._log_weight(self.model.productivity, self.model.theta_f, self.jobs)

    @cached_property
    def work_base(self) -> Array:
        """A workplace's log weight before its wage."""
        return self._log_weight(np.broadcast_to(0.0, self.jobs.shape), 1, self.jobs)

    def _log_weight(self, bonus: Array, theta: float, sites: Mask) -> Array:
        """``ln(weight) + theta * bonus``, and -inf outside ``sites``. Zeros take no memory."""
        if (weight := self.model.city.weight) is not None:
            return np.where(sites, np.log(np.where(sites, weight, 1)) + theta * bonus, -np.inf)
        return bonus if sites.all() and not bonus.any() else np.where(sites, theta * bonus, -np.inf)

    def to_work(self, wage: Array) -> Average:
        """Each home's view of the workplaces, at scaled wages."""
        unweighted = self.model.city.weight is None and self.jobs.all()
        return self.commute.average(wage if unweighted else self.work_base + wage, self.homes)

    def to_home(self, rent: Array) -> Average:
        """Each workplace's view of the homes, at scaled rents."""
        return self.commute_back.average(self.home_base - rent, self.jobs)

    def violations(self, prices: Array, excess: Array) -> Array:
        """What is wrong in (11) and (12): excess supply is allowed only at a price of zero."""
        return (
            np.where((prices <= self.floor) & (excess > 0), 0.0, excess) if self.slack else excess
        )

    def share(self, amounts: Array) -> float:
        """The largest of the amounts in size, as a share of its site's land."""
        shares = amounts * self.per_land
        return float(max(shares.max(), -shares.min()))
