"""A scenario's answer in sentences: in the model's own valuation, or led by an appraisal's."""

from __future__ import annotations

from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np

from .._support.checks import Array
from ..words import NOBODY, amount, leaders, percent, spoken, time_is_valued, unit_of
from .sources import BySource
from .welfare import Welfare

if TYPE_CHECKING:
    from .appraisal import Appraisal
    from .scenarios import Comparison

TIPPED = "The city tips into another equilibrium, so this result depends on its history."
MOSTLY_ASSUMED = "The wider benefit rests on assumed spillovers, so check its sensitivity."
_NOTHING = "Nothing changes: nobody moves, and nobody gains or loses."
_SOURCES = {
    "commuting": "commuting",
    "agglomeration": "contact between firms (the wider benefit)",
    "floor space": "floor space",
    "productivity": "productivity",
    "amenity": "amenity",
}


def change_report(change: Comparison) -> str:
    """Who gains, how much, and where."""
    if _nothing_changes(change):
        return _NOTHING
    if not change.in_range:
        return _without_sums(change)
    welfare, sentences = change.welfare, []
    if welfare.total is not None:
        sentences.append(_total("The city", welfare.total, welfare))
    if welfare.by_source:
        sentences += _sources(welfare.by_source, welfare.noise)
    sentences += _who_gains(welfare) + _remarks(change)
    lines = [*_tipped(change), " ".join(sentences)]
    if change.baseline.model.anchor and welfare.by_source:
        lines.append(time_is_valued(change.baseline.model))
    return "\n".join([*lines, *_places(change)])


def appraisal_report(answer: Appraisal) -> str:
    """The appraised gain, then the model's own, and then who gains and where."""
    change, welfare = answer.change, answer.change.welfare
    if _nothing_changes(change):
        return _NOTHING
    if not change.in_range:
        return _without_sums(change)
    appraised = [
        _total("As appraised, the city", answer.total, welfare),
        *_sources(answer.by_source, welfare.noise),
        *_hours(answer),
        *_over_the_years(answer),
    ]
    if answer.by_source.agglomeration > answer.total / 2 > welfare.noise:
        appraised.append(MOSTLY_ASSUMED)
    own = [_own_valuation(answer), *_shares(welfare), *_remarks(change)]
    return "\n".join([*_tipped(change), " ".join(appraised), " ".join(own), *_places(change)])


def appraisal_table(answer: Appraisal) -> str:
    """Each source of the gain at both values of time, and the city's totals."""
    change, welfare = answer.change, answer.change.welfare
    if not change.in_range:
        return repr(change)
    assert welfare.by_source is not None and welfare.total is not None
    appraised = answer.by_source.beyond(0)
    lines = [f"{'appraised':>30}{'in the model':>16}"]

    def add(name: str, first: float, second: float) -> None:
        cells = [spoken(gain, welfare.noise, "+") for gain in (first, second)]
        lines.append(f"{name:<14}{cells[0]:>16}{cells[1]:>16}")

    for name, gain in welfare.by_source.beyond(welfare.noise).items():
        add(name, appraised.get(name, 0.0), gain)
    add("total", answer.total, welfare.total)
    standard, implied = percent(answer.value_of_time), percent(answer.implied_value_of_time)
    lines.append(f"{'value of time':<14}{standard:>16}{implied:>16}  of the hourly wage")
    lines.append(f"{'present value':<14}{spoken(answer.present_value, welfare.noise, '+'):>16}")
    if answer.benefit_cost_ratio is not None:
        lines.append(f"{'benefit / cost':<14}{answer.benefit_cost_ratio:>16.2f}")
    unit = f"Gains are before any cost, in {unit_of(change.baseline)}."
    return "\n".join([*lines, fill(unit, 80), "", change.totals()])


def _nothing_changes(change: Comparison) -> bool:
    welfare, nobody = change.welfare, NOBODY * change.baseline.N
    moved = max(np.abs(change.firms).max(), np.abs(change.residents).max()) > nobody
    return welfare.total is not None and not moved and abs(welfare.total) <= welfare.noise


def _without_sums(change: Comparison) -> str:
    assert change.welfare.out_of_range is not None
    return "\n".join([change.welfare.out_of_range, *_tipped(change), *_moves(change)])


def _tipped(change: Comparison) -> list[str]:
    return [TIPPED] if change.tipped else []


def _total(who: str, total: float, welfare: Welfare) -> str:
    if abs(total) <= welfare.noise:
        return f"{who} as a whole gains nothing."
    anchor, each = welfare.baseline.model.anchor, abs(total) / welfare.baseline.N
    text = f"{who} {'gains' if total > 0 else 'loses'} {spoken(abs(total))} in all, before any "
    text += f"project's cost: {amount(each)} a worker"
    if anchor is None:
        return f"{text}, in {unit_of(welfare.baseline)}."
    unit = ", which is the unit of these sums" if anchor.wage == 1 else ""
    return f"{text}, or {amount(100 * each / anchor.wage)}% of the mean wage{unit}."


def _sources(parts: BySource, noise: float) -> list[str]:
    named = parts.beyond(noise)
    if not named:
        return []
    if len(named) == 1:
        return [f"All of it comes from {_SOURCES[next(iter(named))]}."]
    largest_first = sorted(named, key=lambda name: -abs(named[name]))
    *others, last = (f"{spoken(named[name])} from {_SOURCES[name]}" for name in largest_first)
    return [f"That is {', '.join(others)} and {last}."]


def _hours(answer: Appraisal) -> list[str]:
    change = answer.change
    assert change.welfare.by_source is not None
    if abs(change.welfare.by_source.commuting) <= change.welfare.noise:
        return []
    verb, hours = "save" if answer.hours > 0 else "lose", spoken(abs(answer.hours))
    sentences = [
        f"Commuters {verb} {hours} hours a day, valued at {percent(answer.value_of_time)} of the "
        "hourly wage."
    ]
    old, new = change.baseline.model.t, change.scenario.model.t
    if new != old:
        trips = "quicker" if new < old else "slower"
        sentences.append(f"The change in the cost of commuting is read as {trips} trips.")
    return sentences


def _over_the_years(answer: Appraisal) -> list[str]:
    if abs(answer.total) <= answer.change.welfare.noise:
        return []
    text = (
        f"If the wage is yearly, the present value is {spoken(answer.present_value)}, over "
        f"{answer.years} years at {100 * answer.discount:g}%"
    )
    if answer.cost is None:
        return [f"{text}."]
    ratio = answer.benefit_cost_ratio
    return [f"{text}: a benefit-cost ratio of {ratio:.2f} for a cost of {spoken(answer.cost)}."]


def _own_valuation(answer: Appraisal) -> str:
    welfare = answer.change.welfare
    assert welfare.total is not None
    if abs(welfare.total - answer.total) <= welfare.noise:
        return "The model's own valuation is the same."
    return (
        f"The model's own valuation is {spoken(welfare.total, welfare.noise)}, since the fit "
        f"values time at {percent(answer.implied_value_of_time)} of the hourly wage."
    )


def _shares(welfare: Welfare) -> list[str]:
    """The split holds at the model's own value of time only, so it is given in shares of that."""
    total, households, landlords = welfare.total, welfare.households, welfare.landlords
    if total is None or households is None or landlords is None:
        return _who_gains(welfare)
    if welfare.subsidy or abs(total) <= welfare.noise:  # shares would mean nothing
        return _who_gains(welfare)
    verb = "get" if total > 0 else "bear"
    return [
        f"Of that, households {verb} {percent(households / total)} and landlords as a whole "
        f"{percent(landlords / total)}."
    ]


def _who_gains(welfare: Welfare) -> list[str]:
    def gains(who: str, gain: float) -> str:
        if abs(gain) <= welfare.noise:
            return f"{who} gain nothing"
        return f"{who} {'gain' if gain > 0 else 'lose'} {spoken(abs(gain))}"

    sentences = []
    if welfare.households is not None and welfare.landlords is not None:
        owners = gains("landlords as a whole", welfare.landlords)
        sentences.append(f"{gains('Households', welfare.households)}, and {owners}.")
    if welfare.subsidy > welfare.noise:
        sentences.append(f"Taxpayers pay {spoken(welfare.subsidy)} to firms.")
    elif welfare.subsidy < -welfare.noise:
        sentences.append(f"Taxpayers pay {spoken(-welfare.subsidy)} less to firms.")
    if welfare.reason:
        sentences.append(welfare.reason)
    return sentences


def _remarks(change: Comparison) -> list[str]:
    before, after, sentences = change.baseline, change.scenario, []
    growth = after.N - before.N
    if abs(growth) > NOBODY * before.N:
        verb = "gains" if growth > 0 else "loses"
        sentences.append(f"The city {verb} {spoken(abs(growth))} workers.")
    anchor = after.model.anchor
    other_land = after.model.city.land != before.model.city.land[change.order]
    if anchor and (anchor.rent[other_land] < 0).any():
        sentences.append(
            "Land changes where this saved fit has a rent below zero, which misstates its value. "
            "Fit the city again: a new fit's rents are above zero."
        )
    return sentences


def _moves(change: Comparison) -> list[str]:
    nobody = NOBODY * change.baseline.N
    jobs = _where(change, "Jobs", change.workers, nobody)
    return jobs + _where(change, "Residents", change.residents, nobody)


def _places(change: Comparison) -> list[str]:
    lines, welfare = _moves(change), change.welfare
    if welfare.by_zone:
        lines += _where(change, "Landlords' incomes", welfare.by_zone.landlords, welfare.noise)
    return lines


def _where(change: Comparison, what: str, values: Array, noise: float) -> list[str]:
    """A line on where something rises and falls most, or none if it does neither."""
    city, clauses = change.scenario.model.city, []
    if rising := leaders(city, values, noise):
        clauses.append(f"rise most in {rising}")
    if falling := leaders(city, values, noise, falling=True):
        clauses.append(f"fall most in {falling}")
    return [f"{what} {', and '.join(clauses)}."] if clauses else []
