"""What one cross-section cannot tell, stated without units, and the level of prices it implies."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.arrays import dot
from .._support.checks import Array
from .._support.warn import warn
from ..equilibrium import NO_HISTORY, Equilibrium, assemble, require_solved
from ..markets.base import Markets
from ..markets.state import State
from ..model import Anchor, Model
from .rents import positive_rents

_BERLIN = "Ahlfeldt, Redding, Sturm and Wolf (2015), for Berlin"
MEANINGS = {
    "wage": "the mean wage, in your money per period: the unit of every price and gain",
    "dispersion": "how alike people's tastes for places are: theta_h times the wage",
    "spillover": "what firms gain from each other, as a share of their wage bill",
    "decay_ratio": "how many times faster that gain fades with distance than commuting does",
    "decay": "how fast commuting fades with distance: theta_h times t",
    "rent_share": "the mean rent as a share of the mean wage",
    "supply": "elasticity of floor space to rent",
    "migration": "elasticity of the population to utility; 0 is a closed city",
}
SOURCES = {
    "dispersion": _BERLIN,
    "spillover": "Ahlfeldt and Seidel's toolkit for Monte et al. (2018)",
    "decay_ratio": _BERLIN,
    "rent_share": _BERLIN,
    "supply": "Baum-Snow and Han (2024), for US cities",
}


@dataclass(frozen=True, eq=False)
class Assumptions:
    """What :func:`calibrate` must be told, in numbers that carry over from city to city.

    The defaults are what published studies estimated or, for ``spillover`` and ``rent_share``,
    assumed. Their models are in logarithms and this one is linear, so they match at the mean wage
    and rent only. :func:`sensitivity` varies each of them.

    Parameters
    ----------
    wage : float
        The mean wage, in your money per period. It is the unit of every price and gain.
    dispersion : float
        How alike people's tastes for places are: ``theta_h = dispersion / wage``, and
        ``theta_f = theta_h / L``. Ahlfeldt, Redding, Sturm and Wolf (2015) find 6.694 in Berlin.
    spillover : float
        The mean firm's benefit from other firms, as a share of its wage bill. It stands for the
        elasticity of productivity to the density of jobs, which Ahlfeldt and Seidel's toolkit for
        Monte, Redding and Rossi-Hansberg (2018) sets at 0.05. In Berlin it is 0.071.
    decay_ratio : float
        ``tau`` over ``theta_h * t``. In Berlin it is 0.3617 / 0.0987.
    decay : float, optional
        ``theta_h * t``, per unit of distance, if it is not to be estimated from flows. In Berlin
        it is 0.0987 a minute.
    rent_share : float
        The mean rent over the mean wage. The default is housing's share of spending in Berlin.
    supply : float or array of shape (K,)
        The elasticity of floor space to rent, after Baum-Snow and Han (2024). Zero freezes a zone.
    migration : float
        The elasticity of the population to utility, as a share of the wage. Zero is a closed city.

    Examples
    --------
    >>> foa.Assumptions(wage=32_000, migration=2).supply
    0.5
    """

    wage: float = 1
    dispersion: float = 6.7
    spillover: float = 0.05
    decay_ratio: float = 3.7
    decay: float | None = None
    rent_share: float = 0.25
    supply: ArrayLike = 0.5
    migration: float = 0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name == "decay" and value is None:
                continue
            if name == "supply" and np.ndim(value):
                checked = check.array(name, value, negative=False)
                # A pandas column keeps its labels, so that zones can refuse another order.
                vars(self)[name] = value.copy() if hasattr(value, "axes") else checked
            else:
                may_vanish = name in ("spillover", "supply", "migration")
                vars(self)[name] = check.positive(name, value, or_zero=may_vanish)
        for name in ("spillover", "rent_share"):
            if (share := getattr(self, name)) > 1:
                raise ValueError(f"{name} is a share of the wage, not {share:g}; write 5% as 0.05")

    def replace(self, **changes: Any) -> Assumptions:
        """The same assumptions, but for these."""
        return replace(self, **changes)


def published(name: str, value: Any) -> str:
    """The source of an assumption, if it has its default value."""
    if name in SOURCES and np.array_equal(value, getattr(Assumptions, name)):
        return SOURCES[name]
    return ""


def make_elastic(eq: Equilibrium, assume: Assumptions | None = None) -> Equilibrium:
    """The same city, as a baseline in which floor space and the population respond to scenarios.

    :func:`calibrate` does this by itself. Use it for a city that was solved, such as a grid. Rents
    and wages move to the assumed means, with the lower rents bent to stay above zero, and no
    quantity changes.

    Parameters
    ----------
    eq : Equilibrium
        With no vacant land and no idle labour.
    assume : Assumptions, optional
        Its ``wage``, ``rent_share``, ``supply`` and ``migration``. The model keeps its own unit of
        money, so give the wage in that. If the city is unstable once it can build, a warning names
        values at which it is not.

    Examples
    --------
    >>> eq = foa.solve(foa.Model(foa.Grid(10, extent=10), t=0.1, tau=0.5))
    >>> baseline = foa.make_elastic(eq, foa.Assumptions(wage=100, migration=1))
    >>> foa.compare(baseline, t=0.09).scenario.N > baseline.N
    True
    """
    require_solved("eq", eq)
    assume = Assumptions() if assume is None else assume
    check.instance("assume", assume, Assumptions)
    for name in ("dispersion", "spillover", "decay_ratio", "decay"):
        if (value := getattr(assume, name)) != getattr(Assumptions, name):
            raise ValueError(
                f"assume has {name} = {value:g}, but a solved model has its own thetas, t, tau and "
                f"agglomeration; leave {name} out, or use foa.calibrate"
            )
    model = eq.model
    used = eq.firms + eq.residents
    if model.surplus_labour or not np.allclose(used, model.city.land, rtol=1e-3, atol=0):
        raise ValueError(
            "eq must use exactly its land, with no idle labour, for floor space to respond from "
            "there; solve a model that leaves out M and N, or start from the fitted city"
        )
    offset = 0.0 if model.anchor is None else model.anchor.offset
    rent, wage = levels(assume, model.city.land, eq.workers, eq.rent - offset, eq.wage)
    # A fit to observed rents has no offset, and they stay as they are while they can.
    observed = model.anchor is not None and not np.any(offset) and bool((rent > 0).all())
    plain = model.replace(anchor=None, eta=0, mu=0)
    result = anchored(plain, eq.firms, rent, wage, assume, observed_rents=observed)
    if not result.stable:
        _warn_unstable(result, assume)
    return result


def _warn_unstable(eq: Equilibrium, assume: Assumptions) -> None:
    """A higher wage shrinks both elasticities, towards the city with fixed floor space."""
    remedy, model = "solve its model first", eq.model
    for factor in 2 ** np.arange(1, 21):
        stiffer = model.replace(eta=model.eta / factor, mu=model.mu / factor)
        if replace(eq, model=stiffer, known_amplification=None, known_stable=False).stable:
            remedy = f"lower supply, or raise the wage: it is stable at {factor * assume.wage:.12g}"
            break
    warn(
        f"the city is unstable once floor space responds (amplification {eq.amplification:.4g}), "
        f"so a solve will leave it; {remedy}"
    )


def levels(
    assume: Assumptions, land: Array, jobs: Array, rent: Array, wage: Array
) -> tuple[Array, Array]:
    """Rents and wages, shifted to their assumed means over land and over workers."""
    mean_rent = assume.rent_share * assume.wage
    return _with_mean(mean_rent, rent, over=land), _with_mean(assume.wage, wage, over=jobs)


def _with_mean(mean: float, price: Array, over: Array) -> Array:
    """A site with no market, whose price is NaN, gets the mean."""
    old_mean = dot(over, np.nan_to_num(price)) / over.sum()
    return np.nan_to_num(price - old_mean) + mean


def anchored(
    model: Model,
    firms: Array,
    rent: Array,
    wage: Array,
    assume: Assumptions,
    *,
    observed_rents: bool,
) -> Equilibrium:
    """The equilibrium at these firms and prices, in the model that responds around it.

    Rents that were not observed are made positive, and payoffs rise by as much, so nobody moves.
    """
    markets = Markets(model)
    state = State(markets, markets.benefit(firms), model.theta_h * np.stack([rent, wage]))
    utility, profit = state.utility, state.profit
    del markets, state  # and their kernels
    base_rent = rent if observed_rents else positive_rents(rent, model.city.land)
    supply = model.city.per_site("supply", assume.supply)
    model = model.replace(
        anchor=Anchor(base_rent, utility, profit, assume.wage, offset=base_rent - rent),
        eta=supply / (assume.rent_share * assume.wage),
        mu=assume.migration / assume.wage,
    )
    prices = model.theta_h * np.stack([base_rent, wage])
    return assemble(Markets(model), firms, prices, NO_HISTORY, converged=True)
