"""A fine city's response to small changes, held on a coarse mesh.

An equilibrium is an outlook y that creates itself: sites clear at y, and the kernels spread the
resulting sources into a new outlook. The derivative of that round is K C. The sites' response C is
rough, but the kernels K smooth it. So C is taken from the fine sites themselves and gathered onto a
coarse mesh, and only K is coarsened. That is the two-grid method for integral equations of the
second kind; see Atkinson, *The Numerical Solution of Integral Equations of the Second Kind* (1997).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import numpy as np
from scipy.ndimage import uniform_filter

from ..._support.arrays import dot
from ..._support.checks import Array
from ..._support.krylov import Operator, Ritz, gmres
from ..._support.machine import one_thread
from ...cities import Lattice
from ...kernels import Kernel
from ...markets.base import Markets
from ...markets.sites import SiteResponse
from ...markets.stability import Mode, top_mode
from .meshes import Shape, Transfer


class CoarseJacobian:
    """The derivative of a round of responses, on a mesh of ``shape``. Make one with :meth:`at`."""

    def __init__(self, sites: SiteResponse, shape: Shape, gathered: Array) -> None:
        """``gathered`` (4, 3, cells): the sources' answers to the outlook, then the sources."""
        self._markets, self._sites, self._gathered = sites.markets, sites, gathered
        model, city = sites.markets.model, sites.markets.model.city
        assert isinstance(city, Lattice)
        self.mesh, rate = city.remesh(shape, None), model.theta_h * model.t
        homes, workplaces, firms = gathered[3]
        cusp = _cusp(self.mesh.plane) - _cusp(city.plane) * self.mesh.size / city.size
        commute = sites.markets.kernel(self.mesh, rate)
        self._contact = sites.markets.kernel(self.mesh, model.tau, symmetric=True)
        self._own_contact = model.tau * cusp
        self._to_work, earnings = _log_derivative(commute, workplaces, rate * cusp)
        self._to_home, reach = _log_derivative(commute, homes, rate * cusp)
        # A change in sources, times these, is the mean change in log sources over people.
        self._means = np.array([earnings / dot(earnings, homes), reach / dot(reach, workplaces)])
        self._M = firms.sum()
        self._firm_shares = firms / self._M

    @classmethod
    def at(cls, markets: Markets, prices: Array, firms: Array, shape: Shape) -> CoarseJacobian:
        """The Jacobian at these prices and firms, which must clear each site."""
        sites = SiteResponse(markets, prices, firms)
        gathered = Transfer(shape, markets.model.city).gather(partial(sites, np.eye(3)[..., None]))
        return cls(sites, shape, gathered)

    def coarsened(self, shape: Shape) -> CoarseJacobian:
        """The same on a mesh that is no finer."""
        if shape == self.mesh.shape:
            return self
        return CoarseJacobian(self._sites, shape, Transfer(shape, self.mesh).gather(self._gathered))

    def _benefit(self, firms: Array) -> Array:
        model = self._markets.model
        if not self._markets.mu:  # the fast loop holds the total of firms to M
            firms = firms - firms.sum() * self._firm_shares
        field = self._contact.apply(firms) - self._own_contact * firms
        return model.theta_f * model.agglomeration * field

    def _push(self, field: Array) -> Array:
        """The change of outlook from one in θf F."""
        markets, profit = self._markets, self._firm_shares @ field
        outlook = np.full((3, len(field)), markets.mu * profit / (markets.ratio * markets.model.L))
        outlook[2] += field - profit
        return outlook.ravel()

    def _sources(self, outlook: Array) -> tuple[Array, float]:
        """C: the change in sources from one of outlook, and the firms' mean of their own."""
        outlook = outlook.reshape(3, -1)
        return np.einsum("jik,jk->ik", self._gathered[:3], outlook), self._firm_shares @ outlook[2]

    def _commute(self, sources: Array, before: float) -> Array:
        """The change of outlook from those two, while the field stands still."""
        markets, r, L = self._markets, self._markets.ratio, self._markets.model.L
        fall, wage = np.vecdot(self._means, sources[:2]).tolist()  # in the mean rent and wage
        utility, profit = wage + fall, sources[2].sum() / self._M - before
        growth = markets.mu * (utility + profit / (r * L))
        # A level of prices that does not matter would make the system singular: hold it still.
        fall *= not (markets.model.vacant_land or markets.elastic)
        wage *= not markets.model.surplus_labour
        outlook = np.empty_like(sources)
        np.add(self._to_work(sources[1]), growth - utility + fall, out=outlook[0])
        np.add(self._to_home(sources[0]), growth - utility + wage, out=outlook[1])
        outlook[2] = growth - profit + r * (fall - L * wage)
        return outlook.ravel()

    def _spread(self, sources: Array, before: float) -> Array:
        """K: the same, with the field's answer to the firms."""
        return self._commute(sources, before) + self._push(self._benefit(sources[2]))

    def correct(self, step: Array, rtol: float) -> bool:
        """Turn a plain round's ``step`` in the outlook into Newton's, in place.

        The answer says whether the linear system was solved to ``rtol``.
        """
        transfer = Transfer(self.mesh.shape, self._markets.model.city)
        sources = transfer.gather(lambda at: self._sites(step[:, None, at], at)[0])
        before = dot(self._sites.firms, step[2]) / self._M
        with one_thread():  # BLAS's threads gain nothing here, and crawl on a busy machine
            target = self._spread(sources, before)
            change = gmres(lambda y: self._spread(*self._sources(y)), target, rtol)
        if change is not None:
            transfer.up(change.reshape(3, -1), onto=step)
        return change is not None

    def mode(self, settled: Callable[[Ritz], bool], rtol: float) -> Mode | None:
        """The leading mode on this mesh. Each product with J clears the markets to ``rtol``."""

        def respond(field: Array) -> Array:
            outlook = gmres(lambda y: self._commute(*self._sources(y)), self._push(field), rtol)
            return np.nan * field if outlook is None else self._sources(outlook)[0][2]

        def first_settled(steps: Iterator[Ritz]) -> Ritz | None:
            return next(filter(settled, steps), None)

        with one_thread():
            return top_mode(respond, self._benefit, self._gathered[2, 2], first_settled)

    @property
    def roughness(self) -> float:
        """How much of the amplification may rest on detail that this mesh cannot show.

        It is the most that a cell amplifies through its cusp alone, beyond what its neighbours do.
        """
        model, mobile = self._markets.model, self._gathered[2, 2].reshape(self.mesh.shape)
        detail = mobile - uniform_filter(mobile, 3, mode="nearest")
        return np.abs(detail).max() * model.theta_f * model.agglomeration * self._own_contact


def _log_derivative(kernel: Kernel, sources: Array, own: float) -> tuple[Operator, Array]:
    """The derivative of ``ln(kernel @ sources)``, and that product, of no particular scale."""
    size = np.abs(sources) + 1e-300  # gathering leaves small negative sources beside an edge
    log_total, mean = kernel.average(np.log(size), np.ones(len(size), bool))
    excess = own * np.exp(-log_total)
    total = mean(sources / size) - excess * sources
    excess /= total
    return lambda change: mean(change / size) / total - excess * change, total * np.exp(log_total)


@lru_cache(maxsize=32)
def _cusp(plane: tuple[Shape, tuple[float, ...]]) -> float:
    """By how much a sum of ``exp(-rate * T)`` over cells overweighs a cell itself, for each rate.

    The trapezoidal rule is exact to high order but for the cusp at T = 0. Its error there is found
    on ``-T exp(-T² / width²)``, which has the same cusp and a known integral.
    """
    spacing = [h for n, h in zip(*plane, strict=True) if n > 1]
    width = 4 * max(spacing)
    steps = [h * np.arange(-(n := min(int(4 * width / h), 200)), n + 1) for h in spacing]
    T = np.sqrt(sum(along**2 for along in np.ix_(*steps)))
    integral = width**2 if len(spacing) == 1 else np.pi**1.5 * width**3 / 2
    return float(integral / np.prod(spacing) - (T * np.exp(-((T / width) ** 2))).sum())
