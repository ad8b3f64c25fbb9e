"""What a little more of anything is worth, everywhere at once, from one linear solve.

Surplus is ``-Z + m'Dm / 2``. By the envelope theorem a change moves Z only directly, and it moves
the second term by F·dm. As Z is a potential, its cross derivatives are symmetric: F·dm is how the
direct effect responds when ε F is added to productivity. A prime is that derivative in ε. Where
firms are paid a subsidy, taxpayers bear that for each one that moves, so it is taken off F.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import dot
from .._support.checks import Array, frozen
from .._support.progress import bar
from ..cities import Zones
from ..economics.price_level import RENT
from ..economics.time_value import STANDARD, TimeValue
from ..equilibrium import Equilibrium, require_solved
from ..files.results.frames import site_table
from ..solvers.default.tangent import tangent
from ..words import leaders
from .appraisal import time_value
from .commutes import Commutes
from .links import Trips, best_links

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_KINDS = ("land", "productivity", "amenity")


@dataclass(frozen=True, eq=False, repr=False)
class MarginalValues:
    """The result of :func:`marginal_values`: total gains, in the model's money. Shape (K,)."""

    equilibrium: Equilibrium
    """The city that is valued."""
    land: Array
    """From one more unit of land at a site; NaN where there is none. With fixed floor space it
    brings people, whose utility is taken as given. If no wage is assumed either, read only the
    differences between sites."""
    productivity: Array
    """From one more unit of money for each firm at a site."""
    amenity: Array
    """From one more unit of money for each resident of a site."""
    _trips: Trips

    def _time(self, minutes: float | None, value_of_time: float) -> TimeValue | None:
        if minutes is None:
            return None
        return time_value(self.equilibrium.model, minutes, value_of_time)

    def pair(
        self,
        a: object,
        b: object,
        *,
        conventional: bool = False,
        minutes: float | None = None,
        value_of_time: float = STANDARD,
    ) -> float:
        """The gain from cutting the distance between two sites by one, in both directions.

        Zones go by id, and cells by number. ``conventional`` counts only what today's commuters
        save; the rest is the wider benefit. Their time is at the model's own value or, with
        ``minutes``, at the ``value_of_time`` of :func:`appraise`.
        """
        city = self.equilibrium.model.city
        i, j = (
            city.index(x) if isinstance(city, Zones) else city.site_numbers(x)[0] for x in (a, b)
        )
        row = self.pairs(
            [i], conventional=conventional, minutes=minutes, value_of_time=value_of_time
        )
        return float(row[0, j])

    def pairs(
        self,
        rows: ArrayLike | slice | None = None,
        *,
        conventional: bool = False,
        minutes: float | None = None,
        value_of_time: float = STANDARD,
    ) -> Array:
        """:meth:`pair` for all pairs, shape (K, K), or for the chosen rows."""
        city = self.equilibrium.model.city
        sites, out = city.site_numbers(rows), city.distances(rows)
        trips = self._trips.valued_at(self._time(minutes, value_of_time))
        values = trips.slopes(sites, out, city.distances_back(sites), conventional)
        values[np.arange(len(sites)), sites] /= 2  # a trip within a site has one direction
        return values

    def links(
        self,
        speed: float,
        *,
        count: int = 10,
        confirm: int = 3,
        among: Iterable[object] | None = None,
        longest: float | None = None,
        minutes: float | None = None,
        value_of_time: float = STANDARD,
    ) -> DataFrame:
        """The best new links between zones, as :meth:`Zones.with_link` would add them.

        Every trip that a link shortens is valued at today's prices, with its wider benefit and its
        growth as it gets shorter. No cost of building is subtracted, which favours long links.

        Parameters
        ----------
        speed : float
            A link's ``distance`` is its straight ``length`` over this. With distances in minutes
            and places in longitude and latitude, it is in km a minute. Where distances are those
            straight lines, or zones have no coordinates, 2 means twice as fast as today.
        count, confirm : int
            How many links to list, and how many of the best to value by a full solve.
        among : ids, optional
            The zones that may be joined. By default all or, past 120, that many busy ones that
            are spread over the city.
        longest : float, optional
            The greatest ``length`` of a link.
        minutes, value_of_time : float, optional
            As for :func:`appraise`. With ``minutes`` the links are ranked as appraised.

        Returns
        -------
        pandas.DataFrame
            The ends ``a`` and ``b``, ``length``, ``distance``, today's distance ``before``, the
            ``estimate`` of the gain, and the ``gain`` by a full solve, which is empty for the links
            that were not confirmed or are out of range. With ``minutes``, ``appraised_estimate``,
            ``appraised`` and its part ``wider_benefit`` come before those two. The best come first.
        """
        eq, time = self.equilibrium, self._time(minutes, value_of_time)
        return best_links(eq, self._trips, speed, count, confirm, among, longest, time)

    def table(self) -> DataFrame:
        """A row for each site, with ``land_value``, ``productivity_value`` and so on."""
        values = {f"{name}_value": getattr(self, name) for name in _KINDS}
        return site_table(self.equilibrium.model.city, values)

    def plot(self, what: str = "land", ax: Axes | None = None, **style: Any) -> Axes:
        """Map the value of "land", "productivity" or "amenity", and return the axes."""
        if what not in _KINDS:
            raise ValueError(f"what must be one of {', '.join(_KINDS)}, not {what!r}")
        style = {"label": f"marginal value of {what}"} | style
        return self.equilibrium.model.city.plot(getattr(self, what), ax, **style)

    def __repr__(self) -> str:
        city = self.equilibrium.model.city
        lines = (f"{name:<13} {leaders(city, getattr(self, name), -np.inf)}" for name in _KINDS)
        return "\n".join(["One more unit is worth most at:", *lines])


def marginal_values(eq: Equilibrium) -> MarginalValues:
    """What land, productivity, amenity and any link are worth at every site of a stable city.

    Each value is the derivative of :func:`compare`'s total gain, with everyone's response and the
    benefit that firms give each other. Use them to screen projects, and a full solve to value one.

    Examples
    --------
    >>> zones = foa.Zones([4, 2, 2], xy=[[0, 0], [3, 0], [0, 5]], ids="abc")
    >>> values = foa.marginal_values(foa.solve(foa.Model(zones, t=0.3, tau=0.5)))
    >>> values.land.shape, values.links(speed=2, count=1, confirm=1).a.tolist()
    ((3,), ['a'])
    """
    require_solved("eq", eq)
    if not eq.stable:
        raise ValueError(
            f"the city is unstable (amplification {eq.amplification:.4g}), so the smallest change "
            "would move it far; solve its model, or assume weaker agglomeration (spillover)"
        )
    model = eq.model
    with bar(None, "finding the marginal values"):
        state = eq.state()
        primes = tangent(eq, state, state.field - model.subsidy)
    d_rent, d_wage = primes.prices  # θh R' and θh W'
    d_utility = (dot(eq.workers, d_wage) - dot(eq.residents, d_rent)) / eq.N  # θh U'
    # n' / n from home i to workplace j is home_growth[i] + d_wage[j].
    home_growth = primes.firms.sum() / eq.M - d_utility - d_rent
    residents = eq.residents * (1 + home_growth + state.to_work.mean(d_wage))

    # One more unit of land earns its net rent, and brings floor space that is worth R' more.
    built = np.exp(model.floor_space.log_growth(eq.rent))
    land = model.floor_space.net_rent(eq.rent) + built * d_rent / model.theta_h
    if not model.price_level.matters[RENT]:  # R' has a free constant: leave everyone as well off
        d_profits = dot(eq.firms, primes.field - (d_rent + model.L * d_wage) / model.theta_h)
        land += (eq.N * d_utility / model.theta_h + d_profits) / (eq.M + eq.N)

    trips = Trips(
        model,
        commutes=Commutes.of(eq),
        home_growth=home_growth,
        job_growth=d_wage,
        firms=eq.firms,
        more_firms=primes.firms,
    )
    return MarginalValues(
        equilibrium=eq,
        land=frozen(land),
        productivity=frozen(eq.firms + primes.firms),
        amenity=frozen(residents),
        _trips=trips,
    )
