"""Putting the page together."""

from __future__ import annotations

import json
from collections.abc import Mapping
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.progress import bar
from ..cities import Zones
from ..economics.time_value import STANDARD
from ..equilibrium import QUANTITIES, Equilibrium, require_solved
from ..files.paths import FilePath
from ..files.results.atomic import atomic
from ..fitting.calibration import Calibration
from ..policy.appraisal import time_value
from ..policy.scenarios import Comparison
from . import preview
from .geometry import densities, geometry
from .results import Scenario, columns_of, terms_of

# The scripts of each folder, in the order in which they need each other.
_SOLVER = "distances kernels anderson city gains worker"
_VIEW = "words layers scale map gestures table finder card project code answer preview main"


def explore(
    result: Equilibrium | Comparison | Calibration,
    path: FilePath,
    minutes: float | None = None,
    value_of_time: float = STANDARD,
    *,
    title: str | None = None,
) -> None:
    """Write one web page that maps a result on zones. It opens from disk, with no network.

    On a fit under :class:`Assumptions` of up to 2,500 zones, its reader can also draw a railway or
    add floor space, see who gains, and copy the Python for that project. The page then holds the
    whole model and its distances, so send it only to those who may see them.

    Parameters
    ----------
    result : Equilibrium, Comparison or Calibration
        On :class:`Zones`. A comparison shows its changes and gains too, and projects are added to
        its scenario.
    path : str or path
        The file to write, whose name ends in ``.html``.
    minutes, value_of_time : float, optional
        As in :func:`appraise`. Without ``minutes``, gains are at the model's own value of time.
    title : str, optional
        The page's heading. By default it is the file's name.
    """
    scenario = None
    if isinstance(result, Comparison):
        eq, name, scenario = result.scenario, "change.scenario", Scenario.of(result)
    elif isinstance(result, Calibration):
        eq, name = result.equilibrium, "fit.equilibrium"
    else:
        check.instance("result", result, Equilibrium, "an equilibrium, a comparison or a fit")
        eq, name = result, "eq"
    write_page(
        path,
        eq,
        origin={"python": name},
        scenario=scenario,
        minutes=minutes,
        value_of_time=value_of_time,
        title=title,
    )


def write_page(
    path: FilePath,
    eq: Equilibrium,
    *,
    origin: Mapping[str, str],
    scenario: Scenario | None,
    minutes: float | None,
    value_of_time: float,
    title: str | None,
    values: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Write the page, whole or not at all.

    ``origin`` is what the copied code starts from: a ``folder``, or a name in ``python``.
    ``values`` are marginal values, to map beside the city's own results.
    """
    require_solved("result", eq)
    model, zones = eq.model, eq.model.city
    if not isinstance(zones, Zones):
        raise TypeError(f"the page maps Zones, not a {type(zones).__name__}; use .plot() for that")
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"a browser needs the page's name to end in .html, unlike {str(path)!r}")
    time = None if minutes is None else time_value(model, minutes, value_of_time)
    with bar(None, f"writing {path}"):
        obstacle = preview.obstacle(eq)
        own = {name: getattr(eq, name) for name in QUANTITIES} | {"land": zones.land}
        data = {
            "ids": zones.ids,
            "names": _names(zones),
            "geometry": geometry(zones),
            "columns": columns_of({**own, **densities(eq), **(values or {})}),
            "scenario": None if scenario is None else scenario.as_json(time),
            "wage": None if model.anchor is None else model.anchor.wage,
            "time": terms_of(time),
            "origin": origin,
            "obstacle": obstacle,
            "model": None if obstacle else preview.model_of(eq),
            "pace": None if obstacle else preview.pace(zones),
        }
        page = Template(_asset("page.html")).substitute(
            title=escape(Path(path).stem if title is None else str(title)),
            style=_asset("page.css"),
            data=_inert(data),
            distances="" if obstacle else preview.packed(zones.distances()),
            solver=_script("solver", _SOLVER),
            view=_script("view", _VIEW),
        )
        with atomic(path) as file:
            file.write(page.encode(errors="replace"))


def _names(zones: Zones) -> list[str] | None:
    names = zones.columns.get("name")
    if names is None:
        return None
    return [name if isinstance(name, str) else f"{name:.15g}" for name in names.tolist()]


def _inert(data: dict[str, Any]) -> str:
    """JSON that cannot end its ``<script>`` element, whatever its text holds."""
    return json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")


def _script(folder: str, names: str) -> str:
    parts = [_asset(f"{folder}/{name}.js") for name in names.split()]
    return "\n".join(['"use strict";', "const foa = {};", *parts])


def _asset(name: str) -> str:
    return files("foa.page").joinpath(name).read_text(encoding="utf-8")
