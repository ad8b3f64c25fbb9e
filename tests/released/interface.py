"""What programs can rely on, as data. Run with a release installed, it records that release:

python tests/released/interface.py tests/released/COMMIT
"""

import ast
import inspect
import json
import os
import pkgutil
import re
import sys
from pathlib import Path

import nbformat
import numpy as np
from sphinx.pycode import ModuleAnalyzer

import foa
from foa import _book
from foa.cli import main
from foa.cli.arguments import parser

ZONES = "id,name,x,y\n007,port,0,0\nb,hill,3,4\n港区,lake,1,5\nd,vale,6,1\n"
FLOWS = "origin,destination,n\n" + "".join(
    f"{home},{work},{n}\n"
    for home, row in zip(
        ["007", "b", "港区", "d"],
        [[60, 8, 5, 6], [30, 25, 12, 9], [22, 14, 15, 2], [25, 11, 2, 30]],
        strict=True,
    )
    for work, n in zip(["007", "b", "港区", "d"], row, strict=True)
)
FIT = "calibrate zones.csv --flows flows.csv --tau 0.5 --agglomeration 1e-3 --out fit"
SCENARIO = "solve fit/zones.csv --baseline fit --t 0.2 --out scenario"
ASSUMED_FIT = "calibrate zones.csv --flows flows.csv --wage 100 --migration 1 --out assumed"
PROJECT = (
    "solve --baseline assumed --link 007 d 2 --more-land b 20 --commuting-cost -10 --sensitivity "
    "--out project"
)
SWEEP = {"t": [0.1, 0.3]}
PRIVATE = ":meta private:"
ROOT = Path(foa.__file__).parents[1]


def models():
    """One of each kind of city, with every kind of array that a file can hold."""
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    zones = foa.Zones(
        [4, 2, 3],
        distance=[[0, 2, np.inf], [3, 0.5, 1], [4, 2, 0]],
        xy=[[0.5, 0.5], [2.5, 0.5], [4.5, 0.5]],
        ids=["007", "港区", "=c"],
        columns={"name": ["port", "hill", "vale"], "jobs": [3, 1, 0.5]},
        polygons=[[square + np.array([2 * k, 0])] for k in range(3)],
    )
    grid = foa.Grid((4, 5), (6, 8), land=np.r_[0, 0, np.linspace(1, 3, 18)])
    barred = np.where(np.arange(20) == 7, -np.inf, np.arange(20) / 20)
    return {
        "grid": foa.Model(grid, t=0.2, tau=0.4, M=12, productivity=barred),
        "line": foa.Model(foa.Line(12, 20, periodic=True), t=0.5, tau=0.9, L=2, theta_h=1.5),
        "zones": foa.Model(zones, t=0.3, tau=0.5, amenity=[0, 0.2, -0.1]),
    }


def is_private(kind, name):
    """Whether a class, or one that it inherits from, marks this member as not for users."""
    if name.startswith("_"):
        return True
    for owner in kind.__mro__:
        if not owner.__module__.startswith("foa."):
            continue
        fields = ModuleAnalyzer.for_module(owner.__module__).find_attr_docs()
        docstring = "".join(fields.get((owner.__qualname__, name), []))
        if name in vars(owner):
            docstring += vars(owner)[name].__doc__ or ""
        if PRIVATE in docstring:
            return True
    return False


def arguments(function):
    """Each public parameter's name, kind and default."""
    kind = function if inspect.isclass(function) else object
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not is_private(kind, p.name)
    ]


def results():
    """One of each kind of object that users make or receive."""
    model = models()["zones"]
    eq = foa.solve(model)
    line = foa.Model(foa.Line(4, 4), t=0.1, tau=0.5)
    fit = foa.calibrate(model.city, eq.commuting(), rescale=True)
    change = foa.compare(fit.equilibrium, t=0.9 * fit.model.t)
    return [
        *(each.city for each in models().values()),
        *(model, eq, eq.history, eq.residuals()),
        *(foa.AutoSolver(), foa.PaperSolver(), foa.SLSQPSolver()),
        *(foa.Assumptions(), fit, fit.model.anchor),
        *(change, change.welfare, change.welfare.by_zone),
        foa.marginal_values(fit.equilibrium),
        foa.optimum(fit.equilibrium),
        foa.sensitivity(fit, lambda model: model, ranges={"supply": (0.1, 1)}),
        foa.search(line, starts=1, seed=0),
        foa.balance(line, [0.5] * 4),
        foa.stochastically_stable(line.city, t=0.1, tau=0.5),
    ]


def notebook_imports():
    """What the stored notebooks import from foa's modules, and the methods of it that they name."""
    names = set()
    for path in ROOT.glob("book/*.ipynb"):
        cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        nodes = [node for cell in cells for node in ast.walk(ast.parse(cell.source))]
        attributes = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("foa."):
                for alias in node.names:
                    name = f"{node.module}:{alias.name}"
                    methods = inspect.getmembers(pkgutil.resolve_name(name), inspect.isfunction)
                    names |= {name} | {f"{name}.{key}" for key, _ in methods if key in attributes}
    return {name: arguments(pkgutil.resolve_name(name)) for name in sorted(names)}


def interface():
    """Functions with their arguments, objects with their members, flags and make targets."""
    things = {name: getattr(foa, name) for name in foa.__all__}
    things |= {
        f"book.{name}": thing
        for name, thing in vars(_book).items()
        if name[0] != "_" and (name.isupper() or getattr(thing, "__module__", 0) == "foa._book")
    }
    del things["book.TYPE_CHECKING"]
    columns = {}
    for each in results():
        kind = type(each)
        for name in dir(each):
            from_tuple = isinstance(each, tuple) and hasattr(tuple, name)
            if not from_tuple and not is_private(kind, name):
                things[f"{kind.__name__}.{name}"] = getattr(each, name)
        if hasattr(each, "table"):
            columns[kind.__name__] = list(each.table())
    commands = parser()._subparsers._group_actions[0].choices
    makefile = (ROOT / "Makefile").read_text()
    return {
        "names": {
            name: arguments(thing) if callable(thing) and thing is not foa.TooLargeError else None
            for name, thing in sorted(things.items())
        },
        "imports": notebook_imports(),
        "columns": columns,
        "flags": {name: sorted(each._option_string_actions) for name, each in commands.items()},
        "targets": sorted(set(re.findall(r"^([a-z-]+):", makefile, re.MULTILINE))),
    }


def programs():
    """Whole programs, run in a folder with the two tables, and the quantities that they give."""
    zones = foa.read_zones("zones.csv")
    fit = foa.calibrate(zones, foa.read_flows("flows.csv", zones), tau=0.5, agglomeration=1e-3)
    land = fit.model.city.land
    again = foa.read_zones("zones.csv").replace(land=land)
    back = foa.Zones(land[::-1], xy=zones.xy[::-1], ids=zones.ids[::-1])
    rebuilt = foa.Model(
        again, t=0.2, tau=0.5, agglomeration=1e-3, productivity=fit.model.productivity
    )
    changes = {
        "the same zones read again": foa.compare(fit.equilibrium, city=again),
        "a link on zones read again": foa.compare(
            fit.equilibrium, city=again.with_link("007", "d", 2)
        ),
        "zones in another order": foa.compare(fit.equilibrium, city=back, t=0.2),
        "a model built anew": foa.compare(fit.equilibrium, rebuilt),
        "more land": foa.compare(fit.equilibrium, city=again.replace(land=land * [1.2, 1, 1, 1])),
    }
    answers = {name: [*x.firms, *x.residents, x.mean_commute] for name, x in changes.items()}
    answers["fit"] = [fit.model.t, fit.common_part, fit.equilibrium.amplification]
    return answers | policy_answers(zones, migration=0) | policy_answers(zones, migration=2)


def policy_answers(zones, migration):
    """Gains and values under assumptions. A new fit's rents and land values are not promised."""
    assume = foa.Assumptions(wage=100, supply=[0.5, 0, 1, 0.5], migration=migration)
    fit = foa.calibrate(zones, foa.read_flows("flows.csv", zones), assume=assume)
    eq = fit.equilibrium

    def linked(model):
        return model.replace(city=model.city.with_link("007", "d", 2))

    change, values = foa.compare(eq, linked(fit.model)), foa.marginal_values(eq)
    welfare, best = change.welfare, foa.optimum(eq)
    links, ranges = values.links(2, count=3), foa.sensitivity(fit, linked).table()
    answers = {
        "fit": [fit.decay, fit.standard_error, fit.model.agglomeration, eq.amplification, *eq.wage],
        "link": [*change.firms, *change.residents, *change.rent, *change.wage],
        "gains": [welfare.households, welfare.landlords, welfare.total, welfare.conventional],
        "gains by zone": [*welfare.by_zone.households, *welfare.by_zone.landlords],
        "values": [*values.productivity, *values.amenity, *values.pairs().ravel()],
        "links": [*links.estimate, *links.gain],
        "optimum": [best.welfare.total, best.welfare.subsidy, *best.subsidy, *best.firms],
        "sensitivity": [*ranges.total, *ranges.households, *ranges.firms_moved],
    }
    return {f"{name}, migration {migration}": values for name, values in answers.items()}


def record(folder):
    """Write what this installation of foa offers and saves."""
    os.chdir(folder)
    Path("zones.csv").write_text(ZONES, encoding="utf-8")
    Path("flows.csv").write_text(FLOWS, encoding="utf-8")
    for name, model in models().items():
        foa.solve(model, method=foa.AutoSolver(record=True)).save(f"{name}.npz")
        foa.sweep(model, SWEEP, store="store")
    for command in (FIT, SCENARIO, ASSUMED_FIT, PROJECT):
        main(command.split())
    for picture in Path().glob("*/*.png"):  # large, and never read
        picture.unlink()
    facts = interface() | {"programs": programs()}
    lines = [f' "{part}": ' + json.dumps(facts[part]).replace('], "', '],\n  "') for part in facts]
    Path("interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(sys.argv[1])
