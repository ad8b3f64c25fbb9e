"""A solved city, and what can be read from it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._support.arrays import dot, logit
from ._support.checks import Array, frozen, instance
from ._support.progress import bar
from .cities import Lattice
from .economics.price_level import WAGE
from .kernels.shelf import keeping_kernels
from .markets.accounts import potential, reported_prices
from .markets.base import Markets
from .markets.bound import Crowd, surely_stable
from .markets.residuals import Residuals, measure
from .markets.stability import is_stable, leading_mode
from .markets.state import State
from .model import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

QUANTITIES = ("firms", "residents", "workers", "rent", "wage")


class History(NamedTuple):
    """A solver's progress, with one entry for each iteration."""

    seconds: Array
    """Time since the solve began, shape (iterations,)."""
    error: Array
    """What the solver compares with its tolerance, shape (iterations,)."""
    potential: Array | None = None
    """Z, shape (iterations,), if the solver was made with ``record=True``."""
    firms: Array | None = None
    """The iterates, shape (iterations, K), if the solver was made with ``record=True``."""


NO_HISTORY = History(frozen(np.empty(0)), frozen(np.empty(0)))


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """The result of :func:`solve`. Arrays have shape (K,) and are read-only.

    Examples
    --------
    >>> eq = foa.solve(foa.Model(foa.Grid(10, extent=10), t=0.1, tau=0.5))
    >>> round(eq.potential, 3), round(eq.amplification, 3), eq.stable
    (-883.099, 0.86, True)
    >>> eq.commuting().shape
    (100, 100)
    """

    model: Model
    """The model that was solved."""
    firms: Array
    """Firms at each site, m."""
    residents: Array
    """Households that live at each site."""
    workers: Array
    """Households that work at each site."""
    rent: Array
    """Land rent R: the lowest is zero, unless the model has an anchor. NaN without land."""
    wage: Array
    """Wage W, likewise. NaN where there can be no firm."""
    potential: float
    """The potential Z, equation (13)."""
    surplus: float
    """Households' and firms' expected payoffs plus land rent: ``-Z + m'Dm / 2``."""
    converged: bool
    """Whether the solver met its tolerance."""
    history: History
    """Time and error at each iteration."""
    known_amplification: float | None = field(default=None)
    """:meta private:"""
    known_stable: bool = field(default=False)
    """:meta private:"""
    known_benefit: Array | None = field(default=None)
    """:meta private:"""

    def __post_init__(self) -> None:
        for values in (self.firms, self.residents, self.workers, self.rent, self.wage):
            frozen(values)

    @property
    def iterations(self) -> int:
        """The number of iterations that the solver took."""
        return len(self.history.error)

    @property
    def M(self) -> float:
        """The number of firms: the model's, unless the city is open."""
        return self.model.population.count(self.firms)

    @property
    def N(self) -> float:
        """The number of households: the model's, unless the city is open."""
        return self.model.N * (self.M / self.model.M)

    @cached_property
    def amplification(self) -> float:
        """How much a small shift of firms is magnified by the response that it causes."""
        if self.known_amplification is not None:
            return self.known_amplification
        with bar(None, "finding the amplification"):
            return leading_mode(self.state()).amplification

    @cached_property
    def stable(self) -> bool:
        """Whether ``amplification`` is below 1 (1.0001 on a circle or torus, for sliding)."""
        if self.known_stable:
            return True
        if self.known_amplification is not None:
            return is_stable(self.model, self.known_amplification)
        with keeping_kernels(cities=1):
            proven = surely_stable(self.model, self.crowd, self.scaled_prices)
            return proven or is_stable(self.model, self.amplification)

    @cached_property
    def benefit(self) -> Array:
        """F = D m.

        :meta private:
        """
        if self.known_benefit is not None:
            return self.known_benefit
        return frozen(Markets(self.model).benefit(self.firms))

    @property
    def crowd(self) -> Crowd:
        """:meta private:"""
        return Crowd(self.firms, self.residents, self.workers)

    @cached_property
    def mean_commute(self) -> float:
        """The mean distance from home to work."""
        model, city = self.model, self.model.city
        markets, (rent, wage) = Markets(model), self.scaled_prices
        rate = model.commute.rate
        if not isinstance(city, Lattice):
            flows = city.metric.kernel(rate).share_out(self.residents, markets.work_base + wage)
            return city.metric.total(flows) / self.N
        # It is minus the slope of ln Σ exp(θh V) in θh t, which needs no K x K array.
        step = min(3e-4 / max(city.extent), rate / 2)

        def log_options(at_rate: float) -> float:
            reach = city.kernel(at_rate).average(markets.work_base + wage, markets.homes).log_total
            _, log_sum = logit(markets.home_base - rent + reach, 1)
            return log_sum

        return (log_options(rate - step) - log_options(rate + step)) / (2 * step)

    @property
    def scaled_prices(self) -> Array:
        """θh R and θh W, shape (2, K), with zero where there is no market.

        :meta private:
        """
        return self.model.theta_h * np.nan_to_num(np.stack([self.rent, self.wage]))

    def state(self) -> State:
        """Everyone's choices at this result's prices and firms, computed afresh.

        :meta private:
        """
        markets = Markets(self.model)
        return State(markets, markets.benefit(self.firms), self.scaled_prices)

    def commuting(self, rows: ArrayLike | slice | None = None) -> Array:
        """Commuters from each home (row) to each workplace: shape (K, K), or the chosen rows."""
        model, homes = self.model, self.model.city.site_numbers(rows)
        flows = model.commute.log_weight(model.city.distances(homes))
        flows += Markets(model).work_base + self.scaled_prices[WAGE]
        flows -= np.nan_to_num(flows.max(axis=1, keepdims=True), neginf=0.0)
        np.exp(flows, out=flows)
        flows *= (self.residents[homes] / np.maximum(flows.sum(axis=1), 1))[:, None]
        return flows

    def residuals(self) -> Residuals:
        """How far this result is from conditions (7)-(12), without a K x K array on grids."""
        return measure(self.state(), self.firms, self.residents)

    def plot(
        self,
        what: str = "firms",
        ax: Axes | None = None,
        *,
        share: bool | None = None,
        **style: Any,
    ) -> Axes:
        """Map "firms", "residents", "workers", "rent" or "wage", and return the axes.

        Counts are divided by each site's land unless ``share`` is false. Other arguments, such as
        ``vmin``, ``vmax`` and ``colorbar``, go to the city's own ``plot``.

        Examples
        --------
        >>> eq = foa.solve(foa.Model(foa.Line(20, length=10), t=0.1, tau=0.5))
        >>> eq.plot("residents", vmin=0, vmax=1).get_ylabel()
        'residents, share of land'
        """
        from .plotting import draw, quantity

        values, label = quantity(self, self.model.city.land, what, share)
        return draw(self.model.city, values, ax, **{"label": label} | style)

    def table(self) -> DataFrame:
        """A pandas table with a row for each site: its id, coordinates and land, and the results.

        Examples
        --------
        >>> eq = foa.solve(foa.Model(foa.Line(20, length=10), t=0.1, tau=0.5))
        >>> list(eq.table())
        ['id', 'x', 'land', 'firms', 'residents', 'workers', 'rent', 'wage']
        """
        from .files.results.frames import site_table

        return site_table(self.model.city, {name: getattr(self, name) for name in QUANTITIES})

    def save(self, path: str | PathLike[str]) -> None:
        """Write this result and its model to one file, whole or not at all, for :func:`load`."""
        from .files.results.archive import write
        from .files.results.atomic import atomic

        with atomic(path) as file:
            write(self, file)

    def __repr__(self) -> str:
        outcome = "converged" if self.converged else "NOT converged"
        return (
            f"Equilibrium({self.model.city!r}, potential={self.potential:.6g}, "
            f"{outcome} in {self.iterations} iterations)"
        )


def require_solved(name: str, eq: Equilibrium) -> None:
    """Refuse anything but a converged equilibrium."""
    instance(name, eq, Equilibrium, "an equilibrium, such as fit.equilibrium")
    if not eq.converged:
        raise ValueError(f"{name} has not converged; solve its model again")


def assemble(
    markets: Markets, firms: Array, prices: Array, history: History, *, converged: bool
) -> Equilibrium:
    """The result for these firms and prices (θh R and θh W), with households on their logit."""
    state = State(markets, markets.benefit(firms), prices)
    return read_off(state, firms, history, converged=converged)


def read_off(state: State, firms: Array, history: History, *, converged: bool) -> Equilibrium:
    """The result for these firms, given the state whose field they create."""
    model, field = state.markets.model, state.field
    value = potential(state, firms)
    rent, wage = reported_prices(state, model.price_level)
    return Equilibrium(
        model=model,
        firms=firms,
        residents=state.residents,
        workers=state.workers,
        rent=rent,
        wage=wage,
        potential=value,
        surplus=dot(firms, field) / 2 - value,
        converged=converged,
        history=history,
        # On zones F would take a K x K kernel to find again. On a grid it is quick, and large.
        known_benefit=None if isinstance(model.city, Lattice) else frozen(field.copy()),
    )
