"""What an edited table of zones changes in a baseline, and which of its edits change nothing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.checks import Array, Mask
from ..cities import Zones
from ..equilibrium import QUANTITIES, Equilibrium
from ..model import Model
from ..words import amount, counted, label, rent_premium

_NAMED = 3  # zones for each column
_ROUNDING = 1e-6  # a spreadsheet may save no more digits than these
_COUNTS = "land, productivity, amenity and logit_weight"


class Edits(NamedTuple):
    """A phrase for each column that the model uses, and sentences on the rest."""

    phrases: list[str]
    notes: list[str]


def edits(baseline: Equilibrium, model: Model, table: Zones) -> Edits:
    """How a ``model`` differs from the baseline's, given the ``table`` that it was made from."""
    before, zones = baseline.model, model.city
    assert isinstance(before.city, Zones) and isinstance(zones, Zones)
    order = zones.places_in(before.city)
    used = {
        "land": (before.city.land, zones.land),
        "productivity": (before.productivity, model.productivity),
        "amenity": (before.amenity, model.amenity),
    }
    if before.city.weight is not None and zones.weight is not None:
        used["logit_weight"] = before.city.weight, zones.weight
    changed = {name: _column(zones, name, old[order], new) for name, (old, new) in used.items()}
    phrases, notes = [phrase for phrase in changed.values() if phrase], []
    if before.city.weight is None and zones.weight is not None:
        phrases.append("logit_weight is new")
    for name in ("productivity", "amenity"):
        if changed[name] and before.anchor:
            notes.append(
                f"The column {name} is money added to a payoff, and may be negative, so do not "
                f"multiply it. For a percentage of the wage, use --more-{name}."
            )
    idle = _idle_columns(baseline, table, land_changed=bool(changed["land"]))
    moved = _moved(before.city, zones)
    if moved and zones.distance is None:
        phrases.append(f"the coordinates change in {counted(moved, 'zone')}")
    elif moved:
        notes.append("The edited coordinates change only the maps, since the distances are given.")
    if idle:
        subject = f"column {idle[0]} has" if len(idle) == 1 else f"columns {', '.join(idle)} have"
        notes.append(f"The edited {subject} no effect: a scenario reads only {_COUNTS}.")
    return Edits(phrases, notes)


def _differs(old: Array, new: Array) -> Mask:
    scale = np.abs(old[np.isfinite(old)]).max(initial=0)
    return ~np.isclose(new, old, rtol=_ROUNDING, atol=_ROUNDING**2 * scale, equal_nan=True)


def _column(zones: Zones, name: str, old: Array, new: Array) -> str:
    """The edits of one column, the largest first, or nothing if it has none."""
    sites = np.flatnonzero(_differs(old, new))
    if not len(sites):
        return ""
    largest = sites[np.argsort(-np.abs(new[sites] - old[sites]), kind="stable")[:_NAMED]]
    each = [
        f"{label(zones, site)} {'up' if new[site] > old[site] else 'down'} from "
        f"{_value(old[site])} to {_value(new[site])}"
        for site in largest
    ]
    others = " and others" if len(sites) > _NAMED else ""
    return f"{name} changes in {counted(len(sites), 'zone')} ({', '.join(each)}{others})"


def _value(number: float) -> str:
    return amount(number) if np.isfinite(number) else str(number)


def _moved(before: Zones, zones: Zones) -> int:
    """How many zones have other coordinates."""
    order = zones.places_in(before)
    for old, new in ((before.xy, zones.xy), (before.lonlat, zones.lonlat)):
        if old is not None and new is not None:
            return int(_differs(old[order], new).any(axis=1).sum())
    return 0


def _idle_columns(baseline: Equilibrium, table: Zones, *, land_changed: bool) -> list[str]:
    """The unused columns of numbers that are neither the baseline's results nor its own data."""
    before = baseline.model.city
    assert isinstance(before, Zones)
    order, columns = table.places_in(before), table.columns
    results = {name: getattr(baseline, name) for name in QUANTITIES}
    results["rent_premium"] = rent_premium(baseline)
    used = {"productivity", "amenity"}
    if land_changed and np.array_equal(
        table.land, columns.get("jobs", 0) + columns.get("residents", 0)
    ):
        used |= {"jobs", "residents"}  # a table with no land takes it from these
    idle = []
    for name, values in columns.items():
        known = [each[name][order] for each in (results, before.columns) if name in each]
        known = [old for old in known if old.dtype.kind == values.dtype.kind == "f"]
        if name not in used and known and all(_differs(old, values).any() for old in known):
            idle.append(name)
    return idle
