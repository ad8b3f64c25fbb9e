"""The command line's options for reading files."""

from __future__ import annotations

from argparse import Action, ArgumentParser, BooleanOptionalAction, Namespace
from typing import Any

from ..files.zones.columns import ROLES
from .inputs import flag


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
    add("--where", action=_Where, help="keep only these rows of the zones; may be repeated")
    add("--unreachable", type=float, metavar="X", help="a distance that means no route")
    add(
        "--within", type=distance, metavar="X", help="the distance in a zone: a number, inf or area"
    )
    add(
        "--symmetric",
        action=BooleanOptionalAction,
        help="a distance or link given one way holds both ways",
    )
    add("--network", action="store_true", help="--distance lists links: take the shortest paths")
    add(
        "--through-zones",
        action=BooleanOptionalAction,
        help="paths may pass through other zones (default: unless a TNTP file forbids it)",
    )
    add(
        "--forward",
        type=str.upper,
        choices=("F", "T"),
        help="the letter for one-way forwards, if a column oneway has only these two",
    )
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
        add(f"--{file}-where", action=_Where, help="keep only these of its rows; may be repeated")
        usual = "0 for nobody" if file == "flows" else "inf for no route"
        add(f"--{file}-missing", type=float, metavar="X", help=f"where it has no value: {usual}")
        add(f"--{file}-sheet", metavar="NAME", help="its sheet in a workbook, or file in a zip")
        add(f"--{file}-matrix", metavar="NAME", help="its matrix, in an OMX file")
        add(f"--{file}-lookup", metavar="NAME", help="its list of ids, in an OMX file")


def distance(text: str) -> float | str:
    """The value of ``--within``. Argparse puts this function's name in its error."""
    return text if text == "area" else float(text)


class _Where(Action):
    """Gathers each ``COLUMN=VALUE`` into the readers' ``where``. A column may have several."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings | {"metavar": "COLUMN=VALUE"})

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, text: Any, flag: str | None = None
    ) -> None:
        column, equals, value = text.partition("=")
        if not column or not equals:
            parser.error(f"{flag} takes a column and a value, as in sex=Total, not {text!r}")
        where = getattr(namespace, self.dest) or {}
        where.setdefault(column, []).append(value)
        setattr(namespace, self.dest, where)
