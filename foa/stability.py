"""Amplification: by how much a small shift of firms is magnified in one round of responses.

A shift δm changes the field by D δm, and firms answer with J D δm once prices have cleared the
markets again. The potential's Hessian is J⁻¹ - D, so an equilibrium is a strict local minimum
exactly when every eigenvalue of J D is below 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ._checks import Array
from .clearing import response
from .markets import State, dot
from .model import Model

SLIDING = 1e-4  # on a circle or torus a pattern slides at no cost, which shows as 1 ± this
_MOST_STEPS = 400


class Mode(NamedTuple):
    """The most amplified shift, as a change of field, and how firms and prices answer it."""

    amplification: float
    field: Array
    firms: Array
    prices: Array


def is_stable(model: Model, amplification: float) -> bool:
    """Whether an amplification is that of a local minimum."""
    return amplification < 1 + SLIDING * model.city.periodic


def leading_mode(state: State, tol: float = 1e-4) -> Mode:
    """The top eigenpair of D J, by Lanczos's method in the inner product of J.

    The iteration ends when the eigenvalue is within ``tol`` (and typically ``tol²``) of the truth.
    """
    markets, model = state.markets, state.markets.model
    # A fixed, rough start: it has a part along every mode, whatever the city's symmetry.
    field = np.random.default_rng(0).standard_normal(len(state.field))
    fields: list[Array] = []
    moves: list[Array] = []
    projected = np.zeros((_MOST_STEPS, _MOST_STEPS))
    value, weights = 0.0, np.ones(1)
    for k in range(_MOST_STEPS):
        field = field - dot(state.firms, field) / model.M
        for _ in range(2):
            for earlier, move in zip(fields, moves, strict=True):
                field -= dot(move, field) * earlier
        firms, _ = response(state, field, tol / 10)
        square = dot(field, firms)
        if square <= 1e-12 * model.theta_f * dot(state.firms, field**2):
            break  # nothing is left that firms respond to
        norm = np.sqrt(square)
        allowed = tol * min(max(value, 1e-3), 1, max(10 * abs(value - 1), 0.1))
        if k and norm * abs(weights[-1]) < allowed:
            break
        fields.append(field / norm)
        moves.append(firms / norm)
        field = markets.benefit(moves[-1])
        projected[k, : k + 1] = [dot(move, field) for move in moves]
        values, vectors = np.linalg.eigh(projected[: k + 1, : k + 1])
        value, weights = float(values[-1]), vectors[:, -1]
    else:
        raise RuntimeError(f"the amplification, near {value:.6f}, did not settle in {k + 1} steps")
    if value <= 1 or not fields:
        return Mode(value, field, field, state.prices)
    field = markets.benefit(weights @ np.array(moves))
    return Mode(value, field, *response(state, field, tol))
