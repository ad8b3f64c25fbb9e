"""What the commands do. Each returns the text to print."""

from __future__ import annotations

import json
from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .. import solvers
from .._support.warn import warn
from ..cities import Zones
from ..equilibrium import Equilibrium
from ..fitting import calibration
from ..fitting.assumptions import MEANINGS
from ..model import NUMBERS, Model
from ..policy import planner
from ..policy.marginal import marginal_values
from ..policy.projects import Project
from ..policy.reports import TIPPED
from ..policy.scenarios import Comparison, compare
from ..policy.sensitivities import sensitivity
from ..solvers.starts import fit
from ..words import amount, label, unit_of
from .baseline import Baseline, DistanceRecord, assumptions
from .inputs import FlowOptions, Inputs, accounts, flag, given
from .outputs import check_folder, write_results
from .places import scenario_places

_BONUSES = ("productivity", "amenity")
_OWN_UNITS = ("tau", "agglomeration", "theta_h", "theta_f")
_LINKS = """
The best new links, before their cost:
{}
A link's distance replaces the one before. Its estimate is at today's prices,
and its gain is by a full solve."""


def solve(arguments: Namespace) -> str:
    """``foa solve``."""
    baseline = None if arguments.baseline is None else Baseline(arguments.baseline)
    check_folder(arguments, baseline.archive if baseline else None)
    project = Project(arguments.link, arguments.commuting_cost, arguments.more_land, arguments.line)
    inputs = Inputs.of(arguments)
    if baseline:
        return _scenario(arguments, inputs, baseline, project)
    changes = ("link", "line", "commuting_cost", "more_land", "sensitivity")
    asked = [name for name in changes if getattr(arguments, name)]
    if asked:
        raise ValueError(f"{flag(asked[0])} needs a --baseline to compare with")
    if inputs.zones is None:
        raise ValueError("ZONES is required, unless a --baseline supplies the zones")
    numbers = given(arguments, *NUMBERS)
    lacking = [name for name in ("t", "tau") if name not in numbers]
    if lacking:
        raise ValueError(f"--{lacking[0]} is required; give it, or take it from a --baseline")
    with accounts() as read:
        zones = inputs.read_zones()
    _require_land(zones, inputs)
    if "firms" in zones.columns:
        _mind_defaults(Path(arguments.zones).parent, numbers)
    model = Model(zones, **numbers | {name: zones.columns.get(name) for name in _BONUSES})
    start = arguments.start or ("firms" if "firms" in zones.columns else "uniform")
    first: Any = start  # what the solver takes: that word, or the firms themselves
    if start == "firms":
        if "firms" not in zones.columns:
            raise ValueError(f"{arguments.zones} has no column 'firms'; choose another --start")
        pattern = zones.per_site("the column firms", zones.columns["firms"], negative=False)
        first = fit(model, pattern)
    result = solvers.solve(model, start=first, **given(arguments, "seed", "tol", "max_iter"))
    write_results(arguments.out, result, {"start": start} | DistanceRecord.of(inputs).facts())
    return _report(_describe(result, start), read, _source(inputs, zones), arguments.out)


def _scenario(arguments: Namespace, inputs: Inputs, baseline: Baseline, project: Project) -> str:
    before, numbers = baseline.equilibrium, given(arguments, *NUMBERS)
    if "t" in numbers and project.commuting_cost is not None:
        raise ValueError("--t and --commuting-cost each set the cost of commuting; give one")
    if inputs.zones is None:
        _refuse_columns(inputs)
    zones, record, distances_changed = scenario_places(baseline, inputs)
    _require_land(zones, inputs)
    bonuses = {} if inputs.zones is None else _bonuses(zones, before.model)
    model = project.apply(before.model.replace(city=zones, **numbers, **bonuses))
    asked = []
    if inputs.zones:
        asked.append(f"the zones of {inputs.zones}")
    if distances_changed:
        asked.append(f"the distances of {inputs.distance or '--within'}")
    asked += [f"{name} = {value:.9g}" for name, value in numbers.items()] + project.describe(zones)
    source = _source(inputs, zones)
    if baseline.zones.distance is not None and not (distances_changed and inputs.distance):
        source = "the baseline's"
    del zones  # and its distances, if a link has replaced them
    refit = baseline.fit() if arguments.sensitivity else None
    result = solvers.solve(model, start=before, **given(arguments, "seed", "tol", "max_iter"))
    change = compare(before, result)
    text = [change.in_words(), repr(change)]
    if asked:
        text.insert(0, f"Scenario: {'; '.join(asked)}.")
    ranges = None
    if refit:
        ranges = sensitivity(refit, lambda other: _likewise(other, before.model, model))
        text.append(f"Under other assumptions:\n{ranges}")
    write_results(arguments.out, result, _facts(change) | record.facts(), change, ranges=ranges)
    return _report("\n\n".join(text) + "\n", [], source, arguments.out)


def _refuse_columns(inputs: Inputs) -> None:
    """Refuse the options that would apply only to a table of zones."""
    named = [role for role in inputs.columns if role != "id"]  # which may be that of --polygons
    if inputs.for_zones.where:
        named.append("where")
    if named:
        raise ValueError(f"{flag(named[0])} names a column of ZONES; give that table")


def _bonuses(zones: Zones, before: Model) -> dict[str, Any]:
    """A new table's productivity and amenity, which it must have if the baseline does."""
    lost = [name for name in _BONUSES if name not in zones.columns and getattr(before, name).any()]
    if lost:
        raise ValueError(
            f"the baseline has {lost[0]} and ZONES has no such column; leave ZONES out, or use an "
            "edited copy of the baseline's own zones.csv"
        )
    return {name: zones.columns.get(name) for name in _BONUSES}


def _likewise(other: Model, before: Model, after: Model) -> Model:
    """Another fit of the same city, changed as the scenario changes the baseline."""
    moved, old = other.replace(city=after.city), before.replace(city=after.city)
    changes: dict[str, Any] = {}
    for name in NUMBERS:
        if after.arguments[name] != before.arguments[name]:
            was, now = getattr(before, name), getattr(after, name)
            changes[name] = getattr(other, name) * now / was if was else now
    for name in _BONUSES:
        was, now, own = (getattr(model, name) for model in (old, after, moved))
        both = np.isfinite(was + now)
        changes[name] = np.add(own, now - np.where(both, was, 0), out=np.array(now), where=both)
    return moved.replace(**changes)


def calibrate(arguments: Namespace) -> str:
    """``foa calibrate``."""
    check_folder(arguments)
    if arguments.flows is None and arguments.t is None and arguments.decay is None:
        raise ValueError("--flows is required, unless --decay or --t is given")
    stated, own = given(arguments, *MEANINGS), given(arguments, *_OWN_UNITS)
    if stated and own:
        one, other = (flag(next(iter(names))) for names in (own, stated))
        raise ValueError(f"{one} is in the model's own units, and does not mix with {other}")
    inputs, flows = Inputs.of(arguments), None
    with accounts() as read:
        zones = inputs.read_zones()
        assume = assumptions(zones, stated) if stated else None
        if arguments.flows is not None:
            flows = inputs.read_flows(arguments.flows, FlowOptions.of(arguments), zones)
    options = given(arguments, *NUMBERS, "rescale", "rent")
    fitted = calibration.calibrate(
        zones, flows, assume=assume, wage=arguments.wage_column, **options
    )
    del flows
    facts = {
        "assumed": ", ".join(fitted.assumptions),
        "assumptions": fitted.assumptions | stated,
        "rent_column": arguments.rent,
        **{
            name: getattr(fitted, name)
            for name in ("observed_mean_commute", "common_part", "standard_error", "rescaled")
        },
        **{f"{name}_correlation": value for name, value in fitted.correlations.items()},
    }
    facts |= DistanceRecord.of(inputs).facts()
    write_results(arguments.out, fitted.equilibrium, facts, observed=True)
    return _report(fitted, read, _source(inputs, zones), arguments.out)


def values(arguments: Namespace) -> str:
    """``foa values``."""
    baseline = Baseline(arguments.baseline)
    check_folder(arguments, baseline.archive)
    search = given(arguments, "count", "confirm", "longest", "among")
    if search and arguments.speed is None:
        raise ValueError(f"--{next(iter(search))} is for the search for links; give their --speed")
    found, zones = marginal_values(baseline.equilibrium), baseline.zones
    if arguments.among:
        search["among"] = [zones.ids[site] for site in zones.select(*arguments.among)]
    text, pairs = [repr(found)], []
    for a, b in arguments.pair:
        whole, usual = found.pair(a, b), found.pair(a, b, conventional=True)
        pairs.append({"a": a, "b": b, "value": whole, "conventional": usual})
        ends = " and ".join(label(zones, zones.index(end)) for end in (a, b))
        text.append(
            f"One unit less distance between {ends} is worth {amount(whole)}; a conventional "
            f"appraisal counts {amount(usual)}."
        )
    links = None if arguments.speed is None else found.links(arguments.speed, **search)
    if links is not None:
        named = {end: [label(zones, zones.index(id)) for id in links[end]] for end in "ab"}
        listed = links.assign(**named).to_string(index=False, na_rep="", float_format=amount)
        none = "No link at this speed is quicker than today's route."
        text.append(_LINKS.format(listed) if len(links) else none)
    text.append(f"\nValues are in {unit_of(baseline.equilibrium)}.")
    facts = {"pairs": pairs} | baseline.record.facts()
    write_results(arguments.out, baseline.equilibrium, facts, values=found, links=links)
    return "\n".join([*text, f"written to {arguments.out}"])


def optimum(arguments: Namespace) -> str:
    """``foa optimum``."""
    baseline = Baseline(arguments.baseline)
    check_folder(arguments, baseline.archive)
    best = planner.optimum(baseline.equilibrium)
    facts = _facts(best) | {"subsidy": best.welfare.subsidy} | baseline.record.facts()
    write_results(arguments.out, best.scenario, facts, best)
    return f"{best.in_words()}\n\n{best}\nwritten to {arguments.out}"


COMMANDS = {"solve": solve, "calibrate": calibrate, "values": values, "optimum": optimum}


def _facts(change: Comparison) -> dict[str, Any]:
    if change.tipped and change.baseline.stable:  # an unstable one has had its warning
        warn(TIPPED)
    gains = ("households", "landlords", "total", "conventional")
    return {
        "start": "baseline",
        "mean_commute_change": change.mean_commute,
        "surplus_change": change.surplus,
        **{f"{name}_gain": getattr(change.welfare, name) for name in gains},
        **{f"gain_{x}": getattr(change.welfare, x) for x in ("per_worker", "share_of_wage")},
        "tipped": change.tipped,
    }


def _require_land(zones: Zones, inputs: Inputs) -> None:
    if not zones.has_land:
        raise ValueError(
            f"{inputs.zones} has no column 'land'; add one, name it with --land, or use "
            "foa calibrate to take it from commuting flows"
        )


def _mind_defaults(folder: Path, numbers: dict[str, Any]) -> None:
    """Warn if the table is an earlier output, made with a parameter that is now left at 1."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        earlier = json.loads((folder / "summary.json").read_bytes())
        for name in ("agglomeration", "L", "theta_h", "theta_f"):
            if name not in numbers and earlier[name] != 1:
                warn(
                    f"this table was made with {name} = {earlier[name]:g}, and this run uses 1; "
                    f"give {flag(name)}, or --baseline {folder}"
                )


def _describe(result: Equilibrium, start: str) -> str:
    model = result.model
    numbers = (f"{name} = {getattr(model, name):g}" for name in NUMBERS if name not in ("M", "N"))
    return (
        f"city       {model.city.size:,} zones, {model.M:,.9g} firms, {model.N:,.9g} households\n"
        f"model      {', '.join(numbers)}\n"
        f"start      {start}\n"
        f"result     potential {result.potential:.9g}, mean commute {result.mean_commute:.6g}\n"
        f"stability  amplification {result.amplification:.3g}, stable"
    )


def _source(inputs: Inputs, zones: Zones) -> str:
    """Where the distances are from."""
    if inputs.distance:
        return inputs.distance
    return "straight lines, in the unit of x and y" if zones.lonlat is None else "great-circle km"


def _report(outcome: object, read: list[str], distances: str, out: str) -> str:
    lines = [str(outcome), *(f"read       {account}" for account in read)]
    return "\n".join([*lines, f"distances  {distances}", f"written to {out}"])
