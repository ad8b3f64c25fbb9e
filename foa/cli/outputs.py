"""The folder that a command writes."""

from __future__ import annotations

import json
from argparse import Namespace
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from .._support.progress import bar
from ..cities import Zones
from ..equilibrium import Equilibrium
from ..files.results.archive import write
from ..files.results.atomic import together
from ..files.results.frames import csv_bytes
from ..files.results.geopackage import geopackage_bytes
from ..model import NUMBERS
from ..policy.marginal import MarginalValues
from ..policy.scenarios import Comparison
from ..policy.sensitivities import Sensitivity
from ..words import rent_premium
from .inputs import given

if TYPE_CHECKING:
    from pandas import DataFrame

ARCHIVE = "equilibrium.npz"
_MAP = "equilibrium.gpkg"
_ALWAYS = ("zones.csv", "summary.json", "map.png", ARCHIVE)
_EXTRAS = ("best_links.csv", "sensitivity.csv", "sensitivity.png")


def check_folder(arguments: Namespace, baseline: Path | None = None) -> None:
    """Refuse, before any work is done, an ``--out`` that cannot be made or would lose an input."""
    folder, out = arguments.out, Path(arguments.out).expanduser()
    nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not folder or not nearest.is_dir():
        culprit = str(nearest) if folder else ""
        raise ValueError(f"--out must be a folder, and {culprit!r} is not one")
    inputs = given(arguments, "zones", "distance", "polygons", "flows", "crosswalk")
    if baseline:
        inputs["baseline"] = baseline
    for name in inputs.values():
        path = Path(name).expanduser()
        path.stat()  # a missing file is reported now
        if any((out / x).exists() and path.samefile(out / x) for x in (*_ALWAYS, _MAP, *_EXTRAS)):
            raise ValueError(f"the results would replace the input {name}; choose another --out")
    # With no ZONES to compare it with, this may be the table that the baseline was made from.
    if "zones" not in inputs and (out / "zones.csv").exists() and not (out / ARCHIVE).exists():
        raise ValueError(
            f"the results would replace {out / 'zones.csv'}, which is no earlier run's; choose "
            "another --out"
        )


def write_results(
    folder: str,
    result: Equilibrium,
    facts: dict[str, Any],
    change: Comparison | None = None,
    *,
    observed: bool = False,
    values: MarginalValues | None = None,
    links: DataFrame | None = None,
    ranges: Sensitivity | None = None,
) -> None:
    """Write every file, and only then put them in place."""
    with bar(None, f"writing {folder}"):
        table = _table(result, change, values, observed=observed)
        extras = {} if links is None else {"best_links.csv": csv_bytes(links)}
        if ranges:
            extras["sensitivity.csv"] = csv_bytes(ranges.table())
            extras["sensitivity.png"] = _bars(ranges)
        summary = _summary(result) | {"extra_files": list(extras)} | facts
        if outlines := geopackage_bytes(result.model.city, table):
            extras[_MAP] = outlines
        paths = [Path(folder, name) for name in (*_ALWAYS, *extras)]
        # An earlier run's files must not pass for this one's.
        stale = [Path(folder, name) for name in (_MAP, *_earlier(folder)) if name not in extras]
        with together(paths, remove=stale) as (zones, report, picture, saved, *others):
            zones.write(csv_bytes(table))
            report.write(json.dumps(summary, indent=2, allow_nan=False).encode() + b"\n")
            _draw(picture, result, change, values)
            write(result, saved)
            for file, content in zip(others, extras.values(), strict=True):
                file.write(content)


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


def _draw(
    file: IO[bytes], result: Equilibrium, change: Comparison | None, values: MarginalValues | None
) -> None:
    from matplotlib.figure import Figure

    city, gains = result.model.city, change.welfare.by_zone if change else None
    rows = 4 if change else 2
    if gains:
        rows += 1
    if values:
        rows += 1
    figure = Figure(figsize=(12, 4.25 * rows), layout="compressed")
    axes = figure.subplots(rows, 2).flat
    for each in (result, change) if change else (result,):
        for what in ("firms", "residents", "rent", "wage"):
            if what == "rent" and each is result and result.model.anchor:
                city.plot(
                    rent_premium(result), next(axes), label="rent less the mean", centred=True
                )
            else:
                each.plot(what, next(axes))
    if change and gains:
        for who, amounts in gains._asdict().items():
            if not (abs(amounts) > change.welfare.noise).any():
                amounts = 0 * amounts  # a map of rounding errors would look like a result
            city.plot(amounts, next(axes), label=f"gain to {who}", centred=True)
    if values:
        values.plot("land", next(axes))
        values.plot("productivity", next(axes))
    figure.savefig(file, format="png", dpi=120, bbox_inches="tight")


def _bars(ranges: Sensitivity) -> bytes:
    from matplotlib.figure import Figure

    figure, file = Figure(layout="constrained"), BytesIO()
    has_total = ranges.table().total.notna().iloc[0]
    ranges.plot("total" if has_total else "firms_moved", figure.subplots())
    figure.savefig(file, format="png", dpi=120)
    return file.getvalue()
