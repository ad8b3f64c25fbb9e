"""Zones: a city of any places, held as a matrix."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.checks import Array
from .attachments import checked_columns, checked_polygons
from .base import City
from .distances import Distances, GreatCircles, Matrix, Rows, StraightLines
from .links import Link, Railway
from .naming import sites_called, some


class Zones(City):
    """Any set of places, with distances given or taken from coordinates.

    Parameters
    ----------
    land : array of shape (K,), or None
        Land in each zone. Zones without it can be given to :func:`calibrate`, but not to a model.
    distance : array of shape (K, K), optional
        Distances or travel times, from home (row) to work (column). They need not be symmetric,
        and ``inf`` marks an unreachable pair. With it, coordinates serve only for maps.
    xy : array of shape (K, 2), optional
        Plane coordinates, for straight-line distances.
    lonlat : array of shape (K, 2), optional
        Longitude and latitude in degrees, for great-circle distances in kilometres.
    ids : K distinct labels, optional
        Kept as text. By default "0", "1", ...
    columns : mapping of names to arrays of shape (K,), optional
        Numbers or text to keep with the zones, such as ``jobs`` or ``name``.
    polygons : K shapes, optional
        Outlines for maps, in the coordinates of ``xy`` or ``lonlat``. Each is a Shapely or GeoJSON
        polygon, or a list of rings of shape (n, 2) in which holes run the other way round.
    weight : array of shape (K,), optional
        The number of options that each zone stands for in everyone's choices: see :meth:`weighted`.

    Examples
    --------
    >>> foa.Zones([2, 1], xy=[[0, 0], [3, 4]], ids=["port", "hill"]).distances()
    array([[0., 5.],
           [5., 0.]])
    """

    def __init__(
        self,
        land: ArrayLike | None,
        *,
        distance: ArrayLike | None = None,
        xy: ArrayLike | None = None,
        lonlat: ArrayLike | None = None,
        ids: Iterable[object] | None = None,
        columns: Mapping[str, ArrayLike] | None = None,
        polygons: Iterable[Any] | None = None,
        weight: ArrayLike | None = None,
    ) -> None:
        if distance is None and xy is None and lonlat is None:
            raise ValueError("Zones needs distances: give distance, xy or lonlat")
        places = next(given for given in (xy, lonlat, distance) if given is not None)
        one_a_zone = np.shape(places)[:1]
        self.shape = one_a_zone if land is None else check.array("land", land).shape
        self.periodic, self.has_land = False, land is not None
        if len(self.shape) != 1 or not self.size:
            raise ValueError(f"land must have shape (K,), one value a zone, not {self.shape}")
        if land is not None:
            self._set_land(land)
        K = self.size
        if xy is not None and lonlat is not None:
            raise ValueError("xy and lonlat were both given; keep one of them")
        self.xy = None if xy is None else check.array("xy", xy, (K, 2))
        self.lonlat = None if lonlat is None else _degrees(check.array("lonlat", lonlat, (K, 2)))
        matrix = None if distance is None else _matrix(distance, K)
        self.distance = None if matrix is None else matrix.values
        self.metric = matrix or self._between_places()
        self.ids = tuple(map(str, range(K) if ids is None else ids))
        if len(self.ids) != K:
            raise ValueError(f"ids must hold {K} labels, one a zone, not {len(self.ids)}")
        label, times = Counter(self.ids).most_common(1)[0]
        if times > 1:
            raise ValueError(f"ids must be distinct, but {label!r} appears {times} times")
        self._named = _are_names(self.ids)
        for name, given in dict(land=land, distance=distance, xy=xy, lonlat=lonlat).items():
            self._require_order(name, given)
        self.weight = self._checked_weight(weight)
        self.columns = checked_columns(columns, K)
        if polygons is not None and xy is None and lonlat is None:
            raise ValueError("polygons need xy or lonlat, to say what their coordinates are")
        self.polygons = None if polygons is None else checked_polygons(polygons, K)

    @cached_property
    def land(self) -> Array:  # type: ignore[override]
        """Land in each zone, shape (K,)."""
        raise ValueError(  # reached only if __init__ has set none
            "these zones have no land; give their table a land column, use "
            "zones.replace(land=...), or let foa.calibrate take it from commuting flows"
        )

    @property
    def has_coordinates(self) -> bool:
        """:meta private:"""
        return self.xy is not None or self.lonlat is not None

    def _between_places(self) -> Distances:
        if self.lonlat is not None:
            return GreatCircles(self.lonlat)
        assert self.xy is not None
        return StraightLines(self.xy)

    def _require_order(self, name: str, values: Any) -> None:
        """Refuse a pandas object whose labels are the zones' ids in another order."""
        if not self._named:
            return
        for axis in getattr(values, "axes", ()):
            labels = tuple(map(str, axis))
            if labels != self.ids and sorted(labels) == sorted(self.ids):
                raise ValueError(
                    f"{name} is labelled with the zones' ids in another order, and arrays go by "
                    "position; put it in the order of ids, with .reindex for example"
                )

    def per_site(self, name: str, values: ArrayLike, **rules: Any) -> Array:
        if hasattr(self, "_named"):
            self._require_order(name, values)
        return super().per_site(name, values, **rules)

    def places_in(self, other: City) -> Rows:
        if not isinstance(other, Zones) or other.ids == self.ids:
            return slice(None)
        places = {id: place for place, id in enumerate(other.ids)}
        if places.keys() == set(self.ids):
            return np.array([places[id] for id in self.ids])
        # Other ids may be new names for the same zones, but not if those that remain have moved.
        moved = [id for place, id in enumerate(self.ids) if places.get(id, place) != place]
        if moved and self._named and _are_names(other.ids) and self.size == other.size:
            new = next(id for id in self.ids if id not in places)
            raise ValueError(
                f"the zones match neither by id, as {new!r} is new, nor by place, as {moved[0]!r} "
                "has moved; use the same ids, or give each value by zone anew"
            )
        return slice(None)

    @property
    def arguments(self) -> dict[str, Any]:
        names = ("land", "distance", "xy", "lonlat", "ids", "columns", "polygons", "weight")
        return {name: self.__dict__.get(name) for name in names}

    def replace(self, **changes: Any) -> Zones:
        """New zones with some arguments changed, such as ``land`` or ``distance``.

        Examples
        --------
        >>> zones = foa.Zones([2, 1], xy=[[0, 0], [3, 4]])
        >>> zones.replace(land=1.5 * zones.land).land
        array([3. , 1.5])
        """
        check.known_names("Zones have", changes, self.arguments)
        arguments = self.arguments | changes
        if self.distance is not None and arguments["distance"] is self.distance:
            arguments["distance"] = self.metric  # share the one large array
        other = Zones(**arguments)
        if all(arguments[name] is getattr(self, name) for name in ("distance", "xy", "lonlat")):
            vars(other)["metric"] = self.metric  # so that they can share kernels too
        return other

    def select(self, *names: object) -> np.ndarray:
        """The places of some zones, in order. Each goes by id, by name or by ``"COLUMN=VALUE"``.

        Examples
        --------
        >>> zones = foa.Zones([1, 1, 1], xy=[[0, 0]] * 3, ids="abc", columns={"ward": [7, 9, 7]})
        >>> zones.select("ward=7")
        array([0, 2])
        """
        found = [sites_called(str(name), self.ids, self.columns) for name in names]
        return np.unique(np.concatenate([np.array([], int), *found]))

    def index(self, id: object) -> int:
        """The place in every array of shape (K,) of one zone, which goes as in :meth:`select`."""
        sites = self.select(id)
        if len(sites) > 1:
            raise ValueError(
                f"{len(sites)} zones have {id}, and one is needed here; give an id: "
                f"{some(self.ids, sites)}"
            )
        return int(sites[0])

    def with_link(self, a: object, b: object, distance: float) -> Zones:
        """New zones with a two-way link of this ``distance`` between the ids ``a`` and ``b``.

        Every trip that is shorter by way of the link takes it, and saves at most what the link
        saves between its own ends. So a link that is slower than today's route changes nothing, and
        an unreachable pair opens only if the ends had no route either.

        Examples
        --------
        >>> zones = foa.Zones([1, 1, 1], xy=[[0, 0], [8, 0], [9, 0]], ids="abc")
        >>> zones.with_link("a", "b", 2).distances(0)
        array([[0., 2., 3.]])
        """
        one_end, other_end = self.index(a), self.index(b)
        if one_end == other_end:
            raise ValueError(f"a link joins two zones, but a and b are both {str(a)!r}")
        distance = check.positive("distance", distance, or_zero=True)
        return self.replace(distance=Link(self.metric, one_end, other_end, distance).distances())

    def with_line(self, stops: Iterable[object], times: ArrayLike, wait: float = 0) -> Zones:
        """New zones with a two-way railway, or any other line with stops.

        A trip takes one ride if that is quicker. For each stop at which it could get off, it boards
        where it would arrive earliest. It saves at most what that ride saves between its own ends,
        so two stops and no wait are :meth:`with_link`.

        Parameters
        ----------
        stops : zones
            In the order of the line, each once.
        times : numbers
            The distance or time between each stop and the next.
        wait : float
            Added once to each ride, in the same unit.

        Examples
        --------
        >>> zones = foa.Zones([1, 1, 1], xy=[[0, 0], [20, 0], [50, 0]], ids="abc")
        >>> zones.with_line(["a", "b", "c"], [4, 6], wait=5).distances(0)
        array([[ 0.,  9., 15.]])
        """
        check.instance("stops", stops, Iterable, "a list of zones")
        sites = [self.index(stop) for stop in stops]
        if len(sites) < 2:
            raise ValueError(f"a line needs at least two stops, not {len(sites)}")
        site, visits = Counter(sites).most_common(1)[0]
        if visits > 1:
            raise ValueError(
                f"the line stops {visits} times at {self.ids[site]!r}; name each stop once, and "
                "close a loop with a second line"
            )
        between = np.atleast_1d(check.array("times", times, negative=False))
        if between.shape != (len(sites) - 1,):
            raise ValueError(
                f"times must hold one number between each two stops: {len(sites) - 1} for "
                f"{len(sites)} stops, not {between.tolist()}"
            )
        wait = check.positive("wait", wait, or_zero=True)
        railway = Railway(self.metric, sites, between.tolist(), wait)
        return self.replace(distance=railway.distances())

    def lengths(self, sites: np.ndarray) -> Array:
        """How long a link between these sites is: straight, or else today's shorter direction.

        :meta private:
        """
        if not self.has_coordinates:
            between = self.metric.block(sites)[:, sites]
            return np.minimum(between, between.T)
        return self._between_places().block(sites)[:, sites]

    def distance_rows(self, rows: Rows) -> Array:
        return self.metric.block(rows)

    def __repr__(self) -> str:
        return f"Zones({self.size} zones)"


def _are_names(ids: tuple[str, ...]) -> bool:
    """Whether ids say more than each zone's place."""
    return ids != tuple(map(str, range(len(ids))))


def _matrix(distance: ArrayLike, size: int) -> Matrix:
    if isinstance(distance, Matrix) and distance.size == size:  # checked already, so not copied
        return distance
    return Matrix(check.array("distance", distance, (size, size), negative=False, infinity=np.inf))


def _degrees(lonlat: Array) -> Array:
    outside = (np.abs(lonlat) > (360, 90)).any(axis=1)
    if outside.any():
        row = outside.argmax()
        raise ValueError(
            f"lonlat[{row}] is {lonlat[row].tolist()}, which is not on the globe; "
            "give longitude first and then latitude, in degrees, or use xy"
        )
    return lonlat
