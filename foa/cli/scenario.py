"""``foa solve --baseline``: a project, and its gains."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from .. import solvers
from .._support.warn import warn
from ..cities import Zones
from ..cities.naming import column_called
from ..fitting.calibration import Calibration
from ..model import NUMBERS, Model
from ..policy.projects import Project
from ..policy.scenarios import compare
from ..policy.sensitivities import sensitivity
from ..policy.trips_report import trips_report
from .answers import Answer, Terms
from .baseline import Baseline
from .edits import Edits, edits
from .inputs import BONUSES, Inputs, flag, given
from .outputs import Outputs
from .places import scenario_places

_OLDER_FIT = (
    "An older release saved this fit, so each case is fitted again with today's rents, which stay "
    "above zero. That changes what floor space is worth, and no other gain."
)
_RAILWAYS_LOST = (
    "the baseline's links and lines are lost unless the distances of {file} include them; to keep "
    "them, give their --link or --line again"
)


def scenario(arguments: Namespace) -> str:
    """Solve it, write it, and return the text to print."""
    baseline, inputs = Baseline(arguments.baseline), Inputs.of(arguments)
    outputs, terms = Outputs(arguments, baseline.archive), Terms.of(arguments, baseline.summary)
    before, numbers = baseline.equilibrium, given(arguments, *NUMBERS)
    terms.check(before)
    project = Project(
        links=arguments.link,
        lines=arguments.line,
        **given(arguments, "commuting_cost", "more_land", "more_productivity", "more_amenity"),
    )
    if "t" in numbers and project.commuting_cost is not None:
        raise ValueError("--t and --commuting-cost each set the cost of commuting; give one")

    if inputs.zones is None:
        inputs = _without_a_table(inputs)
    table, record, distances_changed = scenario_places(baseline, inputs)
    inputs.require_land(table)
    zones = _with_columns_of(baseline.zones, table, None if inputs.zones else arguments.name)
    outputs.check(zones)
    bonuses = {} if inputs.zones is None else _bonuses(table, before.model)
    edited = before.model.replace(city=zones, **numbers, **bonuses)
    model = project.apply(edited)

    edit = Edits([], []) if inputs.zones is None else edits(before, edited, table)
    asked = []
    if inputs.zones:
        changes = " and ".join(edit.phrases) or "nothing that the model reads has changed"
        asked.append(f"the zones of {inputs.zones}, in which {changes}")
    replaces_distances = distances_changed and inputs.distance is not None
    railways = baseline.summary.get("railways", 0)  # which are in its distances
    if replaces_distances:
        asked.append(f"the distances of {inputs.distance}")
        if railways:
            warn(_RAILWAYS_LOST.format(file=inputs.distance))
        railways = 0
    elif distances_changed:
        asked.append(f"distances within zones by --within {inputs.for_distance.within}")
    asked += [f"{name} = {value:.9g}" for name, value in numbers.items()]
    asked += project.describe(zones, terms.minutes)
    source = inputs.source_of_distances(zones)
    if baseline.zones.distance is not None and not replaces_distances:
        source = "the baseline's"

    refit = baseline.fit() if arguments.sensitivity else None
    result = solvers.solve(model, start=before, **given(arguments, "seed", "tol", "max_iter"))
    change = compare(before, result)
    answer = Answer.of(change, terms)
    heading = f"Scenario: {'; '.join(asked)}." if asked else ""
    opening = [heading, answer.words] if change.in_range else [answer.words, heading]
    opening += edit.notes + trips_report(project, zones, change, terms.minutes)
    districts = outputs.districts(change, shares=answer.appraisal is not None)
    parts = ["\n".join(filter(None, opening)), answer.table, districts]
    ranges = None
    if refit:
        ranges = sensitivity(
            refit, lambda other: _likewise(other, before.model, model), **terms.time
        )
        if _has_other_rents(refit, before.model):
            parts.append(_OLDER_FIT)
        parts.append(f"Under other assumptions:\n{ranges}")

    routes = [line.sites(zones) for line in project.railways]
    facts = answer.facts() | terms.facts() | record.facts()
    facts |= {"changes": asked, "railways": railways + len(routes)}
    facts["routes"] = [[zones.ids[site] for site in route] for route in routes]
    outputs.write(result, facts, change, ranges=ranges, routes=routes)
    return "\n\n".join(filter(None, parts)) + f"\n{outputs.written}; distances: {source}"


def _without_a_table(inputs: Inputs) -> Inputs:
    """Refuse the options that would apply only to a table of zones."""
    # The ids may be those of --polygons, and the names a column that the baseline has kept.
    columns = {role: name for role, name in inputs.columns.items() if role != "name"}
    named = [role for role in columns if role != "id"]
    if inputs.for_zones.where:
        named.append("where")
    if named:
        raise ValueError(f"{flag(named[0])} names a column of ZONES; give that table")
    return replace(inputs, columns=columns)


def _with_columns_of(baseline: Zones, zones: Zones, name: str | None) -> Zones:
    """The zones, with the baseline's columns where they have none, such as its districts."""
    order = zones.places_in(baseline)
    columns = {key: values[order] for key, values in baseline.columns.items()} | zones.columns
    if name is not None:
        columns["name"] = column_called(name, zones.ids, columns)
    return zones.replace(columns=columns)


def _bonuses(zones: Zones, before: Model) -> dict[str, Any]:
    """A new table's productivity and amenity, which it must have if the baseline does."""
    lost = [name for name in BONUSES if name not in zones.columns and getattr(before, name).any()]
    if lost:
        raise ValueError(
            f"the baseline has {lost[0]} and ZONES has no such column; leave ZONES out, or use an "
            "edited copy of the baseline's own zones.csv"
        )
    return {name: zones.columns.get(name) for name in BONUSES}


def _has_other_rents(refit: Calibration, saved: Model) -> bool:
    old, new = saved.anchor, refit.model.anchor
    if old is None or new is None:
        return False
    return bool(np.any(new.offset) and not np.any(old.offset))


def _likewise(other: Model, before: Model, after: Model) -> Model:
    """Another fit of the same city, changed as the scenario changes the baseline."""
    moved, old = other.replace(city=after.city), before.replace(city=after.city)
    changes: dict[str, Any] = {}
    for name in NUMBERS:
        if after.arguments[name] != before.arguments[name]:
            was, now = getattr(before, name), getattr(after, name)
            changes[name] = getattr(other, name) * now / was if was else now
    for name in BONUSES:
        was, now, own = (getattr(model, name) for model in (old, after, moved))
        both = np.isfinite(was + now)
        changes[name] = np.add(own, now - np.where(both, was, 0), out=np.array(now), where=both)
    return moved.replace(**changes)
