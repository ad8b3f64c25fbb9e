"""Whether a city has room for its firms and households at all."""

from __future__ import annotations

from .._support.checks import Array, Mask, frozen
from .base import City

ROUNDING = 1e-12  # totals that differ by less than this share are equal
_CAUSES = "given productivity or amenity of -inf, or unreachable pairs in distance"


def open_sites(city: City, homes: Mask, jobs: Mask) -> tuple[Mask, Mask]:
    """Of the sites that admit residents and firms, those with land and a route to the others."""
    dry = city.land > 0
    homes, jobs = homes & dry, jobs & dry
    routes = city.routes()
    if routes is not None:
        homes, jobs = homes & (routes @ jobs), jobs & (homes @ routes)
    return frozen(homes), frozen(jobs)


def require_room(land: Array, homes: Mask, jobs: Mask, M: float, N: float) -> None:
    """Raise if firms or households have too little land. Land is ``inf`` where it can grow."""
    for who, needed, sites in (
        ("firms", M, jobs),
        ("households", N, homes),
        ("firms and households", M + N, homes | jobs),
    ):
        room = land.sum() if sites.all() else land[sites].sum()
        if needed > room * (1 + 2 * ROUNDING):
            raise ValueError(
                f"the city cannot clear: {who} need {needed:.12g} units of land, and only "
                f"{room:.12g} are open to them, {_CAUSES}; open more sites, or lower M and N"
            )


def require_tenants(land: Array, fixed: Mask, homes: Mask, jobs: Mask, M: float, N: float) -> None:
    """Raise if some floor space must stay empty, which it cannot where supply responds to rent."""
    if (unused := (land > 0) & ~homes & ~jobs).any():
        raise ValueError(
            f"the city cannot clear: site {unused.argmax()} has land that nobody can use, "
            f"{_CAUSES}; open the site, or set its land to zero"
        )
    for who, most, theirs_alone in (
        ("firms", M, fixed & ~homes),
        ("households", N, fixed & ~jobs),
        ("firms and households", M + N, fixed),
    ):
        space = land[theirs_alone].sum()
        if space > most * (1 + 2 * ROUNDING):
            raise ValueError(
                f"the city cannot clear: {who} must fill {space:.12g} units of frozen floor space, "
                f"and number only {most:.12g}; let more sites respond to rent, or raise M and N"
            )
