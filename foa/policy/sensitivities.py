"""How a scenario's answer depends on each assumption."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import checks as check
from .._support.progress import bar
from .._support.warn import warn
from ..errors import ConvergenceError
from ..fitting.assumptions import Assumptions
from ..fitting.calibration import Calibration
from ..kernels.shelf import keeping_kernels
from ..model import Model
from ..words import spoken
from .scenarios import compare
from .welfare import smallest_gain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_GAINS = ("households", "landlords", "total")
ANSWERS = (*_GAINS, "firms_moved", "mean_commute")
_FIXED = ("wage", "theta_h", "L", "t", "decay")  # units, and the decay, which has its own range
_FROM_ZERO = {"spillover": Assumptions.spillover, "supply": Assumptions.supply, "migration": 3.0}


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """The result of :func:`sensitivity`. Print it for the gains."""

    rows: list[dict[str, Any]]
    """:meta private:"""
    noise: float
    """:meta private:"""

    def table(self) -> DataFrame:
        """A row for the fit as it is, and then for a low and a high value of each assumption.

        The columns are ``assumption``, ``case`` and ``value``; the gains ``households``,
        ``landlords`` and ``total``; ``firms_moved``, the sum of the rises in firms; the change in
        ``mean_commute``; and a ``note``, which says why a row is empty or that the city tipped.
        """
        from pandas import DataFrame

        table = DataFrame(self.rows, columns=["assumption", "case", "value", *ANSWERS, "note"])
        return table.astype(dict.fromkeys(("value", *ANSWERS), float))

    def plot(self, what: str = "total", ax: Axes | None = None) -> Axes:
        """Draw each assumption's range of one answer, the widest on top, and return the axes."""
        if what not in ANSWERS:
            raise ValueError(f"what must be one of {', '.join(ANSWERS)}, not {what!r}")
        return _draw(self.table(), what, ax)

    def __repr__(self) -> str:
        lines = [f"{'':<22}" + "".join(f"{name:>16}" for name in _GAINS)]
        for row in self.rows:
            case = row["assumption"]
            if row["value"] is not None:
                case += f" = {row['value']:.3g}"
            line = f"{case:<22}"
            for name in _GAINS:
                cell = "" if row.get(name) is None else spoken(row[name], self.noise, "+")
                line += f"{cell:>16}"
            lines.append(f"{line}  {row['note']}".rstrip())
        return "\n".join(lines)


def sensitivity(
    fit: Calibration,
    scenario: Callable[[Model], Model],
    *,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    progress: bool | None = None,
) -> Sensitivity:
    """A scenario's answer at a low and a high value of each assumption, one at a time.

    The city is fitted again for each, so that every baseline is the observed city. An assumption
    is halved and doubled; one that is zero rises to its default, or for ``migration`` to 3. An
    estimated ``decay`` runs over its 95% confidence interval. A ``supply`` by zone is scaled, and
    its value is its mean. These ranges show what matters: they are not probabilities.

    Parameters
    ----------
    fit : Calibration
    scenario : function
        It takes a fitted model and returns the scenario's. Work from the model that it is given.
    ranges : dict, optional
        Instead, a low and a high value for each assumption to vary.
    progress : bool, optional
        Show a progress bar. By default only long runs do, in a terminal or a live notebook.

    Examples
    --------
    >>> zones = foa.Zones(None, xy=[[0, 0], [3, 0], [0, 5]])
    >>> fit = foa.calibrate(zones, [[50, 9, 4], [30, 20, 2], [20, 3, 15]])
    >>> table = foa.sensitivity(fit, lambda model: model.replace(t=0.9 * model.t)).table()
    >>> len(table), bool((table.total > 0).all())
    (15, True)
    """
    check.instance("fit", fit, Calibration, "the result of foa.calibrate")
    if not callable(scenario):
        raise TypeError(
            f"scenario must be a function such as lambda model: model.replace(t=0.9 * model.t), "
            f"not {type(scenario).__name__}"
        )
    current = {name: x for name, x in fit.assumptions.items() if name not in _FIXED}
    current["decay"] = fit.decay
    chosen = _ranges(fit, current) if ranges is None else _checked(fit, current, ranges)
    if not fit.equilibrium.stable:
        raise ValueError(
            "the fit is unstable, so it has no answer; fit with weaker agglomeration (spillover)"
        )
    with bar(progress, "varying", 1 + 2 * len(chosen)) as meter, keeping_kernels(cities=2):
        central = _answer(fit, scenario)
        rows = [{"assumption": "as fitted", "case": "central", "value": None} | central]
        meter.update()
        for name, pair in chosen.items():
            for case, value in zip(("low", "high"), pair, strict=True):
                same = np.array_equal(value, current[name])
                try:
                    answer = central if same else _answer(fit.under(**{name: value}), scenario)
                except (ValueError, ConvergenceError) as error:
                    answer = {"note": str(error)}
                rows.append({"assumption": name, "case": case, "value": np.mean(value)} | answer)
                meter.update()
    if empty := [row for row in rows if "total" not in row]:
        first = "{assumption} = {value:.3g}: {note}".format(**empty[0])
        warn(f"{len(empty)} of {len(rows)} cases have no answer. The first is {first}")
    return Sensitivity(rows, smallest_gain(fit.equilibrium))


def _ranges(fit: Calibration, current: dict[str, Any]) -> dict[str, tuple[Any, Any]]:
    ranges: dict[str, tuple[Any, Any]] = {}
    for name, value in current.items():
        high: Any = 2 * value if np.any(value) else _FROM_ZERO.get(name, 0)
        if name in ("spillover", "rent_share"):  # they are shares of the wage
            high = min(high, 1)
        ranges[name] = value / 2, high
    if fit.standard_error is not None:
        margin = 1.96 * fit.standard_error * fit.model.theta_h
        ranges["decay"] = max(fit.decay - margin, fit.decay / 10), fit.decay + margin
    return ranges


def _checked(fit: Calibration, current: dict[str, Any], ranges: Any) -> dict[str, tuple[Any, Any]]:
    check.instance("ranges", ranges, Mapping, "a dictionary such as {'supply': (0.2, 1)}")
    checked = {}
    for name, pair in ranges.items():
        if name not in current:
            raise ValueError(f"ranges has {name!r}; choose from {', '.join(current)}")
        low, high = check.array(f"ranges[{name!r}]", pair, (2,), negative=False).tolist()
        if fit.model.anchor:  # let Assumptions refuse a value now, and not in mid-run
            Assumptions(**{name: low})
            Assumptions(**{name: high})
        checked[name] = low, high
    return checked


def _answer(fit: Calibration, scenario: Callable[[Model], Model]) -> dict[str, Any]:
    if not fit.equilibrium.stable:
        return {"note": f"the baseline is unstable ({fit.equilibrium.amplification:.3g})"}
    model = scenario(fit.model)
    check.instance("what scenario returns", model, Model)
    if model.anchor and fit.model.anchor and not model.anchor.has_levels_of(fit.model.anchor):
        raise TypeError("scenario must change the model that it is given, and not fit.model")
    change = compare(fit.equilibrium, model)
    gains = {name: getattr(change.welfare, name) for name in _GAINS}
    note = ""
    if change.tipped:
        note = "the city tips"
    elif change.welfare.reason:
        note = "no split"
    moved = float(change.firms.clip(0).sum())
    return gains | {"firms_moved": moved, "mean_commute": change.mean_commute, "note": note}


def _draw(table: DataFrame, what: str, ax: Axes | None) -> Axes:
    import matplotlib.pyplot as plt
    from matplotlib.ticker import EngFormatter

    if np.isnan(central := table[what][0]):
        raise ValueError(f"this scenario has no {what}; plot 'firms_moved', or see its welfare")
    if ax is None:
        _, ax = plt.subplots(layout="constrained")
    varied = table[table.case != "central"]
    groups = [rows for _, rows in varied.groupby("assumption", sort=False)]
    groups.sort(key=lambda rows: float(f"{(rows[what] - central).abs().sum():.4g}"))
    for k, (case, colour) in enumerate((("low", "#0072b2"), ("high", "#d55e00"))):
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
    labels = {"firms_moved": "firms that move", "mean_commute": "change in the mean commute"}
    ax.set_xlabel(labels.get(what, "total gain" if what == "total" else f"gain to {what}"))
    ax.locator_params(axis="x", nbins=5)
    if abs(central) > 1e4:  # 20M is easier to read than an exponent in a corner
        ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.legend(loc="best")
    return ax
