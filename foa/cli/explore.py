"""``foa explore``: the folder of an earlier command, as one web page."""

from __future__ import annotations

import json
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._support.warn import warn
from ..cities import Zones
from ..economics.time_value import STANDARD, TimeValue
from ..equilibrium import Equilibrium
from ..files.ids import protect
from ..files.results.archive import load
from ..page.preview import obstacle
from ..page.results import CHANGES, Scenario
from ..page.writing import write_page
from ..policy.sources import BySource
from .answers import Terms
from .outputs import ARCHIVE

if TYPE_CHECKING:
    from pandas import DataFrame

_VALUES = ("land_value", "productivity_value", "amenity_value")


def add_command(commands: Any) -> Any:
    """Add the command's parser, and return it."""
    purpose = "write one web page that maps a result, and on which to try projects"
    command = commands.add_parser(
        "explore",
        help=purpose,
        description=f"{purpose.capitalize()}.",
        prog="foa explore",
        usage="%(prog)s DIR --out FILE [options]",
    )
    command.add_argument("folder", metavar="DIR", help="an earlier --out, such as a fit's")
    command.add_argument("--out", required=True, metavar="FILE", help="the page, such as city.html")
    command.add_argument("--title", metavar="TEXT", help="its heading (default: the file's name)")
    return command


def explore(arguments: Namespace) -> str:
    """``foa explore``."""
    folder = Path(arguments.folder).expanduser()
    if not (folder / ARCHIVE).is_file():
        raise ValueError(
            f"{arguments.folder} is not a folder that holds {ARCHIVE}; give the --out of an "
            "earlier command, such as foa calibrate"
        )
    eq = load(folder / ARCHIVE)
    if not isinstance(eq.model.city, Zones):
        raise ValueError(f"{arguments.folder} holds no zones; use .plot() in Python")
    summary, table = _summary(folder), _table(folder, eq.model.city)
    terms = Terms.of(arguments, summary)
    scenario = _scenario(eq, summary, table) if "residents_change" in table else None
    write_page(
        arguments.out,
        eq,
        origin=_origin(arguments.folder),
        scenario=scenario,
        minutes=terms.minutes,
        value_of_time=terms.time.get("value_of_time", STANDARD),
        title=arguments.title,
        values={name: table[name] for name in _VALUES if name in table},
    )
    if terms.minutes and scenario and scenario.in_range and scenario.t is None:
        warn(
            f"{arguments.folder} holds no appraisal, so its own gain is shown at the model's value "
            "of time; to appraise it, solve it again with --minutes"
        )
    reason = obstacle(eq)
    ability = f"only shows results. {reason}" if reason else "can try projects too."
    size = Path(arguments.out).expanduser().stat().st_size
    return f"The page {ability}\nwritten to {arguments.out} ({size / 1e6:.1f} MB)"


def _summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        raise ValueError(f"{path} is not as foa wrote it; run that command again") from None


def _table(folder: Path, zones: Zones) -> DataFrame:
    """The changes, gains and values in zones.csv, in the order of the zones."""
    from pandas import read_csv

    path, wanted = folder / "zones.csv", (*CHANGES, *_VALUES)
    try:
        table = read_csv(path, dtype=str, keep_default_na=False).set_index("id")
        table = table.filter(wanted)
        if table.columns.empty:
            return table
        rows = table.loc[[protect(id) for id in zones.ids]]
        if len(rows) == zones.size:
            return rows.mask(rows == "").astype(float)
    except (ValueError, KeyError):
        pass
    raise ValueError(f"{path} is not as foa wrote it; run that command again")


def _scenario(eq: Equilibrium, summary: dict[str, Any], table: DataFrame) -> Scenario:
    parts = {name: summary.get(f"gain_from_{name}") for name in BySource._fields}
    zones = eq.model.city
    assert isinstance(zones, Zones)
    t, implied = None, summary.get("implied_value_of_time")
    if implied is not None and eq.model.anchor:  # the baseline's t, which may not be this city's
        t = implied / TimeValue(1, eq.model.anchor.wage, summary["minutes"]).implied
    return Scenario(
        columns={name: table[name] for name in CHANGES if name in table},
        total=summary.get("total_gain"),
        households=summary.get("households_gain"),
        landlords=summary.get("landlords_gain"),
        sources=None if None in parts.values() else parts,
        t=t,
        in_range=summary.get("in_range", True),
        tipped=summary.get("tipped", False),
        changes=summary.get("changes", []),
        routes=[[zones.index(id) for id in route] for route in summary.get("routes", [])],
    )


def _origin(typed: str) -> dict[str, str]:
    """The folders of the copied command, from where this one ran. Neither may look like a flag."""
    folder = Path(typed)
    out = folder.parent / f"{folder.name}-project" if folder.name else folder / "project"
    names = {"folder": str(folder), "out": str(out)}
    return {role: f"./{name}" if name.startswith("-") else name for role, name in names.items()}
