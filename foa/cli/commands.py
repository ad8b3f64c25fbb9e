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
from ..analysis import calibration, planner
from ..analysis.assumptions import MEANINGS
from ..analysis.marginal import marginal_values
from ..analysis.projects import Project
from ..analysis.reports import TIPPED, amount, label, unit_of
from ..analysis.scenarios import Comparison, compare
from ..analysis.sensitivities import sensitivity
from ..cities import Zones
from ..equilibrium import Equilibrium
from ..files.zones.columns import ROLES
from ..model import NUMBERS, Model
from ..solvers.starts import fit
from .baseline import Baseline, assumptions, distance_record
from .outputs import check_folder, write_results
from .reading import flag, given, given_flows, given_zones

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
    project = Project(arguments.link, arguments.commuting_cost, arguments.more_land)
    if baseline:
        return _scenario(arguments, baseline, project)
    for name in ("link", "commuting_cost", "more_land", "sensitivity"):
        if getattr(arguments, name):
            raise ValueError(f"{flag(name)} needs a --baseline to compare with")
    if arguments.zones is None:
        raise ValueError("ZONES is required, unless a --baseline supplies the zones")
    numbers = given(arguments, *NUMBERS)
    for name in ("t", "tau"):
        if name not in numbers:
            raise ValueError(f"--{name} is required; give it, or take it from a --baseline")
    zones = _with_land(given_zones(arguments), arguments)
    if "firms" in zones.columns:
        _mind_defaults(Path(arguments.zones).parent, numbers)
    model = Model(zones, **numbers | {name: zones.columns.get(name) for name in _BONUSES})
    first = start = arguments.start or ("firms" if "firms" in zones.columns else "uniform")
    if start == "firms":
        if "firms" not in zones.columns:
            raise ValueError(f"{arguments.zones} has no column 'firms'; choose another --start")
        pattern = zones.per_site("the column firms", zones.columns["firms"], negative=False)
        first = fit(model, pattern)
    result = solvers.solve(model, start=first, **given(arguments, "seed", "tol", "max_iter"))
    write_results(arguments.out, result, {"start": start} | distance_record(arguments))
    return _report(arguments, result, _describe(result, start))


def _scenario(arguments: Namespace, baseline: Baseline, project: Project) -> str:
    before, numbers = baseline.equilibrium, given(arguments, *NUMBERS)
    if "t" in numbers and project.commuting_cost is not None:
        raise ValueError("--t and --commuting-cost each set the cost of commuting; give one")
    if arguments.zones is None and (named := given(arguments, *ROLES[1:])):
        raise ValueError(f"{flag(next(iter(named)))} names a column of ZONES; give that table")
    zones = _with_land(baseline.scenario_zones(arguments), arguments)
    bonuses = {name: zones.columns.get(name) for name in _BONUSES if arguments.zones}
    for name, values in bonuses.items():
        if values is None and getattr(before.model, name).any():
            raise ValueError(
                f"the baseline has {name} and ZONES has no such column; leave ZONES out, or use an "
                "edited copy of the baseline's own zones.csv"
            )
    model = project.apply(before.model.replace(city=zones, **numbers, **bonuses))
    asked = [f"the zones of {arguments.zones}"] * bool(arguments.zones)
    if not baseline.own_distances:
        asked.append(f"the distances of {arguments.distance or '--within'}")
    asked += [f"{name} = {value:.9g}" for name, value in numbers.items()] + project.describe(zones)
    del zones  # and its distances, if a link has replaced them
    refit = baseline.fit() if arguments.sensitivity else None
    result = solvers.solve(model, start=before, **given(arguments, "seed", "tol", "max_iter"))
    change = compare(before, result)
    text = [f"Scenario: {'; '.join(asked)}."] * bool(asked) + [change.in_words(), repr(change)]
    ranges = None
    if refit:
        ranges = sensitivity(refit, lambda other: _likewise(other, before.model, model))
        text.append(f"Under other assumptions:\n{ranges}")
    write_results(arguments.out, result, _facts(change) | baseline.record, change, ranges=ranges)
    kept = baseline.own_distances or arguments.distance is None
    source = "the baseline's" if kept and baseline.zones.distance is not None else ""
    return _report(arguments, result, "\n\n".join(text) + "\n", source)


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
    zones = given_zones(arguments)
    assume = assumptions(zones, stated) if stated else None
    flows = None if arguments.flows is None else given_flows(arguments, zones)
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
    facts |= distance_record(arguments)
    write_results(arguments.out, fitted.equilibrium, facts, observed=True)
    return _report(arguments, fitted.equilibrium, fitted)


def values(arguments: Namespace) -> str:
    """``foa values``."""
    baseline = Baseline(arguments.baseline)
    check_folder(arguments, baseline.archive)
    search = given(arguments, "count", "confirm", "longest", "among")
    if search and arguments.speed is None:
        raise ValueError(f"--{next(iter(search))} is for the search for links; give their --speed")
    found, zones = marginal_values(baseline.equilibrium), baseline.zones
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
    facts = {"pairs": pairs} | baseline.record
    write_results(arguments.out, baseline.equilibrium, facts, values=found, links=links)
    return "\n".join([*text, f"written to {arguments.out}"])


def optimum(arguments: Namespace) -> str:
    """``foa optimum``."""
    baseline = Baseline(arguments.baseline)
    check_folder(arguments, baseline.archive)
    best = planner.optimum(baseline.equilibrium)
    facts = _facts(best) | {"subsidy": best.welfare.subsidy} | baseline.record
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


def _with_land(zones: Zones, arguments: Namespace) -> Zones:
    if not zones.has_land:
        raise ValueError(
            f"{arguments.zones} has no column 'land'; add one, name it with --land, or use "
            "foa calibrate to take it from commuting flows"
        )
    return zones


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


def _report(arguments: Namespace, result: Equilibrium, outcome: object, source: str = "") -> str:
    great_circle = getattr(result.model.city, "lonlat", None) is not None
    measure = "great-circle km" if great_circle else "straight lines, in the unit of x and y"
    source = source or arguments.distance or measure
    return f"{outcome}\ndistances  {source}\nwritten to {arguments.out}"
