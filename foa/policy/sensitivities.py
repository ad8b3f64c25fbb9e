"""How a scenario's answer depends on each assumption."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import checks as check
from .._support.progress import bar
from .._support.warn import warn
from ..economics.time_value import STANDARD, TimeValue
from ..errors import ConvergenceError
from ..fitting.assumptions import Assumptions
from ..fitting.calibration import Calibration
from ..kernels.shelf import keeping_kernels
from ..model import Model
from ..words import spoken
from . import range_bars
from .appraisal import appraise, time_value
from .scenarios import compare
from .welfare import smallest_gain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

_GAINS = ("households", "landlords", "total")
ANSWERS = (*_GAINS, "firms_moved", "mean_commute")
_OUT_OF_RANGE = "out of range"
_FIXED = ("wage", "theta_h", "L", "t", "decay")  # units, and the decay, which has its own range
_FROM_ZERO = {"spillover": Assumptions.spillover, "supply": Assumptions.supply, "migration": 3.0}


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """The result of :func:`sensitivity`. Print it for the gains."""

    rows: list[dict[str, Any]]
    """:meta private:"""
    noise: float
    """:meta private:"""

    @property
    def _appraised(self) -> list[str]:
        return ["appraised"] if "appraised" in self.rows[0] else []

    @property
    def _gains(self) -> list[str]:
        """In the order in which they are shown."""
        return [*self._appraised, "total", "households", "landlords"]

    def table(self) -> DataFrame:
        """A row for the fit as it is, and then for a low and a high value of each assumption.

        The columns are ``assumption``, ``case`` and ``value``; with ``minutes``, the ``appraised``
        gain; the model's own gains ``households``, ``landlords`` and ``total``; ``firms_moved``,
        the sum of the rises in firms; the change in ``mean_commute``; and a ``note``, which says
        why a row is empty, or that the city tipped or is out of range.
        """
        from pandas import DataFrame

        numbers = ["value", *self._appraised, *ANSWERS]
        table = DataFrame(self.rows, columns=["assumption", "case", *numbers, "note"])
        return table.astype(dict.fromkeys(numbers, float))

    def _quotable(self) -> DataFrame:
        """The table, without the gains of cases that are out of range."""
        table = self.table()
        table.loc[table.note == _OUT_OF_RANGE, [*self._appraised, *_GAINS]] = np.nan
        return table

    def plot(self, what: str = "total", ax: Axes | None = None) -> Axes:
        """Draw each assumption's range of one answer, the widest on top, and return the axes."""
        answers = [*self._appraised, *ANSWERS]
        if what not in answers:
            raise ValueError(f"what must be one of {', '.join(answers)}, not {what!r}")
        return range_bars.draw(self._quotable(), what, ax)

    def plot_gains(self, figure: Figure | None = None) -> Figure:
        """Draw the ranges of the total and of who gains, a panel each, and return the figure."""
        return range_bars.draw_panels(self._quotable(), self._gains, figure)

    def __repr__(self) -> str:
        names = self._gains
        lines = [f"{'':<20}" + "".join(f"{name:>15}" for name in names)]
        if self._appraised:
            lines.insert(0, f"{'':<38}{' in the model ':-^42}")
        for row in self.rows:
            case = row["assumption"]
            if row["value"] is not None:
                case += f" = {row['value']:.3g}"
            line = f"{case:<20}"
            for name in names:
                quotable = row.get(name) is not None and row["note"] != _OUT_OF_RANGE
                cell = spoken(row[name], self.noise, "+") if quotable else ""
                line += f"{cell:>15}"
            lines.append(f"{line}  {row['note']}".rstrip())
        return "\n".join(lines)


def sensitivity(
    fit: Calibration,
    scenario: Callable[[Model], Model],
    *,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    progress: bool | None = None,
    minutes: float | None = None,
    value_of_time: float = STANDARD,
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
    minutes, value_of_time : float, optional
        As for :func:`appraise`. With ``minutes`` each case has its appraised gain too.

    Examples
    --------
    >>> zones = foa.Zones(None, distance=[[1, 3, 5], [3, 1, 6], [5, 6, 1]])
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
    time = None if minutes is None else time_value(fit.model, minutes, value_of_time)
    current = {name: x for name, x in fit.assumptions.items() if name not in _FIXED}
    current["decay"] = fit.decay
    chosen = _ranges(fit, current) if ranges is None else _checked(fit, current, ranges)
    if not fit.equilibrium.stable:
        raise ValueError(
            "the fit is unstable, so it has no answer; fit with weaker agglomeration (spillover)"
        )
    with bar(progress, "varying", 1 + 2 * len(chosen)) as meter, keeping_kernels(cities=2):
        central = _answer(fit, scenario, time)
        rows = [{"assumption": "as fitted", "case": "central", "value": None} | central]
        meter.update()
        for name, pair in chosen.items():
            for case, value in zip(("low", "high"), pair, strict=True):
                try:
                    answer = central
                    if not np.array_equal(value, current[name]):
                        answer = _answer(fit.under(**{name: value}), scenario, time)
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


def _answer(
    fit: Calibration, scenario: Callable[[Model], Model], time: TimeValue | None
) -> dict[str, Any]:
    if not fit.equilibrium.stable:
        return {"note": f"the baseline is unstable ({fit.equilibrium.amplification:.3g})"}
    model = scenario(fit.model)
    check.instance("what scenario returns", model, Model)
    if model.anchor and fit.model.anchor and not model.anchor.has_levels_of(fit.model.anchor):
        raise TypeError("scenario must change the model that it is given, and not fit.model")
    change = compare(fit.equilibrium, model)
    gains = {name: getattr(change.welfare, name) for name in _GAINS}
    if time is not None:
        gains["appraised"] = None
        if change.in_range and change.welfare.by_source:
            gains["appraised"] = appraise(change, time.minutes, value_of_time=time.standard).total
    note = ""
    if not change.in_range:
        note = _OUT_OF_RANGE
    elif change.tipped:
        note = "the city tips"
    elif change.welfare.reason:
        note = "no split"
    moved = float(change.firms.clip(0).sum())
    return gains | {"firms_moved": moved, "mean_commute": change.mean_commute, "note": note}
