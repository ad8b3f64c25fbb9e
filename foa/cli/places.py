"""A scenario's zones and distances: those that it names, and the baseline's for the rest."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._support.squares import row_blocks
from .._support.warn import warn
from ..cities import Zones
from ..policy.commutes import rows_in_order
from ..policy.scenarios import matching
from .baseline import Baseline, DistanceRecord
from .inputs import DistanceOptions, Inputs, flag


class Places(NamedTuple):
    """A scenario's zones, and where their distances are from."""

    zones: Zones
    record: DistanceRecord
    distances_changed: bool


def scenario_places(baseline: Baseline, asked: Inputs) -> Places:
    """The zones that the command names, with the baseline's for whatever it leaves out."""
    before, new = baseline.zones, DistanceRecord.of(asked)
    inputs = replace(asked, zones=asked.zones or str(baseline.folder / "zones.csv"))
    same_file = new.sha256 == baseline.record.sha256
    nothing_new = asked.for_distance.set.items() <= baseline.record.known_options.set.items()
    if nothing_new and (same_file or asked.distance is None):
        inputs = replace(inputs, distance=None, for_distance=DistanceOptions())

    if inputs.distance is not None:
        places = _with_a_distance_file(baseline, inputs, new, same_file)
    elif asked.zones or inputs.for_zones.polygons or inputs.for_distance.set:
        zones = inputs.read_zones(distances_of=None if before.distance is None else before)
        places = Places(zones, baseline.record, inputs.for_distance.within is not None)
    else:
        return Places(before, baseline.record, distances_changed=False)

    zones = places.zones
    order = matching(before, zones)
    if before.polygons and not zones.polygons and zones.has_coordinates:
        zones = zones.replace(polygons=[before.polygons[place] for place in order])
    if asked.zones is None:  # the folder's table was read only to place the other files
        if zones.ids != before.ids:
            raise ValueError(f"{inputs.zones} was reordered; give it as ZONES")
        read = {name: getattr(zones, name) for name in ("distance", "polygons", "xy", "lonlat")}
        zones = zones.replace(**before.arguments | read)
    return places._replace(zones=zones)


def _with_a_distance_file(
    baseline: Baseline, inputs: Inputs, new: DistanceRecord, same_file: bool
) -> Places:
    """The file may be the baseline's, saved again or edited, or quite another."""
    before, remembered = baseline.zones, baseline.record.known_options
    in_full = replace(inputs, for_distance=replace(remembered, **inputs.for_distance.set))
    if same_file or in_full == inputs:
        inputs, zones = in_full, in_full.read_zones()
    else:
        inputs, zones = _read_another_file(before, inputs, in_full)
    # An output of format version 1 does not say how its distances were read.
    is_unrecorded = baseline.record.options is None and before.distance is not None
    if is_unrecorded and not inputs.for_distance.set and _could_be_read_as(before, zones):
        zones = replace(inputs, distance=None).read_zones(distances_of=before)
    if _shared(before, zones) == 1:
        return Places(zones, baseline.record, distances_changed=False)
    return Places(zones, DistanceRecord(new.sha256, inputs.for_distance), distances_changed=True)


def _read_another_file(before: Zones, asked: Inputs, in_full: Inputs) -> tuple[Inputs, Zones]:
    """The options that suit a file, and the zones that they give.

    The baseline's options all hold if they leave most distances as they were.
    """
    zones = _trial(in_full)
    if zones is not None and _shared(before, zones) > 0.5:
        return in_full, zones
    can_be_read_in_full = zones is not None
    del zones
    # One new link can change most paths. A network is then still the baseline's kind of network.
    is_that_network = in_full.for_distance.network and (
        asked.for_distance.network or _trial(asked) is None
    )
    if can_be_read_in_full and is_that_network:
        inputs, outcome = in_full, f"so {asked.distance} was too"
    else:
        inputs, outcome = asked, f"and {asked.distance} without"
    forgotten = [
        flag(f"no_{name}" if value is False else name)
        for name, value in in_full.for_distance.set.items()
        if name not in asked.for_distance.set
    ]
    warn(f"the baseline's distances were read with {', '.join(forgotten)}, {outcome}")
    return inputs, inputs.read_zones()


def _trial(inputs: Inputs) -> Zones | None:
    """The zones, if they can be read with these options."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return inputs.read_zones()
        except ValueError:
            return None


def _could_be_read_as(before: Zones, zones: Zones) -> bool:
    """Whether transposing, or reading a placeholder as no route, would give the same distances."""
    return any(
        _shared(before, zones, turned=turned, placeholders=True) == 1 for turned in (False, True)
    )


def _shared(
    before: Zones, zones: Zones, *, turned: bool = False, placeholders: bool = False
) -> float:
    """The share of pairs whose distance in these zones is what it was before."""
    assert zones.distance is not None
    order = matching(before, zones)
    T = zones.distance.T if turned else zones.distance
    top, count = T.max(), 0
    for rows in row_blocks(zones.size):
        old = rows_in_order(before, order, rows)
        same = np.isclose(T[rows], old, rtol=1e-12, atol=0)
        if placeholders:
            same |= np.isinf(old) & ((T[rows] == top) | (T[rows] == 0))
        count += int(same.sum())
    return count / T.size
