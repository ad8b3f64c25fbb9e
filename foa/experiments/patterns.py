"""Patterns of firms for a search to start from. They need only a city's distances."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._support.checks import Array
from ..model import Model

_SAMPLE = 200  # sites that stand for the city when centres are spread over it


class Patterns:
    """Feasible arrays of firms for one model."""

    def __init__(self, model: Model) -> None:
        self._model, self._city = model, model.city
        self._room = model.firm_land

    def _from(self, site: int) -> Array:
        """Distances from one site, with the unreachable put beyond all the rest."""
        T = self._city.distances(site)[0]
        return np.where(np.isfinite(T), T, 2 * T[np.isfinite(T)].max(initial=0) + 1)

    @cached_property
    def _outwards(self) -> Array:
        """Each site's distance from the middle of the city, as a share of the farthest."""
        span = self._from(int(self._room.argmax())).max() or 1
        access = self._city.kernel(1 / span, symmetric=True).apply(self._room)
        # Of sites that tie, as on a circle, take the first, and not the one that rounding favours.
        T = self._from(int(np.argmax(access >= access.max() * (1 - 1e-10))))
        return T / (T[self._room > 0].max() or 1)

    def _fill(self, score: Array) -> Array:
        """Firms on all the land of the best-scoring sites."""
        order = np.argsort(-score, kind="stable")
        room, firms = self._room[order], np.empty_like(score)
        firms[order] = np.clip(self._model.M - (room.cumsum() - room), 0, room)
        return firms

    def rings(self, crossings: int) -> Array:
        """Concentric bands that a path through the middle meets so often: on a line, centres."""
        return self._fill(-np.cos(np.pi * crossings * (1 - self._outwards)))

    def discs(self, count: int, rng: np.random.Generator) -> Array:
        """Centres spread over the land, by k-medoids from a random beginning."""
        sample = np.unique(rng.choice(len(self._room), _SAMPLE, p=self._room / self._room.sum()))
        squares = np.array([self._from(site)[sample] for site in sample]) ** 2
        chosen = rng.permutation(len(sample))[:count]
        for _ in range(20):
            nearest = squares[chosen].argmin(axis=0)
            chosen = np.unique([squares[:, nearest == k].sum(1).argmin() for k in set(nearest)])
        return self._fill(-np.min([self._from(site) for site in sample[chosen]], axis=0))

    def blotches(self, rng: np.random.Generator) -> Array:
        """Noise, smoothed over a random multiple of the reach of firms' contacts."""
        rate = self._model.contact.rate * 2 ** rng.uniform(-1.5, 0.5)
        kernel = self._city.kernel(rate, symmetric=True)
        return self._fill(kernel.apply(kernel.apply(rng.standard_normal(len(self._room)))))
