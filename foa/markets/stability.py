"""Amplification: by how much a small shift of firms is magnified in one round of responses.

A shift δm changes the field by D δm, and firms answer with J D δm once prices have cleared the
markets again. The potential's Hessian is J⁻¹ - D, so an equilibrium is a strict local minimum
exactly when every eigenvalue of J D is below 1.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array
from .._support.krylov import Operator, rightmost
from ..model import Model
from .clearing import response
from .state import State

SLIDING = 1e-4  # on a circle or torus a pattern slides at no cost, which shows as 1 ± this
_FAINT = 1e-3  # a smaller amplification is mostly the noise of J, so it gets no relative accuracy


class Mode(NamedTuple):
    """The amplification, and the most amplified shift of firms (of no particular size)."""

    amplification: float
    firms: Array


def stability_edge(model: Model) -> float:
    """The amplification at which an equilibrium stops being a local minimum."""
    return 1 + SLIDING * model.city.periodic


def is_stable(model: Model, amplification: float) -> bool:
    """Whether an amplification is that of a local minimum."""
    return amplification < stability_edge(model)


def leading_mode(state: State, tol: float = 1e-4) -> Mode:
    """The city's own mode. The search stops at a residual of ``tol``: an error near ``tol²``."""
    mode = top_mode(
        lambda field: response(state, field, tol**1.5)[0],  # 1e-6 at the default
        lambda firms: state.relative(state.markets.benefit(firms)),
        state.firms,
        lambda value: tol * min(max(value, _FAINT), 1, max(10 * abs(value - 1), 0.1)),
    )
    if mode is None:
        raise RuntimeError("the amplification did not settle; solve again with a lower tol")
    return mode


def top_mode(J: Operator, D: Operator, mobile: Array, tol: Callable[[float], float]) -> Mode | None:
    """The top eigenpair of J D by Arnoldi's method, to a residual of ``tol(value)``, or None.

    Weighted by the ``mobile`` firms at each site, the operator is nearly symmetric.
    """
    weights = np.sqrt(np.abs(mobile))
    weights += 1e-6 * weights.max() + 1e-100
    # A fixed, rough shift of firms has a part along every mode, whatever the city's symmetry.
    # It is as large on small sites as on others, or a mode that lives on them could be missed.
    shift = np.random.default_rng(0).standard_normal(len(weights))
    if not (start := weights * D(shift)).any():
        return Mode(0.0, shift)
    pairs: list[Array] = []

    def amplify(weighted: Array) -> Array:
        pairs.append(np.array([field := weighted / weights, J(field)]))
        return weights * D(pairs[-1][1])

    if (found := rightmost(amplify, start, tol)) is None:
        return None
    value, (field, firms) = found[0], sum(map(np.multiply, found[1], pairs), np.zeros((2, 1)))
    # D J is symmetric in the inner product of J, so Rayleigh's quotient there squares the error.
    if value > _FAINT:
        value = dot(firms, D(firms)) / dot(firms, field)
    return Mode(max(value, 0.0), firms)  # J is singular, so zero is always an eigenvalue
