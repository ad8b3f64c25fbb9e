"""Numbers, sites and units as a report writes them."""

from __future__ import annotations

import math

import numpy as np

from .cities import City
from .economics.time_value import STANDARD, TimeValue
from .equilibrium import Equilibrium
from .model import Model

NOBODY = 1e-6  # of the population: fewer people than this are the solver's noise
_NAMED = 3  # zones in a list


def amount(value: float, noise: float = 0, sign: str = "") -> str:
    """A number to four digits or the nearest unit, and zero if it is no more than ``noise``."""
    if abs(value) <= noise:
        return "0"
    digits = max(0, 3 - math.floor(math.log10(abs(value))))
    return f"{value:{sign},.{digits}f}" if digits < 10 else f"{value:{sign}.3e}"


def spoken(value: float, noise: float = 0, sign: str = "") -> str:
    """The same with large numbers in words, as their last digits would claim too much."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(value) >= size and abs(value) > noise:
            return f"{amount(value / size, sign=sign)} {word}"
    return amount(value, noise, sign)


def counted(number: float, noun: str) -> str:
    """A number and its noun, in the plural unless there is one."""
    return f"{number:,.9g} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    """A share, to the nearest percent."""
    return f"{round(100 * share):,}%"


def label(city: City, site: int) -> str:
    """A site as a reader knows it: its id, and its name if it has one."""
    id = str(getattr(city, "ids", range(city.size))[site])
    names = getattr(city, "columns", {}).get("name")
    if names is None or str(names[site]) in ("", id):
        return id
    return f"{id} {names[site]}"


def leaders(city: City, values: np.ndarray, noise: float, *, falling: bool = False) -> str:
    """The few sites whose values are highest, or if ``falling`` lowest, with those values.

    It leaves out any that do not exceed the ``noise`` in that direction, so it may be empty.
    """
    sizes = -values if falling else values
    first = np.argsort(-sizes, kind="stable")[:_NAMED]
    named = [site for site in first if sizes[site] > noise]
    return ", ".join(f"{label(city, site)} ({spoken(values[site], sign='+')})" for site in named)


def unit_of(eq: Equilibrium) -> str:
    """The unit of a city's prices and gains."""
    if anchor := eq.model.anchor:
        return f"the unit in which the mean wage is {anchor.wage:,.9g}"
    return "the unit in which a commute costs t times its distance"


def time_is_valued(model: Model, minutes: float | None = None) -> str:
    """What a model with a wage values time at and, without ``minutes``, how to appraise it."""
    assert model.anchor is not None
    time = TimeValue(model.commute.slope, model.anchor.wage, 1 if minutes is None else minutes)
    value = (
        f"the model values time at {percent(time.implied)} of the hourly wage, where an appraisal "
        f"uses about {percent(STANDARD)}"
    )
    if minutes is not None:
        return f"At {counted(minutes, 'minute')} to a unit of distance, {value}."
    return (
        f"If distances are minutes, {value}. To appraise, give the minutes in one unit of distance "
        "with --minutes, or to foa.appraise."
    )


def rent_premium(eq: Equilibrium) -> np.ndarray:
    """Rent less its mean over land."""
    return eq.rent - np.average(np.nan_to_num(eq.rent), weights=eq.model.city.land)
