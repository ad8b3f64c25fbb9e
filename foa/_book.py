"""What the book's notebooks share. It ships with foa so that a downloaded notebook runs alone.

**Checks.** A chapter backs its prose with plain ``assert`` statements, which run only at its
default settings: see `check_only_at`. Its other statements must run at any setting. Put those that
only prepare a check, and that need the defaults or take time, under ``if book.checking():``.

**Colours.** Each has one meaning throughout the book. Tell apart lines of the same meaning by their
dashes and markers.

========  =========  ================  ===================================================
Line      Colour     Map               Means
========  =========  ================  ===================================================
`FIRMS`   red        `LAND_USE_MAP`    firms and jobs; the map runs from blue homes to red
`HOMES`   blue       `HOMES_MAP`       households; the same map, for their share of land
`RENT`    green      `RENT_MAP`        rent, land and landlords
`WAGE`    orange     `WAGE_MAP`        wages
`PAPER`   purple                       the paper's algorithm and its numbers
`INK`     black      `OTHER_MAP`       anything else, such as the default method
`GUIDE`   grey                         a bound, a formula or a baseline to compare with
(none)               `CHANGE_MAP`      a change: red is more, blue is less
(none)               `CENTRES_MAP`     the number of centres
========  =========  ================  ===================================================

`LAND_USE_MAP` and `CHANGE_MAP` are what ``.plot()`` draws with. Give it the others as ``cmap=``.

**Text.** A phone shows a figure at about half size. Keep it to `WIDTH` inches and leave the sizes
of its text alone, or at least at `SMALL`. A title over a third of the width holds 16 letters.
"""

from __future__ import annotations

import ast
import json
import os
from base64 import b64encode
from collections.abc import Iterable, Mapping
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import publish_display_data

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Downloaded notebooks use these names. A chapter names a meaning instead.
BLUE, RED, GREEN, ORANGE, PURPLE, GREY = COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#555555",
)  # after Okabe and Ito: distinct to colour-blind readers

FIRMS = "#d73027"  # the red of the maps of land use, since RED is too near the orange of wages
HOMES, RENT, WAGE, PAPER = BLUE, GREEN, ORANGE, PURPLE
INK, GUIDE = "#111111", "#8a8a8a"
LAND_USE_MAP, HOMES_MAP = "RdYlBu_r", "RdYlBu"
RENT_MAP, WAGE_MAP, CHANGE_MAP, OTHER_MAP = "Greens", "Oranges", "coolwarm", "Greys"
CENTRES_MAP = "viridis"

WIDTH = 6.4  # inches
SMALL = 12  # points: about 9 pixels when a figure of that width fills a phone

_STYLE: dict[Any, Any] = {
    "figure.figsize": (WIDTH, 4),
    "figure.constrained_layout.use": True,
    "font.size": 14,
    "axes.titlesize": 14,
    "xtick.labelsize": 13,
    "ytick.labelsize": 13,
    "legend.fontsize": 13,
    "lines.linewidth": 2,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={[INK, GUIDE]})",
    "image.cmap": LAND_USE_MAP,
    "image.origin": "lower",
    "legend.frameon": False,
    "savefig.dpi": 160,
    "savefig.facecolor": "white",
    "pdf.fonttype": 42,
}
_HIDDEN = "application/papermill.record/"  # MyST-NB's prefix for an output that is only glued
_SIGNS = {"Reproduced": "✓", "In part": "◐", "Not reproduced": "✗"}
_FAILED = (
    "this checks a sentence of the text, which does not hold in this run. "
    "If you changed the code, run book.skip_checks() and carry on."
)
_began = perf_counter()


def begin() -> None:
    """Set the style of figures, and start the clock that claims report."""
    global _began
    _began = perf_counter()
    plt.rcParams.update(_STYLE)


class _Checks(ast.NodeTransformer):
    """Rewrites a cell before it runs: its assertions explain themselves, or are left out."""

    on = True

    def visit_Assert(self, node: ast.Assert) -> ast.stmt:
        if not self.on:
            return ast.copy_location(ast.Pass(), node)
        if node.msg is None:
            node.msg = ast.copy_location(ast.Constant(_FAILED), node)
        return node


_checks = _Checks()


def check_only_at(**defaults: object) -> None:
    """Skip the notebook's later assertions, and say so, unless its settings have these values.

    No chapter calls this itself. ``scripts/execute.py`` writes the call from the cell tagged
    ``parameters`` and stores it after that cell, so the defaults survive a reader's edits there.
    """
    shell = get_ipython()
    if shell is None:
        return
    if _checks not in shell.ast_transformers:
        shell.ast_transformers.append(_checks)
    changed = [name for name in defaults if repr(shell.user_ns.get(name)) != repr(defaults[name])]
    _checks.on = not changed
    if changed:
        print(
            f"You changed {', '.join(changed)}. The figures and tables will follow, but the text "
            "describes the default settings. So every assert from here on is skipped."
        )


def skip_checks() -> None:
    """Skip the notebook's later assertions, for a reader who has changed its code."""
    _checks.on = False


def checking() -> bool:
    """Whether the prose is being checked, as it is at the default settings."""
    return _checks.on


def figure(
    fig: Figure,
    name: str,
    data: Any,
    *,
    caption: str,
    alt: str,
    tolerance: Mapping[str, float] | None = None,
) -> None:
    """Show a figure, and save it as PNG and PDF with ``data``, a table or its columns, as CSV.

    It must be the only visible output of its cell. Files go to ``$FOA_FIGURES``, or ``figures``.
    Validation compares the CSV with the stored one. ``tolerance`` says how far each column that it
    names may move, for values that rounding decides, such as those of an unconverged run.
    """
    table = pd.DataFrame(data)
    folder = Path(os.environ.get("FOA_FIGURES", "figures"))
    folder.mkdir(parents=True, exist_ok=True)
    fig.savefig(png := folder / f"{name}.png", metadata={"Software": None})
    fig.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
    table.to_csv(folder / f"{name}.csv", index=False, float_format="%.7g", lineterminator="\n")
    plt.close(fig)
    publish_display_data(
        {"image/png": b64encode(png.read_bytes()).decode(), "text/plain": f"<Figure {name}>"},
        {
            "image/png": {"width": round(90 * fig.get_figwidth())},
            "foa_figure": {"name": name, "caption": caption, "alt": alt}
            | ({"tolerance": dict(tolerance)} if tolerance else {}),
        },
    )


def glue(**values: object) -> None:
    """Keep values, formatted as they should read, for ``{glue:text}`` in the prose."""
    for name, value in values.items():
        scrap = {"name": name, "mime_prefix": _HIDDEN}
        # MyST-NB evaluates the text as Python, so without quotes 0.250 would lose its last zero.
        text = json.dumps(str(value), ensure_ascii=False)
        publish_display_data({_HIDDEN + "text/plain": text}, {"scrapbook": scrap})


def measured(value: float, unit: str = "s") -> str:
    """A time, or a ratio of times, to three digits. Validation lets only such numbers vary.

    It knows them by the no-break space before the unit.
    """
    digits = np.format_float_positional(value, precision=3, fractional=False, trim="-")
    return f"{digits}\N{NO-BREAK SPACE}{unit}"


def power(value: float) -> str:
    """A number to one digit, times a power of ten."""
    digit, _, exponent = f"{value:.0e}".partition("e")
    if not exponent or not value:
        return digit
    raised = str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return ("" if digit == "1" else f"{digit}\N{MULTIPLICATION SIGN}") + f"10{raised}"


def below(value: float, bound: float) -> str:
    """For an error whose digits are rounding noise: "< bound" if it is, and otherwise its value."""
    return f"< {power(bound)}" if abs(value) < bound else power(value)


def markdown(text: str, **metadata: Any) -> None:
    """Show Markdown."""
    publish_display_data({"text/markdown": text}, metadata)


def table(rows: Iterable[Mapping[str, object]]) -> None:
    """Show rows with the same keys as a table. Cells are Markdown: not for a user's own text."""
    rows = list(rows)
    lines = [rows[0].keys(), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    markdown("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines))


def badge(verdict: str) -> str:
    """A verdict in Markdown, with a sign and a colour that tell it from the others."""
    kind = verdict.lower().replace(" ", "-")
    return f'<span class="verdict {kind}">{_SIGNS[verdict]} **{verdict}.**</span>'


def claim(
    statement: str,
    *,
    where: str,
    paper: str,
    ours: str,
    test: str,
    holds: Any,
    seed: int | list[int] | None = None,
    assuming: str | None = None,
) -> None:
    """Judge one of the paper's claims, show the verdict, and keep it for the replication report.

    ``holds`` is the outcome of ``test``: one truth value, or one for each case tried. ``assuming``
    names what makes the verdict conditional, such as a setting that the paper does not give.
    """
    outcomes = np.asarray(holds)
    if outcomes.dtype != bool or not outcomes.size:
        raise TypeError(f"holds must be one or more truth values, not {holds!r}")
    if outcomes.all():
        verdict = "Reproduced"
    elif outcomes.any():
        verdict = "In part"
    else:
        verdict = "Not reproduced"
    row = {"statement": statement, "where": where, "paper": paper, "ours": ours, "test": test}
    seconds = perf_counter() - _began
    markdown(
        f"> {badge(verdict)} {statement} ({where})\n>\n"
        f"> - *Paper:* {paper}\n> - *Here:* {ours}\n> - *Test:* {test}"
        + (f"\n> - ***Conditional on*** {assuming}" if assuming else ""),
        foa_claim=row
        | {"verdict": verdict, "seed": seed, "seconds": seconds, "assuming": assuming},
    )
