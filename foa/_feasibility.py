"""Whether a city has room for its firms and households at all."""

from __future__ import annotations

import numpy as np

from ._checks import Array, Mask
from .cities import City, Zones

ROUNDING = 1e-12  # totals that differ by less than this share are equal


def open_sites(
    city: City, homes: Mask, jobs: Mask, M: float, N: float, L: float
) -> tuple[Mask, Mask]:
    """The sites where residents and where firms can be. Raises if no allocation fits them."""
    land = city.land
    homes, jobs = homes & (land > 0), jobs & (land > 0)
    reach = None
    if isinstance(city, Zones) and city.distance is not None and city.distance.max() == np.inf:
        reach = np.isfinite(city.distance) & homes[:, None] & jobs
        homes, jobs = reach.max(axis=1), reach.max(axis=0)
    causes = "productivity or amenity of -inf" + ", or unreachable pairs in distance" * (
        reach is not None
    )
    for who, needed, sites in (
        ("firms", M, jobs),
        ("households", N, homes),
        ("firms and households", M + N, homes | jobs),
    ):
        if needed > (room := land[sites].sum()) * (1 + 2 * ROUNDING):
            raise ValueError(
                f"the city cannot clear: {who} need {needed:.12g} units of land, and only "
                f"{room:.12g} are open to them, given {causes}; open more sites, or lower M and N"
            )
    if reach is not None and not _can_commute(reach, land, M, N, L):
        raise ValueError(
            f"the city cannot clear: given {causes}, some firms cannot get their workers or some "
            "households a job; connect more pairs, open more sites, or lower M and N"
        )
    return homes, jobs


def _can_commute(reach: Mask, land: Array, M: float, N: float, L: float) -> bool:
    """Whether some flows along the reachable pairs meet the constraints: a linear programme."""
    if reach.diagonal()[land > 0].all():
        return True  # every zone can employ its own residents
    from scipy import sparse
    from scipy.optimize import linprog

    # Zones that reach, and are reached from, the same zones act as one.
    links = np.hstack([np.packbits(reach, axis=1), np.packbits(reach.T, axis=1)])
    _, first, group = np.unique(links, axis=0, return_index=True, return_inverse=True)
    home, work = np.nonzero(reach[np.ix_(first, first)])
    groups, total = len(first), land.sum()
    each = sparse.eye_array(groups, format="csc")
    result = linprog(  # the unknowns are the firms of each group, then the flows
        np.zeros(groups + len(home)),
        A_ub=sparse.block_array([[each, each[:, home]], [L * each, -each[:, work]]]),
        b_ub=np.r_[np.bincount(group.ravel(), land) / total, np.zeros(groups)],
        A_eq=sparse.block_diag([np.ones((1, groups)), np.ones((1, len(home)))]),
        b_eq=[M / total, N / total],
        options={"primal_feasibility_tolerance": 1e-10},
    )
    return bool(result.status != 2)
