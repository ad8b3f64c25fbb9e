"""Amplification: by how much a small shift of firms is magnified in one round of responses.

A shift δm changes the field by D δm, and firms answer with J D δm once prices have cleared the
markets again. The potential's Hessian is J⁻¹ - D, so an equilibrium is a strict local minimum
exactly when every eigenvalue of J D is below 1.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array
from .._support.krylov import Operator, Ritz, rightmost
from ..cities import Lattice
from ..model import Model
from .hessian import Hessian
from .state import State

SLIDING = 1e-4  # on a circle or torus a pattern slides at no cost, which shows as 1 ± this
_FAINT = 1e-3  # a smaller amplification is mostly the noise of J, so it gets no relative accuracy
_MARGIN = 0.005  # an eigenvalue that exceeds the one found by less than this may be missed
_ROUGHEST = 0.03  # of a product with J
_MANY_ZONES = 1000  # with more, exact products cost more than a whole fit
_NEAR_EDGE = 0.03  # but they are worth it this near the edge of stability


class Mode(NamedTuple):
    """The amplification, and the most amplified shift of firms (of no particular size)."""

    amplification: float
    firms: Array


class Precision(NamedTuple):
    """How far a search for the leading mode goes."""

    residual: float
    """As a share of the eigenvalue. The error is near its square."""
    products: float
    """The tolerance of each product with J."""
    doubt: float
    """The largest part of the start that a missed eigenvalue may have."""


_EXACT = Precision(residual=1e-4, products=1e-6, doubt=1e-8)
_QUICK = Precision(residual=2e-3, products=1e-2, doubt=1e-6)
ROUGH = Precision(residual=1e-2, products=1e-3, doubt=1)  # only steers, or only warns

Stop: TypeAlias = Callable[[Iterator[Ritz]], Ritz | None]


def stability_edge(model: Model) -> float:
    """The amplification at which an equilibrium stops being a local minimum."""
    return 1 + SLIDING * model.city.periodic


def is_stable(model: Model, amplification: float) -> bool:
    """Whether an amplification is that of a local minimum."""
    return amplification < stability_edge(model)


def leading_mode(state: State, precision: Precision | None = None) -> Mode:
    """The city's own mode. By default it is as exact as the size of the city makes reasonable."""
    model = state.markets.model
    if precision is None and model.city.size > _MANY_ZONES and not isinstance(model.city, Lattice):
        quick = leading_mode(state, _QUICK)
        if abs(quick.amplification - stability_edge(model)) > _NEAR_EDGE:
            return quick
    search = _Search(state, precision or _EXACT)
    mode = top_mode(search.J, search.D, state.firms, search.converge_then_check)
    if mode is None:  # a larger eigenvalue came out of hiding, among products too rough to place it
        search = _Search(state, precision or _EXACT)
        mode = top_mode(search.J, search.D, state.firms, search.converge_and_check)
    if mode is None:
        raise RuntimeError("the amplification did not settle; solve again with a lower tol")
    return mode


class _Search:
    """The products of a search for the leading mode, and when it may stop.

    A small residual shows that a value is an eigenvalue, but not that it is the largest: the start
    may by chance have had almost none of that one. So the search goes on until that chance is
    negligible.
    """

    def __init__(self, state: State, precision: Precision) -> None:
        self._state, self._hessian = state, Hessian(state)
        self._precision, self._rtol = precision, precision.products

    def J(self, field: Array) -> Array:
        return self._hessian.response(field, self._rtol).firms

    def D(self, firms: Array) -> Array:
        return self._state.relative(self._state.markets.benefit(firms))

    def converge_then_check(self, steps: Iterator[Ritz]) -> Ritz | None:
        """The first eigenvalue found, or None if rougher products then show a larger one."""
        found = next(filter(self._converged, steps), None)
        if found is None:
            return None
        margin = self._margin(found)
        # The check only has to see the margin, so its products may be out by a quarter of that.
        enough = margin / (4 * max(found.value, _FAINT))
        self._rtol = max(self._rtol, min(enough, _ROUGHEST))
        for ritz in chain([found], steps):
            if ritz.value > found.value + margin / 2:
                break
            if ritz.most_hidden(found.value + margin) <= self._precision.doubt:
                return found
        return None

    def converge_and_check(self, steps: Iterator[Ritz]) -> Ritz | None:
        """The first eigenvalue beyond which none can hide."""
        for ritz in filter(self._converged, steps):
            if ritz.most_hidden(ritz.value + self._margin(ritz)) <= self._precision.doubt:
                return ritz
        return None

    def _converged(self, ritz: Ritz) -> bool:
        """The residual is judged against the value, and up to ten times more strictly near 1."""
        size = max(ritz.value, _FAINT)
        near_one = min(max(10 * abs(ritz.value - 1), 0.1), 1)
        return ritz.residual <= self._precision.residual * min(size, near_one)

    def _margin(self, ritz: Ritz) -> float:
        """By how much a missed eigenvalue may be larger: never enough to change the verdict."""
        to_edge = stability_edge(self._state.markets.model) - ritz.value
        if to_edge <= 0:  # unstable already
            return _MARGIN
        return min(_MARGIN, max(to_edge, SLIDING / 2))


def top_mode(J: Operator, D: Operator, mobile: Array, choose: Stop) -> Mode | None:
    """The top eigenpair of J D, at the step of Arnoldi's method that is chosen, or None.

    Weighted by the ``mobile`` firms at each site, the operator is nearly symmetric.
    """
    weights = np.sqrt(np.abs(mobile))
    weights += 1e-6 * weights.max() + 1e-100
    shift = _rough_shift(len(weights))
    start = weights * D(shift)
    if not start.any():
        return Mode(0.0, shift)
    fields: list[Array] = []
    answers: list[Array] = []

    def amplify(weighted: Array) -> Array:
        fields.append(weighted / weights)
        answers.append(J(fields[-1]))
        return weights * D(answers[-1])

    ritz = choose(rightmost(amplify, start))
    if ritz is None:
        return None
    value, field, firms = ritz.value, ritz.combine(fields), ritz.combine(answers)
    # D J is symmetric in the inner product of J, so Rayleigh's quotient there squares the error.
    if value > _FAINT:
        value = dot(firms, D(firms)) / dot(firms, field)
    return Mode(max(value, 0.0), firms)  # J is singular, so zero is always an eigenvalue


def _rough_shift(sites: int) -> Array:
    """A fixed shift of firms with a part along every mode, whatever the city's symmetry.

    It is as large on small sites as on others, or a mode that lives on them could be missed.
    """
    return np.random.default_rng(0).standard_normal(sites)
