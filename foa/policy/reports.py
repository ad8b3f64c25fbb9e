"""Fits and gains in words."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..cities import City
from ..fitting.assumptions import published

if TYPE_CHECKING:
    from ..equilibrium import Equilibrium
    from ..fitting.calibration import Calibration
    from .scenarios import Comparison
    from .welfare import Welfare

TIPPED = "The city tips into another equilibrium, so this result depends on its history."
_NAMED = 3  # zones in a list


def amount(value: float, noise: float = 0, sign: str = "") -> str:
    """A number to four digits or the nearest unit, and zero if it is no more than ``noise``."""
    if abs(value) <= noise:
        return "0"
    digits = max(0, 3 - math.floor(math.log10(abs(value))))
    return f"{value:{sign},.{digits}f}" if digits < 10 else f"{value:{sign}.3e}"


def spoken(value: float, sign: str = "") -> str:
    """The same with large numbers in words, as their last digits would claim too much."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{amount(value / size, sign=sign)} {word}"
    return amount(value, sign=sign)


def label(city: City, site: int) -> str:
    """A site as a reader knows it: its id, and its name if it has one."""
    id = str(getattr(city, "ids", range(city.size))[site])
    names = getattr(city, "columns", {}).get("name")
    return id if names is None or str(names[site]) in ("", id) else f"{id} {names[site]}"


def leaders(city: City, values: np.ndarray, noise: float, sign: int = 1) -> str:
    """The few sites whose values lie furthest to this side of zero, with those values."""
    order = np.argsort(-sign * values, kind="stable")[:_NAMED]
    named = (site for site in order if sign * values[site] > noise)
    return ", ".join(f"{label(city, k)} ({spoken(values[k], '+')})" for k in named) or "none"


def unit_of(eq: Equilibrium) -> str:
    """The unit of a city's prices and gains."""
    if anchor := eq.model.anchor:
        return f"the unit in which the mean wage is {anchor.wage:,.9g}"
    return "the unit in which a commute costs t times its distance"


def rent_premium(eq: Equilibrium) -> np.ndarray:
    """Rent less its mean over land. A linear model's own rents can be negative in remote zones."""
    return eq.rent - np.average(np.nan_to_num(eq.rent), weights=eq.model.city.land)


def change_report(change: Comparison) -> str:
    """A scenario's answer, in sentences."""
    welfare, before, after = change.welfare, change.baseline, change.scenario
    city, people = after.model.city, 1e-6 * before.N

    def gains(who: str, gain: float) -> str:
        if abs(gain) > welfare.noise:
            return f"{who} {'gain' if gain > 0 else 'lose'} {spoken(abs(gain))}"
        return f"{who} gain nothing"

    moved = max(np.abs(change.firms).max(), np.abs(change.residents).max()) > people
    if welfare.total is not None and not moved and abs(welfare.total) <= welfare.noise:
        return "Nothing changes: nobody moves, and nobody gains or loses."
    said = [_total(welfare)] if welfare.total is not None else []
    if welfare.households is not None and welfare.landlords is not None:
        owners = gains("landlords as a whole", welfare.landlords)
        said.append(f"{gains('Households', welfare.households)}, and {owners}.")
    said += [f"Taxpayers pay {spoken(welfare.subsidy)} to firms."] * bool(welfare.subsidy)
    said += [welfare.reason] if welfare.reason else []
    if not welfare.subsidy and abs(usual := welfare.conventional or 0) > welfare.noise:
        said.append(
            f"A conventional appraisal, of commuters' savings alone, counts {spoken(usual)}."
        )
    if abs(growth := after.N - before.N) > people:
        said.append(f"The city {'gains' if growth > 0 else 'loses'} {spoken(abs(growth))} workers.")
    anchor, added = after.model.anchor, city.land != before.model.city.land[change.order]
    if anchor and (anchor.rent[added] < 0).any():
        said.append(
            "Land changes where the fitted rent is below zero, as a linear model's can be in "
            "remote zones. That misstates its value: fit with observed rents."
        )
    lists = {"Jobs": (change.workers, people), "Residents": (change.residents, people)}
    if welfare.by_zone:
        lists["Landlords' incomes"] = welfare.by_zone.landlords, welfare.noise
    lines = [" ".join(said)]
    for what, (values, noise) in lists.items():
        sides = {"rise": leaders(city, values, noise), "fall": leaders(city, values, noise, -1)}
        found = [f"{verb} most in {where}" for verb, where in sides.items() if where != "none"]
        lines += [f"{what} {', and '.join(found)}."] * bool(found)
    return "\n".join([TIPPED] * change.tipped + lines)


def _total(welfare: Welfare) -> str:
    total, each, share = welfare.total, welfare.per_worker, welfare.share_of_wage
    assert total is not None and each is not None
    if abs(total) <= welfare.noise:
        return "The city as a whole gains nothing."
    text = f"The city {'gains' if total > 0 else 'loses'} {spoken(abs(total))} in all, before any "
    text += f"project's cost: {amount(abs(each))} a worker"
    if share is None:
        return f"{text}, in {unit_of(welfare.baseline)}."
    unit = ", which is the unit of these sums" if share == each else ""
    return f"{text}, or {amount(100 * abs(share))}% of the mean wage{unit}."


def fit_report(fit: Calibration) -> str:
    """What was estimated, what was assumed and on whose word, and how well it fits."""
    result, model = fit.equilibrium, fit.model
    lines = [("city", f"{model.city.size:,} zones, {model.N:,.9g} workers")]
    if fit.rescaled != 1:
        change = model.N - model.N / fit.rescaled
        scaled = f"jobs by {fit.rescaled:.6g} ({amount(change, sign='+')}), to match the residents"
        lines.append(("rescaled", scaled))
    inflow = leaders(model.city, result.workers - result.residents, 1e-6 * model.N)
    lines += [("job hubs", f"most net in-commuting: {inflow}"), ("land", "jobs / L + residents")]
    estimated = "productivity" + " and amenity" * ("rent" in fit.correlations)
    if (error := fit.standard_error) is not None:
        lines.append(("estimated", f"t = {model.t:.6g} (standard error {_error(error, model.t)})"))
        lines += [("", f"decay = theta_h t = {fit.decay:.6g}"), ("", estimated)]
    else:
        lines.append(("estimated", estimated))
    stated = [_stated(name, value) for name, value in fit.assumptions.items()]
    if model.anchor:
        lines += [("assumed" * (not k), text) for k, text in enumerate(stated)]
        lines.append(("", "(those models are in logarithms, so this one matches at the mean only)"))
        implied = (f"{name} = {getattr(model, name):.6g}" for name in ("tau", "agglomeration"))
        lines.append(("implied", ", ".join([f"t = {model.t:.6g}"] * (error is None) + [*implied])))
        premium = rent_premium(result)
        ends = (
            amount(end(premium), 1e-9 * model.anchor.wage, "+") for end in (np.nanmin, np.nanmax)
        )
        lines.append(("rents", "premium over the mean, from {} to {}".format(*ends)))
    else:
        lines.append(("assumed", ", ".join(stated)))
    quality = f"mean commute {result.mean_commute:.6g}"
    if fit.common_part is not None:
        quality += f" (observed {fit.observed_mean_commute:.6g}), "
        quality += f"common part of commuters {fit.common_part:.3f}"
    lines.append(("fit", quality))
    for name, value in fit.correlations.items():
        score = "undefined, as one is flat" if value is None else f"{value:.2f}"
        use = "the observed are used from here on" if name == "rent" else "a test only"
        lines.append(("", f"correlation of predicted and observed {name}s {score}; {use}"))
    verdict = "stable" if result.stable else "UNSTABLE"
    lines.append(("stability", f"amplification {result.amplification:.3g}, {verdict}"))
    return "\n".join(f"{name:<10} {text}" for name, text in lines)


def _error(error: float, t: float) -> str:
    return f"{error:.2g}" if error > 1e-8 * t else "0"


def _stated(name: str, value: Any) -> str:
    if np.ndim(value):
        return f"{name} = {np.min(value):g} to {np.max(value):g}, by zone"
    text, source = f"{name} = {value:.9g}", published(name, value)
    return f"{text:<18} {source}" if source else text
