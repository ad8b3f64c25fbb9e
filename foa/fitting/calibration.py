"""Fitting the model to an observed city, so that the city is an exact equilibrium of it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.checks import Array
from .._support.progress import bar
from .._support.warn import warn
from ..cities import Zones
from ..equilibrium import Equilibrium
from ..kernels.shelf import keeping_kernels
from ..model import Model
from . import doubts, observed
from .assumptions import Assumptions
from .decay import Pull
from .gravity import fit_gravity
from .inversion import Data, invert
from .report import fit_report
from .specification import Specification, specify


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The result of :func:`calibrate`. Print it for a short report."""

    equilibrium: Equilibrium
    """The observed city, with the rents and wages that sustain it."""
    _given: Specification
    _data: Data
    _pull: Pull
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

    @property
    def assumptions(self) -> dict[str, Any]:
        """The parameters that were given and not estimated."""
        return self._given.stated()

    @property
    def model(self) -> Model:
        """The fitted model, with ``t`` and ``productivity``, on zones with the land in use."""
        return self.equilibrium.model

    @property
    def decay(self) -> float:
        """How fast commuting fades with distance: ``theta_h * t``, which is what flows reveal."""
        return self.model.commute.rate

    def under(self, decay: float | None = None, **changes: Any) -> Calibration:
        """The same data, fitted without a warning under other assumptions or another ``decay``.

        :meta private:
        """
        given = self._given.varied(**changes)
        inversion = invert(self._data, given, self.decay if decay is None else decay, self._pull)
        return replace(
            self,
            equilibrium=inversion.equilibrium,
            correlations=inversion.correlations,
            _given=given,
        )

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

    Flows reveal rent less amenity, and not rent. Under :class:`Assumptions` and without observed
    rents, the lower rents are bent to stay above zero. That convention moves nobody, and changes no
    gain but that from floor space.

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
    >>> zones = foa.Zones([4, 2, 2], distance=[[1, 3, 5], [3, 1, 6], [5, 6, 1]])
    >>> flows = foa.solve(foa.Model(zones, t=0.3, tau=0.5)).commuting()
    >>> fit = foa.calibrate(zones, flows)
    >>> round(fit.decay, 6), round(fit.common_part, 6), fit.equilibrium.stable
    (0.3, 1.0, True)
    """
    check.instance("zones", zones, Zones, "foa.Zones, from foa.read_zones for example")
    given = specify(
        assume, t=t, L=L, tau=tau, agglomeration=agglomeration, theta_h=theta_h, theta_f=theta_f
    )
    given.check(zones, observed_rents=rent is not None)
    counted = {"jobs", "residents"} <= zones.columns.keys()
    if flows is None and (given.decay is None or not counted):
        raise ValueError(
            "give flows, or else decay (or t) and zones with the columns jobs and residents"
        )

    with bar(None, "fitting"), keeping_kernels(cities=1):
        counts = None if flows is None else observed.checked_flows(zones, flows)
        totals = observed.totals(zones, counts, rescale)
        data = _data(zones, totals, amenity, rent, wage)
        gravity = None if counts is None else fit_gravity(zones, counts, given.decay)
        if gravity is None:
            assert given.decay is not None
            inversion = invert(data, given, given.decay, near=None)
        else:
            inversion = invert(data, given, gravity.pull.decay, near=gravity.pull)
        amplification = inversion.equilibrium.amplification  # now, while the kernels are at hand

    fit = Calibration(
        equilibrium=replace(inversion.equilibrium, known_amplification=amplification),
        correlations=inversion.correlations,
        rescaled=totals.rescaled,
        _given=given,
        _data=data,
        _pull=inversion.pull,
    )
    if not fit.equilibrium.stable:
        warn(
            f"the observed city is unstable under these assumptions (amplification "
            f"{amplification:.4g}), so a solve will leave it; fit it again with "
            f"{given.remedy(amplification)}"
        )
    doubts.mind_free_commutes(fit.equilibrium, counts)
    if gravity is None:
        return fit
    if given.decay is not None:
        doubts.mind_mean_commute(fit.equilibrium, gravity.mean_commute)
    return replace(
        fit,
        observed_mean_commute=gravity.mean_commute,
        common_part=gravity.common_part,
        standard_error=None if gravity.error is None else gravity.error / given.sharpness,
    )


def _data(
    zones: Zones,
    totals: observed.Totals,
    amenity: ArrayLike | None,
    rent: str | ArrayLike | None,
    wage: str | ArrayLike | None,
) -> Data:
    in_use, none_needed = totals.jobs + totals.residents > 0, np.zeros(zones.size, bool)
    return Data(
        zones=zones,
        jobs=totals.jobs,
        residents=totals.residents,
        amenity=_amenity(zones, amenity, totals.residents),
        rent=None if rent is None else observed.prices(zones, "rent", rent, needed=in_use),
        wage=None if wage is None else observed.prices(zones, "wage", wage, needed=none_needed),
    )


def _amenity(zones: Zones, given: ArrayLike | None, residents: Array) -> Array:
    given = zones.columns.get("amenity", 0) if given is None else given
    amenity = zones.per_site("amenity", given, infinity=-np.inf)
    barred = (amenity == -np.inf) & (residents > 0)
    if barred.any():
        raise ValueError(
            f"zone {zones.ids[barred.argmax()]!r} has residents, but an amenity of -inf bars them; "
            "give it a finite amenity"
        )
    return amenity
