"""The stability of an answer, by the cheapest means that can vouch for it."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..._support.checks import Array
from ..._support.krylov import Ritz
from ..._support.machine import require_memory
from ...cities import Lattice
from ...errors import TooLargeError
from ...markets.bound import Crowd, surely_stable
from ...markets.stability import (
    ROUGH,
    SLIDING,
    Mode,
    is_stable,
    leading_mode,
    stability_edge,
)
from ...markets.state import State
from ..base import Run
from .jacobian import CoarseJacobian
from .meshes import Shape

_ACCURACY = 0.015  # the most that a coarse mesh's estimated error may be
_RESIDUAL = 2e-3  # as a share of the eigenvalue; at 1e-2 the search can stop at the second largest
_CLEARING = 5e-5  # the markets' tolerance in each product, whose error is up to 15 times as much
FEW_SITES = 5000  # up to here the amplification and the descent are cheap on the city itself
_BYTES_PER_SITE = 1600  # of the search on the city itself, with its few dozen vectors


class Candidate(NamedTuple):
    """Firms, the state at the field D m that they create, and its Jacobian if one is at hand."""

    firms: Array
    state: State
    jacobian: CoarseJacobian | None = None


class Verdict(NamedTuple):
    """Whether a candidate is shown to be stable, and its leading mode if that was computed."""

    stable: bool
    mode: Mode | None = None

    @property
    def amplification(self) -> float | None:
        return None if self.mode is None else self.mode.amplification


NOT_JUDGED = Verdict(stable=False)


def judge(candidate: Candidate, shapes: list[Shape], run: Run) -> Verdict:
    """Whether an equilibrium is stable: by a bound, or on one of ``shapes``, if that shows it.

    Otherwise the mode is found on the city itself, so an unstable mode is always the city's own.
    """
    firms, state = candidate.firms, candidate.state
    model, K = state.markets.model, len(firms)
    if not isinstance(model.city, Lattice):  # where a search for the mode costs more than the solve
        if surely_stable(model, Crowd(firms, state.residents, state.workers), state.prices):
            return Verdict(stable=True)
    elif K > FEW_SITES and len(shapes) >= (2 if run.final else 1):
        with suppress(TooLargeError), np.errstate(all="ignore"):
            if mode := _stable_mode(candidate, shapes, run):
                return Verdict(stable=True, mode=mode)
    require_memory(_BYTES_PER_SITE * K, f"the stability of {K:,} sites", "use a coarser mesh")
    mode = leading_mode(state, None if run.final else ROUGH)
    return Verdict(is_stable(model, mode.amplification), mode)


def _stable_mode(candidate: Candidate, shapes: list[Shape], run: Run) -> Mode | None:
    """The mode on ever finer meshes, until its error is less than its distance from 1."""
    firms, state, jacobian = candidate.firms, candidate.state, candidate.jacobian
    edge, earlier = stability_edge(state.markets.model), np.inf

    def settled(ritz: Ritz) -> bool:
        """An eigenvalue beyond 1 can hide only if the start has less than ``doubt`` of it."""
        doubt = 0.01 if run.final else 0.1
        wanted = min(_RESIDUAL * abs(ritz.value), doubt * abs(edge - ritz.value))
        return ritz.residual <= max(wanted, SLIDING / 100)

    for shape in shapes:
        if jacobian is None or max(jacobian.mesh.shape) < max(shape):
            finest = max([shape, *shapes[:2]])
            jacobian = CoarseJacobian.at(state.markets, state.prices, firms, finest)
        coarse = jacobian.coarsened(shape)
        rtol = min(_CLEARING, max(abs(edge - earlier), SLIDING) / 100)
        mode = coarse.mode(settled, rtol)
        if mode is None:
            break
        value = mode.amplification
        if value < edge and not run.final:  # the verdict only steers
            return mode
        # Doubling a mesh cuts its error about fourfold or more, so the gap between two bounds that
        # of the finer. It also shows if one search, from its own start, missed the largest mode.
        # But two meshes that both miss an edge can agree by chance.
        error = max(abs(value - earlier), 2 * coarse.roughness)
        if error <= min(_ACCURACY, abs(edge - value)):
            return mode if value < edge else None
        earlier = value
    return None
