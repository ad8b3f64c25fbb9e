"""What the commands do. Each returns the text to print."""

from __future__ import annotations

import json
from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

from .. import solvers
from .._support.warn import warn
from ..cities import Zones
from ..equilibrium import Equilibrium
from ..fitting import calibration
from ..fitting.assumptions import MEANINGS
from ..fitting.report import fit_report
from ..fitting.specification import OWN_UNITS
from ..model import NUMBERS, Model
from ..policy import planner
from ..solvers.starts import fit
from .answers import TERMS, Answer, Terms
from .baseline import Baseline, DistanceRecord, assumptions
from .explore import explore
from .inputs import BONUSES, FlowOptions, Inputs, accounts, flag, given
from .outputs import Outputs
from .scenario import scenario
from .values import values

_CHANGES = ("link", "line", "commuting_cost", "more_land", "more_productivity", "more_amenity")
_FOR_A_SCENARIO = (*_CHANGES, "sensitivity", *TERMS)


def solve(arguments: Namespace) -> str:
    """``foa solve``."""
    if arguments.baseline is not None:
        return scenario(arguments)
    outputs, inputs = Outputs(arguments), Inputs.of(arguments)
    asked = [name for name, value in given(arguments, *_FOR_A_SCENARIO).items() if value != []]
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
    inputs.require_land(zones)
    outputs.check(zones)
    if "firms" in zones.columns:
        _mind_defaults(Path(arguments.zones).parent, numbers)
    model = Model(zones, **numbers | {name: zones.columns.get(name) for name in BONUSES})
    start = arguments.start or ("firms" if "firms" in zones.columns else "uniform")
    first: Any = start  # what the solver takes: that word, or the firms themselves
    if start == "firms":
        if "firms" not in zones.columns:
            raise ValueError(f"{arguments.zones} has no column 'firms'; choose another --start")
        pattern = zones.per_site("the column firms", zones.columns["firms"], negative=False)
        first = fit(model, pattern)
    result = solvers.solve(model, start=first, **given(arguments, "seed", "tol", "max_iter"))
    outputs.write(result, {"start": start} | DistanceRecord.of(inputs).facts())
    return _report(_describe(result, start), result, read, inputs, outputs)


def calibrate(arguments: Namespace) -> str:
    """``foa calibrate``."""
    outputs, terms = Outputs(arguments), Terms.of(arguments, {})
    if arguments.flows is None and arguments.t is None and arguments.decay is None:
        raise ValueError("--flows is required, unless --decay or --t is given")
    stated, own = given(arguments, *MEANINGS), given(arguments, *OWN_UNITS)
    if stated and own:
        one, other = (flag(next(iter(names))) for names in (own, stated))
        raise ValueError(f"{one} is in the model's own units, and does not mix with {other}")
    if own and terms.time:
        raise ValueError(
            f"--minutes values time as a share of the wage, and a fit with {flag(next(iter(own)))} "
            "has none; leave out one of them"
        )
    inputs, flows = Inputs.of(arguments), None
    with accounts() as read:
        zones = inputs.read_zones()
        outputs.check(zones)
        assume = assumptions(zones, stated) if stated else None
        if arguments.flows is not None:
            flows = inputs.read_flows(arguments.flows, FlowOptions.of(arguments), zones)
    options = given(arguments, *NUMBERS, "rescale", "rent")
    fitted = calibration.calibrate(
        zones, flows, assume=assume, wage=arguments.wage_column, **options
    )
    del flows
    terms.check(fitted.equilibrium)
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
    facts |= terms.facts() | DistanceRecord.of(inputs).facts()
    outputs.write(fitted.equilibrium, facts, observed=True)
    return _report(fit_report(fitted, terms.minutes), fitted.equilibrium, read, inputs, outputs)


def optimum(arguments: Namespace) -> str:
    """``foa optimum``."""
    baseline = Baseline(arguments.baseline)
    outputs, terms = Outputs(arguments, baseline.archive), Terms.of(arguments, baseline.summary)
    outputs.check(baseline.zones)
    terms.check(baseline.equilibrium)
    best = planner.optimum(baseline.equilibrium)
    answer = Answer.of(best, terms)
    facts = answer.facts() | {"subsidy": best.welfare.subsidy}
    outputs.write(best.scenario, facts | terms.facts() | baseline.record.facts(), best)
    parts = [answer.words, answer.table, outputs.districts(best), outputs.written]
    return "\n\n".join(filter(None, parts))


COMMANDS = {
    "solve": solve,
    "calibrate": calibrate,
    "values": values,
    "optimum": optimum,
    "explore": explore,
}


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


def _report(text: str, city: Equilibrium, read: list[str], inputs: Inputs, outputs: Outputs) -> str:
    zones = city.model.city
    assert isinstance(zones, Zones)
    lines = [text, *(f"read       {account}" for account in read)]
    lines.append(f"distances  {inputs.source_of_distances(zones)}")
    if districts := outputs.districts(city):
        lines.append(f"\n{districts}\n")
    return "\n".join([*lines, outputs.written])
