"""The folder that a command writes."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._support.progress import bar
from ..cities import Zones
from ..equilibrium import Equilibrium
from ..files.results.archive import write
from ..files.results.atomic import together
from ..files.results.flows import FlowsFile
from ..files.results.frames import csv_bytes
from ..files.results.geopackage import geopackage_bytes
from ..model import NUMBERS
from ..policy.districts import by_district, district_report, districts_of
from ..policy.marginal import MarginalValues
from ..policy.scenarios import Comparison
from ..policy.sensitivities import Sensitivity
from ..words import rent_premium
from .inputs import given
from .pictures import draw_maps, draw_ranges

if TYPE_CHECKING:
    from pandas import DataFrame

ARCHIVE = "equilibrium.npz"
_MAP = "equilibrium.gpkg"
_ALWAYS = ("zones.csv", "summary.json", "map.png", ARCHIVE)
_EXTRAS = ("best_links.csv", "districts.csv", "sensitivity.csv", "sensitivity.png")
_ALL = (*_ALWAYS, _MAP, *_EXTRAS)


class Outputs:
    """What a command is to write. Whatever could not be written is refused before the work."""

    def __init__(self, arguments: Namespace, baseline: Path | None = None) -> None:
        self._folder: str = arguments.out
        self._by: str | None = getattr(arguments, "by", None)
        self._flows_path: str | None = getattr(arguments, "write_flows", None)
        self._flows: FlowsFile | None = None
        check_folder(arguments, baseline)

    def check(self, zones: Zones) -> None:
        """Refuse what these zones do not allow."""
        if self._by is not None:
            districts_of(zones, self._by)
        if self._flows_path is not None:
            self._flows = FlowsFile(self._flows_path, zones)

    def districts(self, result: Equilibrium | Comparison, *, shares: bool = False) -> str:
        """The report by district, or nothing if none was asked for."""
        return "" if self._by is None else district_report(result, self._by, shares=shares)

    @property
    def written(self) -> str:
        """A report's last line."""
        flows = "" if self._flows is None else f", and the flows to {self._flows_path}"
        return f"written to {self._folder}{flows}"

    def write(
        self,
        result: Equilibrium,
        facts: dict[str, Any],
        change: Comparison | None = None,
        *,
        observed: bool = False,
        values: MarginalValues | None = None,
        links: DataFrame | None = None,
        ranges: Sensitivity | None = None,
        routes: Sequence[Sequence[int]] = (),
    ) -> None:
        """Write every file, and only then put them in place. ``routes`` are drawn on the maps."""
        folder = self._folder
        with bar(None, f"writing {folder}"):
            table = _table(result, change, values, observed=observed)
            extras = {} if links is None else {"best_links.csv": csv_bytes(links)}
            if self._by is not None:
                extras["districts.csv"] = csv_bytes(by_district(change or result, self._by))
            if ranges:
                extras["sensitivity.csv"] = csv_bytes(ranges.table())
                extras["sensitivity.png"] = draw_ranges(ranges)
            summary = _summary(result) | {"extra_files": list(extras)} | facts
            if outlines := geopackage_bytes(result.model.city, table):
                extras[_MAP] = outlines
            paths = [Path(folder, name) for name in (*_ALWAYS, *extras)]
            if self._flows:
                paths.append(self._flows.path)
            # An earlier run's files must not pass for this one's.
            stale = [Path(folder, name) for name in (_MAP, *_earlier(folder)) if name not in extras]
            with together(paths, remove=stale) as (zones, report, picture, saved, *others):
                zones.write(csv_bytes(table))
                report.write(json.dumps(summary, indent=2, allow_nan=False).encode() + b"\n")
                draw_maps(picture, result, change, values, routes)
                write(result, saved)
                if self._flows:
                    self._flows.write(result, others.pop())
                for file, content in zip(others, extras.values(), strict=True):
                    file.write(content)


def check_folder(arguments: Namespace, baseline: Path | None = None) -> None:
    """Refuse, before any work is done, an ``--out`` that cannot be made or would lose an input."""
    folder, out = arguments.out, Path(arguments.out).expanduser()
    nearest = _nearest(out)
    if not folder or not nearest.is_dir():
        culprit = str(nearest) if folder else ""
        raise ValueError(f"--out must be a folder, and {culprit!r} is not one")
    inputs = given(arguments, "zones", "distance", "polygons", "flows", "crosswalk")
    if baseline:
        inputs["baseline"] = baseline
    for name in inputs.values():
        path = Path(name).expanduser()
        path.stat()  # a missing file is reported now
        if any((out / x).exists() and path.samefile(out / x) for x in _ALL):
            raise ValueError(f"the results would replace the input {name}; choose another --out")
    # With no ZONES to compare it with, this may be the table that the baseline was made from.
    if "zones" not in inputs and (out / "zones.csv").exists() and not (out / ARCHIVE).exists():
        raise ValueError(
            f"the results would replace {out / 'zones.csv'}, which is no earlier run's; choose "
            "another --out"
        )
    if flows := getattr(arguments, "write_flows", None):
        folders = [out, baseline.parent] if baseline else [out]
        results = [each / name for each in folders for name in _ALL]
        _check_flows(flows, [out, *results, *map(Path, inputs.values())])


def _check_flows(name: str, others: list[Path]) -> None:
    path = Path(name).expanduser()
    if path.is_dir() or not _nearest(path.parent).is_dir():
        raise ValueError(f"--write-flows must be a file in a folder, and {name!r} cannot be one")
    for other in (each.expanduser() for each in others):
        both_exist = path.exists() and other.exists()
        if path.samefile(other) if both_exist else path.resolve() == other.resolve():
            raise ValueError(f"the flows would replace {other}; choose another --write-flows")


def _nearest(path: Path) -> Path:
    """The path if it exists, or else the first above it that does."""
    return next(each for each in (path, *path.absolute().parents) if each.exists())


def _table(
    result: Equilibrium, change: Comparison | None, values: MarginalValues | None, *, observed: bool
) -> DataFrame:
    model = result.model
    table = (change or result).table()
    if observed and isinstance(model.city, Zones):  # the data, not their reproduction to rounding
        table = table.assign(**{name: model.city.columns[name] for name in ("residents", "jobs")})
    for name in ("productivity", "amenity"):
        if model.arguments[name] is not None:
            table[name] = getattr(model, name)
    if model.city.weight is not None:
        table["logit_weight"] = model.city.weight
    if model.anchor:
        table["rent_premium"] = rent_premium(result)
    if values:
        table = table.join(values.table().filter(like="_value"))
    return table


def _summary(result: Equilibrium) -> dict[str, Any]:
    model = result.model
    return {name: getattr(model, name) for name in NUMBERS} | {
        "M": result.M,
        "N": result.N,
        "zones": model.city.size,
        "potential": result.potential,
        "surplus": result.surplus,
        "mean_commute": result.mean_commute,
        "amplification": result.amplification,
        "stable": bool(result.stable),
        "converged": bool(result.converged),
        "residual": result.residuals().largest,
    }


def _earlier(folder: str) -> list[str]:
    """The optional files that an earlier run says it wrote here. Any others are the user's."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        listed = json.loads(Path(folder, "summary.json").expanduser().read_bytes())["extra_files"]
        return [name for name in _EXTRAS if name in listed]
    return []
