"""Where a solver begins."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import Array
from ..equilibrium import Equilibrium
from ..model import Model
from .base import Start
from .published.projection import project


def make_start(
    model: Model, start: str | ArrayLike | Equilibrium, rng: np.random.Generator
) -> Start:
    """Turn the ``start`` argument of ``solve`` into firms."""
    land = model.city.land
    if isinstance(start, str):
        if start not in ("uniform", "random"):
            raise ValueError(
                f"start must be 'uniform', 'random', an array or an equilibrium, not {start!r}"
            )
        return Start(fit(model, land if start == "uniform" else land * rng.random(len(land))))
    if not isinstance(start, Equilibrium):
        return Start(feasible(model, "start", start), given=True)
    return start_at(model, start)


def start_at(model: Model, start: Equilibrium) -> Start:
    """Begin from an equilibrium of any model on the same sites."""
    land = model.city.land
    if len(start.firms) != len(land):
        raise ValueError(
            f"start has {len(start.firms)} sites and the model has {len(land)}; "
            "use an equilibrium on the same sites"
        )
    order = model.city.places_in(start.model.city)
    prices = start.scaled_prices[:, order] * (model.theta_h / start.model.theta_h)
    return Start(fit(model, start.firms[order]), prices, given=True, again=start.model is model)


def fit(model: Model, pattern: Array) -> Array:
    """Firms in proportion to ``pattern``, as nearly as the land allows."""
    firms = np.where(model.open_to_firms, pattern, 0.0)
    if firms.any():
        firms *= model.M / firms.sum()
        if model.elastic or (firms <= model.city.land).all():
            return firms
    room = model.firm_land
    return project(firms, np.zeros_like(room), room * max(1, model.M / room.sum()), model.M)


def feasible(model: Model, name: str, values: ArrayLike) -> Array:
    """Check a user's own array of firms."""
    firms = model.city.per_site(name, values, negative=False)
    if model.elastic:  # neither a site's room nor the total is known beforehand
        return fit(model, firms)
    room = model.firm_land
    if (over := firms > room * (1 + 1e-6)).any():
        site = over.argmax()
        raise ValueError(
            f"{name}[{site}] is {firms[site]:.6g}, but the site has room for {room[site]:.6g} "
            "firms; keep each entry within the land that is open to firms"
        )
    if abs(firms.sum() - model.M) > 1e-6 * model.M:
        raise ValueError(f"{name} sums to {firms.sum():.9g}; rescale it to M = {model.M:.9g}")
    return fit(model, firms)
