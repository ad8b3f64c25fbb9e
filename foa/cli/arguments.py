"""The command line's options. Each has the name of the Python argument that it sets."""

from __future__ import annotations

import re
from argparse import ArgumentParser
from importlib.metadata import version
from typing import Any, NoReturn

from ..fitting.assumptions import MEANINGS, Assumptions
from . import explore, lines, reading
from .inputs import flag

_PARAMETERS = {
    "t": "cost of commuting one unit of distance",
    "tau": "how fast the benefit of other firms fades with distance",
    "agglomeration": "strength of that benefit, per firm (default 1)",
    "L": "workers per firm (default 1)",
    "theta_h": "sharpness of households' choices (default 1)",
    "theta_f": "sharpness of firms' choices (default 1)",
}
_GROWTHS = {
    "land": "the percentage by which their land grows",
    "productivity": "the percentage of its wage bill that each firm there gains",
    "amenity": "the percentage of the wage that each resident there gains",
}


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today could become ambiguous with a new option.
        super().__init__(allow_abbrev=False, **settings)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        # Argparse takes -10 for a number, but -10% for an unknown option.
        if args is not None:
            args = [re.sub(r"^(-[\d.]+)%$", r"\1", word) for word in args]
        parsed, unknown = super().parse_known_args(args, namespace)
        assumptions = {spelling for name in MEANINGS for spelling in _spellings(name)}
        misplaced = [word for word in unknown if word.partition("=")[0] in assumptions]
        if misplaced:
            name = misplaced[0].partition("=")[0]
            self.error(f"{name} is an assumption of the fit, so give it to foa calibrate")
        if unknown:  # here, so that the help that is named is the command's own
            self.error(f"unrecognized arguments: {' '.join(unknown)}")
        return parsed, unknown

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"foa: error: {message}; see {self.prog} --help\n")


def parser() -> ArgumentParser:
    """The parser of ``foa`` and its commands."""
    top = _Parser(prog="foa", description="Solve and fit the Fujita-Ogawa model on your own zones.")
    top.add_argument("--version", action="version", version=f"foa {version('foa')}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    solve, model = _command(
        commands,
        "solve",
        "find a stable equilibrium on a table of zones, or a scenario's gains over a baseline",
        "ZONES --t T --tau TAU --out DIR [options]\n"
        "       %(prog)s [ZONES] --baseline DIR [changes] --out DIR [options]",
    )
    model.add_argument("--M", type=float, help="number of firms (default: fill the land)")
    model.add_argument("--N", type=float, help="number of households (default L * M)")
    _add_changes(solve)
    _add_appraisal(solve, of_a_cost=True)
    _add_results(solve)
    solver = solve.add_argument_group("solver")
    begin = solver.add_mutually_exclusive_group()
    begin.add_argument(
        "--baseline",
        metavar="DIR",
        help="an earlier --out: start from it, take what is not given, and report the gains",
    )
    begin.add_argument(
        "--start",
        choices=("uniform", "random", "firms"),
        help="where firms begin (default: the table's firms column if it has one, else uniform)",
    )
    solver.add_argument("--seed", type=int, help="makes a random start repeatable")
    solver.add_argument("--tol", type=float, help="largest error, as a share of land (1e-8)")
    solver.add_argument("--max-iter", type=int, metavar="N", help="most iterations to take")
    reading.add_options(solve, "distance")

    calibrate, _ = _command(
        commands,
        "calibrate",
        "estimate t and productivity, so that the observed city is an equilibrium",
        "ZONES --flows FILE --out DIR [options]",
    )
    calibrate.add_argument("--flows", metavar="FILE", help="commuters from home to work")
    calibrate.add_argument("--rescale", action="store_true", help="scale jobs to total residents")
    _add_assumptions(calibrate)
    _add_appraisal(calibrate, of_a_cost=False)
    _add_results(calibrate)
    reading.add_options(calibrate, "distance", "flows")

    values = _follower(commands, "values", "value more land, productivity, amenity and links")
    add = values.add_argument
    add("--pair", **_several("A", "B"), help="value one unit less distance between two zones")
    add(
        "--speed",
        type=float,
        help="rank new links of this speed: in km a minute if distances are minutes, or 2 for "
        "twice as fast as today if they are straight lines",
    )
    add("--count", type=int, metavar="N", help="how many links to list (default 10)")
    add("--confirm", type=int, metavar="N", help="how many to value by a full solve (default 3)")
    add("--longest", type=float, metavar="X", help="the greatest length of a link")
    add("--among", nargs="+", metavar="ZONE", help="the zones that links may join")
    _add_appraisal(values, of_a_cost=False)

    best = _follower(
        commands, "optimum", "find the planner's city, and the subsidy that sustains it"
    )
    _add_appraisal(best, of_a_cost=True)
    _add_results(best)

    _add_appraisal(explore.add_command(commands), of_a_cost=False)
    return top


def _add_changes(solve: ArgumentParser) -> None:
    title = "changes to a baseline; zones go by id, by name or by COLUMN=VALUE"
    group = solve.add_argument_group(title)
    add = group.add_argument
    add("--link", **_several("A", "B", "DISTANCE"), help="a new two-way link; may be repeated")
    lines.add_options(group)
    add("--commuting-cost", metavar="PERCENT", help="change t by this: -10 is a tenth cheaper")
    for name, meaning in _GROWTHS.items():
        add(
            f"--more-{name}",
            nargs="+",
            metavar=("ZONE", "ZONE or PERCENT"),
            action="append",
            help=f"zones, and then {meaning}; may be repeated",
        )
    add("--sensitivity", action="store_true", help="repeat at other values of a fit's assumptions")


def _add_appraisal(command: ArgumentParser, *, of_a_cost: bool) -> None:
    add = command.add_argument_group("appraisal; a baseline remembers the first two").add_argument
    add(
        "--minutes",
        type=float,
        metavar="X",
        help="one-way minutes in one unit of distance: 1 for minutes, 3 for km at 20 km/h",
    )
    add("--value-of-time", type=float, metavar="X", help="a share of the hourly wage (default 0.5)")
    if of_a_cost:
        add("--cost", type=float, metavar="X", help="its present value, in the money of the wage")
        add("--years", type=int, metavar="N", help="how long the gain lasts (default 30)")
        add("--discount", type=float, metavar="X", help="the yearly rate (default 0.035)")


def _add_results(command: ArgumentParser) -> None:
    add = command.add_argument_group("more results").add_argument
    add("--by", metavar="COLUMN", help="add up the zones that share a value: districts.csv")
    add("--write-flows", metavar="FILE", help="the commuters between all zones, as .csv or .omx")


def _add_assumptions(calibrate: ArgumentParser) -> None:
    group = calibrate.add_argument_group("assumptions; not with --tau, --agglomeration or a theta")
    for name, meaning in MEANINGS.items():
        default = getattr(Assumptions, name)
        if name == "supply":
            meaning += ", or the column that holds it"
        meaning += " (default: estimated)" if default is None else f" (default {default})"
        group.add_argument(
            *_spellings(name),
            type=_number_or_column if name == "supply" else float,
            metavar="X",
            help=meaning,
        )
    add = calibrate.add_argument_group("observed prices").add_argument
    add("--rent", metavar="NAME", help="a column of rents: test the model on them, then use them")
    add("--wage-column", metavar="NAME", help="a column of wages by workplace, to test the model")


def _number_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _several(*names: str) -> dict[str, Any]:
    return {"nargs": len(names), "metavar": names, "action": "append", "default": []}


def _spellings(name: str) -> list[str]:
    return list(dict.fromkeys([flag(name), f"--{name}"]))


def _subparser(commands: Any, name: str, purpose: str, usage: str) -> ArgumentParser:
    command = commands.add_parser(
        name,
        help=purpose,
        description=f"{purpose.capitalize()}.",
        prog=f"foa {name}",
        usage=f"%(prog)s {usage}",
    )
    command.add_argument(
        "--out",
        required=True,
        metavar="DIR",
        help="folder for zones.csv, summary.json, map.png and equilibrium.npz",
    )
    return command


def _follower(commands: Any, name: str, purpose: str) -> ArgumentParser:
    """A command that works on an earlier one's output."""
    command = _subparser(commands, name, purpose, "BASELINE --out DIR [options]")
    command.add_argument("baseline", metavar="BASELINE", help="an earlier --out, such as a fit's")
    return command


def _command(commands: Any, name: str, purpose: str, usage: str) -> tuple[ArgumentParser, Any]:
    """A command that reads zones, and its group of the model's parameters."""
    command, fitted = _subparser(commands, name, purpose, usage), name == "calibrate"
    command.add_argument(
        "zones",
        nargs=None if fitted else "?",
        metavar="ZONES",
        help="CSV, xlsx, Parquet, GeoJSON, GeoPackage or .shp",
    )
    command.add_argument("--distance", metavar="FILE", help="distances or times, long or wide")
    command.add_argument("--polygons", metavar="FILE", help="the zones' outlines, for the map")
    model = command.add_argument_group("the model's own parameters")
    for parameter, meaning in _PARAMETERS.items():
        if fitted and parameter == "t":
            meaning += " (default: estimated)"
        model.add_argument(
            *_spellings(parameter),
            type=float,
            metavar="A" if parameter == "agglomeration" else parameter.split("_")[0].upper(),
            help=meaning,
        )
    return command, model
