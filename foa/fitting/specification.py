"""The two ways to say what a fit cannot estimate: without units, or in the model's own."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._support import checks as check
from .._support.arrays import dot
from .._support.checks import Array
from ..cities import Zones
from ..equilibrium import NO_HISTORY, Equilibrium, assemble
from ..markets.base import Markets
from ..model import Model
from .assumptions import Assumptions, anchored, levels

OWN_UNITS = ("tau", "agglomeration", "theta_h", "theta_f")


@dataclass(frozen=True, kw_only=True)
class Specification(ABC):
    """What a fit takes as given."""

    t: float | None
    """The cost of commuting, if it is assumed."""
    L: float

    @property
    @abstractmethod
    def sharpness(self) -> float:
        """θh."""

    @property
    def decay(self) -> float | None:
        """θh t, if it is assumed."""
        return None if self.t is None else self.t * self.sharpness

    def stated(self) -> dict[str, Any]:
        """All of it by name, as :attr:`Calibration.assumptions` gives it."""
        named = {"t": self.t} | self._stated() | {"L": self.L}
        return {name: value for name, value in named.items() if value is not None}

    @abstractmethod
    def _stated(self) -> dict[str, Any]: ...

    @abstractmethod
    def varied(self, **changes: Any) -> Specification:
        """The same but for these, with the cost of commuting left to the caller."""

    @abstractmethod
    def check(self, zones: Zones, *, observed_rents: bool) -> None:
        """Refuse, before any work is done, data that this specification cannot take."""

    def parameters(self, decay: float) -> dict[str, float]:
        """The model's parameters at this decay."""
        t = decay / self.sharpness if self.t is None else self.t
        return {"t": t, "L": self.L} | self._parameters(decay)

    @abstractmethod
    def _parameters(self, decay: float) -> dict[str, float]: ...

    @abstractmethod
    def prices(self, land: Array, firms: Array, rent: Array, wage: Array) -> tuple[Array, Array]:
        """The rents and wages that flows reveal, at the levels that this specification sets."""

    @abstractmethod
    def strength(self, model: Model, firms: Array, contact: Array) -> float:
        """``agglomeration``, given each site's ``contact``: what F would be if that were 1."""

    @abstractmethod
    def options(self, model: Model) -> float:
        """What the weights are multiplied by in a firm's productivity. It sets that one's level."""

    @abstractmethod
    def equilibrium(
        self, model: Model, firms: Array, rent: Array, wage: Array, *, observed_rents: bool
    ) -> Equilibrium:
        """The fitted city, in the model that answers scenarios."""

    @abstractmethod
    def remedy(self, amplification: float) -> str:
        """What makes a fit stable. Amplification is proportional to agglomeration's strength."""


@dataclass(frozen=True, kw_only=True)
class WithoutUnits(Specification):
    """:class:`Assumptions`: the wage is the unit of money, and floor space may respond."""

    assume: Assumptions

    @property
    def sharpness(self) -> float:
        return self.assume.dispersion / self.assume.wage

    @property
    def decay(self) -> float | None:
        return self.assume.decay or super().decay

    def _stated(self) -> dict[str, Any]:
        return vars(self.assume)

    def varied(self, **changes: Any) -> WithoutUnits:
        return replace(self, t=None, assume=self.assume.replace(decay=None, **changes))

    def check(self, zones: Zones, *, observed_rents: bool) -> None:
        zones.per_site("supply", self.assume.supply)

    def _parameters(self, decay: float) -> dict[str, float]:
        tau = self.assume.decay_ratio * decay
        return {"tau": tau, "theta_h": self.sharpness, "theta_f": self.sharpness / self.L}

    def prices(self, land: Array, firms: Array, rent: Array, wage: Array) -> tuple[Array, Array]:
        return levels(self.assume, land, firms, rent, wage)

    def strength(self, model: Model, firms: Array, contact: Array) -> float:
        """Firms' benefits add up to the spillover's share of their wage bill."""
        total = dot(firms, contact)
        return self.assume.spillover * self.assume.wage * model.N / total if total else 0.0

    def options(self, model: Model) -> float:
        """Free entry leaves firms an expected profit of zero."""
        return model.M

    def equilibrium(
        self, model: Model, firms: Array, rent: Array, wage: Array, *, observed_rents: bool
    ) -> Equilibrium:
        return anchored(model, firms, rent, wage, self.assume, observed_rents=observed_rents)

    def remedy(self, amplification: float) -> str:
        spillover = 0.9 * self.assume.spillover / amplification
        return f"a lower spillover: it is stable at {spillover:.2g}"


@dataclass(frozen=True, kw_only=True)
class InOwnUnits(Specification):
    """The model's own parameters, with fixed floor space and the lowest prices at zero."""

    tau: float
    agglomeration: float
    theta_h: float
    theta_f: float

    @property
    def sharpness(self) -> float:
        return self.theta_h

    def _stated(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in OWN_UNITS}

    def varied(self, **changes: Any) -> InOwnUnits:
        return replace(self, t=None, **changes)

    def check(self, zones: Zones, *, observed_rents: bool) -> None:
        if observed_rents:
            raise ValueError("observed rents need a unit of money, which tau lacks; leave out tau")

    def _parameters(self, decay: float) -> dict[str, float]:
        return {"tau": self.tau, "theta_h": self.theta_h, "theta_f": self.theta_f}

    def prices(self, land: Array, firms: Array, rent: Array, wage: Array) -> tuple[Array, Array]:
        return rent - rent[land > 0].min(), wage - wage[firms > 0].min()

    def strength(self, model: Model, firms: Array, contact: Array) -> float:
        return self.agglomeration

    def options(self, model: Model) -> float:
        return 1

    def equilibrium(
        self, model: Model, firms: Array, rent: Array, wage: Array, *, observed_rents: bool
    ) -> Equilibrium:
        prices = model.theta_h * np.stack([rent, wage])
        return assemble(Markets(model), firms, prices, NO_HISTORY, converged=True)

    def remedy(self, amplification: float) -> str:
        return f"agglomeration below about {self.agglomeration / amplification:.3g}"


def specify(
    assume: Assumptions | None, *, t: float | None, L: float, **own: float | None
) -> Specification:
    """The specification that a user's arguments make. ``own`` holds the model's own parameters."""
    t = None if t is None else check.positive("t", t)
    L = check.positive("L", L)
    named = [name for name in OWN_UNITS if own[name] is not None]
    if not named:
        assume = Assumptions() if assume is None else assume
        check.instance("assume", assume, Assumptions)
        if t is not None and assume.decay is not None:
            raise ValueError("t and decay each set the cost of commuting; give only one of them")
        return WithoutUnits(t=t, L=L, assume=assume)
    if assume is not None:
        raise ValueError(
            f"{named[0]} does not mix with assume, which sets it from dispersion, spillover and "
            f"decay_ratio; leave out one or the other"
        )
    if "tau" not in named:
        raise ValueError(
            f"{named[0]} is in the model's own units, and needs tau too; give tau, or leave out "
            f"{named[0]} to use the published assumptions"
        )
    values = dict.fromkeys(OWN_UNITS, 1.0)
    for name in named:
        values[name] = check.positive(name, own[name], or_zero=name == "agglomeration")
    return InOwnUnits(t=t, L=L, **values)
