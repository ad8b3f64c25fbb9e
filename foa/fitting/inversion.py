"""The prices and productivity at which an observed city is an exact equilibrium."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array
from ..cities import Zones
from ..equilibrium import Equilibrium
from . import observed
from .decay import Pull, balanced, levelled
from .rents import positive_rents
from .specification import Specification


class Data(NamedTuple):
    """All that a fit takes from the user's files, but for the flows."""

    zones: Zones
    jobs: Array
    residents: Array
    amenity: Array
    rent: Array | None
    wage: Array | None


class Inversion(NamedTuple):
    """The result of :func:`invert`."""

    equilibrium: Equilibrium
    correlations: dict[str, float | None]
    """Of any observed prices with the model's, before it has seen them."""
    pull: Pull
    """It spares another inversion at this decay the balancing."""


def invert(data: Data, given: Specification, decay: float, near: Pull | None) -> Inversion:
    """The observed city as an equilibrium. Any pull ``near`` its own shortens the work."""
    model = observed.in_use(
        data.zones, data.jobs, data.residents, data.amenity, **given.parameters(decay)
    )
    city, firms = model.city, data.jobs / given.L

    # The rents and wages at which households fill the observed homes and jobs.
    state = levelled(balanced(model, firms, near), decay)
    pull, contact = Pull.of(decay, state), state.markets.benefit(firms)
    rent, wage = state.prices / model.theta_h
    rent[~model.open_to_homes] = dot(state.residents, rent) / model.N
    del state  # and its kernels
    rent, wage = given.prices(city.land, firms, rent, wage)

    correlations, amenity = {}, model.amenity
    if data.wage is not None:
        correlations["wage"] = observed.correlation(wage, data.wage, firms)
    if data.rent is not None:
        lived_on = np.where(model.open_to_homes, city.land, 0.0)
        predicted = positive_rents(rent, city.land)
        correlations["rent"] = observed.correlation(predicted, data.rent, lived_on)
        scale = dot(city.land, rent) / dot(city.land, np.nan_to_num(data.rent))
        actual = np.where(np.isfinite(data.rent), scale * data.rent, rent)
        amenity, rent = amenity + actual - rent, actual

    # Firms' logit (10), solved for the productivity that puts them where they are.
    assert city.weight is not None
    strength, options = given.strength(model, firms, contact), city.weight * given.options(model)
    log_share = np.log(np.divide(firms, options, out=np.ones(city.size), where=firms > 0))
    productivity = log_share / model.theta_f - strength * contact + rent + given.L * wage
    model = model.replace(
        agglomeration=strength,
        amenity=amenity,
        productivity=np.where(firms > 0, productivity, -np.inf),
    )
    eq = given.equilibrium(model, firms, rent, wage, observed_rents=data.rent is not None)
    return Inversion(eq, correlations, pull)
