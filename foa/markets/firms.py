"""How firms answer prices while the markets clear: by their logit (10), or by staying put."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from .._support.arrays import dot, logit
from .._support.checks import Array, Mask
from ..economics.price_level import RENT, WAGE
from ..model import Model


class Choice(NamedTuple):
    """Where the model's M firms go."""

    firms: Array
    log_options: float
    """The log of the logit's denominator: θf times a firm's expected profit."""
    profits: float
    """θh times the profits of all of them, up to a constant if they stay put."""


class Firms(ABC):
    """The firms' side of the markets, at a field F and scaled prices."""

    sensitivity: float
    """How fast the log of a site's firms falls as their scaled cost there, x + L w, rises."""
    bidding: Mask
    """The sites whose rent they answer."""

    @abstractmethod
    def choose(self, field: Array, prices: Array) -> Choice:
        """Where they go."""

    @abstractmethod
    def logs(self, field: Array, prices: Array, log_scale: float) -> Array:
        """The log of the firms at each site, however few. ``log_scale`` is ln M - log_options."""

    @abstractmethod
    def least_paid(self, cost: Array) -> float:
        """The least that they can pay in all, at this cost of a firm at each site."""


class ChoosingFirms(Firms):
    """``m ∝ exp(firm_base + θf F - r (x + L w))``."""

    def __init__(self, model: Model, firm_base: Array) -> None:
        self._model, self._firm_base = model, firm_base
        self.sensitivity, self.bidding = model.theta_f / model.theta_h, model.open_to_firms

    def _exponent(self, field: Array, prices: Array) -> Array:
        # In place: at millions of sites, fresh memory costs more than arithmetic.
        model = self._model
        exponent = model.L * prices[WAGE]
        exponent += prices[RENT]
        exponent /= -model.theta_h
        exponent += field
        exponent *= model.theta_f
        exponent += self._firm_base
        return exponent

    def choose(self, field: Array, prices: Array) -> Choice:
        firms, log_options = logit(self._exponent(field, prices), self._model.M)
        return Choice(firms, log_options, self._model.M * log_options / self.sensitivity)

    def logs(self, field: Array, prices: Array, log_scale: float) -> Array:
        return self._exponent(field, prices) + log_scale

    def least_paid(self, cost: Array) -> float:
        return self._model.M * cost[self.bidding].min()


class StayingFirms(Firms):
    """m is given, as in the households' subproblem (18)-(22) and in a fit."""

    sensitivity = 0.0

    def __init__(self, model: Model, firms: Array) -> None:
        self._model, self._firms = model, firms
        self.bidding = np.zeros(len(firms), bool)

    def choose(self, field: Array, prices: Array) -> Choice:
        costs = dot(self._firms, prices[RENT] + self._model.L * prices[WAGE])
        return Choice(self._firms, np.log(self._model.M), -costs)

    def logs(self, field: Array, prices: Array, log_scale: float) -> Array:
        none = np.full(len(self._firms), -np.inf)
        return np.log(self._firms, out=none, where=self._model.open_to_firms)

    def least_paid(self, cost: Array) -> float:
        return dot(self._firms, cost)
