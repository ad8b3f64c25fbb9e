"""Results by district: the zones that share a value of some column."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._support.checks import Array
from ..cities import Zones
from ..cities.naming import column_called
from ..equilibrium import Equilibrium
from ..words import NOBODY, amount, spoken
from .scenarios import Comparison

if TYPE_CHECKING:
    from pandas import DataFrame

_COUNTS = ("firms", "residents", "workers")
_LISTED = 25  # districts in a report


def districts_of(zones: Zones, column: str) -> np.ndarray:
    """Each zone's district, as text."""
    return column_called(column, zones.ids, zones.columns)


def by_district(result: Equilibrium | Comparison, column: str) -> DataFrame:
    """A row for each district, in the order of their first zones.

    Counts and gains are sums. Rent is a mean over floor space in use, and the wage over workers.
    Changes in those two are means over the scenario's, so that nobody's move passes for one.
    """
    from pandas import DataFrame, factorize

    city = result.scenario if isinstance(result, Comparison) else result
    zones = city.model.city
    assert isinstance(zones, Zones)
    district, names = factorize(districts_of(zones, column))

    def total(values: Array) -> Array:
        return np.bincount(district, np.nan_to_num(values)).astype(float)

    def mean(prices: Array, people: Array) -> Array:
        weights = total(np.where(np.isnan(prices), 0, people))
        return total(prices * people) / np.where(weights > 0, weights, np.nan)

    def gathered(each: Equilibrium | Comparison, suffix: str) -> dict[str, Array]:
        columns = {name: total(getattr(each, name)) for name in _COUNTS}
        columns["rent"] = mean(each.rent, city.firms + city.residents)
        columns["wage"] = mean(each.wage, city.workers)
        return {name + suffix: values for name, values in columns.items()}

    columns = {"land": total(zones.land)} | gathered(city, "")
    if isinstance(result, Comparison):
        columns |= gathered(result, "_change")
        if gains := result.welfare.by_zone:
            columns |= {f"{who}_gain": total(values) for who, values in gains._asdict().items()}
    return DataFrame({"district": names, "zones": np.bincount(district), **columns})


def district_report(result: Equilibrium | Comparison, column: str, *, shares: bool = False) -> str:
    """The main columns as text. With ``shares``, gains are shares of the model's own total."""
    table, title = by_district(result, column), f"By {column}"
    shown = table[["zones"]].copy()
    if isinstance(result, Comparison):
        nobody = NOBODY * result.baseline.N
        shown["jobs"] = [spoken(count, nobody, "+") for count in table.workers_change]
        shown["residents"] = [spoken(count, nobody, "+") for count in table.residents_change]
        sizes = table.workers_change.abs() + table.residents_change.abs()
        title += ", the changes in jobs and residents"
        if "households_gain" in table and result.in_range:
            total, noise = result.welfare.total or 0.0, result.welfare.noise
            shares = shares and total > noise and not result.welfare.subsidy
            for who in ("households", "landlords"):
                shown[who] = [
                    f"{gain / total:+z.1%}" if shares else spoken(gain, noise, "+")
                    for gain in table[f"{who}_gain"]
                ]
            title += ", and shares of the model's own gain" if shares else ", and the model's gains"
    else:
        sizes = table.workers + table.residents
        for name, values in (("jobs", table.workers), ("residents", table.residents)):
            shown[name] = [spoken(count, NOBODY * result.N) for count in values]
        for name in ("rent", "wage"):
            shown[name] = ["" if np.isnan(price) else amount(price) for price in table[name]]
    if len(shown) > _LISTED:
        title += f" (the largest {_LISTED} of {len(shown):,})"
        shown = shown.loc[sizes.nlargest(_LISTED).index]
    shown.index = [name or "(none)" for name in table.district[shown.index]]
    return f"{title}:\n{shown.to_string(col_space=11)}"
