"""Fitting the model to an observed city, so that the city is an exact equilibrium of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.arrays import dot
from .._support.checks import Array
from .._support.progress import bar
from .._support.warn import warn
from ..cities import Zones
from ..equilibrium import NO_HISTORY, Equilibrium, assemble
from ..kernels.shelf import keeping_kernels
from ..markets.base import Markets
from ..model import Model
from ..policy.reports import fit_report
from . import observed
from .assumptions import Assumptions, anchored, levels
from .decay import Pull, balanced, levelled
from .gravity import fit_gravity


class _Data(NamedTuple):
    """All that a fit takes from the user's files, but for the flows."""

    zones: Zones
    jobs: Array
    residents: Array
    amenity: Array
    rent: Array | None
    wage: Array | None


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The result of :func:`calibrate`. Print it for a short report."""

    equilibrium: Equilibrium
    """The observed city, with the rents and wages that sustain it."""
    assumptions: dict[str, Any]
    """The parameters that were given and not estimated."""
    observed_mean_commute: float | None = None
    """The mean distance in the flows; None without flows."""
    common_part: float | None = None
    """The common part of commuters: the share whom the model puts on the observed pairs."""
    standard_error: float | None = None
    """Of ``t``, clustered by home and by workplace, or by either alone if that is larger. None if
    ``t`` was assumed."""
    correlations: dict[str, float | None] = field(default_factory=dict)
    """Of any observed "rent" and "wage" with what the model predicts before it has seen them,
    weighted by land and by jobs. None if either is the same everywhere."""
    rescaled: float = 1.0
    """The factor by which ``rescale`` multiplied the jobs."""
    _data: _Data | None = None
    _pull: Pull | None = None

    @property
    def model(self) -> Model:
        """The fitted model, with ``t`` and ``productivity``, on zones with the land in use."""
        return self.equilibrium.model

    @property
    def decay(self) -> float:
        """How fast commuting fades with distance: ``theta_h * t``, which is what flows reveal."""
        return self.model.theta_h * self.model.t

    def under(self, **changes: Any) -> Calibration:
        """The same data, fitted without a warning under other assumptions or another ``decay``.

        :meta private:
        """
        assert self._data
        given = {name: x for name, x in self.assumptions.items() if name != "t"} | changes
        decay = given.get("decay", self.decay)
        result, correlations, _ = _invert(self._data, decay, given, self._pull)
        return replace(self, equilibrium=result, assumptions=given, correlations=correlations)

    def __repr__(self) -> str:
        return fit_report(self)


def calibrate(
    zones: Zones,
    flows: ArrayLike | None = None,
    *,
    assume: Assumptions | None = None,
    rent: str | ArrayLike | None = None,
    wage: str | ArrayLike | None = None,
    tau: float | None = None,
    agglomeration: float | None = None,
    t: float | None = None,
    L: float = 1,
    theta_h: float | None = None,
    theta_f: float | None = None,
    amenity: ArrayLike | None = None,
    rescale: bool = False,
) -> Calibration:
    """Estimate ``t`` from commuting flows, and the productivity that explains where jobs are.

    ``theta_h * t`` is the Poisson maximum-likelihood estimate, at which the model's mean commute
    is the observed one. Productivity is then whatever makes the observed jobs an equilibrium. One
    cross-section cannot identify the other parameters: they are assumptions, and a warning says if
    the observed city is unstable under them.

    Jobs and residents are the zones' columns of those names, or else the margins of the flows.
    Land becomes ``jobs / L + residents``, the floor space in use, and so does each zone's weight
    unless it has one. A zone with no jobs gets a productivity of ``-inf``, and one with no
    residents an amenity of ``-inf`` and the mean rent that residents pay. Parts of a city between
    which nobody commutes get the same mean wage, since flows cannot compare theirs.

    Parameters
    ----------
    zones : Zones
    flows : array of shape (K, K), or a pandas table labelled with the ids
        Commuters from home (row) to work (column). Optional if ``t`` or ``decay`` is assumed.
    assume : Assumptions, optional
        By default the published ones.
    rent : column name or array of shape (K,), optional
        Observed rents for a unit of floor space, in any unit. The report says how well the model
        predicts them. They then replace the model's, scaled to the assumed mean, and amenity
        absorbs the difference.
    wage : column name or array of shape (K,), optional
        Observed wages by workplace. They only test the fit, since commuting decides the wages.
    tau, agglomeration, theta_h, theta_f : float, optional
        Instead of ``assume``: the model's own parameters, with fixed floor space. ``tau`` is then
        required, and the others are 1. ``agglomeration`` is per firm, so with jobs counted one by
        one a plausible value is far below 1.
    t : float, optional
        Assume this commuting cost instead of estimating it.
    L : float
        Workers per firm.
    amenity : array of shape (K,), optional
        By default the zones' column of that name, or zero.
    rescale : bool
        Scale jobs to the total of residents. Otherwise unequal totals are an error.

    Examples
    --------
    >>> zones = foa.Zones([4, 2, 2], xy=[[0, 0], [3, 0], [0, 5]])
    >>> flows = foa.solve(foa.Model(zones, t=0.3, tau=0.5)).commuting()
    >>> fit = foa.calibrate(zones, flows)
    >>> round(fit.decay, 6), round(fit.common_part, 6), fit.equilibrium.stable
    (0.3, 1.0, True)
    """
    check.instance("zones", zones, Zones, "foa.Zones, from foa.read_zones for example")
    own = dict(tau=tau, agglomeration=agglomeration, theta_h=theta_h, theta_f=theta_f)
    given = _given(assume, own, t, L)
    if "tau" in given and rent is not None:
        raise ValueError("observed rents need a unit of money, which tau lacks; leave out tau")
    sharpness = given["theta_h"] if "tau" in given else given["dispersion"] / given["wage"]
    decay = given["t"] * sharpness if "t" in given else given.get("decay")
    if flows is None and (decay is None or not {"jobs", "residents"} <= zones.columns.keys()):
        raise ValueError(
            "give flows, or else decay (or t) and zones with the columns jobs and residents"
        )
    counts = None if flows is None else observed.checked_flows(zones, flows)
    jobs, residents, factor = observed.margins(zones, counts, rescale)
    amenity = zones.columns.get("amenity") if amenity is None else amenity
    amenity = zones.per_site("amenity", 0 if amenity is None else amenity, infinity=-np.inf)
    if (barred := (amenity == -np.inf) & (residents > 0)).any():
        raise ValueError(
            f"zone {zones.ids[barred.argmax()]!r} has residents, but an amenity of -inf bars them; "
            "give it a finite amenity"
        )
    zones.per_site("supply", given.get("supply", 0))
    rents = None if rent is None else observed.prices(zones, "rent", rent, jobs + residents > 0)
    wages = None if wage is None else observed.prices(zones, "wage", wage, np.zeros_like(barred))
    data = _Data(zones, jobs, residents, amenity, rents, wages)

    with bar(None, "fitting"), keeping_kernels(cities=1):
        gravity = None if counts is None else fit_gravity(zones, counts, decay)
        if gravity:
            result, correlations, pull = _invert(data, gravity.pull.decay, given, gravity.pull)
        else:
            assert decay is not None
            result, correlations, pull = _invert(data, decay, given, None)
        result = replace(result, known_amplification=result.amplification)
    if not result.stable:
        _warn_unstable(result.amplification, given)
    fit = Calibration(
        result, given, correlations=correlations, rescaled=factor, _data=data, _pull=pull
    )
    if gravity is None:
        return fit
    return replace(
        fit,
        observed_mean_commute=gravity.mean_commute,
        common_part=gravity.common_part,
        standard_error=None if gravity.error is None else gravity.error / sharpness,
    )


def _given(
    assume: Assumptions | None, own: dict[str, float | None], t: float | None, L: float
) -> dict[str, Any]:
    """The assumptions by name: either those without units, or the model's own parameters."""
    given = {} if t is None else {"t": check.positive("t", t)}
    named = [name for name, value in own.items() if value is not None]
    if named and assume is not None:
        raise ValueError(
            f"{named[0]} does not mix with assume, which sets it from dispersion, spillover and "
            f"decay_ratio; leave out one or the other"
        )
    if named and own["tau"] is None:
        raise ValueError(
            f"{named[0]} is in the model's own units, and needs tau too; give tau, or leave out "
            f"{named[0]} to use the published assumptions"
        )
    if named:
        for name, value in own.items():
            zero = name == "agglomeration"
            given[name] = check.positive(name, 1 if value is None else value, or_zero=zero)
    else:
        assume = Assumptions() if assume is None else assume
        check.instance("assume", assume, Assumptions)
        if t is not None and assume.decay is not None:
            raise ValueError("t and decay each set the cost of commuting; give only one of them")
        given |= {name: value for name, value in vars(assume).items() if value is not None}
    return given | {"L": check.positive("L", L)}


def _invert(
    data: _Data, decay: float, given: dict[str, Any], near: Pull | None
) -> tuple[Equilibrium, dict[str, float | None], Pull]:
    """The observed city as an equilibrium, how well it predicted any prices, and its pull."""
    L, assume = given["L"], None
    numbers = {name: x for name, x in given.items() if name not in ("t", "decay", "L")}
    if "tau" not in given:
        assume = Assumptions(**numbers)
        theta = assume.dispersion / assume.wage
        numbers = {"tau": assume.decay_ratio * decay, "theta_h": theta, "theta_f": theta / L}
    model = observed.in_use(*data[:4], t=given.get("t", decay / numbers["theta_h"]), L=L, **numbers)
    city, firms = model.city, data.jobs / L
    state = levelled(balanced(model, firms, near), decay)
    pull = Pull.of(decay, state)
    (rent, wage), benefit = state.prices / model.theta_h, state.markets.benefit(firms)
    rent[~model.open_to_homes] = dot(state.residents, rent) / model.N
    del state  # and its kernels
    rent, wage = rent - rent[city.land > 0].min(), wage - wage[firms > 0].min()
    if assume:
        rent, wage = levels(assume, city.land, firms, rent, wage)
        strength = assume.spillover * assume.wage * model.N / (dot(firms, benefit) or math.inf)
        model, benefit = model.replace(agglomeration=strength), strength * benefit

    correlations = {}
    if data.wage is not None:
        correlations["wage"] = observed.correlation(wage, data.wage, firms)
    if data.rent is not None:
        correlations["rent"] = observed.correlation(
            rent, data.rent, city.land * model.open_to_homes
        )
        scale = dot(city.land, rent) / dot(city.land, np.nan_to_num(data.rent))
        actual = np.where(np.isfinite(data.rent), scale * data.rent, rent)
        model, rent = model.replace(amenity=model.amenity + actual - rent), actual

    assert city.weight is not None
    # Where there is a unit of money, free entry leaves firms an expected profit of zero.
    options = city.weight * (model.M if assume else 1)
    chosen = np.log(np.divide(firms, options, out=np.ones(city.size), where=firms > 0))
    productivity = chosen / model.theta_f - benefit + rent + L * wage
    model = model.replace(productivity=np.where(firms > 0, productivity, -np.inf))
    if assume:
        return anchored(model, firms, rent, wage, assume), correlations, pull
    prices = model.theta_h * np.stack([rent, wage])
    return assemble(Markets(model), firms, prices, NO_HISTORY, converged=True), correlations, pull


def _warn_unstable(amplification: float, given: dict[str, Any]) -> None:
    """Amplification is proportional to the strength of agglomeration, all else being fitted."""
    if "tau" in given:
        remedy = f"agglomeration below about {given['agglomeration'] / amplification:.3g}"
    else:
        remedy = (
            f"a lower spillover: it is stable at {0.9 * given['spillover'] / amplification:.2g}"
        )
    warn(
        f"the observed city is unstable under these assumptions (amplification "
        f"{amplification:.4g}), so a solve will leave it; fit it again with {remedy}"
    )
