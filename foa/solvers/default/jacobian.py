"""The derivative of a fine city's round, held on a coarse mesh.

A round takes an outlook y to sources, and those to the next outlook Φ(y): see
:mod:`foa.markets.rounds`. But for its levels, its derivative is Φ' = K C, where

    C is the sites' response, :class:`~foa.markets.sites.SiteResponse`:  δsources = C δy,

and K spreads a change of sources:

    δy[EARNING]  = G δsources[WORKPLACES] / G sources[WORKPLACES]
    δy[STAFFING] = Gᵀ δsources[HOMES] / Gᵀ sources[HOMES]
    δy[BENEFIT]  = θf D δsources[FIRMS].

K then adds one level to each row, from :func:`~foa.markets.rounds.d_levels`. Those are not quite
the round's own: they also take back any change in a level of prices that does not matter.

C is rough, but the kernels smooth it. So C is taken from the fine sites themselves and gathered
onto a coarse mesh, and only K is coarsened. That is the two-grid method for integral equations of
the second kind; see Atkinson, *The Numerical Solution of Integral Equations of the Second Kind*
(1997). The same derivative on the city's own sites is :class:`~foa.markets.rounds.LinearRound`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter

from ..._support.arrays import dot
from ..._support.checks import Array
from ..._support.krylov import Ritz, gmres
from ..._support.machine import one_thread
from ...cities import Lattice
from ...kernels import Kernel
from ...markets.base import Markets
from ...markets.rounds import d_levels
from ...markets.sites import (
    BENEFIT,
    EARNING,
    FIRMS,
    HOMES,
    STAFFING,
    WORKPLACES,
    SiteResponse,
    Table,
)
from ...markets.stability import Mode, top_mode
from .meshes import Shape, Transfer


class _Change(NamedTuple):
    """What the sites do about a change of outlook."""

    sources: Array
    """C δy on the coarse mesh, with the axes (source, cell)."""
    offered: float
    """The mean of δy[BENEFIT] over firms: how much they would grow if prices stood still."""


class CoarseJacobian:
    """Φ' on a mesh of ``shape``. Make one with :meth:`at`.

    ``table`` is the sites' own :meth:`~foa.markets.sites.SiteResponse.table`, gathered to the mesh.
    """

    def __init__(self, sites: SiteResponse, shape: Shape, table: Array) -> None:
        markets, model, city = sites.markets, sites.markets.model, sites.markets.model.city
        assert isinstance(city, Lattice)
        self._markets, self._sites, self._table = markets, sites, table
        self.mesh = city.remesh(shape, None)
        self._d_sources, sources = Table.within(table)
        self._M = sources[FIRMS].sum()
        self._firm_shares = sources[FIRMS] / self._M

        # A sum over coarse cells overweighs a cell itself by more than the city's own sums do.
        cusp = _cusp(*self.mesh.plane) - _cusp(*city.plane) * self.mesh.size / city.size
        self._contact = _Corrected(markets.contact_kernel(self.mesh), model.contact.rate * cusp)
        commute = _Corrected(markets.commute_kernel(self.mesh), model.commute.rate * cusp)
        self._to_work = _LogSum(commute, sources[WORKPLACES])
        self._to_home = _LogSum(commute, sources[HOMES])  # on a lattice Gᵀ is G
        # A cell's residents are its source of homes times what they can earn, and its workers
        # likewise. So a change of sources, times these, is its mean log change over households.
        self._per_resident = self._to_work.total / dot(self._to_work.total, sources[HOMES])
        self._per_worker = self._to_home.total / dot(self._to_home.total, sources[WORKPLACES])

    @classmethod
    def at(cls, markets: Markets, prices: Array, firms: Array, shape: Shape) -> CoarseJacobian:
        """The Jacobian at these prices and firms, which must clear each site."""
        sites = SiteResponse(markets, prices, firms)
        return cls(sites, shape, Transfer(shape, markets.model.city).gather(sites.table))

    def coarsened(self, shape: Shape) -> CoarseJacobian:
        """The same on a mesh that is no finer."""
        if shape == self.mesh.shape:
            return self
        return CoarseJacobian(self._sites, shape, Transfer(shape, self.mesh).gather(self._table))

    # Outlooks on the coarse mesh are flat, as GMRES takes them.

    def _respond(self, d_outlook: Array) -> _Change:
        """C."""
        d_outlook = d_outlook.reshape(3, -1)
        sources = np.einsum("rsc,rc->sc", self._d_sources, d_outlook)  # row, source and cell
        return _Change(sources, self._firm_shares @ d_outlook[BENEFIT])

    def _spread(self, change: _Change) -> Array:
        """K."""
        d_exponent = self._benefit(change.sources[FIRMS])
        return self._through_prices(change) + self._through_field(d_exponent)

    def _through_prices(self, change: _Change) -> Array:
        """The part of K that holds while the field stands still: commuting, and the levels."""
        sources = change.sources
        # Firms grow by what they are offered, less r (δx + L δw). With the field as it was, that
        # rise in their costs is also the fall in θf Π.
        d_cost = change.offered - sources[FIRMS].sum() / self._M
        d_outlook = np.zeros_like(sources)
        d_outlook[EARNING] = self._to_work.derivative(sources[WORKPLACES])
        d_outlook[STAFFING] = self._to_home.derivative(sources[HOMES])
        d_outlook += d_levels(
            self._markets,
            d_rent=-dot(self._per_resident, sources[HOMES]),
            d_wage=dot(self._per_worker, sources[WORKPLACES]),
            d_profit=-d_cost,
        )
        return d_outlook.ravel()

    def _through_field(self, d_exponent: Array) -> Array:
        """The rest of K: the change of outlook from one in θf F."""
        d_profit = self._firm_shares @ d_exponent
        d_outlook = np.empty((3, len(d_exponent)))
        d_outlook[:] = d_levels(self._markets, d_rent=0, d_wage=0, d_profit=d_profit)
        d_outlook[BENEFIT] += d_exponent
        return d_outlook.ravel()

    def _benefit(self, d_firms: Array) -> Array:
        """θf D δm, once the fast loop has scaled the firms to their total."""
        model = self._markets.model
        d_firms = d_firms - model.population.cancelled(d_firms.sum()) * self._firm_shares
        return model.theta_f * model.contact.benefit(self._contact, d_firms)

    def correct(self, step: Array, rtol: float) -> bool:
        """Turn a plain round's ``step`` in the outlook into Newton's, in place.

        Newton's step is (I - K C)⁻¹ step = step + z, where z solves z - K C z = K C step. That z is
        smooth, so the coarse mesh can hold it. The answer says whether it was found to ``rtol``.
        """
        transfer = Transfer(self.mesh.shape, self._markets.model.city)
        change = _Change(
            sources=transfer.gather(lambda at: self._sites.d_sources(step[:, at], at)),
            offered=dot(self._sites.firms, step[BENEFIT]) / self._M,
        )
        with one_thread():  # BLAS's threads gain nothing here, and crawl on a busy machine
            z = gmres(lambda y: self._spread(self._respond(y)), self._spread(change), rtol)
        if z is None:
            return False
        transfer.up(z.reshape(3, -1), onto=step)
        return True

    def mode(self, settled: Callable[[Ritz], bool], rtol: float) -> Mode | None:
        """The leading mode on this mesh. Each product with J clears the markets to ``rtol``."""

        def J(d_exponent: Array) -> Array:
            """Firms' answer to a change in θf F, once prices have had all their rounds."""
            push = self._through_field(d_exponent)
            d_outlook = gmres(lambda y: self._through_prices(self._respond(y)), push, rtol)
            if d_outlook is None:
                return np.full_like(d_exponent, np.nan)  # which ends the search
            return self._respond(d_outlook).sources[FIRMS]

        def first_settled(steps: Iterator[Ritz]) -> Ritz | None:
            return next(filter(settled, steps), None)

        with one_thread():
            return top_mode(J, self._benefit, self._d_sources[BENEFIT, FIRMS], first_settled)

    @property
    def roughness(self) -> float:
        """How much of the amplification may rest on detail that this mesh cannot show.

        It is the most that a cell amplifies through its cusp alone, beyond what its neighbours do.
        """
        model = self._markets.model
        mobile = self._d_sources[BENEFIT, FIRMS].reshape(self.mesh.shape)
        detail = mobile - uniform_filter(mobile, 3, mode="nearest")
        through_cusp = model.theta_f * model.contact.worth(0, 0) * self._contact.own
        return float(np.abs(detail).max() * through_cusp)


class _Corrected(Kernel):
    """A mesh's ``plain`` kernel, with ``own`` taken from the weight that each cell gives itself."""

    def __init__(self, plain: Kernel, own: float) -> None:
        self.plain, self.own = plain, own

    def apply(self, x: Array) -> Array:
        return self.plain.apply(x) - self.own * x


class _LogSum:
    """The sum ``total = G s - own s`` of the sources s, and the derivative of its log:

        δ ln total = (G δs - own δs) / total.

    A plain product would lose the smallest sums to rounding. An average keeps them, but needs
    positive weights, and gathering leaves small negative sources beside an edge. So the weights
    are |s|, and for any x the average of ``x / |s|`` is ``G x / G |s|``.
    """

    def __init__(self, kernel: _Corrected, sources: Array) -> None:
        self._weights = np.abs(sources) + 1e-300
        self._average = kernel.plain.average(np.log(self._weights), np.ones(len(sources), bool))
        own = kernel.own * np.exp(-self._average.log_total)  # over G |s|, as is the next line
        self._scaled_total = self._scaled_product(sources) - own * sources
        self._own_over_total = own / self._scaled_total
        self.total = self._scaled_total * np.exp(self._average.log_total)

    def _scaled_product(self, x: Array) -> Array:
        """G x / G |s|."""
        return self._average.mean(x / self._weights)

    def derivative(self, d_sources: Array) -> Array:
        """δ ln total."""
        plain = self._scaled_product(d_sources) / self._scaled_total
        return plain - self._own_over_total * d_sources


@lru_cache(maxsize=32)
def _cusp(shape: Shape, spacings: tuple[float, ...]) -> float:
    """How much a sum of ``exp(-rate * T)`` over cells overweighs a cell itself, per unit of rate.

    The trapezoidal rule is exact to high order but for the cusp at T = 0. Its error there is found
    on ``-T exp(-T² / width²)``, which has the same cusp and a known integral.
    """
    spacing = [h for n, h in zip(shape, spacings, strict=True) if n > 1]
    width = 4 * max(spacing)
    offsets = []
    for h in spacing:
        cells = min(int(4 * width / h), 200)
        offsets.append(h * np.arange(-cells, cells + 1))
    T = np.sqrt(sum(along**2 for along in np.ix_(*offsets)))
    integral = width**2 if len(spacing) == 1 else np.pi**1.5 * width**3 / 2
    return float(integral / np.prod(spacing) - (T * np.exp(-((T / width) ** 2))).sum())
