"""``foa values``: what one more unit of anything is worth, and the best new links."""

from __future__ import annotations

from argparse import Namespace
from typing import TYPE_CHECKING, Any

from ..cities import Zones
from ..policy.marginal import MarginalValues, marginal_values
from ..policy.reports import MOSTLY_ASSUMED
from ..policy.trips_report import speed_in_words
from ..words import amount, label, percent, time_is_valued, unit_of
from .answers import Terms
from .baseline import Baseline
from .inputs import given
from .outputs import Outputs

if TYPE_CHECKING:
    from pandas import DataFrame

_DRAWN = 3  # of the best links
_LEGEND = (
    "A link's distance replaces the one before. An estimate is at today's prices, and a gain is "
    "by a full solve."
)
# Short enough for a table of 100 columns.
_HEADINGS = {"appraised_estimate": "estimate", "appraised": "gain", "gain": "model's gain"}


def values(arguments: Namespace) -> str:
    """Find them, write them, and return the text to print."""
    baseline = Baseline(arguments.baseline)
    outputs, terms = Outputs(arguments, baseline.archive), Terms.of(arguments, baseline.summary)
    city, zones = baseline.equilibrium, baseline.zones
    terms.check(city)
    search = given(arguments, "count", "confirm", "longest", "among")
    if search and arguments.speed is None:
        raise ValueError(f"--{next(iter(search))} is for the search for links; give their --speed")
    if arguments.among:
        search["among"] = [zones.ids[site] for site in zones.select(*arguments.among)]

    found = marginal_values(city)
    pairs = [_pair(found, a, b, terms) for a, b in arguments.pair]
    parts, links, routes = ["\n".join(_pair_in_words(zones, pair) for pair in pairs)], None, []
    if arguments.speed is not None:
        links = found.links(arguments.speed, **search, **terms.time)
        speed = speed_in_words(zones, arguments.speed, terms.minutes)
        parts.append(f"{_links_in_words(zones, links)}\n{speed}")
        routes = [zones.select(a, b).tolist() for a, b in links[["a", "b"]].head(_DRAWN).to_numpy()]
    notes = [f"Values are in {unit_of(city)}."]
    if city.model.anchor and (pairs or links is not None):
        notes.append(time_is_valued(city.model, terms.minutes))
        if terms.time:
            notes.append(f"Appraised values use {percent(terms.time['value_of_time'])}.")
    facts = {"pairs": pairs} | terms.facts() | baseline.record.facts()
    outputs.write(city, facts, values=found, links=links, routes=routes)
    return "\n\n".join(filter(None, [*parts, repr(found), " ".join(notes), outputs.written]))


def _pair(found: MarginalValues, a: str, b: str, terms: Terms) -> dict[str, Any]:
    """For ``summary.json``."""
    pair = {"a": a, "b": b, "value": found.pair(a, b)}
    pair["conventional"] = found.pair(a, b, conventional=True)
    if terms.time:
        pair["appraised"] = found.pair(a, b, **terms.time)
        pair["appraised_commuting"] = found.pair(a, b, conventional=True, **terms.time)
    return pair


def _pair_in_words(zones: Zones, pair: dict[str, Any]) -> str:
    ends = " and ".join(label(zones, zones.index(pair[end])) for end in "ab")
    subject = f"One unit less distance between {ends} is worth"
    if "appraised" not in pair:
        return (
            f"{subject} {amount(pair['value'])}, of which today's commuters save "
            f"{amount(pair['conventional'])}."
        )
    return (
        f"{subject} {amount(pair['appraised'])} as appraised, of which today's commuters save "
        f"{amount(pair['appraised_commuting'])}. The model's own valuation is "
        f"{amount(pair['value'])}."
    )


def _links_in_words(zones: Zones, links: DataFrame) -> str:
    if not len(links):
        return "No link at this speed is quicker than today's route."
    named = {end: [label(zones, zones.index(id)) for id in links[end]] for end in "ab"}
    table, title = links.assign(**named), "The best new links, before their cost:"
    notes = [_LEGEND]
    if "appraised" in links:
        table = table.drop(columns=["estimate", "wider_benefit"]).rename(columns=_HEADINGS)
        title = "The best new links as appraised, before their cost:"
        notes += _wider_benefit(links)
    return "\n".join([title, table.to_string(index=False, na_rep="", float_format=amount), *notes])


def _wider_benefit(links: DataFrame) -> list[str]:
    solved = links[links.appraised > 0]
    if solved.empty:
        return []
    shares = solved.wider_benefit / solved.appraised
    text = f"Of each gain, contact between firms makes up {', '.join(map(percent, shares))}."
    return [f"{text} {MOSTLY_ASSUMED}" if shares.max() > 0.5 else text]
