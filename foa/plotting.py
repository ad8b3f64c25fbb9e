"""Maps of one value a site, for every kind of city. Importing this loads Matplotlib."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.path import Path
from numpy.typing import ArrayLike

from ._support import checks as check
from ._support.checks import Array
from ._support.warn import warn
from .cities import City, Lattice, Zones
from .cities.naming import texts
from .equilibrium import QUANTITIES, Equilibrium

if TYPE_CHECKING:
    from .policy.scenarios import Comparison

_MOST_NAMED_BARS = 40
_EXTREMES = 8  # bars at each end, for more zones than that
_LONGEST_NAME = 28
_BLUE, _RED = "#4575b4", "#d73027"


def draw(
    city: City,
    values: ArrayLike,
    ax: Axes | None = None,
    *,
    label: str = "value",
    vmin: float | None = None,
    vmax: float | None = None,
    centred: bool = False,
    colorbar: bool = True,
    **style: Any,
) -> Axes:
    """Draw one value a site, and return the axes. The cities' ``plot`` explains the options."""
    shown = _shown(city, values)
    low, high = _limits(shown, vmin, vmax, centred)
    if ax is None:
        _, ax = plt.subplots(layout="compressed")
    check.instance("ax", ax, Axes, "one Matplotlib Axes")
    colours = {"cmap": "coolwarm" if centred else "RdYlBu_r", "clim": (low, high)} | style
    if isinstance(city, Zones) and not city.has_coordinates:
        style.pop("cmap", None)
        _bars(ax, city, shown, label, (vmin, vmax), style)
        return ax
    font, (label,) = _legible([label])
    if isinstance(city, Lattice) and len(city.shape) == 2:
        artist = _image(ax, city, shown, colours)
    elif isinstance(city, Zones):
        artist = _places(ax, city, shown, colours)
    else:
        _profile(ax, city, shown, {"label": label} | style)
        ax.set_ylabel(label, **font)
        if vmin is not None or vmax is not None:
            ax.set_ylim(vmin, vmax)
        return ax
    if colorbar:
        ax.figure.colorbar(artist, ax=ax).set_label(label, **font)
    return ax


def draw_routes(zones: Zones, routes: Iterable[Sequence[int]], ax: Axes) -> None:
    """Draw links and lines, each as the sites of its stops, on a map of these zones."""
    if not zones.has_coordinates:
        return
    rings: dict[str, Any] = {"markersize": 7, "markerfacecolor": "none"}  # which hide no zone
    for route in routes:
        x, y = _plane(zones, _points(zones)[list(route)]).T
        ax.plot(x, y, "o-", color="black", linewidth=1.2, **rings)


def quantity(
    result: Equilibrium | Comparison, land: Array, what: str, share: bool | None
) -> tuple[Array, str]:
    """A result's array of this name, and its label. Counts are by default per unit of land."""
    if not isinstance(what, str) or what not in QUANTITIES:
        raise ValueError(
            f"what must be one of {', '.join(QUANTITIES)}, not {what!r}; "
            "for other values use city.plot(values)"
        )
    values = getattr(result, what)
    if share is None:
        share = what not in ("rent", "wage")
    if not share:
        return values, what
    unit = ", share of land" if what in ("firms", "residents") else " per unit of land"
    return values / np.where(land > 0, land, np.nan), what + unit


def _shown(city: City, values: ArrayLike) -> Array:
    """The values as a flat array, with NaN for whatever stays blank."""
    given: Array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    finite = np.isfinite(given)
    city.per_site("values", finite)
    wanted = finite.ravel()
    if getattr(city, "has_land", True):
        wanted = wanted & (city.land > 0)
    return np.where(wanted, given.ravel(), np.nan)


def _limits(
    values: Array, vmin: float | None, vmax: float | None, centred: bool
) -> tuple[float, float]:
    """The ends of the colour scale. Rounding noise in a flat city is not stretched over it."""
    if vmin is not None and vmax is not None and not vmin < vmax:
        raise ValueError(f"vmin must be below vmax, not {vmin} and {vmax}")
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 0.0)
    if centred:
        high = max(-low, high) if vmax is None else vmax
        low = -high
    if high - low <= 1e-6 * abs(high) + 1e-10:
        margin = max(0.1 * abs(high), 1e-3)
        low, high = low - margin, high + margin
    return low if vmin is None else vmin, high if vmax is None else vmax


def _image(ax: Axes, city: Lattice, values: Array, style: dict[str, Any]) -> ScalarMappable:
    height, width = city.extent
    ax.set(xlabel="x", ylabel="y")
    ax.grid(False)
    frame = {"origin": "lower", "extent": (0, width, 0, height), "interpolation": "nearest"}
    return ax.imshow(values.reshape(city.shape), **frame | style)


def _points(zones: Zones) -> Array:
    points = zones.xy if zones.lonlat is None else zones.lonlat
    assert points is not None
    return points


def _plane(zones: Zones, vertices: Array) -> Array:
    """Keep a city that straddles the 180th meridian in one piece."""
    if zones.lonlat is None:
        return vertices
    turns = np.round((vertices[:, :1] - zones.lonlat[0, 0]) / 360)
    return vertices - turns * (360, 0)


def _places(ax: Axes, city: Zones, values: Array, style: dict[str, Any]) -> ScalarMappable:
    points = _plane(city, _points(city))
    if city.polygons is None:
        size = float(np.clip(6000 / city.size, 2, 120))
        dots: dict[str, Any] = {"s": size, "edgecolors": "0.3", "linewidths": size / 250}
        x, y = points.T
        artist = ax.scatter(x, y, c=values, **dots | style)
        ax.margins(0.08)
    else:
        paths = [
            Path.make_compound_path(*(Path(_plane(city, ring), closed=True) for ring in rings))
            for rings in city.polygons
        ]
        edges: dict[str, Any] = {"edgecolors": "0.35", "linewidths": min(0.3, 60 / city.size)}
        artist = PathCollection(paths, array=values, **edges | style)
        ax.add_collection(artist, autolim=False)
        ax.update_datalim(np.concatenate([path.vertices for path in paths]))
        ax.autoscale_view()
    if city.lonlat is None:
        ax.set(xlabel="x", ylabel="y", aspect=1)
    else:
        stretch = 1 / max(np.cos(np.radians(points[:, 1].mean())), 0.01)
        ax.set(xlabel="longitude (°)", ylabel="latitude (°)", aspect=stretch)
    spans = np.ptp(points, axis=0)
    shared = len(ax.get_shared_x_axes().get_siblings(ax)) > 1
    if spans.min() < spans.max() / 4 and not shared:
        ax.set_adjustable("datalim")  # or zones along a road would make a sliver of a map
    ax.grid(False)
    ax.locator_params(nbins=5)
    ax.ticklabel_format(useOffset=False)
    return artist


def _bars(
    ax: Axes,
    zones: Zones,
    values: Array,
    label: str,
    limits: tuple[float | None, float | None],
    style: dict[str, Any],
) -> None:
    """Named bars for zones with no map: all of a few, or else the highest and the lowest."""
    is_few = zones.size <= _MOST_NAMED_BARS
    sites = np.arange(zones.size) if is_few else _extremes(values)
    names = [_short_name(zones, site) for site in sites.tolist()]
    font, (label, *names) = _legible([label, *names], sites)
    places, text = range(len(sites)), {"parse_math": False, "usetex": False} | font
    if is_few:
        ax.bar(places, values, **{"label": label} | style)
        ax.set_xticks(places, names, rotation=90, **text)
        ax.set_xlabel("zone")
        ax.set_ylabel(label, **font)
    else:
        colours = np.where(values[sites] < 0, _BLUE, _RED).tolist()
        ax.barh(places, values[sites], **{"label": label, "color": colours} | style)
        ax.set_yticks(places, names, fontsize="small", **text)
        ax.set_ylabel(f"extremes of {zones.size:,} zones")
        ax.set_xlabel(label, **font)
        ax.locator_params(axis="x", nbins=4)
        ax.axvline(0, color="0.2", linewidth=0.8)
    if limits != (None, None):
        set_limits = ax.set_ylim if is_few else ax.set_xlim
        set_limits(*limits)


def _extremes(values: Array) -> np.ndarray:
    """The sites with the lowest values, and then those with the highest."""
    rising = np.argsort(values, kind="stable")[: np.isfinite(values).sum()]
    if len(rising) <= 2 * _EXTREMES:
        return rising
    return np.concatenate([rising[:_EXTREMES], rising[-_EXTREMES:]])


def _short_name(zones: Zones, site: int) -> str:
    """A zone's name, with its id only if that is needed to tell it from another."""
    names, id = texts(zones.columns.get("name", np.array(zones.ids))), zones.ids[site]
    name = str(names[site]) or id
    is_shared = (names == name).sum() > 1
    if len(name) > _LONGEST_NAME and name != id:
        name = f"{name[: _LONGEST_NAME - 1]}…"
    return f"{name} ({id})" if is_shared else name


def _profile(ax: Axes, city: City, values: Array, style: dict[str, Any]) -> None:
    """A curve along a line, or a step for each site of a city that has no places."""
    style.pop("cmap", None)
    if isinstance(city, Lattice):
        ax.plot(city.xy[:, 0], values, **style)
        ax.set(xlabel="position", xlim=(0, city.extent[0]))
    else:
        ax.stairs(values, np.arange(city.size + 1) - 0.5, **{"fill": True} | style)
        ax.set_xlabel("zone, by its place in the table")


def _legible(labels: list[str], sites: Iterable[int] = ()) -> tuple[dict[str, Any], list[str]]:
    """Fonts that draw an axis's label and the names of these sites after it, and the text to draw.

    What no installed font has is replaced, or Matplotlib would warn of each letter at each drawing.
    """
    families = list(plt.rcParams["font.family"])
    lacking = {letter for text in labels for letter in str(text or "") if not letter.isascii()}
    if not lacking:
        return {}, labels
    for family in dict.fromkeys([*families, *sorted(font_manager.get_font_names())]):
        if lacking and (found := lacking & _letters(family)):
            families, lacking = list(dict.fromkeys([*families, family])), lacking - found
    if lacking:
        example = next(text for text in labels if lacking & set(text or ""))
        warn(
            f"no installed font can draw {example!r}, so such zones are numbered from 1 and other "
            "such letters shown as ?; install a font for that script, such as one of Noto Sans, "
            "and delete Matplotlib's font cache"
        )
    label = "".join("?" if letter in lacking else letter for letter in labels[0] or "")
    named = zip(sites, labels[1:], strict=True)
    names = [f"#{site + 1}" if lacking & set(name) else name for site, name in named]
    return {"fontfamily": families}, [label, *names]


@cache
def _letters(family: str) -> set[str]:
    """The characters that a family of fonts can draw. A last resort has only boxes for them."""
    faces = [face for face in font_manager.fontManager.ttflist if face.name == family]
    upright = not faces or any(face.weight == 400 and face.style == "normal" for face in faces)
    if upright and "lastresort" not in family.lower().replace(" ", ""):
        with suppress(OSError, RuntimeError, ValueError):
            wanted = font_manager.FontProperties(family=[family])
            path = font_manager.findfont(wanted, fallback_to_default=False)
            return set(map(chr, font_manager.get_font(path).get_charmap()))
    return set()
