"""The command line's options for reading files, and the reading that they ask for."""

from __future__ import annotations

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from typing import Any

from .._support.checks import Array
from ..cities import Zones
from ..files.messages import spelled
from ..files.pairs.reading import read_flows
from ..files.zones.columns import ROLES
from ..files.zones.reading import read_zones

_FOR_ALL = ("encoding", "decimal", "prefix", "crosswalk", "crosswalk_columns")
_FOR_ZONES = ("distance", "polygons", "polygons_id", "sheet", "layer", "within", "area", *ROLES)
_FOR_DISTANCES = ("distance_sheet", "unreachable", "symmetric", "network")
_PER_FILE = ("origin", "destination", "value", "matrix", "lookup", "missing")


def add_options(command: ArgumentParser, *files: str) -> None:
    """The options for reading the zones, and these files of pairs."""
    columns = command.add_argument_group("other names for columns")
    for role in ROLES:
        columns.add_argument(flag(role), metavar="NAME")
    columns.add_argument("--polygons-id", metavar="NAME", help="the ids in --polygons")
    columns.add_argument("--area", metavar="NAME", help="the areas for --within area")
    add = command.add_argument_group("reading files").add_argument
    add("--encoding", metavar="NAME", help="such as cp1250 (default: detected)")
    add("--decimal", choices=".,", metavar="MARK", help=". or , (default: detected)")
    add("--sheet", metavar="NAME", help="the workbook's sheet, or the zip's file, with the zones")
    add("--layer", metavar="NAME", help="the GeoPackage's layer, or the zip's map, with the zones")
    add("--unreachable", type=float, metavar="X", help="a distance that means no route")
    add(
        "--within", type=distance, metavar="X", help="the distance in a zone: a number, inf or area"
    )
    add("--symmetric", action="store_true", help="a distance or link given one way holds both ways")
    add("--network", action="store_true", help="--distance lists links: take the shortest paths")
    add("--drop-outside", action="store_true", help="leave out pairs with an end in no zone")
    add("--prefix", type=int, metavar="N", help="merge zones whose ids share N first characters")
    add("--crosswalk", metavar="FILE", help="merge zones by this table of small and large ids")
    add("--crosswalk-columns", nargs=2, metavar=("SMALL", "LARGE"), help="if it has more than two")
    if "flows" in files:
        add("--sum-repeated", action="store_true", help="add up a pair's rows in the flows")
    for file in files:
        add = command.add_argument_group(f"reading --{file}").add_argument
        turned = "its rows are workplaces, not homes (default: as its header says)"
        add(f"--{file}-transpose", action=BooleanOptionalAction, help=turned)
        for role in ("origin", "destination", "value"):
            add(f"--{file}-{role}", metavar="NAME", help=f"its column of {role}s, in a long table")
        usual = "0 for nobody" if file == "flows" else "inf for no route"
        add(f"--{file}-missing", type=float, metavar="X", help=f"where it has no value: {usual}")
        add(f"--{file}-sheet", metavar="NAME", help="its sheet in a workbook, or file in a zip")
        add(f"--{file}-matrix", metavar="NAME", help="its matrix, in an OMX file")
        add(f"--{file}-lookup", metavar="NAME", help="its list of ids, in an OMX file")


def distance(text: str) -> float | str:
    """The value of ``--within``. Argparse puts this function's name in its error."""
    return text if text == "area" else float(text)


def given(arguments: Namespace, *names: str, prefix: str = "") -> dict[str, Any]:
    """Those of these options that the user set."""
    values = {name: getattr(arguments, prefix + name, None) for name in names}
    return {name: x for name, x in values.items() if x is not None and x is not False}


def given_zones(arguments: Namespace, **instead: Any) -> Zones:
    """The zones that the command line names, with any of the reader's options set ``instead``."""
    options = given(arguments, *_FOR_ALL, *_FOR_ZONES, *_FOR_DISTANCES)
    if "distance" in options:
        options |= given(arguments, "drop_outside")
    with spelled(_flags("distance")):
        return read_zones(arguments.zones, **options | _of_file(arguments, "distance") | instead)


def given_flows(arguments: Namespace, zones: Zones) -> Array:
    """The flows that the command line names."""
    options = given(arguments, *_FOR_ALL, "drop_outside", "sum_repeated")
    options |= given(arguments, "sheet", prefix="flows_") | _of_file(arguments, "flows")
    with spelled(_flags("flows") | {"sheet": "--flows-sheet"}):
        return read_flows(arguments.flows, zones, **options)


def _of_file(arguments: Namespace, file: str) -> dict[str, Any]:
    transpose = getattr(arguments, f"{file}_transpose", None)
    options = given(arguments, *_PER_FILE, prefix=f"{file}_")
    return options if transpose is None else options | {"transpose": transpose}


def flag(name: str) -> str:
    """An argument's name as it is typed."""
    return f"--{name.replace('_', '-')}"


def _flags(file: str) -> dict[str, str]:
    """The flag for each of the readers' options, while they read this file of pairs."""
    shared = (*_FOR_ALL, *_FOR_ZONES, *_FOR_DISTANCES, "drop_outside", "sum_repeated")
    flags = {name: flag(name) for name in shared} | {"transpose=False": f"--no-{file}-transpose"}
    return flags | {name: f"--{file}-{name}" for name in (*_PER_FILE, "transpose")}
