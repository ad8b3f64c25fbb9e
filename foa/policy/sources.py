"""Where a scenario's gain comes from.

Along any path of equilibria the total gain grows by

    Σ n (-d cost)  +  Σ m dF  +  Σ net rent d land  +  Σ m d productivity  +  Σ residents d amenity
    commuting         agglomeration   floor space      productivity           amenity

The last four change smoothly, so each is the change times the mean of the quantity before and
after. Commuters on a new link can multiply tenfold, so commuting is what is left of the total.

If a project changes more than commutes, what is left also holds the error of the other means, which
may swamp a small saving in time. Commuting is then estimated too, and takes only its share of that.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array
from .._support.squares import row_blocks
from ..cities import Lattice
from ..equilibrium import Equilibrium
from ..markets.base import Markets
from ..model import Model
from .commutes import logarithmic_mean, plainly_same_distances, rows_in_order, savings, spread

_ROUNDING = 1e-12


class BySource(NamedTuple):
    """A gain in five parts, which add up to the total."""

    commuting: float
    """From cheaper or quicker commutes."""
    agglomeration: float
    """From closer contact between firms: the wider benefit."""
    floor_space: float
    """From more land."""
    productivity: float
    """From higher productivity."""
    amenity: float
    """From higher amenity."""

    def beyond(self, noise: float) -> dict[str, float]:
        """The parts that are larger than the noise, under the names that reports use.

        :meta private:
        """
        parts = self._asdict().items()
        return {name.replace("_", " "): gain for name, gain in parts if abs(gain) > noise}


def by_source(before: Equilibrium, after: Equilibrium, order: np.ndarray, total: float) -> BySource:
    """The parts of this ``total``. ``order`` says where each later site is in the baseline."""
    old_firms, new_firms = before.firms[order], after.firms
    more_contact = dot(old_firms + new_firms, after.benefit - before.benefit[order]) / 2
    # Firms that move after a subsidy bring contact, and cost the taxpayer.
    subsidy = (before.model.subsidy[order] + after.model.subsidy) / 2
    agglomeration = more_contact - dot(subsidy, new_firms - old_firms)

    # [floor space, productivity or amenity; at the quantities before or after]
    bounds = np.array([_from_land(before, after, order), *_from_places(before, after, order)])
    direct = bounds.mean(axis=1)
    remainder = total - agglomeration - direct.sum()
    commuting = 0.0
    if not _same_commutes(before.model, after.model, order):
        commuting = _from_commuting(before, after, remainder, doubt=np.ptp(bounds, axis=1).sum())
    elif not direct.any():
        agglomeration += remainder
    if direct.any():  # the rest is only the error of taking means
        direct += (remainder - commuting) * np.abs(direct) / np.abs(direct).sum()
    floor_space, productivity, amenity = direct.tolist()
    return BySource(float(commuting), float(agglomeration), floor_space, productivity, amenity)


def _from_commuting(
    before: Equilibrium, after: Equilibrium, remainder: float, doubt: float
) -> float:
    """Commuting's part of the remainder, which the other parts' errors put in ``doubt``.

    A part's doubt is the gap between its values at the quantities before and after. The remainder
    and a direct estimate are each trusted as much as the other is in doubt.
    """
    if doubt == 0:
        return remainder
    estimate = savings(before, after, logarithmic_mean)
    gap = savings(before, after, spread)
    if estimate is None or gap is None:
        return remainder
    return (abs(gap) * remainder + doubt * estimate) / (abs(gap) + doubt)


def _from_land(before: Equilibrium, after: Equilibrium, order: np.ndarray) -> Array:
    """The gain from floor space, at the net rents before and after."""
    more_land = _change(before.model.city.land[order], after.model.city.land)
    changed = more_land != 0
    old, new = (eq.model.floor_space.net_rent(eq.rent) for eq in (before, after))
    net_rents = np.array([old[order][changed], new[changed]])
    # A site has no rent in a city where it has no land, and takes that of the other.
    net_rents = np.where(np.isnan(net_rents), net_rents[::-1], net_rents)
    return net_rents @ more_land[changed]


def _from_places(before: Equilibrium, after: Equilibrium, order: np.ndarray) -> tuple[Array, Array]:
    """The gains from productivity and from amenity, each at the numbers before and after.

    They are read from the log weights of the three choices. So a site's own weight counts too: as
    amenity for those who live there, and as productivity for the firms and their workers.
    """
    old, new = Markets(before.model), Markets(after.model)
    theta_h, theta_f = after.model.theta_h, after.model.theta_f

    def unsubsidised(markets: Markets) -> Array:
        return markets.firm_base - theta_f * markets.model.subsidy

    homes = _area(before.residents[order], after.residents, old.home_base[order], new.home_base)
    jobs = _area(before.workers[order], after.workers, old.work_base[order], new.work_base)
    firms = _area(before.firms[order], after.firms, unsubsidised(old)[order], unsubsidised(new))
    return firms / theta_f + jobs / theta_h, homes / theta_h


def _area(old_count: Array, new_count: Array, old_weight: Array, new_weight: Array) -> Array:
    """Σ ∫ count d(log weight), at the old counts and at the new.

    Where a site opens or closes, that is the change in its count.
    """
    always_open = np.isfinite(old_weight) & np.isfinite(new_weight)
    rise = _change(old_weight[always_open], new_weight[always_open])
    smooth = np.array([dot(count[always_open], rise) for count in (old_count, new_count)])
    return smooth + (new_count - old_count)[~always_open].sum()


def _change(old: Array, new: Array) -> Array:
    """The difference, and zero where that is only rounding, as after a table is read again."""
    scale = max(np.abs(old).max(initial=0), np.abs(new).max(initial=0))
    return np.where(np.abs(new - old) > _ROUNDING * scale, new - old, 0.0)


def _same_commutes(old: Model, new: Model, order: np.ndarray) -> bool:
    """Whether every commute costs what it did."""
    if old.commute.slope != new.commute.slope:
        return False
    if isinstance(old.city, Lattice) and isinstance(new.city, Lattice):
        return (old.city.extent, old.city.periodic) == (new.city.extent, new.city.periodic)
    if plainly_same_distances(old.city, new.city):
        return True
    for rows in row_blocks(new.city.size):
        T0, T1 = rows_in_order(old.city, order, rows), new.city.distance_rows(rows)
        if not np.allclose(T0, T1, rtol=_ROUNDING, atol=0):
            return False
    return True
