"""A table of sensitivity as bars: how far each assumption moves an answer."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

_CASES = {"low": "0.72", "high": "0.25"}  # and their greys
_LABELS = {
    "appraised": "appraised gain",
    "total": "total gain in the model",
    "households": "gain to households",
    "landlords": "gain to landlords",
    "firms_moved": "firms that move",
    "mean_commute": "change in the mean commute",
}


def draw(table: DataFrame, what: str, ax: Axes | None, ranked_by: str | None = None) -> Axes:
    """One answer's bars, with the assumption on top that moves it, or ``ranked_by``, most."""
    import matplotlib.pyplot as plt
    from matplotlib.ticker import EngFormatter

    central = table[what][0]
    if np.isnan(central):
        raise ValueError(f"this scenario has no {what}; plot 'firms_moved', or see its welfare")
    if ax is None:
        _, ax = plt.subplots(layout="constrained")
    groups = _ranked(table, ranked_by or what)
    for k, (case, colour) in enumerate(_CASES.items()):
        widths = [rows[what].iloc[k] - central for rows in groups]
        places = np.arange(len(groups)) + 0.18 - 0.36 * k
        ax.barh(places, widths, 0.36, left=central, color=colour, label=f"{case} value")
    names = []
    for rows in groups:
        low, high = rows.value
        name = f"{rows.assumption.iloc[0]} ({low:.3g} to {high:.3g})"
        if rows[what].isna().any():
            name += "\nno answer at one end"
        names.append(name)
    ax.axvline(central, color="0.2", linewidth=1)
    ax.set_yticks(range(len(groups)), names)
    ax.use_sticky_edges = False
    ax.set_xlabel(_LABELS[what])
    ax.locator_params(axis="x", nbins=5)
    if table[what].abs().max() > 1e4:  # 20M is easier to read than an exponent in a corner
        ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.legend(loc="best")
    return ax


def draw_panels(table: DataFrame, answers: list[str], figure: Figure | None) -> Figure:
    """A panel for each of the answers that the scenario has, or else for the firms that move."""
    import matplotlib.pyplot as plt

    shown = [what for what in answers if not np.isnan(table[what][0])] or ["firms_moved"]
    if figure is None:
        figure = plt.figure(layout="constrained")
    figure.set_size_inches(6.4, 0.4 + 2.1 * len(shown))
    panels = figure.subplots(len(shown), squeeze=False).flat
    largest = table[shown].abs().max().max()
    for what, ax in zip(shown, panels, strict=True):
        # A gain that is zero but for the solver's noise must not fill a panel of its own.
        values = table[what].mask(table[what].abs() < 1e-6 * largest, 0.0)
        draw(table.assign(**{what: values}), what, ax, ranked_by=shown[0])
        if what != shown[0]:
            ax.get_legend().remove()
    return figure


def _ranked(table: DataFrame, what: str) -> list[DataFrame]:
    """The two rows of each assumption, from the one that moves the answer least."""

    def reach(rows: DataFrame) -> float:
        return float(f"{(rows[what] - table[what][0]).abs().sum():.4g}")  # rounding breaks no tie

    varied = table[table.case != "central"]
    return sorted((rows for _, rows in varied.groupby("assumption", sort=False)), key=reach)
