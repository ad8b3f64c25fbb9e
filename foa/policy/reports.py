"""A scenario's answer in sentences."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._support.checks import Array
from ..words import amount, leaders, spoken, unit_of
from .welfare import Welfare

if TYPE_CHECKING:
    from .scenarios import Comparison

TIPPED = "The city tips into another equilibrium, so this result depends on its history."
_NOBODY = 1e-6  # of the population: fewer people than this are the solver's noise


def change_report(change: Comparison) -> str:
    """Who gains, how much, and where."""
    welfare, nobody = change.welfare, _NOBODY * change.baseline.N
    moved = max(np.abs(change.firms).max(), np.abs(change.residents).max()) > nobody
    if welfare.total is not None and not moved and abs(welfare.total) <= welfare.noise:
        return "Nothing changes: nobody moves, and nobody gains or loses."
    lines = [TIPPED] if change.tipped else []
    lines.append(" ".join(_gains(welfare) + _remarks(change)))
    lines += _where(change, "Jobs", change.workers, nobody)
    lines += _where(change, "Residents", change.residents, nobody)
    if welfare.by_zone:
        lines += _where(change, "Landlords' incomes", welfare.by_zone.landlords, welfare.noise)
    return "\n".join(lines)


def _gains(welfare: Welfare) -> list[str]:
    def gains(who: str, gain: float) -> str:
        if abs(gain) <= welfare.noise:
            return f"{who} gain nothing"
        return f"{who} {'gain' if gain > 0 else 'lose'} {spoken(abs(gain))}"

    sentences = []
    if welfare.total is not None:
        sentences.append(_total(welfare))
    if welfare.households is not None and welfare.landlords is not None:
        owners = gains("landlords as a whole", welfare.landlords)
        sentences.append(f"{gains('Households', welfare.households)}, and {owners}.")
    if welfare.subsidy > welfare.noise:
        sentences.append(f"Taxpayers pay {spoken(welfare.subsidy)} to firms.")
    elif welfare.subsidy < -welfare.noise:
        sentences.append(f"Taxpayers pay {spoken(-welfare.subsidy)} less to firms.")
    if welfare.reason:
        sentences.append(welfare.reason)
    if welfare.conventional is not None and abs(welfare.conventional) > welfare.noise:
        saved = spoken(welfare.conventional)
        sentences.append(f"A conventional appraisal, of commuters' savings alone, counts {saved}.")
    return sentences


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


def _remarks(change: Comparison) -> list[str]:
    before, after, sentences = change.baseline, change.scenario, []
    growth = after.N - before.N
    if abs(growth) > _NOBODY * before.N:
        verb = "gains" if growth > 0 else "loses"
        sentences.append(f"The city {verb} {spoken(abs(growth))} workers.")
    anchor = after.model.anchor
    other_land = after.model.city.land != before.model.city.land[change.order]
    if anchor and (anchor.rent[other_land] < 0).any():
        sentences.append(
            "Land changes where the fitted rent is below zero, as a linear model's can be in "
            "remote zones. That misstates its value: fit with observed rents."
        )
    return sentences


def _where(change: Comparison, what: str, values: Array, noise: float) -> list[str]:
    """A line on where something rises and falls most, or none if it does neither."""
    city, clauses = change.scenario.model.city, []
    if rising := leaders(city, values, noise):
        clauses.append(f"rise most in {rising}")
    if falling := leaders(city, values, noise, falling=True):
        clauses.append(f"fall most in {falling}")
    return [f"{what} {', and '.join(clauses)}."] if clauses else []
