"""Counting business centres."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .._support import checks as check
from .._support.checks import Mask
from ..cities import City, Lattice
from ..equilibrium import Equilibrium

_SPARSE = 0.1  # of the city's mean density of firms: a site below it is countryside


def count_centres(equilibrium: Equilibrium, *, ratio: float = 1.5) -> int:
    """The number of separate business districts.

    A site is in one if its share of all firms is over ``ratio`` times its share of all residents,
    and its firms are at least a tenth as dense as the city's. When ``L = 1`` and land is full, the
    default means that firms hold over 60% of the site. Such sites that touch are one centre. So a
    ring is one, a ring round a core is two, and a city of mixed land use has none.

    Cells touch at sides or corners, and across the edge of a circle or torus. Two zones touch if
    they are too close for a zone of another kind to lie between them: within three quarters of the
    sum of their distances to the nearest such zone.

    Examples
    --------
    >>> model = foa.Model(foa.Line(100, length=150), t=0.05, tau=0.15)
    >>> foa.count_centres(foa.solve(model))
    2
    """
    from scipy.sparse.csgraph import connected_components

    check.instance("equilibrium", equilibrium, Equilibrium)
    model, land = equilibrium.model, equilibrium.model.city.land
    firms = equilibrium.firms / equilibrium.M
    central = firms > check.positive("ratio", ratio) * equilibrium.residents / equilibrium.N
    central &= firms >= _SPARSE * land / land.sum()
    if not central.any():
        return 0
    city = model.city
    links = _cell_links(city, central) if isinstance(city, Lattice) else _zone_links(city, central)
    count, _ = connected_components(links, directed=False)
    return int(count)


def _cell_links(city: Lattice, central: Mask) -> sparse.coo_array:
    count = int(central.sum())
    number = np.where(central, central.cumsum() - 1, -1).reshape(city.plane[0])
    around = np.pad(number, 1, "wrap") if city.periodic else np.pad(number, 1, constant_values=-1)
    neighbours = around[1:-1, 2:], around[2:, :-2], around[2:, 1:-1], around[2:, 2:]
    pairs = np.hstack([np.stack([number, other]).reshape(2, -1) for other in neighbours])
    pairs = pairs[:, (pairs >= 0).all(axis=0)]
    return sparse.coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(count, count))


def _zone_links(city: City, central: Mask) -> sparse.coo_array:
    T = city.distances(central)
    clearing = T[:, ~central].min(axis=1, initial=np.inf)
    return sparse.coo_array(T[:, central] < 0.75 * (clearing[:, None] + clearing))
