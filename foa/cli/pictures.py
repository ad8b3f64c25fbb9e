"""The pictures that a command writes. Matplotlib is loaded only when one is drawn."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from io import BytesIO
from typing import IO, TYPE_CHECKING, TypeAlias

from ..cities import Zones
from ..equilibrium import Equilibrium
from ..policy.marginal import MarginalValues
from ..policy.scenarios import Comparison
from ..policy.sensitivities import Sensitivity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Panel: TypeAlias = "Callable[[Axes], Axes]"
_QUANTITIES = ("firms", "residents", "rent", "wage")


def draw_maps(
    file: IO[bytes],
    result: Equilibrium,
    change: Comparison | None,
    values: MarginalValues | None,
    routes: Sequence[Sequence[int]],
) -> None:
    """The answer first, which is any gains, changes or values, and then the city itself."""
    from matplotlib.figure import Figure

    from ..plotting import draw_routes

    zones, panels = result.model.city, []
    assert isinstance(zones, Zones)
    if change:
        panels += _gains(change) + [partial(change.plot, what) for what in _QUANTITIES]
    if values:
        panels += [partial(values.plot, what) for what in ("land", "productivity")]
    panels += [partial(result.plot, what) for what in _QUANTITIES]
    rows = len(panels) // 2
    figure = Figure(figsize=(12, 4.25 * rows), layout="compressed")
    for panel, ax in zip(panels, figure.subplots(rows, 2).flat, strict=True):
        draw_routes(zones, routes, panel(ax))
    figure.savefig(file, format="png", dpi=120, bbox_inches="tight")


def _gains(change: Comparison) -> list[Panel]:
    gains, panels = change.welfare.by_zone, list[Panel]()
    if gains is None or not change.in_range:
        return panels
    for who, amounts in gains._asdict().items():
        if not (abs(amounts) > change.welfare.noise).any():
            amounts = 0 * amounts  # a map of rounding errors would look like a result
        label = f"gain to {who}, in the model's valuation"
        panels.append(partial(change.scenario.model.city.plot, amounts, label=label, centred=True))
    return panels


def draw_ranges(ranges: Sensitivity) -> bytes:
    """How the gains depend on the assumptions or, if there are none to quote, how the moves do."""
    from matplotlib.figure import Figure

    file = BytesIO()
    figure = ranges.plot_gains(Figure(layout="constrained"))
    figure.savefig(file, format="png", dpi=120)
    return file.getvalue()
