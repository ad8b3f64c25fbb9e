"""The data of a fit, checked: flows, jobs and residents, and any observed prices."""

from __future__ import annotations

import math
import os
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.checks import Array, Mask
from .._support.squares import sum_over_rows
from .._support.warn import warn
from ..cities import Zones
from ..model import Model

_SAME_TOTAL = 1e-9  # totals that differ by a smaller share than this differ only by rounding


class Flows(NamedTuple):
    """Commuters between zones, and their margins."""

    counts: np.ndarray
    """From each home (row) to each workplace. It may be the user's own array, of any numbers."""
    jobs: Array
    residents: Array


def checked_flows(zones: Zones, flows: Any) -> Flows:
    """Commuters from each home to each workplace, in the order of the zones."""
    if isinstance(flows, str | os.PathLike):
        raise TypeError(f"flows must be an array, not the path {flows!r}; use foa.read_flows on it")
    if hasattr(flows, "reindex") and flows.ndim == 2:  # pandas: match by id, and never by order
        flows = flows.rename(index=str, columns=str)
        unknown = {*flows.index, *flows.columns} - {*zones.ids}
        if unknown:
            label = min(unknown)
            raise ValueError(f"flows has the label {label!r}, which is no zone's id; correct it")
        flows = flows.reindex(index=zones.ids, columns=zones.ids).fillna(0)
    shape = zones.size, zones.size
    usable = type(flows) is np.ndarray and flows.dtype.kind in "iuf" and flows.shape == shape
    counts = flows if usable else check.array("flows", flows, shape)  # spare a large array a copy
    residents, lowest = np.empty(zones.size), np.empty(zones.size)

    def add_up(rows: slice) -> Array:
        some = np.asarray(counts[rows], float)
        residents[rows], lowest[rows] = some.sum(axis=1), some.min(axis=1)
        return some.sum(axis=0)

    with np.errstate(invalid="ignore"):
        jobs = sum_over_rows(add_up, zones.size)
    if not (np.isfinite(residents).all() and (lowest >= 0).all()):
        check.array("flows", counts, negative=False)  # which names the first bad entry
    if not residents.any():
        raise ValueError("flows is zero everywhere; give some commuters")
    return Flows(counts, jobs, residents)


class Totals(NamedTuple):
    """Jobs and residents, with equal totals."""

    jobs: Array
    residents: Array
    rescaled: float
    """The factor by which the jobs were multiplied for that."""


def totals(zones: Zones, flows: Flows | None, rescale: bool) -> Totals:
    """The zones' columns ``jobs`` and ``residents``, or else the margins of the flows."""
    margins = {} if flows is None else {"jobs": flows.jobs, "residents": flows.residents}
    given = margins | zones.columns
    jobs = zones.per_site("jobs", given["jobs"], negative=False)
    residents = zones.per_site("residents", given["residents"], negative=False)
    both = f"jobs total {jobs.sum():.12g} and residents total {residents.sum():.12g}"
    if not (jobs.any() and residents.any()):
        raise ValueError(f"{both}; a city needs some of each")
    equal = math.isclose(jobs.sum(), residents.sum(), rel_tol=_SAME_TOTAL)
    if not (equal or rescale):
        raise ValueError(
            f"{both}, but in a closed city they are equal; correct them, or scale the jobs to "
            "match with rescale=True (--rescale)"
        )
    if flows is not None:
        _mind_direction(flows, jobs, residents)
    factor = float(residents.sum() / jobs.sum())
    return Totals(jobs * factor, residents, rescaled=1.0 if equal else factor)


def _mind_direction(flows: Flows, jobs: Array, residents: Array) -> None:
    def gap(a: Array, b: Array) -> float:
        return np.abs(a / a.sum() - b / b.sum()).sum()

    as_given = gap(jobs, flows.jobs) + gap(residents, flows.residents)
    transposed = gap(jobs, flows.residents) + gap(residents, flows.jobs)
    if transposed < as_given / 2 - 1e-6:
        warn(
            "the flows' rows match the zones' jobs, and their columns the residents; rows should "
            "be homes, so transpose the flows"
        )


def in_use(zones: Zones, jobs: Array, residents: Array, amenity: Any, **numbers: Any) -> Model:
    """A model on the land in use, with the zones that lack jobs or residents barred to them."""
    columns = {name: x for name, x in zones.columns.items() if name != "productivity"}
    land = jobs / numbers.get("L", 1) + residents
    return Model(
        zones.replace(
            land=land,
            weight=land if zones.weight is None else zones.weight,
            columns=columns | {"jobs": jobs, "residents": residents},
        ),
        productivity=np.where(jobs > 0, 0.0, -np.inf),
        amenity=np.where(residents > 0, amenity, -np.inf),
        **numbers,
    )


def prices(zones: Zones, name: str, given: str | ArrayLike, needed: Mask) -> Array:
    """Observed rents or wages, from the column of this name or as given. Others are NaN."""
    if isinstance(given, str):
        column = zones.columns.get(given, zones.columns.get(given.lower()))
        if column is None:
            raise ValueError(
                f"{name} names the column {given!r}, which the zones lack; they have "
                f"{', '.join(zones.columns) or 'no columns'}"
            )
        try:
            values = column.astype(float)
        except ValueError:
            raise ValueError(
                f"{name} names the column {given!r}, which holds text; write each cell as a number "
                "with no unit, or leave it empty"
            ) from None
    elif not np.ndim(given):
        raise TypeError(
            f"{name} must name a column of observed {name}s, or hold one a zone, not {given!r}; "
            "the mean wage and rent belong in foa.Assumptions"
        )
    else:
        values = np.array(given, dtype=float)
        # This checks only the shape, and the order of a pandas column's labels: gaps are allowed.
        zones.per_site(name, given.fillna(0) if hasattr(given, "fillna") else np.isnan(values))
    if (bad := needed & ~((values > 0) & np.isfinite(values))).any():
        raise ValueError(
            f"zone {zones.ids[bad.argmax()]!r} has no observed {name} above zero; give it one, "
            "such as its neighbours'"
        )
    return np.where(values > 0, values, np.nan)


def correlation(predicted: Array, observed: Array, weight: Array) -> float | None:
    """The weighted correlation over the zones that have both, or None if either is flat."""
    known = np.isfinite(predicted + observed) & (weight > 0)
    both = np.stack([predicted[known], observed[known]])
    if known.sum() < 2 or (np.ptp(both, axis=1) <= 1e-9 * np.abs(both).max(axis=1)).any():
        return None
    covariance = np.cov(both, aweights=weight[known])
    return float(covariance[0, 1] / np.sqrt(covariance.diagonal().prod()))
