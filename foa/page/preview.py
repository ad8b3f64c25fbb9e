"""The model and its distances, as the page's own solver takes them."""

from __future__ import annotations

import zlib
from base64 import b64encode
from typing import Any

import numpy as np

from .._support.checks import Array
from ..cities import Zones
from ..economics.price_level import RENT, WAGE
from ..equilibrium import Equilibrium
from ..markets.base import Markets
from ..policy import valid_range
from .results import listed

MOST_ZONES = 2_500


def obstacle(eq: Equilibrium) -> str | None:
    """Why the page cannot try projects on this city, or None if it can."""
    model, zones = eq.model, eq.model.city
    assert isinstance(zones, Zones)
    if model.anchor is None:
        return "Projects need a city that was fitted under assumptions, which this one was not."
    if not zones.has_coordinates:
        return "Projects are drawn on a map, and these zones have no coordinates."
    if zones.size > MOST_ZONES:
        return (
            f"Projects need the distance between every two zones. With {zones.size:,} zones that "
            f"is too much for a web page, which takes up to {MOST_ZONES:,}."
        )
    if model.subsidy.any():
        return "This is the planner's city, with its subsidy. Projects start from the fitted city."
    if model.vacant_land or model.surplus_labour:
        return "This city has vacant land or idle labour, which the page's solver leaves out."
    if not eq.stable:
        return "This city is unstable, so a project's effects would be mixed up with its drift."
    return None


def model_of(eq: Equilibrium) -> dict[str, Any]:
    """What ``solver/city.js`` needs. Prices are in money, and a log weight of -inf is None."""
    model, anchor, markets = eq.model, eq.model.anchor, Markets(eq.model)
    assert anchor is not None
    prices = eq.scaled_prices / model.theta_h
    return {
        "t": model.t,
        "tau": model.tau,
        "L": model.L,
        "N": model.N,
        "thetaH": model.theta_h,
        "thetaF": model.theta_f,
        "agglomeration": model.agglomeration,
        "mu": model.mu,
        "elastic": model.elastic,
        "range": valid_range.MOST,
        "anchor": {
            "rent": listed(anchor.rent),
            "utility": anchor.utility,
            "profit": anchor.profit,
            "wage": anchor.wage,
        },
        "land": listed(model.city.land),
        "eta": listed(model.eta),
        "homeBase": listed(markets.home_base),
        "workBase": listed(markets.work_base),
        "firmBase": listed(markets.firm_base),
        "rent": listed(prices[RENT]),
        "wage": listed(prices[WAGE]),
        "firms": listed(eq.firms),
    }


def pace(zones: Zones) -> float:
    """Today's typical distance for each unit of a straight line: the median over pairs of zones."""
    straight = zones.replace(distance=None).distances()
    distances = zones.distances()
    measurable = (straight > 0) & (distances > 0) & np.isfinite(distances)
    if not measurable.any():
        return 1.0
    return float(np.median(distances[measurable] / straight[measurable]))


def packed(distances: Array) -> str:
    """Distances as text, each right to one part in 65,000. Zero and infinity stay exact.

    Each keeps the three leading bytes of its float32. All the first bytes go together, then the
    second and the third, because that compresses best.
    """
    largest = float(np.finfo(np.float32).max) / 2
    single = np.where(distances > largest, np.inf, distances).astype(np.float32)
    rounded = single.ravel().view(np.uint32) + 0x80
    planes = [(rounded >> shift).astype(np.uint8).tobytes() for shift in (24, 16, 8)]
    return b64encode(zlib.compress(b"".join(planes))).decode()
